"""The simple rules that a model has to beat: the seasonal naive forecast, and a planner's two."""

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..dates.calendars import Calendar
from ..dates.frequencies import YEAR

LIKE_PERIODS = 4
# Recent growth is that of the last quarter of a year on the one a year before, within these limits.
RECENT_ONE_IN = 4
GROWTH_LIMITS = (0.5, 2)
PLANNERS_RULES = ("like_periods", "last_year")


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


def names_of_rules(calendar: Calendar) -> dict[str, str]:
    season_days = calendar.season_lengths[0] * calendar.days
    seasons = {"the last day": 1, "the last week": 7, "last year": YEAR}
    near = (name for name, days in seasons.items() if abs(season_days / days - 1) < 0.1)
    periods = "like weeks" if calendar.frequency.has_days else f"{calendar.unit}s"
    return {
        "naive": f"simply repeating {next(near, 'earlier values')}",
        "like_periods": f"the mean of the last four {periods}",
        "last_year": "last year times recent growth",
    }


def planners_rules(
    positions: Ints, y: Floats, wanted: Ints, calendar: Calendar
) -> dict[str, Floats]:
    """Returns each one's forecast. Without a year of history, last year's is NaN."""
    week = max(round(7 / calendar.days), 1)
    latest = pd.Series(y, positions % week).groupby(level=0).tail(LIKE_PERIODS)
    means = latest.groupby(level=0).mean().reindex(wanted % week).fillna(latest.mean())

    # A year of days or weeks is 52 weeks, which keeps the weekdays in step.
    year = 52 * week if calendar.days <= 7 else max(round(YEAR / calendar.days), 1)
    last_year = np.full(len(wanted), np.nan)
    if positions[-1] - positions[0] >= year:
        last_year, _ = seasonal_naive(positions, y, wanted, year)
        years_ahead = np.ceil((wanted - positions[-1]) / year)
        last_year = last_year * _recent_growth(positions, y, year) ** years_ahead
    return {"like_periods": np.asarray(means, np.float64), "last_year": last_year}


def _recent_growth(positions: Ints, y: Floats, year: int) -> float:
    recent = np.flatnonzero(positions > positions[-1] - max(year // RECENT_ONE_IN, 1))
    earlier = positions.searchsorted(positions[recent] - year)
    is_paired = positions[earlier] == positions[recent] - year
    now = y[recent][is_paired].sum()
    then = y[earlier][is_paired].sum()
    return float(np.clip(now / then, *GROWTH_LIMITS)) if then > 0 and now >= 0 else 1.0
