"""Scale the band, by horizon, until it holds what it claims in a backtest."""

import numpy as np

from ..spec.spec import Spec
from .backtesting import Scored

USUAL_WEIGHT = 4.0  # how many independent folds the model's own width is worth
STRONGEST_PULL = 0.3  # in the log: a band that is far out is not just unlucky
STRETCHES = 3
Points = tuple[tuple[int, float], ...]


def calibrated(spec: Spec, scored: Scored) -> Points:
    """The `band_calibration` for a spec, from its own backtest."""
    names = ["y", "yhat", "yhat_lower", "yhat_upper"]
    values = scored.points[names].to_numpy().T
    ahead = scored.points["ahead"].to_numpy()
    if spec.fits_logs:
        values = np.log((values + (spec.log_offset or 0)).clip(1e-300))
    y, yhat, lower, upper = values
    # A side that a hard limit has cut short says nothing of the band's width. The other does.
    reach = np.maximum(upper - yhat, yhat - lower)
    if spec.band_calibration:
        reach = reach / np.interp(ahead, *np.array(sorted(spec.band_calibration)).T)
    needed = np.abs(y - yhat) / np.maximum(reach, 1e-12 * (1 + np.abs(yhat)))
    trust = scored.plan.independent_folds / (scored.plan.independent_folds + USUAL_WEIGHT)
    overall = np.quantile(needed, spec.interval_width)
    most = 2 * scored.plan.independent_folds  # one fold that met a shock proves little
    points = []
    for steps in np.array_split(np.unique(ahead), min(STRETCHES, len(np.unique(ahead)))):
        own = np.quantile(needed[np.isin(ahead, steps)], spec.interval_width)
        # A stretch has few points, so it is drawn halfway to the whole.
        found = np.clip(np.sqrt(own * overall), 0.3, most)
        pull = np.clip((1 - trust) * -np.log(found), -STRONGEST_PULL, STRONGEST_PULL)
        factor = found * np.exp(pull * spec.carry_errors)  # only that band is usually about right
        points.append((max(1, int(np.median(steps))), round(float(factor), 2)))
    return tuple(points)
