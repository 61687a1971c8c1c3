"""Totals and averages over stretches of time, and the chance of reaching a target.

Intervals come from simulated paths. Errors partly cancel in a sum, so summed bounds are too wide.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd

from ..arrays import Dates, Floats, Ints, Span, date_text, on_dates
from ..data.history import History
from ..dates.calendars import PERIOD_DAYS, Calendar
from ..dates.lengths import Length
from ..errors import InputError
from ..spec.fields import DateRange
from ..spec.spec import Spec
from .periods import TICK, Period, Periods

Measure = Literal["total", "average"]
CALENDAR_YEARS = Periods()


@dataclass(frozen=True)
class Total:
    """`start` and `end` are those of its rows. A figure that cannot be had is NaN."""

    start: np.datetime64
    end: np.datetime64
    rows: int
    actual_rows: int
    gaps: int  # past dates with no actual, which are not counted
    is_partial: bool  # the horizon ends within it, or the history begins within it
    value: float
    lower: float
    upper: float
    last_year: float
    change: float


@dataclass(frozen=True, eq=False)
class Timeline:
    """The actuals, then the forecast. `paths` has a row per draw and a column per future date."""

    history: History
    spec: Spec
    ds: Dates
    values: Floats
    paths: Floats | None
    periods: Periods = CALENDAR_YEARS

    @classmethod
    def of(
        cls, history: History, spec: Spec, ahead: Dates, yhat: Floats, paths: Floats | None
    ) -> "Timeline":
        ds, y = history.by_date
        return cls(history, spec, np.append(ds, ahead), np.append(y, yhat), paths)

    @cached_property
    def first_future(self) -> int:
        return len(self.history.by_date[0])

    @property
    def horizon(self) -> Span:
        ahead = self.ds[self.first_future :]
        return ahead[0] if len(ahead) else self.ds[-1] + TICK, self.ds[-1]

    @property
    def first_year_ahead(self) -> Span:
        (first, last), calendar = self.horizon, self.history.calendar
        year = Length(52, "week") if calendar.is_weekly else Length(12, "month")
        return first, min(last, max(first, year.shift(self.history.last_actual, calendar)))

    def span_of(self, given: DateRange) -> Span:
        """An end that is not given is the horizon's."""
        (start, end), (first, last) = given.bounds, self.horizon
        return start if given.start else first, end if given.end else last

    def rows(self, span: Span) -> slice:
        return slice(*np.searchsorted(self.ds, [span[0], span[1] + TICK]).tolist())

    def total(self, span: Span, measure: Measure, in_weeks: bool = False) -> Total:
        """`in_weeks` compares with 52 weeks before, which keeps the weekdays."""
        rows = self._some_rows(span)
        count = rows.stop - rows.start
        divisor, value = count if measure == "average" else 1, float(self.values[rows].sum())
        bounds = self.bounds(np.array([rows.start]), np.array([rows.stop]))[:, 0]

        covered = self.covered(span)
        last_year, change = self._a_year_before(covered, rows, measure, in_weeks)
        return Total(
            self.ds[rows.start],
            self.ds[rows.stop - 1],
            count,
            int(np.clip(self.first_future - rows.start, 0, count)),
            max(self._places(covered) - count, 0),
            covered != span,
            value / divisor,
            float(bounds[0] / divisor),
            float(bounds[1] / divisor),
            last_year,
            change,
        )

    def covered(self, span: Span) -> Span:
        """The part of it from the first actual to the end of the horizon."""
        before, after = self._beyond
        return (
            span[0] if span[0] > before else self.ds[0],
            span[1] if span[1] < after else self.ds[-1],
        )

    @cached_property
    def _beyond(self) -> Dates:
        calendar = self.history.calendar
        return calendar.at(calendar.position(self.ds[[0, -1]]) + np.array([-1, 1]))

    def bounds(self, firsts: Ints, stops: Ints) -> Floats:
        """The intervals of the sums over these stretches of rows. Actuals alone have none."""
        bounds, is_ahead = np.full((2, len(firsts)), np.nan), stops > self.first_future
        if self.paths is None or not is_ahead.any():
            return bounds
        firsts, stops = firsts[is_ahead], stops[is_ahead]
        starts = np.maximum(firsts, self.first_future)
        sums = np.append(0, self.values[firsts.min() : stops.max()].cumsum())
        actuals, values = (
            sums[end - firsts.min()] - sums[firsts - firsts.min()] for end in (starts, stops)
        )
        drawn = np.pad(
            self._future_part(slice(starts.min(), stops.max())).cumsum(axis=1), ((0, 0), (1, 0))
        )
        ahead = drawn[:, stops - starts.min()] - drawn[:, starts - starts.min()]
        tails = np.array([1 - self.spec.interval_width, 1 + self.spec.interval_width]) / 2
        low, high = np.quantile(
            self._centred(ahead, actuals, values, stops - firsts), tails, axis=0
        )
        low, high = np.minimum(low, values), np.maximum(high, values)
        bounds[:, is_ahead] = (np.floor(low), np.ceil(high)) if self.spec.counts else (low, high)
        return bounds

    def outcomes(self, span: Span, measure: Measure) -> Floats:
        """The figure on each path. Without paths, there is only the forecast's."""
        rows = self._some_rows(span)
        count, sums = rows.stop - rows.start, self.values[rows].sum(keepdims=True)
        if self.paths is not None and rows.stop > self.first_future:
            ahead = self._future_part(rows)
            actuals = float(self.values[rows][: count - ahead.shape[1]].sum())
            sums = self._centred(ahead.sum(axis=1), actuals, float(sums[0]), count)
        return np.asarray(sums / (count if measure == "average" else 1))

    def by_period(self, period: Period, measure: Measure) -> dict[Span, Total]:
        """Each period that holds a forecast."""
        first = self.ds[min(self.first_future, len(self.ds) - 1)]
        spans = self.periods.spans(first, self.ds[-1], period)
        return {
            span: self.total(span, measure, in_weeks=period in ("day", "week"))
            for span in spans
            if len(self.ds[self.rows(span)])
        }

    def chances(
        self, span: Span, target: float, measure: Measure | Literal["level"]
    ) -> tuple[Dates, Floats]:
        """By each date, the chance that the running total or average is at least the target.

        For `level`, it is the chance that some single period has reached it: from below if it is
        above the recent actuals, and otherwise from above.
        """
        self.require_paths()
        self.require_whole(span)
        rows = self._some_rows(span)
        values, ahead = self.values[rows], self._future_part(rows)
        past = len(values) - ahead.shape[1]
        if measure == "level":
            side = self.side_of(target)
            known = np.maximum.accumulate(side * values[:past] >= side * target)
            reached = np.maximum.accumulate(side * ahead >= side * target, axis=1) | known.any()
        else:
            counts, running = np.arange(1, len(values) + 1), np.cumsum(values)
            needed = target * (counts if measure == "average" else np.ones(len(counts)))
            known = running[:past] >= needed[:past]
            outcomes = self._centred(
                ahead.cumsum(axis=1), values[:past].sum(), running[past:], counts[past:]
            )
            reached = outcomes >= needed[past:]
        return self.ds[rows], np.append(known, reached.mean(axis=0))

    def require_paths(self) -> None:
        if self.paths is None:
            raise InputError("A chance needs the band: set some simulated paths, under Horizon.")

    def require_whole(self, span: Span) -> None:
        if self.periods_short_of(span):
            raise InputError(
                f"The forecast ends on {date_text(self.ds[-1])}, before the target's range does: "
                "lengthen the horizon, or shorten the range.",
                "horizon",
            )

    def periods_short_of(self, span: Span) -> int:
        return max(self._places((self.ds[-1] + TICK, span[1])), 0)

    def side_of(self, level: float) -> int:
        """1 if the level is above the recent actuals, or else -1."""
        return 1 if level >= np.median(self.values[: self.first_future][-7:]) else -1

    def _some_rows(self, span: Span) -> slice:
        rows = self.rows(span)
        if rows.start >= rows.stop:
            first, last = map(date_text, self.ds[[0, -1]])
            raise InputError(f"No date falls in this range: choose from {first} to {last}.")
        return rows

    def _future_part(self, rows: slice) -> Floats:
        assert self.paths is not None
        start, stop = (max(end - self.first_future, 0) for end in (rows.start, rows.stop))
        return self.paths[:, start:stop]

    def _centred(
        self, sums: Floats, actuals: Floats | float, value: Floats | float, count: Ints | int
    ) -> Floats:
        """About the forecast's own sum. Paths cut off at a limit would otherwise drift from it."""
        if self.spec.counts:  # they are drawn around the mean, and must stay whole
            return sums + actuals
        centre = centre_of(sums, value - actuals, self.spec)
        low, high = self.spec.limits
        outcomes = np.maximum(value + sums - centre, np.minimum(low * count, value))
        return np.asarray(np.minimum(outcomes, np.maximum(high * count, value)))

    def _places(self, span: Span) -> int:
        """How many dates the calendar has in it."""
        position = self.history.calendar.position
        return int(position(span[1]) - position(span[0] - TICK))

    def rows_a_year_before(self, span: Span, in_weeks: bool) -> tuple[slice, int] | None:
        """With how many the calendar has there. Nothing, if the data lacks a fifth of them."""
        calendar, span, rows = self.history.calendar, self.covered(span), self.rows(span)
        in_weeks |= calendar.is_in_weeks or self.periods.retail is not None
        year = pd.DateOffset(weeks=52) if in_weeks else pd.DateOffset(years=1)
        # By whole months, since 29 February has no twin.
        if calendar.frequency.in_months and not calendar.is_in_weeks:
            first, last = self.ds[[rows.start, rows.stop - 1]].astype("datetime64[M]")
            span, year = (first, last + 1 - TICK), pd.DateOffset(years=1)
        elif calendar.frequency.in_months:  # by periods, since a year may have 53 weeks
            ends = (
                calendar.position(self.ds[[rows.start, rows.stop - 1]]) - calendar.season_lengths[0]
            )
            span, year = tuple(calendar.at(ends)), pd.DateOffset(days=0)
        start, stop = ((pd.Timestamp(end) - year).asm8 for end in (span[0], span[1] + TICK))
        then, places = self.rows((start, stop - TICK)), self._places((start, stop - TICK))
        return (then, places) if then.stop - then.start >= max(1, 0.8 * places) else None

    def _a_year_before(
        self, span: Span, rows: slice, measure: Measure, in_weeks: bool
    ) -> tuple[float, float]:
        """The figure then, and the change: per row if there are gaps, or 4 weeks against 5."""
        if (found := self.rows_a_year_before(span, in_weeks)) is None:
            return np.nan, np.nan
        calendar, places = self.history.calendar, found[1]
        then, now = self.values[found[0]], self.values[rows]
        is_whole = len(then) == places and len(now) == self._places(span)
        per_row = measure == "average" or not (is_whole and calendar.frequency.has_days)
        old, new = (each.mean() if per_row else each.sum() for each in (then, now))
        figure = then.mean() if measure == "average" else then.sum()
        return float(figure), float(new / old - 1) if old > 0 else np.nan


def centre_of(sums: Floats, forecast: Floats | float, spec: Spec) -> Floats:
    """What the forecast stands for among them. One wild path must not move all the others.

    A mean leaves out the level's own variance, so it may lie from their median to their mean.
    """
    low, median, high = np.quantile(sums, [0.01, 0.5, 0.99], axis=0)
    if spec.point_forecast != "mean":
        return np.asarray(median)
    return np.asarray(np.median([median, forecast, sums.clip(low, high).mean(axis=0)], axis=0))


def periods_for(step_days: float) -> list[Period]:
    """Those that are no shorter than a row, and for a day, longer."""
    return [
        name
        for name in get_args(Period)
        if step_days <= PERIOD_DAYS[name] and (name != "day" or step_days < 1)
    ] or ["year"]


def a_year_before(calendar: Calendar, ds: Dates) -> Dates:
    """The same weekday, or the same month."""
    if calendar.frequency.in_months:
        return calendar.at(calendar.position(ds) - calendar.season_lengths[0])
    return ds - np.timedelta64(364, "D")


def as_last_year(calendar: Calendar, known: Dates, values: Floats, ds: Dates) -> Floats:
    """The value then, or else NaN."""
    return on_dates(a_year_before(calendar, ds), known, values, np.nan)
