"""Puts a date together from columns that each hold a part of it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.arrays import Floats
from ...model.wording import quoted
from .. import rules
from ..cells.date_text import fiscal_period
from ..cells.grid import as_cells, factorize, filled, last_above
from ..cells.kinds import is_year, part_of_year
from ..cells.moments import add_seconds, compose
from ..options import Question
from ..tables.columns import Column
from ..vocabulary import FISCAL_WORDS, mentions
from .parsing import ParsedDates, parse_times
from .years import calendar_years, from_periods, from_year_start, weeks_of, year_numbers

Parts = dict[str, Column]


def from_parts(parts: Parts) -> ParsedDates:
    notes = []
    years = year_numbers(parts["year"])
    blank = ~filled(parts["year"].cells)
    if blank.mean() > 0.4:
        years = np.where(blank, pd.Series(years).ffill(), years)
        notes.append(f"Empty cells in {quoted(parts['year'].name)} took the year above them.")
    if (years < 100).any():
        years = np.where(years < 100, years + np.where(years < 50, 2000, 1900), years)
        notes.append("Two-digit years were read as lying between 1950 and 2049.")
    year = parts["year"]
    if "month" in parts and not _numbers_periods(parts["month"]):
        days = parts["day"].numbers.values if "day" in parts else 1
        months = _months(parts["month"])
        years = calendar_years(year, years, months, notes)
        return ParsedDates(compose(years, months, days), notes=notes)
    if "day of year" in parts:
        ordinals = parts["day of year"].numbers.values
        return ParsedDates(add_seconds(compose(years, 1, 1), (ordinals - 1) * 86400), notes=notes)
    if "week" in parts:
        dates, kind = weeks_of(year, years, _counts(parts["week"]))
        return ParsedDates(dates, notes=[*notes, f"Weeks were read as {kind}."])
    if "period" in parts:
        periods = _counts(parts["period"])
        return ParsedDates(from_periods(year, parts["period"], years, periods, notes), notes=notes)
    if "month" in parts:
        months = _months(parts["month"])
    else:
        months = 3 * _counts(parts["quarter"]) - 2 if "quarter" in parts else np.ones(len(years))
    return ParsedDates(from_year_start(year, years, months, notes), notes=notes)


def _numbers_periods(months: Column) -> bool:
    """Q1 and fiscal month 1 begin the year, whenever that is. January is January."""
    is_counted = mentions(months.name, FISCAL_WORDS) and months.kind == "number"
    is_quarter = months.mostly(lambda cell: (part_of_year(cell) or "").startswith("Q"))
    return bool(months.options.year_start) and (is_counted or is_quarter)


def fiscal_parts(column: Column) -> Parts | None:
    """The two parts of FY24 P03. Those of 2024-Q1 too, if the year does not begin in January."""
    found = [period for cell in column.sample if (period := fiscal_period(cell))]
    moves = (column.options.year_start or 1) > 1
    if moves and column.mostly(re.compile(r"(?i)fy ?'?[0-9]+$").match):
        return {"year": column}
    if 2 * len(found) <= len(column.sample):
        return None
    year, mark, _ = found[0]
    is_labelled = not is_year(year) and rules.FINANCIAL_YEARS.holds_for(column.options)
    if not (mark == "p" or (mark == "q" and moves) or (is_labelled and (moves or mark != "q"))):
        return None
    periods = [fiscal_period(cell) or ("?", mark, "") for cell in column.distinct.to_pylist()]
    years = as_cells([period[0] for period in periods]).take(column.codes)
    counts = as_cells([period[2] * (period[1] == mark) for period in periods]).take(column.codes)
    part = {"q": "quarter", "w": "week"}.get(mark, "period")
    return {"year": column.derived(column.name, years), part: column.derived(column.name, counts)}


def _counts(column: Column) -> Floats:
    return np.asarray(column.text().str.extract(r"^\D*([0-9]+)(?:\.0|\D*)$")[0], dtype=float)


def _months(column: Column) -> Floats:
    codes, distinct = factorize(column.cells)
    parts = [part_of_year(cell) or "?0" for cell in distinct.to_pylist()]
    named = np.array([3 * int(p[1:]) - 2 if p[0] == "Q" else int(p[1:]) for p in parts])[codes]
    return np.where(named > 0, named, column.numbers.values)


def nested_periods(column: Column) -> ParsedDates | None:
    """A pivot table lists each year once, with its months or quarters beneath it."""
    if not column.mostly(part_of_year) or not is_year(column.cells[0].as_py()):
        return None
    years = pd.Series(column.numbers.values).ffill().to_numpy()
    quarters = column.text().str.match(r"(?i)q").to_numpy(bool)
    months = np.where(quarters & (quarters.mean() < 0.4), np.nan, _months(column))
    return ParsedDates(
        compose(years, months, 1), notes=["Each month took the year listed above it."]
    )


def with_clock(dates: ParsedDates, parts: Parts) -> ParsedDates:
    if "time" in parts:
        seconds = parse_times(parts["time"].cells)
    elif "hour" in parts:
        hours = parts["hour"].numbers.values
        if is_hhmm(hours):
            hours = hours // 100 + hours % 100 / 60
            dates.notes.append(f"In {quoted(parts['hour'].name)}, 130 stands for 01:30.")
        elif np.fmax.reduce(hours) > 25:
            raise Question(
                f"{quoted(parts['hour'].name)} does not hold hours: choose again.", "date"
            )
        elif np.fmin.reduce(hours) >= 1 and np.fmax.reduce(hours) >= 24:
            hours = hours - 1
            dates.notes.append("Hours run from 1 to 24, so hour 1 was dated 00:00.")
        seconds = 3600 * hours + (60 * parts["minute"].numbers.values if "minute" in parts else 0)
    else:
        return dates
    return replace(
        dates, values=add_seconds(dates.values.astype("M8[D]").astype("M8[us]"), seconds)
    )


def is_hhmm(numbers: Floats) -> bool:
    """Times without a colon lose their leading zeros: 0, 30, 100, 130."""
    known = numbers[~np.isnan(numbers)]
    fits = (known >= 0) & (known <= 2400) & (known % 100 < 60) & (known % 1 == 0)
    return bool(len(known) and fits.all() and known.max() >= 100)


def fill_down(dates: ParsedDates, column: Column, labels: list[Column]) -> None:
    """A report writes a date once, on the first of its labelled rows."""
    blank = ~filled(column.cells)
    if not labels or blank.mean() < 0.3:
        return
    above = last_above(~blank).clip(0)
    written = dates.values[~blank]
    if len(np.unique(above[blank])) < max(2, len(written) / 2):
        return
    labelled = np.any([filled(label.cells) for label in labels], axis=0)
    sources = np.where(labelled, above, np.arange(len(blank)))
    dates.values = dates.values[sources]
    dates.grains = None if dates.grains is None else dates.grains[sources]
    dates.notes.append(f"Empty cells in {quoted(column.name)} took the date above them.")
