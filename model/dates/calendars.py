"""Calendars: endless numbered sequences of the dates that a series can have."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import DAY, HOUR, MINUTE, SECOND, WEEK, Dates, Ints, ticks, weekdays
from ..numbers import machine_text
from .frequencies import FREQUENCIES, Frequency

MONTH_DAYS = 365.25 / 12
MONTH_END = 31
PERIOD_DAYS = {
    "hour": 1 / 24,
    "day": 1,
    "week": 7,
    "month": MONTH_DAYS,
    "quarter": MONTH_DAYS * 3,
    "year": MONTH_DAYS * 12,
}
UNITS = (("week", WEEK), ("day", DAY), ("hour", HOUR), ("minute", MINUTE), ("second", SECOND))

Label = Literal["auto", "start", "end"]


class Calendar(ABC):
    @abstractmethod
    def at(self, positions: Ints) -> Dates:
        """The dates with these numbers."""

    @abstractmethod
    def position(self, dates: Dates | np.datetime64) -> Ints:
        """The number of the last calendar date at or before each date."""

    @property
    @abstractmethod
    def days(self) -> float:
        """The mean time from one date to the next, closed days and hours included."""

    @property
    @abstractmethod
    def step_days(self) -> float:
        """The time that one row stands for."""

    @property
    @abstractmethod
    def unit(self) -> str:
        """What one period is called: `day`, `month`, or just `period`."""

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def dated_by_end(self) -> bool:
        """Whether, by custom, such dates mark the end of their period."""

    @cached_property
    def frequency(self) -> Frequency:
        return next(row for row in FREQUENCIES if self.step_days <= row.longest_step)

    @property
    def is_weekly(self) -> bool:
        """Its year is then 52 rows, not twelve months."""
        return self.step_days == 7

    @cached_property
    def is_in_weeks(self) -> bool:
        """Whether each of its periods is a whole number of weeks."""
        return not (np.diff(ticks(self.at(np.arange(14)))) % WEEK).any()

    @property
    def season_lengths(self) -> list[int]:
        """In periods. Where some hours or days are closed, only the week repeats exactly."""
        seasons = (
            self.frequency.seasons[-1:] if self.days != self.step_days else self.frequency.seasons
        )
        return [max(1, round(days / self.days)) for days in seasons]

    def after(self, last: np.datetime64, count: int) -> Dates:
        return self.at(self.position(last) + np.arange(1, count + 1))

    def between(self, first: np.datetime64, last: np.datetime64) -> Dates:
        before = self.position(first - np.timedelta64(1, "us"))
        return self.at(np.arange(int(before) + 1, int(self.position(last)) + 1))

    def period_of(self, days: Ints, label: Label) -> Ints:
        """The number of the period that contains each day (counted from 1970)."""
        if self.frequency.has_days:
            return days
        if self._ends(label):
            return self.position((days * DAY - 1).view("datetime64[us]")) + 1
        return self.position(((days + 1) * DAY - 1).view("datetime64[us]"))

    def _ends(self, label: Label) -> bool:
        return self.dated_by_end if label == "auto" else label == "end"


@dataclass(frozen=True, eq=False)
class ClockCalendar(Calendar):
    """Dates that repeat with a fixed cycle: every 15 minutes, or a week's opening hours."""

    cycle: int
    offsets: Ints  # sorted, within the cycle
    step: int

    def at(self, positions: Ints) -> Dates:
        cycles, slots = np.divmod(positions, len(self.offsets))
        return np.asarray(cycles * self.cycle + self.offsets[slots]).view("datetime64[us]")

    def position(self, dates: Dates | np.datetime64) -> Ints:
        cycles, within = np.divmod(ticks(dates), self.cycle)
        slots = np.searchsorted(self.offsets, within, side="right") - 1
        return np.asarray(cycles * len(self.offsets) + slots)

    @property
    def days(self) -> float:
        return self.cycle / len(self.offsets) / DAY

    @property
    def step_days(self) -> float:
        return self.step / DAY

    @property
    def unit(self) -> str:
        unit = next((word for word, size in UNITS if size == self.step), "period")
        return f"open {unit}" if self._has_closures and unit != "period" else unit

    @property
    def name(self) -> str:
        if self._has_closures and self.step == DAY:
            open_days = sorted(weekdays(self.offsets.view("datetime64[us]")).tolist())
            names = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
            listed = ", ".join(names[day] for day in open_days)
            return "weekdays" if open_days == [0, 1, 2, 3, 4] else f"daily on {listed}"
        word, size = next((unit for unit in UNITS if self.step % unit[1] == 0), UNITS[-1])
        plain = {WEEK: "weekly", DAY: "daily", HOUR: "hourly"}.get(self.step)
        steps = machine_text(self.step / size, "g")  # the name is also a key
        plain = plain or f"every {steps} {word}s".replace(f" 1 {word}s", f" {word}")
        return f"{plain}, in opening hours" if self._has_closures else plain

    @property
    def dated_by_end(self) -> bool:
        friday_or_saturday = weekdays(self.offsets.view("datetime64[us]"))[0] in (4, 5)
        return self.is_in_weeks and bool(friday_or_saturday)

    @property
    def _has_closures(self) -> bool:
        return len(self.offsets) * self.step < self.cycle


@dataclass(frozen=True)
class MonthCalendar(Calendar):
    """Set days of every month, quarter or year, moved to a permitted weekday if need be."""

    months: int
    phase: int
    month_days: tuple[int, ...]  # a day past the month's end means its last day
    time: int = 0
    weekmask: str = "1111111"

    def at(self, positions: Ints) -> Dates:
        cycles, slots = np.divmod(positions, len(self.month_days))
        months = np.asarray(cycles * self.months + self.phase).view("datetime64[M]")
        wanted = months.astype("datetime64[D]") + (np.array(self.month_days)[slots] - 1)
        days = np.minimum(wanted, (months + 1).astype("datetime64[D]") - 1)
        if "0" in self.weekmask:
            roll: Literal["backward", "forward"] = "backward" if self.dated_by_end else "forward"
            days = np.busday_offset(days, 0, roll=roll, weekmask=self.weekmask)
        return np.asarray(ticks(days) + self.time).view("datetime64[us]")

    def position(self, dates: Dates | np.datetime64) -> Ints:
        months = np.asarray(dates).astype("datetime64[M]").view(np.int64)
        first = (months - self.phase) // self.months * len(self.month_days)
        passed = sum(self.at(first + slot) <= dates for slot in range(len(self.month_days)))
        return np.asarray(first + passed - 1)

    def period_of(self, days: Ints, label: Label) -> Ints:
        if len(self.month_days) > 1:
            return super().period_of(days, label)
        months = days.view("datetime64[D]").astype("datetime64[M]").view(np.int64)
        closes_the_year = (self.phase + 1) % self.months == 0
        ends = self._ends(label) or (label == "auto" and closes_the_year)
        return (months - self.phase + ends * (self.months - 1)) // self.months

    @property
    def days(self) -> float:
        return MONTH_DAYS * self.months / len(self.month_days)

    @property
    def step_days(self) -> float:
        return self.days

    @property
    def unit(self) -> str:
        named = {1: "month", 3: "quarter", 12: "year"} if len(self.month_days) == 1 else {}
        return named.get(self.months, "period")

    @property
    def name(self) -> str:
        if len(self.month_days) > 1:
            return f"{len(self.month_days)} times a month"
        return f"every {self.months} months" if self.unit == "period" else f"{self.unit}ly"

    @property
    def dated_by_end(self) -> bool:
        return self.month_days[-1] >= 28
