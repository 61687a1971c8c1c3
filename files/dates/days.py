"""Dates that name a week or a month, beside a column that names the day within it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.arrays import Dates
from ...model.wording import quoted
from ..cells.grid import factorize
from ..cells.kinds import weekday_number
from ..cells.moments import add_seconds, compose, distinct_moments, period_starts
from ..tables.columns import Column
from ..vocabulary import date_part
from .parsing import ParsedDates

_ENDING = re.compile(r"(?i)\b(end|ends|ending|ended|w/?e)\b")


def has_weekdays(column: Column) -> bool:
    """It takes most of a week, since codes such as FR and SE abbreviate weekdays too."""
    if column.kind != "text" or not column.mostly(lambda cell: weekday_number(cell) is not None):
        return False
    return len({weekday_number(cell) for cell in column.distinct[:20].to_pylist()} - {None}) >= 5


def day_parts(dates: Dates, others: list[Column]) -> dict[str, Column]:
    """The column that tells apart the rows of one week or month, if there is one."""
    weekdays = [c for c in others if has_weekdays(c)]
    days = [c for c in others if date_part(c.name) == "day" and c.kind == "number"]
    if not weekdays and not days:
        return {}
    distinct = distinct_moments(dates)
    if len(distinct) == (~np.isnat(dates)).sum():
        return {}
    if weekdays and pd.DatetimeIndex(distinct).day_of_week.nunique() == 1:
        return {"weekday": weekdays[0]}
    monthly = (period_starts(distinct, "month") == distinct).all()
    return {"day": days[0]} if days and monthly and len(days[0].distinct) >= 20 else {}


def with_days(dates: ParsedDates, parts: dict[str, Column]) -> ParsedDates:
    moments = pd.DatetimeIndex(dates.values)
    if "date" in parts and "day" in parts:
        days = parts["day"].numbers.values
        return replace(dates, values=compose(moments.year.values, moments.month.values, days))
    if "weekday" not in parts:
        return dates
    codes, names = factorize(parts["weekday"].cells)
    numbers = np.array([weekday_number(name) for name in names.to_pylist()], dtype=float)
    ahead = (numbers[codes] - moments.day_of_week.values) % 7
    # A week is dated by its end if its name says so, or if the date is the last day listed.
    ending = "date" in parts and bool(
        _ENDING.search(parts["date"].name.replace("_", " "))
        or (
            "start" not in parts["date"].name.lower()
            and (ahead[codes == len(names) - 1] == 0).any()
        )
    )
    dates.notes.append(
        f"Each date was read as the {'last' if ending else 'first'} day of a week, "
        f"and {quoted(parts['weekday'].name)} as the day in that week."
    )
    shift = -(-ahead % 7) if ending else ahead
    return replace(dates, values=add_seconds(dates.values, shift * 86400))
