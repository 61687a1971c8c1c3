"""Simulated futures, from which totals get their intervals and targets their chances."""

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows
from ..inference.estimate import Estimate
from ..spec.spec import Spec
from .limits import Limits
from .prediction import ADDING_UP, Prediction
from .simulation import predictive_draws

PATH_CELLS, LEAST_PATHS = 2_000_000, 200


def future_paths(estimate: Estimate, rows: Rows, values: Prediction) -> Floats | None:
    """A row per draw, around `values`. None without a band, or for too long a horizon."""
    count = min(estimate.spec.uncertainty_samples, PATH_CELLS // max(len(rows.ds), 1))
    if count < min(LEAST_PATHS, estimate.spec.uncertainty_samples or 1) or not len(rows.ds):
        return None
    draws = predictive_draws(estimate, rows, count)["yhat"]
    if estimate.spec.counts:
        own = values["yhat"] - values.get(ADDING_UP, 0)
        return np.asarray(
            draws.T * np.divide(values["yhat"], own, out=np.ones(len(own)), where=own > 0)
        )
    return Limits.of(estimate, rows).hold(_onto_band(draws, values, estimate.spec))


def _onto_band(draws: Floats, values: Prediction, spec: Spec) -> Floats:
    """Stretched to the band of each date, so that chance cannot set a total against its rows."""
    tail = (1 - spec.interval_width) / 2
    low, middle, high = np.quantile(draws, [tail, 0.5, 1 - tail], axis=1)
    centre = values["yhat"]
    if spec.point_forecast == "mean":
        centre = middle.clip(values["yhat_lower"], values["yhat_upper"])
    down, up = (
        np.divide(values[bound] - centre, reach, out=np.ones(len(reach)), where=reach != 0)
        for bound, reach in (("yhat_lower", low - middle), ("yhat_upper", high - middle))
    )
    off = draws.T - middle
    within = off.clip(low - middle, high - middle)  # stretching the tails too would fatten them
    return np.asarray(centre + off + within * (np.where(off < 0, down, up) - 1))
