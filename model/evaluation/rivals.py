"""The simple rules that a model has to beat: the seasonal naive forecast, and a planner's own."""

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..dates.calendars import Calendar
from ..dates.frequencies import YEAR

LIKE_PERIODS = 4
# Recent growth is that of the last quarter of a year on the one a year before, within these limits.
RECENT_ONE_IN = 4
GROWTH_LIMITS = (0.5, 2)
# With daily rows, a planner goes by the last weeks for up to this many days ahead.
NEAR_DAYS = 92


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


def goes_by_last_year(calendar: Calendar, days_known: float, days_ahead: float) -> bool:
    """Returns whether a planner would start from last year, and not from the latest weeks."""
    is_near = calendar.frequency.has_days and days_ahead <= NEAR_DAYS
    return not is_near and days_known >= YEAR * (1 + 1 / RECENT_ONE_IN) - calendar.days


def planners_name(calendar: Calendar, by_last_year: bool) -> str:
    if by_last_year:
        return "last year times recent growth"
    periods = "like weeks" if calendar.frequency.has_days else f"{calendar.unit}s"
    return f"the mean of the last four {periods}"


def planners_rule(
    positions: Ints, y: Floats, wanted: Ints, calendar: Calendar, by_last_year: bool
) -> Floats:
    week = max(round(7 / calendar.days), 1)
    # A year of days or weeks is 52 weeks, which keeps the weekdays in step.
    year = 52 * week if calendar.days <= 7 else max(round(YEAR / calendar.days), 1)
    if by_last_year and positions[-1] - positions[0] >= year:
        last_year, _ = seasonal_naive(positions, y, wanted, year)
        years_ahead = np.ceil((wanted - positions[-1]) / year)
        return np.asarray(last_year * _recent_growth(positions, y, year) ** years_ahead)
    latest = pd.Series(y, positions % week).groupby(level=0).tail(LIKE_PERIODS)
    means = latest.groupby(level=0).mean()
    return np.asarray(means.reindex(wanted % week).fillna(latest.mean()), np.float64)


def _recent_growth(positions: Ints, y: Floats, year: int) -> float:
    recent = np.flatnonzero(positions > positions[-1] - max(year // RECENT_ONE_IN, 1))
    earlier = positions.searchsorted(positions[recent] - year)
    is_paired = positions[earlier] == positions[recent] - year
    now = y[recent][is_paired].sum()
    then = y[earlier][is_paired].sum()
    return float(np.clip(now / then, *GROWTH_LIMITS)) if then > 0 and now >= 0 else 1.0
