"""A timeline by longer periods, or as a running total, beside the same a year before."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Dates, Flags, Floats, Ints
from .periods import TICK, Period
from .totals import Measure, Timeline


@dataclass(frozen=True, eq=False)
class Rollup:
    """An entry for each period, dated by its start. A figure that cannot be had is NaN."""

    ds: Dates
    values: Floats
    bounds: Floats  # a row of lower and a row of upper ones
    is_ahead: Flags  # whether any of it is forecast
    is_partial: Flags  # whether the data begins or the horizon ends within it, or lacks much of it
    last_year: Floats
    firsts: Ints  # of the timeline's rows that each entry adds up
    stops: Ints

    @classmethod
    def of(
        cls, timeline: Timeline, period: Period | None, measure: Measure, running: bool = False
    ) -> "Rollup":
        """Without a `period`, each row is one."""
        ds, calendar = timeline.ds, timeline.history.calendar
        periods = timeline.periods

        def start_of(of: Dates, kind: Period | None, later: int = 0) -> Dates:
            return of if kind is None else periods.start(periods.number(of, kind) + later, kind)

        starts = start_of(ds, period)
        firsts = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
        stops, dates = np.append(firsts[1:], len(ds)), starts[firsts]
        before, after = calendar.at(calendar.position(ds[[0, -1]]) + np.array([-1, 1]))
        is_partial = np.zeros(len(dates), bool)
        if running:
            within = running_period(timeline)
            firsts = ds.searchsorted(start_of(ds[stops - 1], within))
            is_partial = start_of(ds[stops - 1], within) <= before
        elif period:
            if measure == "total":
                ends = start_of(dates, period, 1)
                places = calendar.position(ends - TICK) - calendar.position(dates - TICK)
                filled = (stops - firsts) / places.clip(1)
                is_partial = filled < 0.9 * np.median(filled)
            is_partial[0] |= dates[0] <= before
        is_partial[-1] |= start_of(np.array([after]), period)[0] == dates[-1]
        sums = np.append(0, timeline.values.cumsum())
        divisor = stops - firsts if measure == "average" else 1
        values = (sums[stops] - sums[firsts]) / divisor
        bounds = timeline.bounds(firsts, stops) / divisor
        in_weeks = period in ("day", "week", None) and not calendar.frequency.in_months
        in_weeks &= not running or calendar.is_weekly or period == "week"
        in_weeks |= periods.retail is not None and not calendar.frequency.in_months
        earlier = _a_year_before(dates, np.where(is_partial, np.nan, values), in_weeks)
        earlier[-1:][is_partial[-1:]] = np.nan  # a whole period is no measure for part of one
        is_ahead = stops > timeline.first_future
        return cls(dates, values, bounds, is_ahead, is_partial, earlier, firsts, stops)

    def of_rows(self, values: Floats, measure: Measure) -> Floats:
        """Other values on the timeline's rows, added up in the same way. One NaN makes NaN."""
        sums, unknown = (
            np.append(0, x.cumsum()) for x in (np.nan_to_num(values), np.isnan(values))
        )
        divisor = self.stops - self.firsts if measure == "average" else 1
        is_known = unknown[self.stops] == unknown[self.firsts]
        return np.where(is_known, (sums[self.stops] - sums[self.firsts]) / divisor, np.nan)


def running_period(timeline: Timeline) -> Period:
    """What a running total starts again with."""
    return "month" if timeline.history.calendar.frequency.has_times else "year"


def _a_year_before(ds: Dates, values: Floats, in_weeks: bool) -> Floats:
    """From the nearest date, since a month's last day and a week's first move about."""
    year = pd.DateOffset(weeks=52) if in_weeks else pd.DateOffset(years=1)
    step = np.median(np.diff(ds)) if len(ds) > 1 else TICK
    known = pd.Series(values, pd.DatetimeIndex(ds))
    found = known.reindex(
        pd.DatetimeIndex(ds) - year, method="nearest", tolerance=pd.Timedelta(step) / 3
    )
    return np.array(found, np.float64)
