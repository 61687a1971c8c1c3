"""A length of time: a count of the series' own periods, or text such as "3 months"."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd

from ..arrays import DAY, SECOND, Dates, Ints, ticks
from ..errors import InputError
from ..numbers import integer
from ..wording import counted
from .calendars import UNITS, Calendar, MonthCalendar

MAX_HORIZON = 100_000
LAST_DATE = np.datetime64("9999-12-31", "us")
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
TO_THE_END = re.compile(r"(?:to )?(?:the )?end of (?:the )?(next )?(month|quarter|year)")
SAYABLE = ("hour", (6, 12, 24, 48)), ("week", (1, 2, 4, 8)), ("month", (3, 6, 12, 24, 36))
SHORT_UNITS = {
    "d": "day",
    "h": "hour",
    "w": "week",
    "min": "minute",
    "s": "second",
    "sec": "second",
}


@dataclass(frozen=True)
class Length:
    count: int
    unit: str = "period"

    @classmethod
    def parse(cls, given: int | str, field: str) -> Self:
        text = re.sub(
            r"^(?:the )?next ", "", re.sub(r"next (?=[a-z])", "next 1 ", str(given).strip().lower())
        )
        match = re.fullmatch(r"(\d{1,9})(?:\.0)?\s*([a-z]*)", text)
        word = re.sub(r"(?<=[^s])s$", "", match[2] or "period") if match else ""
        unit = SHORT_UNITS.get(word, word)
        if not match or unit not in ("period", *MONTHS_IN, *dict(UNITS)):
            raise InputError(
                f"The {field} “{given}” is not a length: give a whole number of periods, "
                "or text such as “90 days” or “3 months”.",
                field,
            )
        return cls(int(match[1]), unit)

    @property
    def is_fixed(self) -> bool:
        """Whether it is the same stretch of time wherever it begins."""
        return self.unit in dict(UNITS)

    def halved(self) -> "Length":
        if self.is_fixed:
            return Length(max(1, self.count * dict(UNITS)[self.unit] // SECOND // 2), "second")
        if self.unit == "period":
            return Length(max(1, self.count // 2))
        return Length(max(1, self.count * MONTHS_IN[self.unit] // 2), "month")

    def text(self, calendar: Calendar) -> str:
        return counted(self.count, calendar.unit if self.unit == "period" else self.unit)

    def shift(self, date: np.datetime64, calendar: Calendar, times: int = 1) -> np.datetime64:
        """The date this length later, or earlier when `times` is negative."""
        return np.datetime64(self.shift_each(np.array([date]), calendar, times)[0], "us")

    def shift_each(self, dates: Dates, calendar: Calendar, times: Ints | int = 1) -> Dates:
        counts = np.broadcast_to(self.count * times, len(dates))
        if self.unit == "period":
            return calendar.at(calendar.position(dates) + counts)
        if self.is_fixed:
            return np.asarray(dates + counts * np.timedelta64(dict(UNITS)[self.unit], "us"))
        pairs = zip(dates, (counts * MONTHS_IN[self.unit]).tolist(), strict=True)
        return np.array([_months_later(*pair, calendar) for pair in pairs], "datetime64[us]")

    def days(self, calendar: Calendar) -> float:
        if self.unit == "period":
            return self.count * calendar.days
        if self.unit in MONTHS_IN:
            return self.count * MONTHS_IN[self.unit] * 365.25 / 12
        return self.count * dict(UNITS)[self.unit] / DAY


def _months_later(date: np.datetime64, months: int, calendar: Calendar) -> np.datetime64:
    if isinstance(calendar, MonthCalendar) and months % calendar.months == 0:
        # In whole periods, so that 28 February plus three months reaches 31 May.
        periods = months // calendar.months * len(calendar.month_days)
        return Length(1).shift(date, calendar, periods)
    return (pd.Timestamp(date) + pd.DateOffset(months=months)).as_unit("us").to_datetime64()


def future_dates(calendar: Calendar, last: np.datetime64, horizon: int | str) -> Dates:
    if ending := TO_THE_END.fullmatch(str(horizon).strip().lower()):
        period = pd.Period(calendar.after(last, 1)[0], ending[2][0].upper())
        end = (period + (1 if ending[1] else 0)).end_time
        horizon = int(calendar.position(end.as_unit("us").asm8) - calendar.position(last))
    length = Length.parse(horizon, "horizon")
    days_left = int(ticks(LAST_DATE) - ticks(last)) / DAY
    if length.days(calendar) > min(MAX_HORIZON * calendar.days, days_left):
        raise InputError(
            f"The horizon is too long: keep it within {integer(MAX_HORIZON)} periods and the year "
            "9999.",
            "horizon",
        )
    count = calendar.position(length.shift(last, calendar)) - calendar.position(last)
    if length.count and not count:
        raise InputError(
            f"A horizon of {length.text(calendar)} reaches no new date, as the data is "
            f"{calendar.name}: lengthen it.",
            "horizon",
        )
    return calendar.after(last, int(count))


def default_horizon(calendar: Calendar, first: np.datetime64, last: np.datetime64) -> int:
    """A customary horizon for the frequency, and no more than a third of the history."""
    days = calendar.frequency.horizon
    history = int(calendar.position(last) - calendar.position(first)) + 1
    if not calendar.frequency.has_times and history * calendar.days > 5 * 365:
        days = max(days, 365)
    return max(1, min(max(round(days / calendar.days), 3), 1000, history // 3))


@lru_cache(64)
def sayable_horizon(calendar: Calendar, last: np.datetime64, about: int) -> int:
    """Such as three months, and not 41 days. It is at most a few days longer than `about`."""
    lengths = (Length(count, unit) for unit, counts in SAYABLE for count in counts)
    counts = (periods_in(each, calendar, last) for each in lengths)
    return max((count for count in counts if 2 < count <= 1.025 * about), default=about)


def periods_in(length: Length, calendar: Calendar, last: np.datetime64) -> int:
    """From the next date on, so that three months after 30 June take in 30 September."""
    if calendar.is_in_weeks or calendar.frequency.in_months:
        return round(length.days(calendar) / calendar.days)
    first = calendar.after(last, 1)[0]
    stop = length.shift(first, calendar) - np.timedelta64(1, "us")
    return int(calendar.position(stop) - calendar.position(last))
