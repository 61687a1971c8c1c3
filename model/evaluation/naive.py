"""The seasonal naive forecast: the yardstick that a model has to beat."""

import numpy as np

from ..arrays import Floats, Ints


def seasonal_naive(positions: Ints, y: Floats, wanted: Ints, season: int) -> tuple[Floats, float]:
    """The latest value at the same point of the season, and that rule's mean miss on the history.

    With less than a season of history, it is the last value.
    """
    if positions[-1] - positions[0] < season:
        season = 1
    latest = np.full(season, len(y) - 1)
    slots, first_from_end = np.unique(positions[::-1] % season, return_index=True)
    latest[slots] = len(y) - 1 - first_from_end
    earlier = np.searchsorted(positions, positions - season)
    paired = positions[earlier] == positions - season
    errors = np.abs(y - y[earlier])[paired]
    return y[latest[wanted % season]], float(errors.mean()) if errors.any() else np.nan
