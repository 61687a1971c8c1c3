"""What the fit ignores or tones down. Each function returns new values, NaN where left out."""

import numpy as np
import pandas as pd

from ..arrays import Dates, Flags, Floats, deviation
from ..spec.spec import Spec

MAD_TO_SIGMA = 1.4826


def apply_exclusions(spec: Spec, ds: Dates, y: Floats) -> Floats:
    y = y.copy()
    for exclusion in spec.exclusions:
        start, end = exclusion.bounds
        y[np.searchsorted(ds, start) : np.searchsorted(ds, end, side="right")] = np.nan
    if spec.exclude_below is not None:
        y[y < spec.exclude_below] = np.nan
    if spec.exclude_above is not None:
        y[y > spec.exclude_above] = np.nan
    return y


def apply_rule(spec: Spec, y: Floats) -> Floats:
    """The rules that need no model. `band` needs a first fit, so `estimate` applies it."""
    kept = ~np.isnan(y)
    values = y[kept]
    if spec.outlier_rule in (None, "band") or len(values) < 3:
        return y
    if spec.outlier_rule == "winsorize":
        values = values.clip(*np.quantile(values, [spec.outlier_share, 1 - spec.outlier_share]))
    elif spec.outlier_rule == "zscore":
        far = np.abs(values - values.mean()) > spec.outlier_threshold * deviation(values)
        values[far & (np.ptp(values) > 0)] = np.nan
    else:
        values[_far_from_neighbours(values, spec.outlier_window, spec.outlier_threshold)] = np.nan
    treated = y.copy()
    treated[kept] = values
    return treated


def _far_from_neighbours(values: Floats, window: int, threshold: float) -> Flags:
    """By medians, since an outlier would inflate a mean and a deviation and so hide itself."""

    def rolling_median(series: Floats) -> Floats:
        return pd.Series(series).rolling(window, center=True, min_periods=1).median().to_numpy()

    distance = np.abs(values - rolling_median(values))
    # A calm stretch has almost no spread of its own, and every ripple in it would be an outlier.
    overall = float(np.median(distance)) or float(distance.mean())
    spread = MAD_TO_SIGMA * np.maximum(rolling_median(distance), overall)
    return np.asarray(distance > threshold * spread)
