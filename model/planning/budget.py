"""A budget, as a value for each row, whatever periods it was given in."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import DAY, TICK, Dates, Floats, Span, ticks
from ..dates.calendars import PERIOD_DAYS, Calendar
from ..dates.detection import infer_calendar
from ..dates.years import a_year_before, as_last_year
from .periods import Period
from .totals import Measure, Timeline, figure_of, rows_within

Entry = tuple[Span, float]
YEARS_BEYOND = 1  # the horizon's last, that a budget is kept for


@dataclass(frozen=True, eq=False)
class Budget:
    """Its dates are the timeline's, and some of the calendar's. One with no budget is NaN."""

    timeline: Timeline
    measure: Measure
    ds: Dates
    values: Floats

    @classmethod
    def empty(
        cls, timeline: Timeline, measure: Measure, since: np.datetime64 | None = None
    ) -> "Budget":
        """A date after `since` has a share even if it has passed with no row, so none moves."""
        first, last = timeline.ds[[0, -1]]
        end = timeline.periods.around(last, "year", YEARS_BEYOND)[1]
        start = last if since is None else np.clip(since, first, last)
        ds = np.union1d(timeline.ds, timeline.history.calendar.between(start + TICK, end))
        return cls(timeline, measure, ds, np.full(len(ds), np.nan))

    def over(self, span: Span) -> float:
        """NaN unless all of it has one."""
        return figure_of(self.values[self._rows(span)], self.measure)

    @property
    def on_timeline(self) -> Floats:
        return self.values[self.ds.searchsorted(self.timeline.ds)]

    @property
    def last(self) -> np.datetime64 | None:
        known = self.ds[~np.isnan(self.values)]
        return known[-1] if len(known) else None

    def year_to_go(self) -> Span | None:
        """The first year that has a budget ahead, or else the last that had one.

        It is cut to where the budget and the forecast go.
        """
        timeline = self.timeline
        unknown = np.isnan(self.values[self.ds <= timeline.ds[-1]])
        known = np.flatnonzero(~unknown)
        if not len(known):
            return None
        ahead = known[self.ds[known] > timeline.history.last_actual]
        row = ahead[0] if len(ahead) else known[-1]
        start, end = timeline.periods.around(self.ds[row], "year")
        rows = self._rows((start, end))
        gaps = np.flatnonzero(unknown[rows]) + rows.start
        before, after = gaps[gaps < row], gaps[gaps > row]
        start = self.ds[before[-1] + 1] if len(before) else start
        return timeline.covered((start, self.ds[after[0] - 1] if len(after) else end))

    def with_entries(
        self,
        entries: Iterable[Entry],
        measure: Measure | None = None,
        as_of: np.datetime64 | None = None,
    ) -> "Budget":
        """A figure is spread as the budget so far is, or else as last year's actuals were.

        Actuals after `as_of` have no say, so that an update leaves the budget where it was.
        """
        values = self.values.copy()
        history = self.timeline.history
        past, actuals = history.by_date
        if as_of is not None:
            actuals = np.where(past <= as_of, actuals, np.nan)
        usual = as_last_year(history.calendar, past, actuals, self.ds)
        usual = np.where(
            np.isnan(usual), as_last_year(history.calendar, self.ds, usual, self.ds), usual
        )
        for span, figure in entries:
            rows = self._rows(span)
            part = values[rows]
            total = figure * (len(part) if (measure or self.measure) == "average" else 1)
            is_new = np.isnan(part)
            if is_new.any():  # the parts that already have a budget keep it
                part[is_new] = _shared(total - part[~is_new].sum(), usual[rows][is_new])
            elif len(part):
                part[:] = _shared(total, part if part.any() else usual[rows])
        return Budget(self.timeline, self.measure, self.ds, values)

    def with_series(self, ds: Dates, y: Floats) -> "Budget":
        """From dated figures, in periods that are shorter or longer than the rows."""
        calendar = self.timeline.history.calendar
        periods = self.timeline.periods
        if len(ds) == 1:
            return self.with_entries([(self.period_of_one(ds[0], y[0]), y[0])])
        own = infer_calendar(ds)
        half = np.timedelta64(round(own.step_days * DAY / 2), "us")
        middles = ds if own.frequency.has_days else ds - half if own.dated_by_end else ds + half
        if own.step_days < 1.3 * calendar.step_days:
            values = self._gathered(calendar, ds if own.frequency.has_days else middles, y, own)
            return Budget(self.timeline, self.measure, self.ds, values)
        kinds: tuple[Period, ...] = ("month", "quarter", "year")
        kind = next((k for k in kinds if abs(own.step_days / PERIOD_DAYS[k] - 1) < 0.1), None)
        if kind:
            spans = [periods.around(middle, kind) for middle in middles]
        else:
            starts = ds + np.timedelta64(1, "D") - 2 * half if own.dated_by_end else ds
            spans = list(zip(starts, starts + 2 * half - TICK, strict=True))
        return self.with_entries(zip(spans, y.tolist(), strict=True))

    def period_of_one(self, when: np.datetime64, figure: float) -> Span:
        """A lone figure has no frequency. It is for the period around its date that suits it."""
        timeline = self.timeline
        calendar = timeline.history.calendar
        latest_year = timeline.ds > a_year_before(calendar, timeline.ds[-1:])[0]
        usual = float(np.abs(timeline.values[latest_year]).mean())
        kinds: list[Period] = ["year", "quarter", "month", "week", "day"]
        kinds = [kind for kind in kinds if PERIOD_DAYS[kind] >= 0.9 * calendar.step_days] or [
            "year"
        ]

        def misfit(kind: Period) -> float:
            rows = PERIOD_DAYS[kind] / calendar.days if self.measure == "total" else 1
            return float(abs(np.log((abs(figure) or 1) / (usual * rows or 1))))

        return timeline.periods.around(when, min(kinds, key=misfit))

    def as_last_year(self, growth: float) -> "Budget":
        """`timeline` should be the statistical one, which stands in for what is not yet actual."""
        timeline = self.timeline
        calendar = self.timeline.history.calendar
        values = as_last_year(calendar, timeline.ds, timeline.values, self.ds) * (1 + growth)
        by_row = Budget(timeline, self.measure, self.ds, values)
        if not calendar.frequency.has_days or timeline.periods.retail:
            return by_row
        # Months must match last year's, which 52 weeks before do not quite.
        first = timeline.periods.around(timeline.history.last_actual, "year", -1)[0]
        entries = []
        for span in timeline.periods.spans(first, self.ds[-1], "month"):
            then = timeline.periods.around(span[0], "month", -12)
            past = timeline.values[timeline.rows(then)]
            values[self._rows(span)] = np.nan
            if len(past) and timeline.covered(then) == then:
                entries.append((span, figure_of(past, self.measure) * (1 + growth)))
        return by_row.with_entries(entries)

    def _gathered(self, calendar: Calendar, ds: Dates, y: Floats, own: Calendar) -> Floats:
        def places(dates: Dates) -> np.ndarray:
            if calendar.frequency.has_times:
                return calendar.position(dates)
            return calendar.period_of(ticks(dates) // DAY, "auto")

        groups = pd.Series(y).groupby(places(ds))
        figures = groups.sum() if self.measure == "total" else groups.mean()
        is_whole = groups.size() >= np.floor(0.9 * calendar.step_days / own.days)
        return np.array(figures[is_whole].reindex(places(self.ds)), np.float64)

    def _rows(self, span: Span) -> slice:
        return rows_within(self.ds, span)


def _shared(total: float, shape: Floats) -> Floats:
    known = shape[~np.isnan(shape)]
    if len(known) < 0.8 * len(shape) or not known.any() or (known.min() < 0 < known.max()):
        return np.full(len(shape), total / len(shape))
    shape = np.nan_to_num(shape, nan=float(known.mean()))
    return np.asarray(total * shape / shape.sum())
