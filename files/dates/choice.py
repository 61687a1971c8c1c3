"""Chooses the column or columns that hold the date, and puts the parts together."""

import re

import numpy as np

from ...model.arrays import Dates
from ...model.wording import listed, quoted
from .. import rules
from ..cells.date_numbers import from_numbers
from ..cells.date_pairs import DOTTED_MONTH, WEEKS, pair_style, rewrite_pairs
from ..cells.date_text import GRAINS, meanings
from ..cells.grid import filled
from ..cells.kinds import is_numbered_month, is_time, is_year, part_of_year, steps_like_years
from ..cells.moments import distinct_moments, from_weeks, has_times
from ..options import DateOrder
from ..tables.columns import Column, Columns
from ..vocabulary import (
    DATE_PARTS,
    DATE_WORDS,
    DURATION_WORDS,
    SIDE_DATE_WORDS,
    TIME_WORDS,
    date_part,
    mentions,
    words,
)
from .days import day_parts, has_weekdays, with_days
from .parsing import ParsedDates, parse_dates
from .parts import Parts, fill_down, fiscal_parts, from_parts, is_hhmm, nested_periods, with_clock
from .years import has_year_labels

WITHIN_YEAR = ("month", "day of year", "week", "period", "quarter")  # in order of preference
WEEK_DOT_YEAR = r"^([0-9]{1,2})\.([0-9]{4})$"


def read_dates(columns: Columns) -> tuple[list[Column], ParsedDates]:
    """The columns that were used, and each row's date."""
    order = columns.options.date_order
    chosen = [columns.named(name, "date") for name in columns.options.date]
    chosen = chosen or list(filter(None, [columns.from_header]))
    if chosen:
        parts = _roles(chosen)
        dates = _assemble(parts, order, columns) if parts else None
        if parts is None or dates is None or np.isnat(dates.values).all():
            names = listed(quoted(column.name) for column in chosen)
            raise columns.ask(f"No dates can be read from {names}: choose another column.", "date")
        return list(parts.values()), dates
    parts = _guess(columns)
    dates = _assemble(parts, order, columns) if parts else None
    if dates is None or np.isnat(dates.values).all():
        raise columns.ask(
            "No column of dates with a year was found: choose one, or add one to the file.", "date"
        )
    if others := [quoted(c.name) for c in columns.of_kind("date") if c not in parts.values()]:
        used = listed(quoted(column.name) for column in parts.values())
        dates.notes.append(f"The date is {used}; the file also has {listed(others)}.")
    if days := day_parts(dates.values, [c for c in columns if c not in parts.values()]):
        parts |= days
        dates = with_days(dates, parts)
    # A time beside dates that never repeat is a measurement, such as a time of sunrise.
    clock = {} if has_times(dates.values) else _clock_parts(columns, parts, dates.values)
    if clock and len(distinct_moments(dates.values)) < (~np.isnat(dates.values)).sum():
        parts |= clock
        dates = with_clock(dates, parts)
    return list(parts.values()), dates


def as_dates(column: Column, order: DateOrder | None) -> ParsedDates | None:
    if parts := fiscal_parts(column):
        return from_parts(parts)
    weekly = mentions(column.name, DATE_PARTS["week"])
    style = pair_style(column.sample, weekly)
    if style == WEEKS:
        return _weeks(column, r"^(?:FY ?)?([0-9]{4})[-/–]([0-9]{2})$", year=0)
    if weekly and column.mostly(re.compile(WEEK_DOT_YEAR).match):
        return _weeks(column, WEEK_DOT_YEAR, year=1)
    if style:
        dates = parse_dates(rewrite_pairs(column.cells, style), order)
        dates.notes.append(f"{quoted(column.name)} was read as {style}.")
        return dates
    if column.kind == "date":
        return parse_dates(column.cells, order, column.day_zero)
    if column.kind != "number":
        return nested_periods(column) or parse_dates(column.cells, order, column.day_zero)
    if column.mostly(re.compile(DOTTED_MONTH).match):
        return parse_dates(column.cells, order, column.day_zero)
    found = from_numbers(column.numbers.values, date_part(column.name) == "week", column.day_zero)
    if found is None:
        return None
    plain = found[1] in ("years", "YYYYMMDD")
    return ParsedDates(
        found[0], notes=[] if plain else [f"{quoted(column.name)} was read as {found[1]}."]
    )


