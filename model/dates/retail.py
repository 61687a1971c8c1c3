"""Retail calendars: years of whole weeks, in periods of 4, 4 and 5 or thirteen of 4."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import DAY, WEEK, Dates, Ints, ticks, weekdays
from .calendars import Calendar
from .frequencies import YEAR

PATTERNS = {
    "4-5-4": (4, 5, 4) * 4,
    "4-4-5": (4, 4, 5) * 4,
    "5-4-4": (5, 4, 4) * 4,
    "13 periods": (4,) * 13,
    "quarters of 13 weeks": (13,) * 4,
}


@dataclass(frozen=True)
class RetailCalendar(Calendar):
    """A year ends on the last such weekday of a month, or that nearest to the month's end.

    So every fifth or sixth has a 53rd week, which goes to its last period.
    """

    pattern: str
    month: int  # 0 for January
    is_nearest: bool
    by_end: bool
    date: int  # any of the series' own, in ticks, which gives the weekday and the time

    def _year_starts(self, years: Ints) -> Ints:
        """In ticks. Where periods are dated by their ends, that of the year before."""
        months = np.asarray(12 * years + self.month + 1).view("datetime64[M]")
        latest = ticks(months) + (3 * self.is_nearest - self.by_end) * DAY + self.date % DAY
        return latest - (latest - self.date) % WEEK

    def at(self, positions: Ints) -> Dates:
        weeks = np.cumsum([0, *PATTERNS[self.pattern][:-1]])
        years, periods = np.divmod(positions, len(weeks))
        return np.asarray(self._year_starts(years) + weeks[periods] * WEEK).view("datetime64[us]")

    def position(self, dates: Dates | np.datetime64) -> Ints:
        weeks = np.cumsum([0, *PATTERNS[self.pattern][:-1]])
        times = ticks(dates)
        years = np.asarray(dates).astype("datetime64[Y]").view(np.int64)
        for _ in range(2):
            years = years - (self._year_starts(years) > times)
        years = years + (self._year_starts(years + 1) <= times)
        within = weeks.searchsorted((times - self._year_starts(years)) // WEEK, side="right")
        return np.asarray(years * len(weeks) + within - 1)

    @property
    def days(self) -> float:
        return YEAR / len(PATTERNS[self.pattern])

    @property
    def step_days(self) -> float:
        return self.days

    @property
    def unit(self) -> str:
        return "period"

    @property
    def name(self) -> str:
        return f"retail, {self.pattern}"

    @property
    def dated_by_end(self) -> bool:
        return self.by_end


def retail_calendars(times: Ints) -> Iterator[Calendar]:
    """The most usual first, as the dates alone may not say when the next 53rd week comes."""
    last = int(times[-1])
    by_end = int(weekdays(times[-1:].view("datetime64[us]"))[0]) in (4, 5)
    months = (0, 11, 5, 8, 2, 1, 7, 6, 9, 3, 4, 10)
    for month, is_nearest, ends, pattern in product(
        months, (True, False), (by_end, not by_end), PATTERNS
    ):
        yield RetailCalendar(pattern, month, is_nearest, ends, last)
