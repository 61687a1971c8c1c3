"""Public holidays, from the `holidays` package."""

import datetime as dt
import re
import warnings
from collections import defaultdict
from functools import cache, lru_cache

import holidays
import numpy as np
from holidays.registry import COUNTRIES

from ..arrays import Ints
from ..errors import InputError

EPOCH = dt.date(1970, 1, 1).toordinal()
# "Day off (substituted from 01/22/2023)" happens once, so alone it could never be learned.
ONE_OFF_SUFFIX = re.compile(r" \(substituted from [^)]*\)")
# A lunar date is "estimated" until it is announced. It is the same holiday all the same.
ESTIMATED = re.compile(r" \(estimated\)|, estimated(?=\))")


@cache
def country_names() -> dict[str, str]:
    """Names by code. Read from the registry, since loading every country takes half a second."""
    small_words = re.compile(r"\b(And|Of|The)\b")
    return {
        entry[1]: small_words.sub(lambda word: word[0].lower(), module.replace("_", " ").title())
        for module, entry in COUNTRIES.items()
    }


def subdivision_names(country: str) -> dict[str, str]:
    calendar = _calendar(country, None)
    names = {code: name for name, code in reversed(calendar.subdivisions_aliases.items())}
    return {code: names.get(code, code) for code in calendar.subdivisions}


@lru_cache(maxsize=1024)
def plain_name(name: str) -> str:
    return ESTIMATED.sub("", name)


def listed_names(country: str, subdivision: str | None, first: int, last: int) -> list[str]:
    """As the calendar writes them in these years, so one holiday may have two."""
    years = (_holidays_of_year(country, subdivision, year) for year in range(first, last + 1))
    return list(dict.fromkeys(name for year in years for name, _ in year))


@lru_cache(maxsize=256)
def holiday_days(country: str, subdivision: str | None, first: int, last: int) -> dict[str, Ints]:
    """The days (since 1970) of each holiday, from the year `first` to the year `last`."""
    days = defaultdict(list)
    for year in range(first, last + 1):
        for name, day in _holidays_of_year(country, subdivision, year):
            days[plain_name(name)].append(day)
    return {name: np.unique(found) for name, found in days.items()}


@lru_cache(maxsize=64)
def weekend_of(country: str | None) -> tuple[int, ...]:
    """Returns its days of rest, with Monday as 0. In Saudi Arabia they are Friday and Saturday."""
    return tuple(sorted(_calendar(country, None).weekend)) if country else (5, 6)


def has_own_working_days(country: str | None) -> bool:
    """Returns whether it has another weekend than Saturday and Sunday, or has worked on one."""
    if not country:
        return False
    this_year = dt.date.today().year
    recent_make_up_days = make_up_days(country, None, this_year - 50, this_year + 1)
    return weekend_of(country) != (5, 6) or len(recent_make_up_days) > 0


@lru_cache(maxsize=256)
def make_up_days(country: str, subdivision: str | None, first: int, last: int) -> Ints:
    """Returns the weekend days (since 1970) that are worked to make up for a long holiday."""
    years = (_make_up_days_of_year(country, subdivision, year) for year in range(first, last + 1))
    return np.unique(np.array([day for year in years for day in year], np.int64))


@lru_cache(maxsize=8192)
def _make_up_days_of_year(country: str, subdivision: str | None, year: int) -> list[int]:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        calendar = _calendar(country, subdivision, year)
    return [day.toordinal() - EPOCH for day in calendar.weekend_workdays]


def known_years(country: str, subdivision: str | None) -> range:
    calendar = _calendar(country, subdivision)
    return range(calendar.start_year, calendar.end_year + 1)


@lru_cache(maxsize=8192)
def _holidays_of_year(country: str, subdivision: str | None, year: int) -> list[tuple[str, int]]:
    # The model's notes say where a calendar runs out.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        calendar = _calendar(country, subdivision, year)
    return [
        (ONE_OFF_SUFFIX.sub("", name), day.toordinal() - EPOCH)
        for day in sorted(calendar)
        for name in calendar.get_list(day)
    ]


def _calendar(
    country: str, subdivision: str | None, year: int | None = None
) -> holidays.HolidayBase:
    wanted = country.replace(" ", "").casefold()
    code = next((e[1] for e in COUNTRIES.values() if wanted in map(str.casefold, e)), None)
    if code is None:
        raise InputError(
            f"There is no holiday calendar for “{country}”: use a code such as US or DE.", "country"
        )
    try:
        # Without a language the names would follow the machine's locale.
        return holidays.country_holidays(
            code, subdiv=subdivision, years=year, expand=False, language="en_US"
        )
    except NotImplementedError:
        known = ", ".join(subdivision_names(country))
        advice = f"choose one of {known}" if known else "leave the region empty"
        raise InputError(
            f"{country} has no region “{subdivision}”: {advice}.", "subdivision"
        ) from None
