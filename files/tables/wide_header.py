"""Recognises a header that holds dates, or parts of them."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from .. import rules
from ..cells.date_numbers import from_numbers
from ..cells.date_text import meanings
from ..cells.kinds import (
    cell_kind,
    is_numbered_month,
    is_time,
    is_year,
    is_year_label,
    part_of_year,
    weekday_number,
    year_named,
)
from ..cells.moments import ONE_DAY
from ..options import Layout, Question, ReadOptions
from ..vocabulary import INTERVAL_WORDS, date_part, words

Rows = list[tuple[str, ...]]
SEARCHED_ROWS = 40
NUMBERED = r"(\D*)([0-9]{1,3})(\D*)"
INTERVALS = {24: 24, 25: 24, 48: 48, 50: 48, 96: 96, 100: 96, 288: 288}  # some have a spare hour


@dataclass(frozen=True)
class WideHeader:
    top: int
    row: int
    holds: str  # what the labels are, and the name of the column that they become
    labels: dict[int, str]  # by column
    layout: Layout


def find_wide_header(rows: Rows, header: int | None, options: ReadOptions) -> WideHeader | None:
    if (layout := options.layout) == "rows":
        return None
    for row in range(min(SEARCHED_ROWS, len(rows) - 1)) if header is None else [header]:
        found = _as_wide_header(rows, row, forced=layout is not None)
        is_numbered = found and any(is_numbered_month(rows[row][n]) for n in found.labels)
        if is_numbered and not rules.NUMBERED_MONTHS.holds_for(options):
            continue
        if rules.NESTED_HEADERS.holds_for(options):
            if header is None and _has_periods_below(rows, row):
                continue
            found = _nested(rows, row) or found or _needing_context(rows, row, options)
            found = found and _from_their_starts(found)
        if found:
            return found
    if layout:
        raise Question(
            "No header with dates, years or months was found: read the dates from a column.",
            "layout",
            [("rows", "Dates run down a column")],
        )
    return None


def _as_wide_header(rows: Rows, row: int, forced: bool) -> WideHeader | None:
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
        elif any(_mostly(column, _is_date) or _mostly(column, is_year_label) for column in beside):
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


def _heads_numbers(labels: Collection[int], below: Rows) -> bool:
    kinds = [cell_kind(row[n]) for row in below for n in labels]
    return kinds.count("number") > kinds.count("date") + kinds.count("text")


def _are_years(years: list[int], cells: tuple[str, ...]) -> bool:
    """Sales near 2,000 are not years: years step evenly, and stand beside no other numbers."""
    steps = np.diff(years) if len(years) > 1 else np.ones(1)
    even = (steps > 0).all() or (steps < 0).all()
    numbers = sum(cell_kind(cell) == "number" for cell in cells)
    return bool(even and abs(np.median(steps)) in (1, 2, 5, 10) and numbers == len(years))


def _under_years(rows: Rows, row: int, labels: dict[int, str]) -> dict[int, str]:
    """Months under a row of years, each written once above its first month."""
    dated, year = {}, ""
    for n, above in enumerate(rows[row - 1] if row else ()):
        year = above if is_year(above) else year
        if year and n in labels:
            dated[n] = f"{year} {part_of_year(labels[n])}"
    return dated if len(dated) == len(labels) else {}


def _weekdays(cells: tuple[str, ...], below: Rows, row: int) -> WideHeader | None:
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


def _numbered_days(cells: tuple[str, ...], below: Rows, row: int) -> WideHeader | None:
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


def _numbered_months(cells: tuple[str, ...], below: Rows, row: int) -> WideHeader | None:
    numbers = [cell.lstrip("0") for cell in cells[1:]]
    if numbers[:12] != [str(month) for month in range(1, 13)] or "13" in numbers:
        return None
    if is_year(cells[0]) or not _mostly(tuple(other[0] for other in below), is_year_label):
        return None
    return WideHeader(row, row, "Month", {n: cells[n] for n in range(1, 13)}, "grid")


def _numbered_dates(cells: tuple[str, ...], below: Rows, row: int) -> WideHeader | None:
    """Such as 202401 or Excel's 45292, a day, week, month, quarter or year apart."""
    labels = {n: cell for n, cell in enumerate(cells) if re.fullmatch("[0-9]{5,8}", cell)}
    others = {cell_kind(cell) for n, cell in enumerate(cells) if n not in labels}
    if len(labels) < 4 or others & {"date", "number"} or not _heads_numbers(labels, below):
        return None
    found = from_numbers(np.array(list(labels.values()), dtype=float))
    steps = np.abs(np.diff(found[0]) / ONE_DAY) if found else np.zeros(1)
    even = any(np.isclose(steps, days, rtol=0.1).all() for days in (1, 7, 30, 91, 365))
    return WideHeader(row, row, "Date", labels, "wide") if even else None


