"""What takes a forecast from the median to the mean, so that its sums are fair."""

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows
from ..data.marked_days import closed_rows
from ..inference.error_models.interface import ErrorForecast
from ..inference.estimate import Estimate
from ..terms.holidays import HolidayTerm


def shift_to_mean(estimate: Estimate, rows: Rows, errors: ErrorForecast) -> Floats:
    """Returns what to add to the trend, in scaled units. It is 0 if the spec wants the median."""
    spec = estimate.spec
    if spec.point_forecast != "mean":
        return np.zeros(len(rows.ds))
    shift = np.full(len(rows.ds), estimate.mean_error)
    # The skew grows with the horizon, and would bend a trend that is held to its shape.
    if spec.level_wanders and errors.recent_variance is not None:
        shift += estimate.design.link.skew(
            _as_on_usual_days(estimate, rows, errors.recent_variance)
        )
    return shift


def _as_on_usual_days(estimate: Estimate, rows: Rows, variance: Floats) -> Floats:
    """Returns the variance, interpolated across closed days and holidays that were never seen.

    Nothing is known of such a day's effect, and that doubt would lift the trend there.
    """
    is_usual = ~closed_rows(estimate.spec, rows)
    for term in estimate.design.of_kind(HolidayTerm) if estimate.spec.trust_events else ():
        is_on = term.features(rows).any(axis=0)
        if is_on.any() and not estimate.beta[estimate.design.places[term]].any():
            is_usual &= ~is_on
    if is_usual.all() or not is_usual.any():
        return variance
    places = np.arange(len(variance))
    return np.asarray(np.interp(places, places[is_usual], variance[is_usual]))
