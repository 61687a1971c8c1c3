"""Finds when a business is closed: the zeros that a column, weekday, season or date explains."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats
from ..data.columns import Rows
from ..numbers import machine_text
from ..spec.fields import CalendarEffect
from ..spec.spec import Spec
from .candidates import CLOSED_PREFIX, as_effects
from .closed_dates import closed_dates
from .closed_evidence import MOST_CLOSURES, Trading
from .closed_seasons import closed_seasons
from .closed_weekdays import closed_weekdays

# This allows for trying both values of about ten columns, since log 20 is 3.
COLUMN_PENALTY = 3
# A closure's name has at most 200 characters, and must hold the column's name and its value.
LONGEST_COLUMN_NAME = 149


def find_closures(rows: Rows, y: Floats, spec: Spec, taken: set[str]) -> list[CalendarEffect]:
    """Returns the closures, under names that are not taken. The rows are no finer than days."""
    if y.all():
        return []
    trading = Trading(rows, spec, is_zero=y == 0, is_sold=y > 0)
    by_column = _closing_columns(trading)
    # Zeros before the launch and after the end say nothing of the calendar.
    trading = replace(trading, is_zero=trading.is_zero & _from_first_to_last(trading.is_sold))
    by_calendar = []
    # The broadest rules come first, and each finder sees only the zeros that are left.
    for finder in (closed_weekdays, closed_seasons, closed_dates):
        found = finder(trading)
        trading = trading.after_closing(*found)
        by_calendar += found
    taken = taken | {effect.name for effect in by_column}
    return [*by_column, *as_effects(by_calendar, taken, closed=True)][:MOST_CLOSURES]


def _from_first_to_last(flags: Flags) -> Flags:
    """Returns flags that are true from the first true one to the last."""
    has_begun = np.logical_or.accumulate(flags)
    has_not_ended = np.logical_or.accumulate(flags[::-1])[::-1]
    return np.asarray(has_begun & has_not_ended)


def _closing_columns(trading: Trading) -> list[CalendarEffect]:
    """Returns a closure such as "Open = 0" for each two-valued column that tells the zeros."""
    if not trading.is_zero.any():
        return []
    columns = trading.rows.columns
    closures = []
    for name in sorted(filter(_can_be_in_a_rule, columns.history.table.columns)):
        if name in ("ds", "y"):
            continue
        _, values = columns.known(name)
        levels = pd.unique(values)
        # A rule is split at its last equals sign, so its value cannot have one.
        if len(levels) != 2 or "=" in str(levels):
            continue
        for level in levels:
            if trading.is_closed_on(trading.rows.lookup(name) == level, COLUMN_PENALTY):
                closures.append(_closure_where(name, level))
    return closures


def _can_be_in_a_rule(name: object) -> bool:
    return isinstance(name, str) and 0 < len(name) <= LONGEST_COLUMN_NAME and name == name.strip()


def _closure_where(column: str, level: str | float) -> CalendarEffect:
    value = level if isinstance(level, str) else machine_text(level, "g")
    on = f"{column} = {value}"
    name = CLOSED_PREFIX + on
    return CalendarEffect(name=name, on=on, closed=True, found=name)
