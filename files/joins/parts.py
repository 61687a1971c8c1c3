"""What is compared when one file is to follow another, in an update or in a join."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Dates, Flags, Floats, Ints
from ...model.dates.calendars import PERIOD_DAYS
from ..cells.date_text import meanings, range_end
from ..cells.grid import as_cells
from ..cells.moments import ONE_DAY
from ..cells.units import Unit, unit_in
from ..dates.parsing import parse_dates
from ..options import Question
from ..series.units import labels_in, unit_column, unit_of
from ..tables.columns import Column
from ..tables.table import Table
from ..vocabulary import date_part, plain

AS_THEY_ARE = "They are right as they are"
CENT = 0.01
_CENTS = re.compile(r"(?i)(?<![a-z])(cents|pence|centimes|centavos)(?![a-z])|¢")
_EDGES = re.compile(r"(?i)(?<![a-z])(start|starting|commencing|end|ended)(?![a-z])")
_FIGURE_IN_PER_CENT = re.compile(r"\d ?%")
_ASIDE = re.compile(r"\([^)]*\)|\[[^\]]*\]")
_UNIT_FILLERS = {"in", "en", "of", "k", "m", "000", "000s"}


@dataclass(frozen=True, eq=False)
class Part:
    """The rows of one file, or of all the files before it."""

    dates: Dates
    values: Floats
    series: Ints  # the same number for the same series, in both of the parts
    units: tuple[Unit, ...] = ()  # those that the file names for its values
    grain: str = ""  # the period that its dates name, as 2024 Q1 names a quarter


@dataclass(frozen=True)
class Answer:
    words: tuple[str, ...]  # as --convert takes them
    label: str


@dataclass(frozen=True)
class Misfit:
    """Why the rows cannot follow as they are. Without answers, the file itself must change."""

    reason: str
    advice: str
    answers: tuple[Answer, ...] = ()


def grain_of(date_columns: Sequence[Column], row: int) -> str:
    """Returns the period that this row's date or its header names, or nothing for a plain day."""
    if len(date_columns) == 1 and (grain := _written_grain(date_columns[0].cells[row].as_py())):
        return grain
    named = {date_part(_EDGES.sub("", column.name)) for column in date_columns}
    if not named <= PERIOD_DAYS.keys():
        return ""
    finest = next(period for period in PERIOD_DAYS if period in named)
    return finest if PERIOD_DAYS[finest] > 1 else ""


def _written_grain(text: str) -> str:
    written = meanings(text)
    if written and written.grain != "day":
        return written.grain
    if (end := range_end(text)) == text.lower():
        return ""
    try:
        first, last = parse_dates(as_cells([text, end])).values
    except Question:  # two dates alone may not show the order of day and month
        return ""
    days = (last - first) / ONE_DAY + 1
    near = (name for name, size in PERIOD_DAYS.items() if np.isclose(days, size, rtol=0.1))
    return next(near, "") if days >= PERIOD_DAYS["week"] else ""


def units_of(value: Column, columns: list[Column], kept: Flags, table: Table) -> tuple[Unit, ...]:
    """Returns each unit that the cells, a column, a number format, the header or a title names."""
    column = unit_column(value, columns)
    labels = [column.distinct[code].as_py() for code in labels_in(column, kept)] if column else []
    if len(labels) > 1:
        return tuple(unit_in(label) or Unit(label) for label in labels)
    signs = [sign for sign in value.numbers.signs if sign]
    if len(signs) > 1:
        return tuple(map(Unit, signs))
    titles = tuple(_FIGURE_IN_PER_CENT.sub("", title) for title in table.titles)  # as in "up 5%"
    unit = unit_of(value, columns, kept, replace(table, titles=titles))
    if any(map(_CENTS.search, (value.name, *table.titles))):
        unit = replace(unit, scale=CENT)
    return (unit,) if unit else ()


def without_unit(name: str) -> str:
    """Returns a header in plain letters, and the same for Sales, Sales (JPY) and Sales in €k."""

    def is_unit(text: str) -> bool:
        is_filler = text.lower().strip("()[]'’") in _UNIT_FILLERS
        return is_filler or bool(unit_in(text) or _CENTS.search(text))

    bare = _ASIDE.sub(lambda aside: " " if is_unit(aside[0]) else aside[0], name)
    kept = [word for word in re.split(r"[\s_,]+", bare) if word and not is_unit(word)]
    return plain(" ".join(kept) or name)


def repeats_rows(dates: Dates, series: Ints) -> float:
    """Returns the share of the rows whose date and series an earlier row has too."""
    order = np.lexsort([series, dates])
    dates, series = dates[order], series[order]
    again = (dates[1:] == dates[:-1]) & (series[1:] == series[:-1])
    return float(again.sum() / max(len(dates), 1))
