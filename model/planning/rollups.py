"""A timeline by longer periods, or as a running total, beside the same a year before."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import TICK, Dates, Flags, Floats, Ints
from ..forecast.predictive import sums_over
from .periods import Period
from .totals import Measure, Timeline

LEAST_FILLED = 0.9  # of the usual share of a period's dates. With fewer, its total is partial.


@dataclass(frozen=True, eq=False)
class Rollup:
    """An entry for each period, dated by its start. A figure that cannot be had is NaN."""

    timeline: Timeline
    measure: Measure
    ds: Dates
    starts: Dates  # the first moment of what each entry adds up
    ends: Dates
    firsts: Ints  # the same as rows of the timeline
    stops: Ints
    is_partial: Flags  # whether the data begins or the horizon ends within it, or lacks much of it

    @classmethod
    def of(
        cls, timeline: Timeline, period: Period | None, measure: Measure, running: bool = False
    ) -> "Rollup":
        """Without a `period`, each row is one."""
        ds = timeline.ds
        calendar = timeline.history.calendar

        def start_of(dates: Dates, kind: Period | None, later: int = 0) -> Dates:
            if kind is None:
                return dates + later * TICK
            return timeline.periods.start(timeline.periods.number(dates, kind) + later, kind)

        row_starts = start_of(ds, period)
        firsts = np.flatnonzero(np.append(True, row_starts[1:] != row_starts[:-1]))
        stops = np.append(firsts[1:], len(ds))
        dates = row_starts[firsts]
        ends = start_of(dates, period, later=1) - TICK
        starts = start_of(ds[stops - 1], running_period(timeline)) if running else dates

        before, after = timeline.dates_beyond
        is_partial = starts <= before
        is_partial[-1] |= after <= ends[-1]
        if running:
            firsts = ds.searchsorted(starts)
        elif period and measure == "total":
            places = calendar.position(ends) - calendar.position(dates - TICK)
            filled = (stops - firsts) / places.clip(1)
            is_partial |= filled < LEAST_FILLED * np.median(filled)
        return cls(timeline, measure, dates, starts, ends, firsts, stops, is_partial)

    @cached_property
    def is_ahead(self) -> Flags:
        """Whether any of an entry is forecast."""
        return self.stops > self.timeline.first_future

    @cached_property
    def values(self) -> Floats:
        return self.of_rows(self.timeline.values)

    @cached_property
    def bounds(self) -> Floats:
        """A row of lower and a row of upper ones. Actuals alone have none."""
        bounds = np.full((2, len(self.ds)), np.nan)
        ahead = self.is_ahead
        band = self.timeline.figures(self.firsts[ahead], self.stops[ahead], self.measure).band
        if band is not None:
            bounds[:, ahead] = band
        return bounds

    @cached_property
    def last_year(self) -> Floats:
        then = self.timeline.a_year_before(self.starts, self.ends)
        figures = self._figures(self.timeline.values, then.firsts, then.stops)
        # A part of a period, in either year, would look like a slump.
        began_within = (then.firsts == 0) & (then.stops < then.places)
        return np.where(then.is_known & ~began_within & ~self.is_partial, figures, np.nan)

    def of_rows(self, values: Floats) -> Floats:
        """Other values on the timeline's rows, added up in the same way. One NaN makes NaN."""
        figures = self._figures(np.nan_to_num(values), self.firsts, self.stops)
        unknown = sums_over(np.isnan(values).astype(float), self.firsts, self.stops)
        return np.where(unknown == 0, figures, np.nan)

    def _figures(self, values: Floats, firsts: Ints, stops: Ints) -> Floats:
        sums = sums_over(values, firsts, stops)
        return sums / (stops - firsts).clip(1) if self.measure == "average" else sums


def running_period(timeline: Timeline) -> Period:
    """What a running total starts again with."""
    return "month" if timeline.history.calendar.frequency.has_times else "year"
