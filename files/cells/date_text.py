"""What one written date can mean."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ..vocabulary import DATE_FILLERS, MONTHS, QUARTER_MARKS, WEEK_MARKS, WEEKDAYS, plain

YearMonthDay = tuple[int, int, int]  # a year below 100 was written with two digits

GRAINS = ("day", "week", "month", "quarter", "half-year", "year")
IMPOSSIBLE = (0, 0, 0)

# These patterns are shared by Python and Arrow, so they keep to the syntax of both.
CLOCK = (
    r"(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]\.? ?m\b\.?)?"
)
ZONE = r"(?P<zone>(?:z|utc|gmt|uhr|[a-z]{1,3}[ts]z?\b)?\s*(?:[+-]\d\d?:?(?:\d\d)?)?)"
WITH_CLOCK = rf"^(?P<day>|.*?[\st,_:]){CLOCK}\s*{ZONE}(?P<rest>\s*\d{{4}})?(?:\s*[a-z(\[].*)?$"
_TO = r"\s*(?:-|–|to|bis)\s*"
_MONTH = r"[a-zà-ÿ]{3,10}\.?"
# Each rewrites a rarer form as a common one.
REWRITES = (
    # A range with its year only at the end is marked with ~, since both ends are needed.
    (rf"^({_MONTH} \d\d?){_TO}((?:{_MONTH} )?\d\d?,? \d{{4}})$", r"\1~\2"),
    (rf"^(\d\d?\.?(?: {_MONTH})?){_TO}(\d\d?\.? {_MONTH},? \d{{4}})$", r"\1~\2"),
    (r"^(.*\d.{3,}?)\s+(?:-|–|to|bis)\s+.*\d.*[-./: ].*$", r"\1"),  # a range stands for its start
    (r"^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$", r"\1"),
    (r"^(\d{8})[t ]?(\d\d)(\d\d)(\d\d)z?$", r"\1 \2:\3:\4"),
    (r"^(\d{8})[t :]?(\d\d)(\d\d)z?$", r"\1 \2:\3"),
    (r"^(\d{8}|\d{4}-\d\d-\d\dt)(\d\d)$", r"\1 \2:00"),
    (r"^(.*\d{4},? )(\d\d?) ?([ap]m)$", r"\1\2:00 \3"),
    (r"^(.{8,10} )(\d\d?)\.(\d\d)(?:\.00)?$", r"\1\2:\3"),
)
_FOOTNOTE = re.compile(r"(?<=\d)\s*(?:\[.*\]|\(.*\)|\*+| [pre])$|^'|^=\"|\"$")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})[-/. ] ?(\d{1,4})\.?")
_YEAR = r"(?P<year>fy ?'?(?:[0-9]{4}|[0-9]{2})(?:[-/][0-9]{2})?|(?:19|20)[0-9]{2}(?:/[0-9]{2})?)"
_PERIOD = r"(?P<mark>p|per|period|q|m|w|wk)[ .]?(?P<count>[0-9]{1,2})"
_YEAR_THEN_PERIOD = re.compile(f"{_YEAR}[-/ _.]*{_PERIOD}", re.IGNORECASE)
_PERIOD_THEN_YEAR = re.compile(f"{_PERIOD}(?:[-/ _.]+|(?=f)){_YEAR}", re.IGNORECASE)
_RANGE = re.compile(r"(.*\d.*)~(.*) (\d{4})")
_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/](\d\d?)|(\d\d?)[-/](\d{4})|(0?\d\d?)\.(\d{4})")


class Meanings(NamedTuple):
    day_first: YearMonthDay
    month_first: YearMonthDay
    year_first: YearMonthDay
    grain: str = "day"


def _only(year: int, month: int, day: int, grain: str = "day") -> Meanings:
    return Meanings((year, month, day), (year, month, day), (year, month, day), grain)


def meanings(text: str) -> Meanings | None:
    """The readings of a date that has no time of day. They may still name a 30 February."""
    text = _FOOTNOTE.sub("", plain(text).strip(" ,_:"))
    text = re.sub(r"(?<=\d)t$", "", text)
    if found := _RANGE.fullmatch(text):
        return _range_start(found[1], found[2], int(found[3]))
    if found := _NUMERIC.fullmatch(text):
        return _three_numbers(found[1], found[3], found[4])
    if found := _YEAR_AND_MONTH.fullmatch(text):
        month, year = sorted((part for part in found.groups() if part), key=len)
        return _only(int(year), int(month), 1, "month")
    if re.fullmatch(r"[12]\d{7}", text):
        return _only(int(text[:4]), int(text[4:6]), int(text[6:]))
    if re.fullmatch(r"(fy ?|cy ?)?[12]\d{3}", text):
        return _only(int(text[-4:]), 1, 1, "year")
    if len(text) >= 50:
        return None
    if (worded := _worded(text)) is None and (period := fiscal_period(text)):
        # Only its whole column tells how long the period is.
        return _only(int(re.findall(r"\d+", period[0])[0]), 1, 1, "month")
    return worded


def is_only_a_fiscal_period(text: str) -> bool:
    """Whether it is a label such as FY24 P03, which names no date in any other way."""
    return fiscal_period(text) is not None and _worded(plain(text)) is None


def fiscal_period(text: str) -> tuple[str, str, str] | None:
    """The year, the kind of period and its number in FY24 P03, Q1 FY24 or 2024-P3."""
    found = _YEAR_THEN_PERIOD.fullmatch(text) or _PERIOD_THEN_YEAR.fullmatch(text)
    return (found["year"], found["mark"][0].lower(), found["count"]) if found else None


def _range_start(start: str, end: str, year: int) -> Meanings | None:
    """Dec 26 - Jan 01, 2023 starts in 2022."""
    months = [MONTHS.get(name, 0) for name in re.findall(r"[^\W\d_]+", f"{start} {end}")]
    if not months or not all(months):
        return None
    return _only(year - (months[0] > months[-1]), months[0], int(re.findall(r"\d+", start)[0]))


def _three_numbers(first: str, second: str, third: str) -> Meanings | None:
    a, b, c = int(first), int(second), int(third)
    if len(first) == 4 and len(third) <= 2:
        return _only(a, b, c)
    if len(first) > 2 or len(third) not in (2, 4):
        return None
    padded = len(first) == len(second) == len(third) == 2
    return Meanings((c, b, a), (c, a, b), (a, b, c) if padded else IMPOSSIBLE)


def _worded(text: str) -> Meanings | None:
    numbers = re.findall(r"[0-9]+", text)
    names = [w for w in re.findall(r"[^\W\d_]+", text) if w not in DATE_FILLERS and w != "fy"]
    if not numbers or not re.search(r"[^\W\d_]", text) or max(map(len, numbers)) > 4:
        return None
    # "mar" is a Tuesday in three languages, so a weekday is only dropped beside a full date.
    if len(names) + len(numbers) == 4 and names and not WEEK_MARKS.intersection(names):
        weekday = next((name for name in names if name in WEEKDAYS), None)
        names = [
            n for position, n in enumerate(names) if not weekday or position != names.index(weekday)
        ]
    if not names and len(numbers) == 3:
        return _three_numbers(*numbers)
    if names == ["m", "d"] and len(numbers) == 3:
        return _three_numbers(*numbers)
    if not names and "年" in text and len(numbers) == 2:
        names = ["m"]
    if len(names) != 1:
        return None
    if names[0] in MONTHS:
        return _with_month_name(MONTHS[names[0]], numbers, text[0].isalpha())
    return _numbered_period(names[0], numbers)


def _with_month_name(month: int, numbers: list[str], name_leads: bool) -> Meanings | None:
    match [len(number) for number in numbers], [int(number) for number in numbers]:
        case [2 | 4], [year]:
            return _only(year, month, 1, "month")
        case [4, 1 | 2], [year, day]:
            return _only(year, month, day)
        case [2, 2], [first, last] if not name_leads:
            return Meanings((last, month, first), (last, month, first), (first, month, last))
        case [1 | 2, 2 | 4], [day, year]:
            return _only(year, month, day)
    return None


def _numbered_period(mark: str, numbers: list[str]) -> Meanings | None:
    """2024-Q1, 1Q24, 2024M01, 2024-H2, 2024-W05 and 2024-W05-3."""
    weekday = int(numbers.pop()) if len(numbers) == 3 and mark in WEEK_MARKS else None
    if len(numbers) != 2:
        return None
    short, long = sorted(numbers, key=len)
    year, count = int(long), int(short)
    if mark in QUARTER_MARKS and 1 <= count <= 4 and len(long) in (2, 4) and short != long:
        return _only(year, 3 * count - 2, 1, "quarter")
    if mark == "mm":
        return _only(year, count, 1, "month")
    if len(long) != 4:
        return None
    if mark == "m":
        return _only(year, count, 1, "month")
    if mark in ("h", "s") and count in (1, 2):
        return _only(year, 6 * count - 5, 1, "half-year")
    if mark not in WEEK_MARKS:
        return None
    try:
        day = date.fromisocalendar(year, count, weekday or 1)
    except ValueError:
        return None
    return _only(day.year, day.month, day.day, "day" if weekday else "week")


def range_end(text: str) -> str:
    """The last date of a range, or the text itself if it is not one."""
    text = re.sub(r"(?<=-\d\d)/(?=\d{4}-)", " - ", text.lower())
    for pattern, replacement in REWRITES[:2]:
        text = re.sub(pattern, replacement, text)
    start, *rest = re.split(r"~|\s+(?:-|–|to|bis)\s+", text, maxsplit=1)
    if not rest:
        return text
    # In "Dec 5-11, 2022" the end has no month of its own.
    bare = re.fullmatch(r"\d\d?,? \d{4}", rest[0])
    end = f"{start.split()[0]} {rest[0]}" if bare else rest[0]
    return end if looks_like_date(end) else text


@lru_cache(maxsize=4096)
def looks_like_date(text: str) -> bool:
    if len(text) > 80:
        return False
    text = text.lower()
    for pattern, replacement in REWRITES:
        text = re.sub(pattern, replacement, text)
    if found := re.match(WITH_CLOCK, text):
        text = found["day"] + (found["rest"] or "")
    found_meanings = meanings(text)
    return found_meanings is not None and any(
        1 <= month <= 12 and 1 <= day <= 31 for _, month, day in found_meanings[:3]
    )
