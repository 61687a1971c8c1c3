"""The business's own weeks, months, quarters and years, which may be fiscal or retail ones."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from ..arrays import DAY, TICK, Dates, Ints, Span, date_text, ticks, weekdays
from ..dates.calendars import Calendar
from ..dates.retail import PATTERNS, RetailCalendar

Period = Literal["day", "week", "month", "quarter", "year"]
A_MONDAY = 4  # in days from 1970


@dataclass(frozen=True)
class Periods:
    """Each kind is numbered without end, as a calendar's dates are."""

    first_month: int = 1
    first_weekday: int = 0
    retail: RetailCalendar | None = None  # dated by its starts

    @classmethod
    def of(cls, calendar: Calendar, first_month: int = 1) -> Self:
        """Weekly and retail data bring their own."""
        if not calendar.is_in_weeks:
            return cls(first_month)
        weekday = (int(weekdays(calendar.at(np.array([0])))[0]) + calendar.dated_by_end) % 7
        plain = cls(first_month, weekday)
        if not isinstance(calendar, RetailCalendar):
            return plain
        pattern = calendar.pattern if len(PATTERNS[calendar.pattern]) > 4 else "4-4-5"
        own = replace(plain, first_month=(calendar.month + 1) % 12 + 1)
        return own.in_weeks(pattern, calendar.is_nearest)

    def in_weeks(self, pattern: str, is_nearest: bool) -> Self:
        a_start = (A_MONDAY + self.first_weekday) * DAY
        retail = RetailCalendar(pattern, (self.first_month - 2) % 12, is_nearest, False, a_start)
        return replace(self, retail=retail)

    def number(self, ds: Dates | np.datetime64, period: Period) -> Ints:
        if period in ("day", "week"):
            days = ticks(ds) // DAY
            return days if period == "day" else (days - A_MONDAY - self.first_weekday) // 7
        if self.retail:
            months = self.retail.position(ds)
        else:
            months = np.asarray(ds).astype("datetime64[M]").view(np.int64) - self.first_month + 1
        years, within = np.divmod(months, self._months_a_year)
        quarters = 4 * years + np.minimum(within // 3, 3)
        return np.asarray({"month": months, "quarter": quarters, "year": years}[period])

    def start(self, numbers: Ints, period: Period) -> Dates:
        if period in ("day", "week"):
            days = numbers if period == "day" else 7 * numbers + A_MONDAY + self.first_weekday
            return np.asarray(days * DAY).view("datetime64[us]")
        per_year = self._months_a_year
        months = {
            "month": numbers,
            "quarter": numbers // 4 * per_year + numbers % 4 * 3,
            "year": numbers * per_year,
        }[period]
        if self.retail:
            return self.retail.at(months)
        firsts = np.asarray(months + self.first_month - 1).view("datetime64[M]")
        return firsts.astype("datetime64[us]")

    def spans(self, first: np.datetime64, last: np.datetime64, period: Period) -> list[Span]:
        """Of every period from the one that holds `first` to the one that holds `last`."""
        numbers = np.arange(int(self.number(first, period)), int(self.number(last, period)) + 2)
        edges = self.start(numbers, period)
        return list(zip(edges[:-1], edges[1:] - TICK, strict=True))

    def around(self, when: np.datetime64, period: Period, later: int = 0) -> Span:
        """The one that holds this date, or so many after it."""
        start, stop = self.start(self.number(when, period) + np.array([later, later + 1]), period)
        return start, stop - TICK

    def name(self, when: np.datetime64, period: Period) -> str:
        """A fiscal year has both its years, since firms differ on which of them names it."""
        start = pd.Timestamp(self.around(when, period)[0])
        if period in ("day", "week"):
            return f"{'Week of' if period == 'week' else f'{start:%a}'} {start.day} {start:%b %Y}"
        if period == "month" and not self.retail:
            return f"{start:%b %Y}"
        first = (pd.Timestamp(self.around(when, "year")[0]) + pd.Timedelta(days=10)).year
        year = str(first) if self.first_month == 1 else f"{first}/{(first + 1) % 100:02}"
        number = int(self.number(when, period))
        place = {"month": f"P{number % self._months_a_year + 1} ", "quarter": f"Q{number % 4 + 1} "}
        return place.get(period, "") + year

    def span_name(self, span: Span) -> str:
        """A period's name, or else its dates."""
        if kind := self.kind_of(span):
            return self.name(span[0], kind)
        first, last = (date_text(end.astype("datetime64[D]")) for end in span)
        return f"{first} to {last}"

    def kind_of(self, span: Span) -> Period | None:
        """Which it is, if the span is exactly one period."""
        kinds: tuple[Period, ...] = ("day", "week", "month", "quarter", "year")
        return next((kind for kind in kinds if self.around(span[0], kind) == span), None)

    @property
    def _months_a_year(self) -> int:
        return len(PATTERNS[self.retail.pattern]) if self.retail else 12
