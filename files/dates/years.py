"""Years that are not calendar years, and the numbered periods that they are split into."""

import re
from calendar import month_name

import numpy as np

from ...model.arrays import Dates, Floats
from ...model.wording import quoted
from .. import rules
from ..cells.date_pairs import SPANS, pair_style
from ..cells.moments import ONE_DAY, add_seconds, compose, from_weeks, period_starts
from ..report import written
from ..tables.columns import Column
from ..vocabulary import FISCAL_WORDS, mentions
from .parsing import YEAR_START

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


def _is_named_by_its_end(column: Column) -> bool:
    """FY2022 is named after the year that it ends in; 2021/22 and a plain 2021 after its start."""
    return _is_fiscal(column) and not _spans_two(column)


def _how(column: Column, first: int) -> str:
    edge = "ending" if _is_named_by_its_end(column) else "beginning"
    return f"starting in month {first} and {edge} in the year named"


def from_year_start(column: Column, years: Floats, months: Floats, notes: list[str]) -> Dates:
    """`months` count from the month that the year begins in."""
    dates = compose(years, months, 1)
    if (first := column.options.year_start or 1) == 1:
        return dates
    shift = first - 1 - 12 * _is_named_by_its_end(column)
    dates = np.asarray(dates.astype("M8[M]") + shift, dates.dtype)
    notes.insert(0, _example(column, dates, _how(column, first)))
    return dates


def _first_mondays(column: Column, years: Floats) -> Dates:
    """As in the ISO calendar, a year of weeks begins on the Monday nearest its first day."""
    return period_starts(from_year_start(column, years, np.ones(1), []) + 3 * ONE_DAY, "week")


def weeks_of(column: Column, years: Floats, weeks: Floats) -> tuple[Dates, str]:
    """Their dates, and how they were counted."""
    if (column.options.year_start or 1) > 1:
        dates = add_seconds(_first_mondays(column, years), (weeks - 1) * 7 * 86400)
        return (
            dates,
            f"counted from the Monday nearest the start of month {column.options.year_start}",
        )
    if _spans_two(column) and rules.FINANCIAL_YEARS.holds_for(column.options):
        years = years + (weeks < _first_week(years, weeks))
    return from_weeks(years, weeks)


def _first_week(seasons: Floats, weeks: Floats) -> float:
    """A season such as 2012/13 runs on past New Year, from week 40 to week 20 or 39."""
    known = ~np.isnan(seasons + weeks)
    seen = np.unique(weeks[known])
    if len(seen) > 1 and np.diff(seen).max() > 4:
        return float(seen[np.diff(seen).argmax() + 1])
    rows = np.sort(np.unique((100 * seasons + weeks)[known], return_index=True)[1])
    season = seasons[known][rows]
    week = weeks[known][rows]
    if not (np.abs(np.diff(week))[np.diff(season) == 0] > 40).any():
        return 1
    if np.median(np.diff(week)) < 0:  # newest first
        season = season[::-1]
        week = week[::-1]
    return float(week[season == season.max()][0])


def calendar_years(column: Column, years: Floats, months: Floats, notes: list[str]) -> Floats:
    """In a financial year from July to June, the months lie in two calendar years."""
    known = ~np.isnan(years + months)
    fiscal = _is_fiscal(column) or _spans_two(column)
    first = column.options.year_start or _first_month(years[known], months[known])
    if first == 1:
        if fiscal and known.any():
            advice = YEAR_START * (not column.options.year_start)
            notes.insert(
                0, _example(column, compose(years, months, 1), "January to December") + advice
            )
        return years
    moved = np.asarray(years + (months < first) - _is_named_by_its_end(column))
    notes.insert(0, _example(column, compose(moved, months, 1), _how(column, first)))
    return moved


def _first_month(years: Floats, months: Floats) -> int:
    """The month that each year's rows begin with, where they run on past December."""
    if not len(years):
        return 1
    # Each month counts once, however many stores or products repeat it.
    rows = np.sort(np.unique(years * 100 + months, return_index=True)[1])
    year = years[rows]
    month = months[rows]
    same_year = np.diff(year) == 0
    steps = np.diff(month)[same_year]
    if np.isin(steps % 12, (11, 9)).all():  # newest first
        year = year[::-1]
        month = month[::-1]
        same_year = same_year[::-1]
        steps = -steps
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


def from_periods(
    year: Column, column: Column, years: Floats, periods: Floats, notes: list[str]
) -> Dates:
    """The highest number tells how long a period is. Only the user knows when the year begins."""
    highest = np.fmax.reduce(periods)
    if highest > 16:
        dates, kind = weeks_of(year, years, periods)
    elif highest == 13:
        first = np.fmin.reduce(years)
        start = _first_mondays(year, np.array([first]))
        dates = add_seconds(start, (13 * (years - first) + periods - 1) * 28 * 86400)
        kind = "13 periods of four weeks"
    else:
        whole_year = np.fmax.reduce(years) > np.fmin.reduce(years)
        names: dict[float, str] = {2: "half-years", 4: "quarters"} if whole_year else {}
        length, kind = (12 / highest, names[highest]) if highest in names else (1, "months")
        dates = from_year_start(year, years, length * (periods - 1) + 1, [])
    row = int(np.isnat(dates).argmin())
    given = year.options.year_start
    notes.append(
        f"{quoted(column.name)} was read as {kind}, in years that begin in "
        f"{month_name[given or 1]}: period {int(periods[row])} of {int(years[row])} is dated "
        f"{written(dates[row])}.{YEAR_START * (not given)}"
    )
    return dates
