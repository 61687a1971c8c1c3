"""Years that are not calendar years, and the numbered periods that they are split into."""

import re

import numpy as np

from ...model.arrays import Dates, Floats
from ...model.wording import quoted
from ..cells.date_pairs import SPANS, pair_style
from ..cells.moments import add_seconds, compose, from_iso_weeks, from_weeks
from ..report import written
from ..tables.columns import Column
from ..vocabulary import FISCAL_WORDS, mentions

LABEL = r"(?i)^(?:[fc]y ?'?)?([0-9]{4}|[0-9]{2})(?:[-/–][0-9]{2,4})?$"
_PREFIXED = re.compile(r"(?i)[fc]y ?'?([0-9]{4}|[0-9]{2})([-/–][0-9]{2,4})?$")


def has_year_labels(column: Column) -> bool:
    """Such as FY2021, FY21 or 2021/22."""
    return column.mostly(_PREFIXED.match) or pair_style(column.sample) == SPANS


def year_numbers(column: Column) -> Floats:
    if has_year_labels(column):
        return np.asarray(column.text().str.extract(LABEL)[0], dtype=float)
    return column.numbers.values


def _is_fiscal(column: Column) -> bool:
    return mentions(column.name, FISCAL_WORDS) or column.mostly(re.compile("(?i)fy").match)


def _spans_two(column: Column) -> bool:
    return column.mostly(re.compile(r".*\d[-/–]\d").match)


def calendar_years(column: Column, years: Floats, months: Floats, notes: list[str]) -> Floats:
    """In a financial year from July to June, the months lie in two calendar years."""
    known = ~np.isnan(years + months)
    fiscal = _is_fiscal(column) or _spans_two(column)
    first = _first_month(years[known], months[known])
    if first == 1:
        if fiscal and known.any():
            notes.insert(0, _example(column, compose(years, months, 1), "January to December"))
        return years
    # FY2022 is named after the year that it ends in; 2021/22 and a plain 2021 after its start.
    ends = _is_fiscal(column) and not _spans_two(column)
    moved = np.asarray(years + (months < first) - ends)
    how = f"starting in month {first} and {'ending' if ends else 'beginning'} in the year named"
    notes.insert(0, _example(column, compose(moved, months, 1), how))
    return moved


def _first_month(years: Floats, months: Floats) -> int:
    """The month that each year's rows begin with, where they run on past December."""
    if not len(years):
        return 1
    # Each month counts once, however many stores or products repeat it.
    rows = np.sort(np.unique(years * 100 + months, return_index=True)[1])
    year, month = years[rows], months[rows]
    same_year = np.diff(year) == 0
    steps = np.diff(month)[same_year]
    if np.isin(steps % 12, (11, 9)).all():  # newest first
        year, month, same_year, steps = year[::-1], month[::-1], same_year[::-1], -steps
    if not (steps < 0).any() or not np.isin(steps % 12, (1, 3)).all():
        return 1
    # The file may begin in the middle of its first year.
    starts = month[1:][~same_year] if not same_year.all() else month[:1]
    return int(starts[0]) if (starts == starts[0]).all() else 1


def _example(column: Column, dates: Dates, how: str) -> str:
    row = int(np.isnat(dates).argmin())
    return (
        f"Financial years were read as {how}: the first row of "
        f"{quoted(column.cells[row].as_py())} is dated {written(dates[row])}."
    )


def from_periods(column: Column, years: Floats, periods: Floats, notes: list[str]) -> Dates:
    """The highest number tells how long a period is. Nothing tells when the year begins."""
    highest = np.fmax.reduce(periods)
    if highest > 16:
        dates, kind = from_weeks(years, periods)
    elif highest == 13:
        first = np.fmin.reduce(years)
        start = from_iso_weeks(np.array([first]), np.ones(1))
        dates = add_seconds(start, (13 * (years - first) + periods - 1) * 28 * 86400)
        kind = "13 periods of four weeks"
    else:
        whole_year = np.fmax.reduce(years) > np.fmin.reduce(years)
        names: dict[float, str] = {2: "half-years", 4: "quarters"} if whole_year else {}
        length, kind = (12 / highest, names[highest]) if highest in names else (1, "months")
        dates = compose(years, length * (periods - 1) + 1, 1)
    row = int(np.isnat(dates).argmin())
    notes.append(
        f"{quoted(column.name)} was read as {kind}, in years that begin in January: "
        f"period {periods[row]:g} of {years[row]:g} is dated {written(dates[row])}."
    )
    return dates