def _weeks(column: Column, pattern: str, year: int) -> ParsedDates:
    """`year` is the position of the year among the pattern's two groups."""
    numbers = np.asarray(column.text().str.extract(pattern), dtype=float)
    dates, kind = from_weeks(numbers[:, year], numbers[:, 1 - year])
    return ParsedDates(dates, notes=[f"{quoted(column.name)} was read as years and {kind}."])


def _guess(columns: Columns) -> Parts:
    split = _split_parts(columns)
    written = [column for column in columns.of_kind("date") if column is not split.get("year")]
    most = max((int(filled(column.cells).sum()) for column in written), default=0)
    if len(written) > 1:
        written.sort(key=lambda column: _rank(column, most))
    if written and _varies(written[0]):
        # A column of months may stand beside the finer year, month and day.
        finer = "day" in split and not mentions(written[0].name, DATE_WORDS - {"month"})
        return split if finer else {"date": written[0]}
    numeric = [column for column in columns.of_kind("number") if _holds_dates(column, columns)]
    if numeric:
        best = max(numeric, key=lambda column: len(column.distinct))
        if not split or ("day" not in split and np.nanmax(best.numbers.values) > 10_000):
            return {"date": best}
    if split:
        return split
    nested = [column for column in columns.of_kind("text") if nested_periods(column)]
    return {"date": (written + nested)[0]} if written or nested else {}


def _rank(column: Column, most_filled: int) -> tuple[int, ...]:
    return (
        not _varies(column),
        column.name != "ds",
        filled(column.cells).sum() < 0.95 * most_filled,
        mentions(column.name, SIDE_DATE_WORDS),
        _coarseness(column) if rules.FINEST_DATES.holds_for(column.options) else 0,
        date_part(column.name) in ("year", "quarter", "month", "week"),
    )


