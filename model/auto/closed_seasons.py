"""Finds the seasons in which a business is closed: runs of dates on which it has never sold."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Flags, Ints, runs_of
from ..dates.day_rules import date_rule
from .candidates import Candidate
from .closed_evidence import Trading
from .interruptions import LEAST_SALES, RARE_ZERO
from .series import LONGEST_QUARTER

# Here a date is a number from 0 to 364, in a year that has no leap day.
DATES = 365
LAST_OF_FEBRUARY = 58
FIRSTS_OF_MONTHS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
# A row's period lies within this many days of its date, since it is at most a quarter.
PERIOD_REACH = 92

# A season has at least this many days. Anything shorter is left to `closed_dates`.
SHORTEST_SEASON = 14
# A season that was seen only once must be longer than this, or it may well have been a stock-out.
LONG_SEASON = DATES / 3
# A run of zeros counts as evidence for at most this many days. Longer runs are too few to tell how
# rare they are.
LONGEST_RUN_COUNTED = 60
# A season needs this much evidence beyond the penalty for its start. That is less than for other
# closures, since the cap above already understates its evidence.
SEASON_MARGIN = 1.0
# A slow seller, whose zeros are not rare, needs more sales than this to show where it has none.
MANY_SALES = 100
# A tenth of a run is added to the count of them, so that no chance is taken as nil.
PRIOR_RUNS = 0.1


class Season(NamedTuple):
    """A run of dates. They are counted from `origin`, so that no run is split at New Year."""

    origin: int
    start: int
    stop: int  # This is the date after the last.

    @property
    def length(self) -> int:
        return self.stop - self.start

    @property
    def first_date(self) -> int:
        return (self.origin + self.start) % DATES

    @property
    def last_date(self) -> int:
        return (self.origin + self.stop - 1) % DATES

    @property
    def candidate(self) -> Candidate:
        # The days before 1970 are those of 1969, which has no leap day.
        first = date_rule(self.first_date - DATES)
        last = date_rule(self.last_date - DATES)
        return Candidate(f"{first} to {last}")

    def widened(self, before: int = 0, after: int = 0) -> "Season":
        return Season(self.origin, self.start - before, self.stop + after)


def closed_seasons(trading: Trading) -> list[Candidate]:
    """Returns a rule such as "1 November to 31 March" for each season that is closed."""
    if trading.rows.calendar.step_days > LONGEST_QUARTER:
        return []
    if not trading.is_zero.any() or trading.is_sold.sum() < LEAST_SALES:
        return []
    years_zero, years_sold = _years_by_date(trading)
    origin = int(years_sold.argmax())
    found = []
    for start, stop in runs_of(np.roll(years_sold == 0, -origin)):
        season = Season(origin, start, stop)
        years = np.roll(years_zero, -origin)[start:stop]
        if season.length < SHORTEST_SEASON or not years.any():
            continue
        times_seen = int(np.median(years[years > 0]))
        season = _widened_to_whole_months(trading, season)
        if times_seen == 1 and _borders_the_history(trading, season):
            times_seen = 2
        if times_seen > 1 and _is_beyond_chance(trading, season, times_seen):
            found.append(season.candidate)
            trading = trading.after_closing(season.candidate)
    return found


def _dates_of(days: Ints) -> Ints:
    """Returns the date of each day since 1970. A leap day counts as 28 February."""
    index = pd.DatetimeIndex(days.view("datetime64[D]"))
    dates = np.asarray(index.day_of_year, np.int64) - 1
    return np.where(index.is_leap_year & (dates > LAST_OF_FEBRUARY), dates - 1, dates)


def _years_by_date(trading: Trading) -> tuple[Ints, Ints]:
    """Returns how often each date lay in a row of zero, and how often in a row that sold."""
    rows = trading.rows
    days = np.arange(rows.day_numbers[0] - PERIOD_REACH, rows.day_numbers[-1] + PERIOD_REACH + 1)
    dates = _dates_of(days)
    day_periods = rows.calendar.period_of(days, trading.spec.period_label)
    row_periods = rows.calendar.period_of(rows.day_numbers, trading.spec.period_label)

    def count(is_counted: Flags) -> Ints:
        return np.bincount(dates[np.isin(day_periods, row_periods[is_counted])], minlength=DATES)

    return count(trading.is_zero), count(trading.is_sold)


def _days_per_row(trading: Trading) -> float:
    return max(trading.rows.calendar.step_days, 1)


def _closes_no_sale(trading: Trading, season: Season) -> bool:
    return not (trading.rows_closed_by(season.candidate) & trading.is_sold).any()


def _widened_to_whole_months(trading: Trading, season: Season) -> Season:
    """Returns the season with each end moved out to the turn of the month, if that is within a row.

    Where the rows leave the very day open, a season more likely turns with the month.
    """
    step = _days_per_row(trading)
    days_since_turn = int(((season.first_date - FIRSTS_OF_MONTHS) % DATES).min())
    days_until_turn = int(((FIRSTS_OF_MONTHS - season.last_date - 1) % DATES).min())
    wider = season.widened(before=days_since_turn)
    if days_since_turn < step and _closes_no_sale(trading, wider):
        season = wider
    wider = season.widened(after=days_until_turn)
    if days_until_turn < step and _closes_no_sale(trading, wider):
        season = wider
    return season


def _borders_the_history(trading: Trading, season: Season) -> bool:
    """Returns whether a long season ends where the sales begin, or begins where they end.

    Two summers have only one winter between them, but such a border is a second sight of it.
    """
    if season.length <= LONG_SEASON:
        return False
    sale_days = trading.rows.day_numbers[trading.is_sold]
    first_sale, last_sale = (_dates_of(sale_days[[0, -1]]) - season.origin) % DATES
    distance = min(abs(first_sale - season.stop % DATES), abs(last_sale - season.start))
    return bool(distance < SHORTEST_SEASON + _days_per_row(trading))


def _is_beyond_chance(trading: Trading, season: Season, times_seen: int) -> bool:
    """Returns whether the zeros of the open months are too few to explain the season's.

    If a run of its length is all zero with the chance p, then n such seasons are evidence of
    -n log p. The penalty is the log of the number of rows at which a season could start.
    """
    is_open = trading.is_known & ~trading.rows_closed_by(season.candidate)
    is_zero = trading.is_zero[is_open]
    if is_zero.mean() >= RARE_ZERO and trading.is_sold.sum() <= MANY_SALES:
        return False
    step = _days_per_row(trading)
    run_length = max(int(min(season.length, LONGEST_RUN_COUNTED) / step), 1)
    evidence = -times_seen * np.log(_chance_of_run(is_zero, run_length))
    return bool(evidence > np.log(DATES / step) + SEASON_MARGIN)


def _chance_of_run(is_zero: Flags, length: int) -> float:
    """Returns the chance of so many zeros in a row: as seen, but at least that by independence."""
    runs = sum(max(stop - start - length + 1, 0) for start, stop in runs_of(is_zero))
    as_seen = (runs + PRIOR_RUNS) / (len(is_zero) + 1)
    return float(max(as_seen, is_zero.mean() ** length))
