"""Explains why rows share a date: ids, a clock put back, or a log of events."""

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Ints
from ..cells.grid import factorize
from ..cells.moments import ONE_DAY, distinct_moments, has_times, period_starts
from ..tables.columns import Column

CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)  # autumn, north or south


def separating_ids(dates: Dates, kept: Flags, ids: list[Column]) -> list[Column]:
    """The id columns whose values differ among the rows of one date."""
    rows = np.flatnonzero(kept)
    rows = rows[np.argsort(dates[rows], kind="stable")]
    pairs = np.flatnonzero(dates[rows][1:] == dates[rows][:-1])[:10_000]
    if len(pairs) < min(10_000, len(rows) / 10):
        return []
    first = rows[pairs]
    second = rows[pairs + 1]
    return [c for c in ids if not c.cells.take(first).equals(c.cells.take(second))]


def second_passes(dates: Dates, kept: Flags, ids: list[Column]) -> Flags:
    """The rows of the hour that comes again when daylight saving ends."""
    again = np.zeros(len(dates), bool)
    moments = pd.DatetimeIndex(dates)
    if not has_times(dates):
        return again
    # Clocks go back in the night from Saturday to Sunday.
    shifted = moments + pd.Timedelta(hours=1)
    night = (
        (shifted.day_of_week == 6) & (shifted.hour < 5) & shifted.month.isin(CLOCK_CHANGE_MONTHS)
    )
    rows = np.flatnonzero(kept & night)
    keys = pd.DataFrame({n: factorize(c.cells.take(rows))[0] for n, c in enumerate(ids)})
    keys["ds"] = dates[rows]
    repeated = rows[keys.duplicated().to_numpy()]
    hours = np.unique(period_starts(dates[repeated], "hour"))
    if (np.diff(hours) > 200 * ONE_DAY).all() and len(repeated) <= len(rows) / 2:
        again[repeated] = True
    return again


def sharing_a_date(dates: Dates, kept: Flags) -> Flags:
    shared = np.zeros(len(dates), bool)
    shared[kept] = pd.Series(dates[kept]).duplicated(keep=False)
    return shared


def is_log(dates: Dates) -> bool:
    """Whether rows come at any time of day, as sales do, and not on a clock's beat."""
    if not has_times(dates):
        return False
    moments = distinct_moments(dates)
    gaps: Ints = np.diff(moments).view(np.int64)
    if len(gaps) < 3 or moments[-1] - moments[0] < 2 * ONE_DAY:
        return False
    on_the_quarter_hour = not (gaps % 900_000_000).any()
    typical = np.median(gaps)
    steady = (np.abs(gaps - typical) <= 0.1 * typical).mean()
    return bool(steady < (0.25 if on_the_quarter_hour else 0.5))