def _coarseness(column: Column) -> int:
    if has_year_labels(column):
        return len(GRAINS)
    found = meanings(column.sample[len(column.sample) // 2])
    return GRAINS.index(found.grain) if found else 0


def _varies(column: Column) -> bool:
    return len(set(column.sample)) > 1


def _holds_dates(column: Column, columns: Columns) -> bool:
    """Any number could be a date, so without a fitting name it takes even steps."""
    named = mentions(column.name, DATE_WORDS) or date_part(column.name) or column.name == "t"
    long = column.mostly(lambda cell: len(cell) >= 8 and cell.isdigit())
    # Years and Excel's day numbers look like any amount, so they must also come before a value.
    if not named and not long and column not in columns.of_kind("number")[:-1][:1]:
        return False
    dates = as_dates(column, None)
    if dates is None:
        return False
    if named:
        return True
    steps = np.diff(distinct_moments(dates.values)) / np.timedelta64(1, "D")
    return len(steps) > 1 and np.isclose(steps, np.median(steps), rtol=0.11).mean() > 0.7


def _role(column: Column) -> str | None:
    if has_year_labels(column):
        return "year"
    if column.kind == "date":
        return "date"
    if column.mostly(is_time):
        return "time"
    is_known = rules.NUMBERED_MONTHS.holds_for(column.options) or not column.mostly(
        is_numbered_month
    )
    if is_known and column.mostly(part_of_year):
        return "month"  # a quarter stands for its first month
    return "weekday" if has_weekdays(column) else date_part(column.name)


def _split_parts(columns: Columns) -> Parts:
    found: Parts = {}
    for column in columns:
        role = _role(column)
        if role == "year" and not (
            has_year_labels(column) or column.mostly(lambda cell: is_year(cell) or len(cell) == 2)
        ):
            continue
        if role == "period" and not column.mostly(re.compile(r"\D{0,7}0?[0-5]?[0-9]$").match):
            continue
        if role == "day" and column.kind != "number":
            continue
        if role and (role not in found or len(column.distinct) > len(found[role].distinct)):
            found[role] = column
    if "year" not in found:
        found = _parts_by_position(columns, "month" in found) | found
    within = next((role for role in WITHIN_YEAR if role in found), None)
    if within == "month" and "day" not in found:
        # A column of quarters has the role of months, but may be split further by periods.
        coarse = "period" in found and len(found["period"].distinct) > len(found["month"].distinct)
        finer = ("day of year", "week", *(["period"] if coarse else []))
        within = next((role for role in finer if role in found), within)
    if "year" not in found or within is None:
        return {}
    roles = ["year", within, *(["day"] if within == "month" and "day" in found else [])]
    return {role: found[role] for role in roles}


def _parts_by_position(columns: Columns, has_month: bool) -> Parts:
    """Without a header, a year may be followed by its month and day, and then by the value."""
    unnamed = [column for column in columns if words(column.name) == ("column",)]
    candidates = columns.of_kind("number")[:-1] if has_month else unnamed
    years = [column for column in candidates if column.mostly(is_year)]
    if has_month and rules.PLAINEST_READING.holds_for(columns.options):
        years = [column for column in years if steps_like_years(column.cells[:60].to_pylist())]
    if has_month or not years:
        return {"year": years[0]} if years else {}
    after = unnamed[unnamed.index(years[0]) + 1 : -1]
    if not after or not np.isin(after[0].numbers.values, np.arange(1, 13)).mean() > 0.8:
        return {}
    steps = np.abs(np.diff(12 * years[0].numbers.values + after[0].numbers.values))
    parts = {"year": years[0], "month": after[0]}
    if (steps == 0).sum() > len(steps) / 2 and len(after) > 1 and len(after[1].distinct) <= 32:
        parts["day"] = after[1]
    return parts if (steps <= 3).sum() > len(steps) / 2 else {}


def _clock_parts(columns: Columns, parts: Parts, dates: Dates) -> Parts:
    others = [
        c for c in columns if c not in parts.values() and not mentions(c.name, DURATION_WORDS)
    ]
    for column in others:
        named = mentions(column.name, TIME_WORDS) or words(column.name) == ("column",)
        beside = (
            "date" in parts
            and list(columns).index(column) == list(columns).index(parts["date"]) + 1
        )
        if (named or beside) and column.mostly(is_time):
            return {"time": column}
        if mentions(column.name, TIME_WORDS) and _is_timetable(column, dates):
            return {"hour": column}
    found = {
        part: column
        for column in reversed(others)
        if (part := date_part(column.name)) in ("hour", "minute") and column.kind == "number"
        if np.isin(column.numbers.values, np.arange(60)).mean() > 0.9
    }
    return found if "hour" in found and np.nanmax(found["hour"].numbers.values) <= 25 else {}


def _is_timetable(column: Column, dates: Dates) -> bool:
    """Unlike durations, times of day written as numbers come round again on every date."""
    if column.kind != "number" or not is_hhmm(column.numbers.values):
        return False
    return len(column.distinct) <= 1.5 * len(dates) / len(distinct_moments(dates))


def _roles(chosen: list[Column]) -> Parts | None:
    """Columns that their names and contents do not explain are taken from coarse to fine."""
    if len(chosen) == 1:
        return {"date": chosen[0]}
    roles = [_role(column) or ("year" if column.mostly(is_year) else None) for column in chosen]
    if (
        "date" not in roles
        and not set(WITHIN_YEAR).intersection(roles)
        and {"time", "hour"} & set(roles)
    ):
        roles[next((n for n, r in enumerate(roles) if r not in ("time", "hour")), 0)] = "date"
    expected = ("hour", "minute") if "date" in roles else ("year", "month", "day", "hour", "minute")
    spare = iter([role for role in expected if role not in roles])
    parts = {role or next(spare, ""): column for role, column in zip(roles, chosen, strict=True)}
    return parts if "" not in parts and len(parts) == len(chosen) else None


def _assemble(parts: Parts, order: DateOrder | None, columns: Columns) -> ParsedDates | None:
    if "date" in parts:
        dates = as_dates(parts["date"], order)
        if dates:
            fill_down(dates, parts["date"], columns.of_kind("text"))
    else:
        dates = from_parts(parts) if "year" in parts else None
    return dates and with_clock(with_days(dates, parts), parts)
