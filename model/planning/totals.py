"""The actuals and the forecast on one line of dates, and their totals and averages."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np

from ..arrays import TICK, Dates, Flags, Floats, Ints, Span, date_text
from ..data.history import History
from ..dates.calendars import PERIOD_DAYS
from ..dates.years import is_a_week_or_less, one_year, stretches_a_year_before
from ..errors import InputError
from ..forecast.predictive import Predictive, sums_over
from ..spec.fields import DateRange
from .periods import Period, Periods

Measure = Literal["total", "average"]
CALENDAR_YEARS = Periods()
LEAST_KNOWN = 0.8  # the share of last year's dates that must have a value, to compare with it
ROUNDING = 1e-9
RECENT_ROWS = 7  # whose median says on which side of a target the series now is


@dataclass(frozen=True, eq=False)
class Total:
    """A total or an average, actuals included. A figure that cannot be had is NaN."""

    start: np.datetime64  # of its rows
    end: np.datetime64
    rows: int
    actual_rows: int
    gaps: int  # past dates with no actual, which are not counted
    is_partial: bool  # the horizon ends within it, or the history begins within it
    value: float
    last_year: float
    change: float
    distribution: Predictive | None  # of the value, unless all of it is actual

    @property
    def lower(self) -> float:
        return self._end_of_band(0)

    @property
    def upper(self) -> float:
        return self._end_of_band(1)

    @property
    def is_change_per_row(self) -> bool:
        """Whether the change is not that of the two figures, whose counts of rows differ."""
        if np.isnan(self.change):
            return False
        return not np.isclose(self.value, self.last_year * (1 + self.change))

    def quantile(self, share: float) -> float:
        found = self.distribution.quantile(share) if self.distribution else None
        return np.nan if found is None else float(found[0])

    @property
    def outcomes(self) -> Floats | None:
        """The figure on each simulated path."""
        paths = self.distribution.paths if self.distribution else None
        return None if paths is None else paths[:, 0]

    def chance_of_reaching(self, target: float) -> float:
        if self.outcomes is None or np.isnan(target):
            return np.nan
        return float(np.mean(self.outcomes >= target))

    def _end_of_band(self, side: int) -> float:
        band = self.distribution.band if self.distribution else None
        return np.nan if band is None else float(band[side, 0])


class YearBefore(NamedTuple):
    """The rows of a year before each of some stretches."""

    firsts: Ints
    stops: Ints
    places: Ints  # how many dates the calendar has there
    is_known: Flags  # whether enough of them have a value


@dataclass(frozen=True, eq=False)
class Timeline:
    """The actuals, then the forecast. Nothing is simulated until a range is read."""

    history: History
    future: Predictive
    periods: Periods = CALENDAR_YEARS

    @cached_property
    def ds(self) -> Dates:
        return np.append(self.history.by_date[0], self.future.ds)

    @cached_property
    def values(self) -> Floats:
        return np.append(self.history.by_date[1], self.future.mean)

    @cached_property
    def first_future(self) -> int:
        return len(self.history.by_date[0])

    @property
    def horizon(self) -> Span:
        first = self.future.ds[0] if len(self.future.ds) else self.ds[-1] + TICK
        return first, self.ds[-1]

    @property
    def first_year_ahead(self) -> Span:
        first, last = self.horizon
        calendar = self.history.calendar
        year_end = one_year(calendar).shift(self.history.last_actual, calendar)
        return first, min(last, max(first, year_end))

    def span_of(self, given: DateRange) -> Span:
        """An end that is not given is the horizon's."""
        start = given.bounds[0] if given.start else self.horizon[0]
        end = given.bounds[1] if given.end else self.horizon[1]
        return start, end

    def rows(self, span: Span) -> slice:
        return rows_within(self.ds, span)

    def covered(self, span: Span) -> Span:
        """The part of it from the first actual to the end of the horizon."""
        before, after = self.dates_beyond
        start = span[0] if span[0] > before else self.ds[0]
        end = span[1] if span[1] < after else self.ds[-1]
        return start, end

    def total(self, span: Span, measure: Measure) -> Total:
        rows = self._some_rows(span)
        count = rows.stop - rows.start
        figure = self.figures(np.array([rows.start]), np.array([rows.stop]), measure)
        covered = self.covered(span)
        last_year, change = self._against_last_year(span, measure)
        return Total(
            start=self.ds[rows.start],
            end=self.ds[rows.stop - 1],
            rows=count,
            actual_rows=int(np.clip(self.first_future - rows.start, 0, count)),
            gaps=max(self._places(covered) - count, 0),
            is_partial=covered != span,
            value=float(figure.mean[0]),
            last_year=last_year,
            change=change,
            distribution=figure if rows.stop > self.first_future else None,
        )

    def figures(self, firsts: Ints, stops: Ints, measure: Measure) -> Predictive:
        """The distribution of the total or the average of each stretch of rows."""
        return with_actuals(self.history.by_date[1], self.future, firsts, stops, measure)

    def by_period(self, period: Period, measure: Measure) -> dict[Span, Total]:
        """Each period that holds a forecast."""
        first = self.ds[min(self.first_future, len(self.ds) - 1)]
        spans = self.periods.spans(first, self.ds[-1], period)
        return {span: self.total(span, measure) for span in spans if len(self.ds[self.rows(span)])}

    def chances(
        self, span: Span, target: float, measure: Measure | Literal["level"]
    ) -> tuple[Dates, Floats]:
        """By each date, the chance that the running total or average is at least the target.

        For `level`, it is the chance that some single period has reached it: from below if it is
        above the recent actuals, and otherwise from above.
        """
        paths = self.require_paths()
        self.require_whole(span)
        rows = self._some_rows(span)
        first_ahead = int(np.clip(self.first_future, rows.start, rows.stop))
        actuals = self.values[rows.start : first_ahead]
        stops = np.arange(first_ahead, rows.stop) + 1
        if measure == "level":
            side = self.side_of(target)
            known = np.maximum.accumulate(side * actuals >= side * target)
            is_beyond = side * paths[:, stops - 1 - self.first_future] >= side * target
            reached = np.maximum.accumulate(is_beyond, axis=1) | known.any()
        else:
            divisors = np.arange(1, len(actuals) + 1) if measure == "average" else 1
            known = actuals.cumsum() / divisors >= target
            running = self.figures(np.full(len(stops), rows.start), stops, measure).paths
            assert running is not None
            reached = running >= target
        return self.ds[rows], np.append(known, reached.mean(axis=0))

    def require_paths(self) -> Floats:
        if self.future.paths is None:
            raise InputError(
                "A chance needs simulated paths: set some under Method, in the advanced settings."
            )
        return self.future.paths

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
        return 1 if level >= np.median(self.history.by_date[1][-RECENT_ROWS:]) else -1

    def a_year_before(self, starts: Dates, ends: Dates) -> YearBefore:
        """The rows that match the part of each stretch that this timeline covers."""
        calendar = self.history.calendar
        keeps_weekdays = is_a_week_or_less(starts, ends) | (self.periods.retail is not None)
        before, after = self.dates_beyond
        starts = np.where(starts > before, starts, self.ds[0])
        ends = np.where(ends < after, ends, self.ds[-1])
        starts, ends = stretches_a_year_before(calendar, starts, ends, keeps_weekdays)
        firsts = self.ds.searchsorted(starts)
        stops = self.ds.searchsorted(ends, side="right")
        places = calendar.position(ends) - calendar.position(starts - TICK)
        is_known = stops - firsts >= np.maximum(1, LEAST_KNOWN * places)
        return YearBefore(firsts, stops, places, is_known)

    def rows_a_year_before(self, span: Span) -> slice | None:
        then = self.a_year_before(np.array([span[0]]), np.array([span[1]]))
        return slice(int(then.firsts[0]), int(then.stops[0])) if then.is_known[0] else None

    @cached_property
    def dates_beyond(self) -> Dates:
        """The calendar's dates just before its first and just after its last."""
        calendar = self.history.calendar
        return calendar.at(calendar.position(self.ds[[0, -1]]) + np.array([-1, 1]))

    def _some_rows(self, span: Span) -> slice:
        rows = self.rows(span)
        if rows.start >= rows.stop:
            first, last = map(date_text, self.ds[[0, -1]])
            raise InputError(f"No date falls in this range: choose from {first} to {last}.")
        return rows

    def _places(self, span: Span) -> int:
        """How many dates the calendar has in it."""
        position = self.history.calendar.position
        return int(position(span[1]) - position(span[0] - TICK))

    def _against_last_year(self, span: Span, measure: Measure) -> tuple[float, float]:
        """The figure then, and the change: per row if there are gaps, or 4 weeks against 5."""
        before = self.a_year_before(np.array([span[0]]), np.array([span[1]]))
        if not before.is_known[0]:
            return np.nan, np.nan
        then = self.values[before.firsts[0] : before.stops[0]]
        now = self.values[self.rows(span)]
        is_whole = len(then) == before.places[0] and len(now) == self._places(self.covered(span))
        compares_totals = (
            measure == "total" and is_whole and self.history.calendar.frequency.has_days
        )
        compared = np.sum if compares_totals else np.mean
        change = compared(now) / compared(then) - 1 if then.sum() > 0 else np.nan
        return figure_of(then, measure), float(change)


