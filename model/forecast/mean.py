"""What takes a forecast from the median to the mean, so that its sums are fair."""

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows
from ..data.marked_days import closed_rows
from ..inference.error_models.interface import ErrorForecast
from ..inference.estimate import Estimate


def shift_to_mean(estimate: Estimate, rows: Rows, errors: ErrorForecast) -> Floats:
    """Returns what to add to the trend, in scaled units. It is 0 if the spec wants the median."""
    spec = estimate.spec
    if spec.point_forecast != "mean":
        return np.zeros(len(rows.ds))
    shift = np.full(len(rows.ds), estimate.mean_error)
    # The skew grows with the horizon, and would bend a trend that is held to its shape.
    if spec.level_wanders and errors.recent_variance is not None:
        shift += estimate.design.link.skew(_as_when_open(estimate, rows, errors.recent_variance))
    return shift


def _as_when_open(estimate: Estimate, rows: Rows, variance: Floats) -> Floats:
    """Returns the variance with that of each closed row interpolated from the open ones.

    Nothing is known of a closed day's pattern, and that doubt would ripple the trend.
    """
    is_open = ~closed_rows(estimate.spec, rows)
    if is_open.all() or not is_open.any():
        return variance
    places = np.arange(len(variance))
    return np.asarray(np.interp(places, places[is_open], variance[is_open]))
