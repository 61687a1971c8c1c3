"""Puts a date together from columns that each hold a part of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.arrays import Floats
from ...model.wording import quoted
from ..cells.grid import factorize, filled
from ..cells.kinds import is_year, part_of_year
from ..cells.moments import add_seconds, compose, from_weeks
from ..options import Question
from ..tables.columns import Column
from .parsing import ParsedDates, parse_times
from .years import calendar_years, from_periods, year_numbers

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
    if "month" in parts:
        days = parts["day"].numbers.values if "day" in parts else 1
        months = _months(parts["month"])
        years = calendar_years(parts["year"], years, months, notes)
        return ParsedDates(compose(years, months, days), notes=notes)
    if "day of year" in parts:
        ordinals = parts["day of year"].numbers.values
        return ParsedDates(add_seconds(compose(years, 1, 1), (ordinals - 1) * 86400), notes=notes)
    if "week" in parts:
        dates, kind = from_weeks(years, _counts(parts["week"]))
        return ParsedDates(dates, notes=[*notes, f"Weeks were read as {kind}."])
    if "period" in parts:
        periods = _counts(parts["period"])
        return ParsedDates(from_periods(parts["period"], years, periods, notes), notes=notes)
    quarters = _counts(parts["quarter"]) if "quarter" in parts else 1
    return ParsedDates(compose(years, 3 * quarters - 2, 1), notes=notes)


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
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
    written = dates.values[~blank]
    if len(np.unique(above[blank])) < max(2, len(written) / 2):
        return
    labelled = np.any([filled(label.cells) for label in labels], axis=0)
    sources = np.where(labelled, above, np.arange(len(blank)))
    dates.values = dates.values[sources]
    dates.grains = None if dates.grains is None else dates.grains[sources]
    dates.notes.append(f"Empty cells in {quoted(column.name)} took the date above them.")
