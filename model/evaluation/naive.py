"""The seasonal naive forecast: the yardstick that a model has to beat."""

import numpy as np

from ..arrays import Floats, Ints
from ..dates.calendars import Calendar


def season_length(calendar: Calendar) -> int:
    """In periods: a day of round-the-clock times, a week of days or opening hours, else a year."""
    if calendar.step_days < 1 and calendar.days == calendar.step_days:
        days = 1.0
    else:
        days = 7.0 if calendar.step_days <= 1 else 365.25
    return max(1, round(days / calendar.days))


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
    misses = np.abs(y - y[earlier])[paired]
    return y[latest[wanted % season]], float(misses.mean()) if misses.any() else np.nan
