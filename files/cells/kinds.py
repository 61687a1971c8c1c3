"""A first look at a single cell, to find the table and to type its columns."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from ..vocabulary import MISSING, MONTHS, QUARTER_MARKS, WEEKDAYS, plain
from .date_text import CLOCK, looks_like_date
from .numbers import ACCOUNTING_ZERO, NUMBER

CellKind = Literal["empty", "missing", "number", "date", "text"]

_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_NUMBER = re.compile(f"{NUMBER}|{ACCOUNTING_ZERO}")
_TIME = re.compile(rf"{CLOCK}(\s*[-–].*|\s*[a-z]{{1,4}}|\+.*)?", re.IGNORECASE)
_YEAR = re.compile(r"(?i)(?<!\d)(?:fy ?(?:\d{4}|\d\d)|(?:19|20)\d\d)(?:[-/–]\d{2,4})?(?!\d)")
_WHOLE_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d")


@lru_cache(maxsize=4096)
def cell_kind(text: str) -> CellKind:
    if not text:
        return "empty"
    if _PLAIN_NUMBER.fullmatch(text):
        return "number"
    if text.lower() in MISSING:
        return "missing"
    if looks_like_date(text):
        return "date"
    return "number" if len(text) < 60 and _NUMBER.fullmatch(text) else "text"


def is_year(text: str) -> bool:
    return re.fullmatch(r"(1[6-9]|2[01])\d\d", text) is not None


def is_year_label(text: str) -> bool:
    return is_year(text) or bool(
        re.fullmatch(r"(?i)fy ?'?\d{2,4}|(fy ?)?\d{2,4}[-/–]\d{2,4}", text)
    )


def steps_like_years(cells: Iterable[str]) -> bool:
    """Years stay or step by one from row to row. Amounts that are near 2,000 jump about."""
    years = [int(cell) for cell in cells if is_year(cell)]
    is_small = [abs(after - before) <= 1 for before, after in pairwise(years)]
    return sum(is_small) >= 0.6 * len(is_small)


def year_named(titles: Iterable[str]) -> str | None:
    """From the first title that names just one, and no day: 2024, FY24 or 2023/24."""
    for title in titles:
        if len(years := set(_YEAR.findall(title))) == 1 and not _WHOLE_DATE.search(title):
            return str(years.pop())
    return None


def is_time(text: str) -> bool:
    return _TIME.fullmatch(text) is not None


def weekday_number(text: str) -> int | None:
    return WEEKDAYS.get(plain(text).rstrip("."))


def is_numbered_month(text: str) -> bool:
    """Whether it is a month as Chinese, Japanese and Korean write it, such as 3月."""
    return text[:1].isdigit() and part_of_year(text) is not None


def part_of_year(text: str) -> str | None:
    """A month or a quarter without its year, as M1 to M12 or Q1 to Q4."""
    if not text[:1].isalpha():
        found = re.fullmatch(r"0?(1[0-2]|[1-9]) ?[月월]", plain(text))
        return f"M{found[1]}" if found else None
    text = plain(text).rstrip(".")
    if text in MONTHS:
        return f"M{MONTHS[text]}"
    if found := re.fullmatch(r"m(0[1-9]|1[0-2])", text):
        return f"M{int(found[1])}"
    found = re.fullmatch(r"([a-z]+) ?0?([1-4])", text)
    return f"Q{found[2]}" if found and found[1] in QUARTER_MARKS else None
