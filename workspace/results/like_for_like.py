"""The stretch of the past that a forecast's headline is set against, chosen by the calendar."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ...model.arrays import Dates, on_dates
from ...model.dates.lengths import Length
from ...model.dates.years import a_year_before
from ...model.planning.totals import Timeline
from .outlook import Outlook

# So many of the dates ahead, or a quarter of them, must have an actual a year before.
ENOUGH_PAIRS = 20


class Change(NamedTuple):
    """Both figures are for one row, on average."""

    against: Literal["last year", "latest value"] | Length
    now: float
    before: float


def change_ahead(outlook: Outlook) -> Change:
    """Sets the first year ahead against the same dates a year before, or else the latest weeks."""
    timeline = outlook.timeline
    # A last row that is only a part of its period would flatter the forecast.
    whole_rows = timeline.first_future - outlook.own.has_incomplete_end
    if outlook.headline == "latest":
        last_actual = timeline.values[whole_rows - 1]
        return Change("latest value", float(timeline.values[-1]), float(last_actual))
    first_year = timeline.total(timeline.first_year_ahead, "average")
    if not np.isnan(first_year.last_year):
        return Change("last year", first_year.value, first_year.last_year)

    calendar = timeline.history.calendar
    twins = a_year_before(calendar, timeline.future.ds[: first_year.rows])
    now, before, pairs = _paired(timeline, twins, whole_rows)
    if twins[0] >= timeline.ds[0] and pairs >= min(ENOUGH_PAIRS, len(twins) / 4):
        return Change("last year", now, before)
    return _against_the_latest(timeline, whole_rows)


def _against_the_latest(timeline: Timeline, whole_rows: int) -> Change:
    """Goes back by whole weeks where rows have weekdays, so that a Tuesday meets a Tuesday."""
    history = timeline.history
    calendar = history.calendar
    first, last = calendar.position(timeline.ds[[0, whole_rows - 1]])
    rows_behind = last - first + 1
    cycle = Length(1)
    cycle_rows = 1
    for unit, days in (("day", 1), ("week", 7)) if calendar.frequency.has_days else ():
        rows = round(days / calendar.days)
        if 1 < rows <= rows_behind:
            cycle = Length(1, unit)
            cycle_rows = rows
    ahead = calendar.position(timeline.future.ds) - last
    cycles = int(min(math.ceil(len(ahead) / cycle_rows), rows_behind // cycle_rows))
    stretch = cycles * cycle_rows
    twins = calendar.at(last - (-ahead % stretch))
    now, before, _ = _paired(timeline, twins, whole_rows)
    return Change(Length(cycles, cycle.unit), now, before)


def _paired(timeline: Timeline, twins: Dates, whole_rows: int) -> tuple[float, float, int]:
    """Returns the means ahead and of the twins, where those have a value, and how many do."""
    actuals = on_dates(twins, timeline.ds[:whole_rows], timeline.values[:whole_rows], np.nan)
    is_known = ~np.isnan(actuals)
    if not is_known.any():
        return np.nan, np.nan, 0
    ahead = timeline.future.mean[: len(twins)]
    return float(ahead[is_known].mean()), float(actuals[is_known].mean()), int(is_known.sum())
