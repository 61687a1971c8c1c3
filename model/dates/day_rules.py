"""Rules that name days in plain words, such as "4th Thursday of November" or "Easter"."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce

import numpy as np
import pandas as pd

from ..arrays import Flags, Ints
from ..errors import InputError
from .public_holidays import holiday_days, make_up_days, weekend_of

MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
ORDINALS = ("1st", "2nd", "3rd", "4th", "last")
EASTERS = {"Easter": 3, "Orthodox Easter": 2}  # with pandas' number for the method
# These are known without a country. Malaysia's calendar has them all, under these names.
LUNAR = {
    "Lunar New Year": "Chinese New Year",
    "Eid al-Fitr": "Eid al-Fitr",
    "Eid al-Adha": "Eid al-Adha",
}
# After a rule, this makes its working days those of that week, in any country.
MONDAY_TO_FRIDAY = " (Monday to Friday)"
EXAMPLES = "“20 December to 23 December”, “4th Thursday of November”, “Sundays” or “Easter”"
FIRST_DAY, LAST_DAY = np.array(["0002-01-01", "9998-12-31"], "datetime64[D]").view(np.int64)


@dataclass(frozen=True, eq=False)
class Days:
    """Every day of some whole years, with what a rule may ask of it."""

    first_year: int
    last_year: int
    country: str | None
    subdivision: str | None
    works_monday_to_friday: bool = False  # whatever the country's own week is

    @cached_property
    def numbers(self) -> Ints:
        ends = np.array([self.first_year - 1970, self.last_year - 1969]).view("datetime64[Y]")
        return np.arange(*ends.astype("datetime64[D]").view(np.int64))

    @cached_property
    def months(self) -> Ints:
        """Since 1970."""
        return self.numbers.view("datetime64[D]").astype("datetime64[M]").view(np.int64)

    @cached_property
    def month(self) -> Ints:
        return self.months % 12

    @cached_property
    def day(self) -> Ints:
        return np.arange(len(self.months)) - self.months.searchsorted(self.months) + 1

    @cached_property
    def date(self) -> Ints:
        """As a number that sorts the days of a year."""
        return 32 * self.month + self.day

    @cached_property
    def nth(self) -> Ints:
        """Which of its weekday's days in the month it is."""
        return (self.day + 6) // 7

    @cached_property
    def days_left(self) -> Ints:
        return self.months.searchsorted(self.months, side="right") - np.arange(len(self.day)) - 1

    @cached_property
    def weekday(self) -> Ints:
        return (self.numbers + 3) % 7

    @cached_property
    def week(self) -> Ints:
        """By ISO 8601, which counts the year's Thursdays."""
        thursdays = (self.numbers - self.weekday + 3).view("datetime64[D]")
        return np.asarray((thursdays - thursdays.astype("datetime64[Y]")).view(np.int64) // 7 + 1)

    @cached_property
    def holidays(self) -> dict[str, Ints]:
        if not self.country:
            return {}
        return holiday_days(self.country, self.subdivision, self.first_year, self.last_year)

    @cached_property
    def is_holiday(self) -> Flags:
        return np.isin(self.numbers, np.concatenate([[], *self.holidays.values()]))

    @cached_property
    def is_working(self) -> Flags:
        if self.works_monday_to_friday:
            return np.asarray((self.weekday < 5) & ~self.is_holiday)
        is_weekend = np.isin(self.weekday, weekend_of(self.country))
        return np.asarray((~is_weekend & ~self.is_holiday) | self.is_make_up)

    @cached_property
    def is_make_up(self) -> Flags:
        if not self.country:
            return np.zeros(len(self.numbers), bool)
        days = make_up_days(self.country, self.subdivision, self.first_year, self.last_year)
        return np.isin(self.numbers, days)

    @cached_property
    def is_bridge(self) -> Flags:
        """A lone working day between a public holiday and another day off."""
        is_off = ~self.is_working
        is_lone = ~is_off & np.roll(is_off, 1) & np.roll(is_off, -1)
        is_by_a_holiday = np.roll(self.is_holiday, 1) | np.roll(self.is_holiday, -1)
        return np.asarray(is_lone & is_by_a_holiday & ~self.is_make_up)

    def named(self, rule: str) -> Ints:
        """The days (since 1970) that a rule names. Rules with commas between must all hold."""
        if rule not in self._named:
            days = self._work_out(rule)
            days.flags.writeable = False
            self._named[rule] = days
        return self._named[rule]

    @cached_property
    def _named(self) -> dict[str, Ints]:
        return {}

    def _work_out(self, rule: str) -> Ints:
        if rule.endswith(MONDAY_TO_FRIDAY):
            return replace(self, works_monday_to_friday=True).named(rule[: -len(MONDAY_TO_FRIDAY)])
        if "," in rule and rule not in self.holidays:
            return reduce(np.intersect1d, map(self.named, rule.split(",")))
        if parsed := _parsed(rule):
            holds, words = parsed
            return self.numbers[holds(self, *words)]
        return self._feast(rule)

    def _feast(self, rule: str) -> Ints:
        """The first day, where it has several."""
        names = {name.casefold(): name for name in (*EASTERS, *LUNAR, *self.holidays)}
        if (name := names.get(rule.strip().casefold())) is None:
            raise InputError(
                f"“{rule}” names no days: write it like {EXAMPLES}, or name a holiday."
            )
        if name in self.holidays:
            days = self.holidays[name]
        elif name in LUNAR:
            known = holiday_days("MY", None, self.first_year, self.last_year)
            days = known.get(LUNAR[name], self.numbers[:0])
        else:
            days = _easters(self.first_year, self.last_year, EASTERS[name])
        return days[np.diff(days, prepend=days[:1] - 99) > 7]


_days = lru_cache(maxsize=32)(Days)


@lru_cache(maxsize=2048)  # Auto tries about a thousand rules.
def _parsed(rule: str) -> tuple[Callable[..., Flags], tuple[str | None, ...]] | None:
    """Returns the test for the rule's days and the words to give it, or None for a feast."""
    plain = " ".join(rule.lower().split())
    for pattern, holds in RULES:
        if match := pattern.fullmatch(plain):
            return holds, match.groups()
    return None


@lru_cache(maxsize=32)
def _easters(first_year: int, last_year: int, method: int) -> Ints:
    easter = pd.offsets.Easter(method=method)
    dates = [
        (pd.Timestamp(year, 1, 1) + easter).date() for year in range(first_year, last_year + 1)
    ]
    return np.array(dates, "datetime64[D]").view(np.int64)


def days_around(first: int, last: int, country: str | None, subdivision: str | None) -> Days:
    """From the year before one day (since 1970) to the year after another."""
    ends = np.clip([first, last], FIRST_DAY, LAST_DAY).view("datetime64[D]").astype("datetime64[Y]")
    first_year, last_year = (ends.view(np.int64) + 1970).tolist()
    return _days(first_year - 1, last_year + 1, country, subdivision)


def spread_over(days: Ints, first: int, last: int) -> Ints:
    spread = np.sort(days[:, None] + np.arange(first, last + 1), axis=None)
    return spread[np.diff(spread, prepend=spread[:1] - 1) > 0]  # many times as fast as np.unique


def date_rule(day: int) -> str:
    date = np.datetime64(day, "D").item()
    return f"{date.day} {MONTHS[date.month - 1]}"


@lru_cache(maxsize=128)
def _number(names: tuple[str, ...], word: str) -> int:
    return next(n for n, name in enumerate(names) if name.lower().startswith(word[:3]))


def _dates(days: Days, day: str, month: str, to_day: str | None, to_month: str | None) -> Flags:
    start = 32 * _number(MONTHS, month) + int(day)
    end = 32 * _number(MONTHS, to_month or month) + int(to_day or day)
    if start == end:
        return np.asarray(days.date == start)
    return (days.date - start) % 400 <= (end - start) % 400


def _nth_weekday(days: Days, nth: str, weekday: str, month: str) -> Flags:
    is_nth = days.days_left < 7 if nth == "last" else days.nth == int(nth[0])
    found = is_nth & (days.weekday == _number(WEEKDAYS, weekday))
    return np.asarray(
        found if month == "the month" else found & (days.month == _number(MONTHS, month))
    )


def _edge(days: Days, side: str, working: str | None, period: str) -> Flags:
    places = np.flatnonzero(days.is_working) if working else np.arange(len(days.day))
    periods = days.months[places] // {"month": 1, "quarter": 3, "year": 12}[period]
    steps = np.diff(periods, append=np.inf) if side == "last" else np.diff(periods, prepend=np.inf)
    return np.isin(np.arange(len(days.day)), places[steps != 0])


def _day_of_month(days: Days, day: str, moved: str | None) -> Flags:
    if not moved:
        return np.asarray(days.day == int(day))
    working = days.numbers[days.is_working]
    before = working.searchsorted(days.numbers[days.day == int(day)], side="right") - 1
    is_named = np.zeros(len(days.numbers), bool)
    is_named[working[before.clip(0)] - days.numbers[0]] = True
    return is_named


def _day(text: str) -> int:
    try:
        return int(np.datetime64(text, "D").astype(np.int64))
    except ValueError:
        raise InputError(f"“{text}” is not a date: write it like 2024-01-31.") from None


_MONTH, _WEEKDAY = (
    f"((?:{'|'.join(name[:3].lower() for name in names)})[a-z]*)" for names in (MONTHS, WEEKDAYS)
)
_DATE = rf"([12]?\d|3[01]) {_MONTH}"
_ISO = r"(\d{4}-\d\d-\d\d)"
_TABLE: dict[str, Callable[..., Flags]] = {
    f"{_DATE}(?: to {_DATE})?": _dates,
    f"({'|'.join(ORDINALS)}) {_WEEKDAY} of (the month|{_MONTH[1:]}": _nth_weekday,
    "(1st|first|last) (working )?day of the (month|quarter|year)": _edge,
    r"(\d\d?)(?:st|nd|rd|th) of the month( or the working day before)?": _day_of_month,
    rf"{_WEEKDAY} of week (\d\d?)": lambda days, weekday, week: (
        (days.weekday == _number(WEEKDAYS, weekday)) & (days.week == int(week))
    ),
    rf"every ([1-9]\d{{0,3}}) days from {_ISO}": lambda days, step, start: (
        (days.numbers - _day(start)) % int(step) == 0
    ),
    f"from {_ISO}": lambda days, start: days.numbers >= _day(start),
    f"{_WEEKDAY[:-1]}day)s?": lambda days, weekday: days.weekday == _number(WEEKDAYS, weekday),
    "working days": lambda days: days.is_working,
    "public holidays": lambda days: days.is_holiday,
    "bridge days": lambda days: days.is_bridge,
    "make-up days": lambda days: days.is_make_up,
    "every day": lambda days: days.day > 0,
}
RULES = [(re.compile(pattern), holds) for pattern, holds in _TABLE.items()]
