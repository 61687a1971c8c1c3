"""A timeline by longer periods, or as a running total, beside the same a year before."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Dates, Flags, Floats
from ..dates.calendars import PERIOD_DAYS
from .totals import TICK, Measure, Period, Timeline


@dataclass(frozen=True, eq=False)
class Rollup:
    """An entry for each period, dated by its start. A figure that cannot be had is NaN."""

    ds: Dates
    values: Floats
    bounds: Floats  # a row of lower and a row of upper ones
    is_ahead: Flags  # whether any of it is forecast
    is_partial: Flags  # whether the data begins or the horizon ends within it, or lacks much of it
    last_year: Floats

    @classmethod
    def of(
        cls, timeline: Timeline, period: Period | None, measure: Measure, running: bool = False
    ) -> "Rollup":
        """Without a `period`, each row is one."""
        ds, calendar = timeline.ds, timeline.history.calendar
        starts = _starts(ds, period)
        firsts = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
        stops, dates = np.append(firsts[1:], len(ds)), starts[firsts]
        before, after = calendar.at(calendar.position(ds[[0, -1]]) + np.array([-1, 1]))
        is_partial = np.zeros(len(dates), bool)
        if running:
            within = running_period(timeline)
            firsts = ds.searchsorted(_starts(ds[stops - 1], within))
            is_partial = _starts(ds[stops - 1], within) <= before
        elif period:
            if measure == "total":
                ends = _starts(
                    dates + np.timedelta64(round(1.1 * PERIOD_DAYS[period] * 24), "h"), period
                )
                places = calendar.position(ends - TICK) - calendar.position(dates - TICK)
                filled = (stops - firsts) / places.clip(1)
                is_partial = filled < 0.9 * np.median(filled)
            is_partial[0] |= dates[0] <= before
        is_partial[-1] |= _starts(np.array([after]), period)[0] == dates[-1]
        sums = np.append(0, timeline.values.cumsum())
        divisor = stops - firsts if measure == "average" else 1
        values = (sums[stops] - sums[firsts]) / divisor
        bounds = timeline.bounds(firsts, stops) / divisor
        in_weeks = period in ("day", "week", None) and not calendar.frequency.in_months
        in_weeks &= not running or calendar.is_weekly or period == "week"
        earlier = _a_year_before(dates, np.where(is_partial, np.nan, values), in_weeks)
        earlier[-1:][is_partial[-1:]] = np.nan  # a whole period is no measure for part of one
        return cls(dates, values, bounds, stops > timeline.first_future, is_partial, earlier)


def running_period(timeline: Timeline) -> Period:
    """What a running total starts again with."""
    return "month" if timeline.history.calendar.frequency.has_times else "year"


def _starts(ds: Dates, period: Period | None) -> Dates:
    if period is None:
        return ds
    return np.asarray(pd.DatetimeIndex(ds).to_period(period[0].upper()).start_time, ds.dtype)


def _a_year_before(ds: Dates, values: Floats, in_weeks: bool) -> Floats:
    """From the nearest date, since a month's last day and a week's first move about."""
    year = pd.DateOffset(weeks=52) if in_weeks else pd.DateOffset(years=1)
    step = np.median(np.diff(ds)) if len(ds) > 1 else TICK
    known = pd.Series(values, pd.DatetimeIndex(ds))
    found = known.reindex(
        pd.DatetimeIndex(ds) - year, method="nearest", tolerance=pd.Timedelta(step) / 3
    )
    return np.array(found, np.float64)
