"""Finds the runs of zeros that say nothing of demand: before a launch, a stock-out, the end."""

from typing import NamedTuple

import numpy as np

from ..arrays import DAY, Dates, Flags, Floats, date_text, runs_of, ticks
from ..dates.calendars import Calendar, Label
from ..spec.fields import CalendarEffect, Exclusion
from .baseline import are_whole
from .exclusions import exclusion_of

# With fewer sales than this, nothing can be said of how usual a zero is.
LEAST_SALES = 6
# Where a zero has at least this chance, the item is a slow seller, and its long pauses are a part
# of its rate.
RARE_ZERO = 0.2
# Leaving out true zeros would lift the forecast, so a run needs odds of 150 to 1.
RUN_MARGIN = 5.0
# This much of a pause, and of its opposite, is added to the counts, so that no chance is nil.
PRIOR_PAUSES = 0.1

# An item is discontinued once it has sold nothing for this many days and rows. That must also be
# this many times as long as any pause from which it came back.
DISCONTINUED_DAYS = 28
DISCONTINUED_ROWS = 3
DISCONTINUED_RATIO = 1.5


class Interruptions(NamedTuple):
    closures: list[CalendarEffect]  # This has "Discontinued", or nothing.
    gaps: list[Exclusion]


def find_interruptions(ds: Dates, y: Floats, calendar: Calendar, label: Label) -> Interruptions:
    """Returns what the unlikely runs of zeros become. The rows are those of the open days."""
    runs = _unlikely_zero_runs(y)
    found = Interruptions([], [])
    for start, stop in runs:
        if stop == len(y) and _is_discontinued(runs, calendar):
            found.closures.append(_discontinued_from(ds[start], calendar, label))
        else:
            reason = "before the launch" if start == 0 else "no sales"
            found.gaps.append(exclusion_of(ds[start:stop], reason))
    return found


def _unlikely_zero_runs(y: Floats) -> list[tuple[int, int]]:
    """Returns the runs of zeros that are too long for how often a sale is followed by a zero.

    With that chance p, a run of n is evidence of -n log p. It could have begun after any sale, so
    its penalty is the log of their number. A run at the start could only be there, and pays none.
    """
    sale_rows = np.flatnonzero(y > 0)
    if len(sale_rows) < LEAST_SALES:
        return []
    is_pause = np.diff(sale_rows) > 1
    least_chance = _chance_of_zero_count(y[sale_rows]) if are_whole(y) else 0
    runs = []
    for start, stop in runs_of(y == 0):
        length = stop - start
        if length == 1:
            continue
        sales_before = int(sale_rows.searchsorted(start))
        chance = max(_chance_of_pause(is_pause, sales_before), least_chance)
        penalty = np.log(len(sale_rows)) if start else 0
        if chance < RARE_ZERO and -length * np.log(chance) > penalty + RUN_MARGIN:
            runs.append((start, stop))
    return runs


def _chance_of_pause(is_pause: Flags, sales_before: int) -> float:
    """Returns how often a zero follows a sale.

    `is_pause` has a flag for each sale but the last. The pause that is being judged is left out.
    """
    if 0 < sales_before <= len(is_pause):
        is_pause = np.delete(is_pause, sales_before - 1)
    return float((is_pause.sum() + PRIOR_PAUSES) / (len(is_pause) + 2 * PRIOR_PAUSES))


def _chance_of_zero_count(sales: Floats) -> float:
    """Returns the chance of 0 for a geometric count of the usual size of these sales.

    Where two are sold on a usual day, a day with none is no surprise.
    """
    return float(1 / (1 + np.median(sales)))


def _is_discontinued(runs: list[tuple[int, int]], calendar: Calendar) -> bool:
    """Returns whether the last of these runs of zeros is long enough to be the end."""
    *earlier, (last_start, last_stop) = runs
    longest_pause = max((stop - start for start, stop in earlier if start > 0), default=0)
    needed = max(
        DISCONTINUED_ROWS, DISCONTINUED_DAYS / calendar.days, DISCONTINUED_RATIO * longest_pause
    )
    return last_stop - last_start >= needed


def _discontinued_from(date: np.datetime64, calendar: Calendar, label: Label) -> CalendarEffect:
    """Returns a closure from the first day of this row's period, which may be before its date."""
    days_back = ticks(date) // DAY - np.arange(366)
    periods = calendar.period_of(days_back, label)
    first_day = days_back[periods == periods[0]].view("datetime64[D]")[-1]
    on = f"from {date_text(first_day)}"
    return CalendarEffect(name="Discontinued", on=on, closed=True, found="Discontinued")