def with_actuals(
    actuals: Floats, future: Predictive, firsts: Ints, stops: Ints, measure: Measure
) -> Predictive:
    """The total or average of each stretch of rows, of which the actuals are the first."""
    known = len(actuals)
    so_far = sums_over(actuals, firsts.clip(max=known), stops.clip(max=known))
    to_come = future.total((firsts - known).clip(0), (stops - known).clip(0))
    share = 1 / (stops - firsts) if measure == "average" else np.ones(len(firsts))
    return to_come.rescaled(share, share * so_far)


def gap_between(value: float, other: float) -> float:
    """Returns their difference, or 0 if that is only the noise of arithmetic."""
    return 0.0 if np.isclose(value, other, rtol=ROUNDING, atol=0) else value - other


def beyond_rounding(change: float, *terms: float) -> float:
    """Returns a change to figures of these sizes, or 0 if it is only the noise of arithmetic."""
    return 0.0 if abs(change) <= ROUNDING * max(map(abs, terms)) else change


def figure_of(values: Floats, measure: Measure) -> float:
    """Their total or their average, or NaN if there are none."""
    if not len(values):
        return np.nan
    return float(values.sum() if measure == "total" else values.mean())


def rows_within(ds: Dates, span: Span) -> slice:
    return slice(*np.searchsorted(ds, [span[0], span[1] + TICK]).tolist())


def periods_for(step_days: float) -> list[Period]:
    """Those that are no shorter than a row, and for a day, longer."""
    return [
        name
        for name in get_args(Period)
        if step_days <= PERIOD_DAYS[name] and (name != "day" or step_days < 1)
    ] or ["year"]
