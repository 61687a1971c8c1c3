"""Recognises a header that holds dates, or parts of them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..cells.date_numbers import from_numbers
from ..cells.date_text import meanings
from ..cells.kinds import cell_kind, is_time, is_year, part_of_year, weekday_number
from ..cells.moments import ONE_DAY
from ..options import Layout, Question
from ..vocabulary import date_part

SEARCHED_ROWS = 40


@dataclass(frozen=True)
class WideHeader:
    top: int
    row: int
    holds: str  # what the labels are, and the name of the column that they become
    labels: dict[int, str]  # by column
    layout: Layout


def find_wide_header(
    rows: list[tuple[str, ...]], header: int | None, layout: Layout | None
) -> WideHeader | None:
    if layout == "rows":
        return None
    for row in range(min(SEARCHED_ROWS, len(rows) - 1)) if header is None else [header]:
        if found := _as_wide_header(rows, row, forced=layout is not None):
            return found
    if layout:
        raise Question(
            "No header with dates, years or months was found: read the dates from a column.",
            "layout",
            [("rows", "Dates run down a column")],
        )
    return None


def _as_wide_header(rows: list[tuple[str, ...]], row: int, forced: bool) -> WideHeader | None:
    cells, below = rows[row], rows[row + 1 : row + 14]
    for holds, test in (("Date", _is_date), ("Month", part_of_year), ("Time", is_time)):
        labels = {n: cell for n, cell in enumerate(cells) if test(cell)}
        if not labels or 2 * len(labels) < sum(map(bool, cells[min(labels) :])):
            continue
        if not _heads_numbers(labels, below):
            continue
        beside = list(zip(*(other[: min(labels)] for other in below), strict=True))
        years = [int(label) for label in labels.values() if is_year(label)]
        if len(years) == len(labels):
            if not forced and not _are_years(years, cells):
                continue
            if any(_mostly(c, part_of_year) for c in beside) and not any(map(part_of_year, cells)):
                return WideHeader(row, row, "Year", labels, "grid")
        if len(set(labels.values())) < (3 if years and not forced else 2):
            continue
        if holds == "Date":
            # With dates down a column too, this may be a title that gives the report's range.
            doubtful = years or len(labels) < 3 or not _heads_numbers(labels, below[:1])
            if forced or not (doubtful and any(_mostly(c, _is_full_date) for c in beside)):
                return WideHeader(row, row, holds, labels, "wide")
        elif holds == "Month" and (dated := _under_years(rows, row, labels)):
            return WideHeader(row - 1, row, "Date", dated, "wide")
        elif any(_mostly(column, _is_date) or _mostly(column, _is_year_label) for column in beside):
            return WideHeader(row, row, holds, labels, "grid")
    kinds = (_weekdays, _numbered_days, _numbered_months, _numbered_dates)
    return next(filter(None, (kind(cells, below, row) for kind in kinds)), None)


def _is_full_date(cell: str) -> bool:
    return cell_kind(cell) == "date"


def _is_date(cell: str) -> bool:
    return is_year(cell) or _is_full_date(cell)


def _is_month(cell: str) -> bool:
    found = meanings(cell)
    return found is not None and found.day_first[2] == 1 and found.grain in ("day", "month")


def _mostly(cells: tuple[str, ...], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > sum(map(bool, cells))


def _heads_numbers(labels: dict[int, str], below: list[tuple[str, ...]]) -> bool:
    kinds = [cell_kind(row[n]) for row in below for n in labels]
    return kinds.count("number") > kinds.count("date") + kinds.count("text")


def _are_years(years: list[int], cells: tuple[str, ...]) -> bool:
    """Sales near 2,000 are not years: years step evenly, and stand beside no other numbers."""
    steps = np.diff(years) if len(years) > 1 else np.ones(1)
    even = (steps > 0).all() or (steps < 0).all()
    numbers = sum(cell_kind(cell) == "number" for cell in cells)
    return bool(even and abs(np.median(steps)) in (1, 2, 5, 10) and numbers == len(years))


def _under_years(rows: list[tuple[str, ...]], row: int, labels: dict[int, str]) -> dict[int, str]:
    """Months under a row of years, each written once above its first month."""
    dated, year = {}, ""
    for n, above in enumerate(rows[row - 1] if row else ()):
        year = above if is_year(above) else year
        if year and n in labels:
            dated[n] = f"{year} {part_of_year(labels[n])}"
    return dated if len(dated) == len(labels) else {}


def _is_year_label(cell: str) -> bool:
    return is_year(cell) or bool(
        re.fullmatch(r"(?i)fy ?'?\d{2,4}|(fy ?)?\d{2,4}[-/–]\d{2,4}", cell)
    )


def _weekdays(cells: tuple[str, ...], below: list[tuple[str, ...]], row: int) -> WideHeader | None:
    labels = {n: cell for n, cell in enumerate(cells) if weekday_number(cell) is not None}
    # Country codes such as FR and SE abbreviate weekdays too, but not in the week's order.
    steps = np.diff([weekday_number(label) or 0 for label in labels.values()]) % 7
    if (
        len(labels) < 5
        or (steps != 1).any()
        or not min(labels)
        or not _heads_numbers(labels, below)
    ):
        return None
    # Beside daily dates, these are a regressor's dummies for the day of the week.
    if all(other[n] in ("0", "1") for other in below for n in labels):
        return None
    return WideHeader(row, row, "Weekday", labels, "grid")


def _numbered_days(
    cells: tuple[str, ...], below: list[tuple[str, ...]], row: int
) -> WideHeader | None:
    numbers = [cell.lstrip("0") for cell in cells]
    first = numbers.index("1") if "1" in numbers else 0
    if numbers[first : first + 31] != [str(day) for day in range(1, 32)] or "32" in numbers:
        return None
    beside = zip(*(other[:first] for other in below), strict=True)
    if "month" not in map(date_part, cells[:first]) and not any(
        all(_is_month(cell) or part_of_year(cell) for cell in column[:3]) for column in beside
    ):
        return None
    return WideHeader(row, row, "Day", {n: cells[n] for n in range(first, first + 31)}, "grid")


def _numbered_months(
    cells: tuple[str, ...], below: list[tuple[str, ...]], row: int
) -> WideHeader | None:
    numbers = [cell.lstrip("0") for cell in cells[1:]]
    if numbers[:12] != [str(month) for month in range(1, 13)] or "13" in numbers:
        return None
    if is_year(cells[0]) or not _mostly(tuple(other[0] for other in below), _is_year_label):
        return None
    return WideHeader(row, row, "Month", {n: cells[n] for n in range(1, 13)}, "grid")


def _numbered_dates(
    cells: tuple[str, ...], below: list[tuple[str, ...]], row: int
) -> WideHeader | None:
    """Such as 202401 or Excel's 45292, a day, week, month, quarter or year apart."""
    labels = {n: cell for n, cell in enumerate(cells) if re.fullmatch("[0-9]{5,8}", cell)}
    others = {cell_kind(cell) for n, cell in enumerate(cells) if n not in labels}
    if len(labels) < 4 or others & {"date", "number"} or not _heads_numbers(labels, below):
        return None
    found = from_numbers(np.array(list(labels.values()), dtype=float))
    steps = np.abs(np.diff(found[0]) / ONE_DAY) if found else np.zeros(1)
    even = any(np.isclose(steps, days, rtol=0.1).all() for days in (1, 7, 30, 91, 365))
    return WideHeader(row, row, "Date", labels, "wide") if even else None