def _has_periods_below(rows: Rows, row: int) -> bool:
    """Whether this is an upper row of a pivot table's header, with finer periods under it."""
    own = [n for n, cell in enumerate(rows[row]) if n and _period(cell)]
    below = tuple(rows[row + 1][n] for n in own)
    return len(own) > 0 and _mostly(below, _period) and _nested_below(rows, row)


def _nested_below(rows: Rows, row: int) -> bool:
    return any(_nested(rows, lower) for lower in range(row + 1, min(row + 3, len(rows) - 1)))


def _period(cell: str) -> str | None:
    return cell if is_year(cell) else part_of_year(cell)


def _nested(rows: Rows, row: int) -> WideHeader | None:
    """Months or quarters under their years, or years under their months, with totals between."""
    own = {n: period for n, cell in enumerate(rows[row]) if (period := _period(cell))}
    kinds = {period[0].isdigit() for period in own.values()}
    if len(own) < 3 or len(kinds) > 1 or not _heads_numbers(own, rows[row + 1 : row + 3]):
        return None
    for top in range(row - 1, max(row - 3, -1), -1):
        dated, outer = {}, None
        for n, cell in enumerate(rows[top]):
            period = _period(cell)
            outer = period if period and period[0].isdigit() not in kinds else outer
            if outer and n in own:
                dated[n] = " ".join(sorted((outer, own[n])))
        if len(dated) == len(own) == len(set(dated.values())):
            return WideHeader(top, row, "Date", dated, "wide")
    return None


def _needing_context(rows: Rows, row: int, options: ReadOptions) -> WideHeader | None:
    """Labels that are dates only as a run, or with the title's year."""
    cells, below = rows[row], rows[row + 1 : row + 14]
    months = {n: cell for n, cell in enumerate(cells) if part_of_year(cell)}
    if len(set(months.values())) > 2 and _heads_numbers(months, below):
        titles = (options.sheet or "", *(" ".join(above) for above in rows[:row]), cells[0])
        is_dated = any(_is_full_date(cell) for other in below[:2] for cell in other)
        if year_named(titles) and not is_dated and 2 * len(months) >= len(cells) - min(months):
            return WideHeader(row, row, "Month", months, "grid")
    return _dotted_months(cells, below, row) or _intervals(cells, below, row, options.layout)


def _dotted_months(cells: tuple[str, ...], below: Rows, row: int) -> WideHeader | None:
    """2022.01, which a workbook turns into a number, and its October into 2022.1."""
    found = (re.fullmatch(r"([12]\d{3})\. ?(\d\d?)(?: ?[pe]\)?)?", cell) for cell in cells)
    numbers = {n: float(f"{each[1]}.{each[2]}") for n, each in enumerate(found) if each}
    dates = from_numbers(np.array(list(numbers.values()))) if len(numbers) > 2 else None
    if not dates or not dates[1].startswith("year.") or not _heads_numbers(numbers, below):
        return None
    months = dates[0].astype("M8[M]")
    if set(np.diff(months).astype(int)) not in ({1}, {-1}, {3}, {-3}):
        return None
    return WideHeader(row, row, "Date", dict(zip(numbers, map(str, months), strict=True)), "wide")


def _intervals(
    cells: tuple[str, ...], below: Rows, row: int, layout: Layout | None
) -> WideHeader | None:
    """A day's hours or half-hours by number, such as kWh_1 to kWh_48, beside its date."""
    found = {n: each for n, cell in enumerate(cells) if (each := re.fullmatch(NUMBERED, cell))}
    stems = Counter((each[1], each[3]) for each in found.values())
    if not stems or (count := stems.most_common(1)[0][1]) not in INTERVALS:
        return None
    stem = stems.most_common(1)[0][0]
    places = {n: int(each[2]) for n, each in found.items() if (each[1], each[3]) == stem}
    numbers, beside = list(places.values()), list(zip(*below, strict=True))[: min(places)]
    if numbers not in (list(range(count)), list(range(1, count + 1))):
        return None
    # Store 1 to Store 24 are series, unless the user says that this is a grid.
    is_named = set(words(" ".join(stem))) <= INTERVAL_WORDS or layout == "grid"
    if not is_named or not any(_mostly(column, _is_day) for column in beside):
        return None
    step = 1440 // INTERVALS[count]
    labels = dict(zip(places, map(_clock, range(0, 1440, step)), strict=False))
    return WideHeader(row, row, "Time", labels, "grid")


def _is_day(cell: str) -> bool:
    day = re.sub(r"[ T]0?0:00(:00)?$", "", cell)
    return (found := meanings(day)) is not None and found.grain == "day"


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _from_their_starts(header: WideHeader) -> WideHeader:
    """Times from 00:30 to 24:00 name the ends of their intervals."""
    times = list(header.labels.values())
    if header.holds != "Time" or not re.fullmatch(r"(24|0?0):00(:00)?", times[-1]):
        return header
    step, rest = divmod(1440, len(times))
    if rest or not times[0].zfill(5).startswith((_clock(step), _clock(step)[1:])):
        return header
    starts = map(_clock, range(0, 1440, step))
    return replace(header, labels=dict(zip(header.labels, starts, strict=True)))
