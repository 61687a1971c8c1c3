"""A backtest by the periods that people plan in: the error of a week's or a month's total."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.arrays import TICK, Dates, Ints, date_text
from ...model.dates.calendars import PERIOD_DAYS, Calendar
from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.cutoffs import FEW_FOLDS, Plan
from ...model.evaluation.metrics import METRICS
from ...model.planning.periods import Period, Periods
from ..projects.setup import Setup
from .business import periods_of
from .datasets import Dataset

# With fewer whole periods than this in its folds, a backtest gets folds that fit the periods.
LEAST_PERIODS = 3


def longer_periods(calendar: Calendar) -> list[Period]:
    every: tuple[Period, ...] = ("day", "week", "month", "quarter", "year")
    return [name for name in every if PERIOD_DAYS[name] > 1.5 * calendar.days]


def whole_periods(
    cutoffs: Dates, ends: Dates, calendar: Calendar, periods: Periods, period: Period
) -> tuple[Ints, Ints]:
    """Returns the numbers of the first and the last period that each fold forecasts in full."""
    last_known = calendar.at(calendar.position(cutoffs))
    first_beyond = calendar.at(calendar.position(ends) + 1)
    return periods.number(last_known, period) + 1, periods.number(first_beyond, period) - 1


def per_period(scored: Scored, setup: Setup, dataset: Dataset, period: Period) -> Scored:
    """Returns a point for each period that a fold forecast in full. Totals have no band."""
    calendar = dataset.history.calendar
    if period not in longer_periods(calendar):
        if PERIOD_DAYS[period] < calendar.days / 1.5:
            raise InputError(
                f"The data is {calendar.name}: choose a longer period than a {period}."
            )
        return scored
    periods = periods_of(setup, dataset)
    plan = scored.plan
    points = scored.points
    firsts, lasts = whole_periods(plan.cutoffs, plan.ends, calendar, periods, period)
    fold = plan.cutoffs.searchsorted(points["cutoff"].to_numpy())
    numbers = periods.number(points["ds"].to_numpy(), period)
    is_whole = (numbers >= firsts[fold]) & (numbers <= lasts[fold])
    if not is_whole.any():
        raise InputError(f"No fold forecasts a whole {period}: lengthen the horizon.", "horizon")

    dated = points.assign(ds=periods.start(numbers, period), ahead=numbers - firsts[fold] + 1)
    grouped = dated[is_whole].groupby(["cutoff", "ds", "ahead"], as_index=False)
    values = grouped[["y", "yhat", *scored.rivals(calendar)]]
    totals = values.mean() if dataset.is_a_level else values.sum()
    return replace(scored, points=totals, plan=replace(plan, counts_periods=True))


def with_folds_for(setup: Setup, dataset: Dataset, plan: Plan, period: Period) -> Setup:
    """Returns it with a fold for each of the latest periods, if its own folds hold too few.

    Folds that the user chose stay as they are.
    """
    wanted = setup.backtest
    history = dataset.history
    calendar = history.calendar
    if wanted.period or wanted.initial or wanted.cutoffs or period not in longer_periods(calendar):
        return setup
    periods = periods_of(setup, dataset)
    firsts, lasts = whole_periods(plan.cutoffs, plan.ends, calendar, periods, period)
    if (lasts - firsts + 1).clip(0).sum() >= LEAST_PERIODS:
        return setup

    first, last = history.actual_dates[[0, -1]]
    spans = periods.spans(first + (last - first) / 2, last, period)
    edges = calendar.position(
        np.array([start for start, _ in spans] + [spans[-1][1] + TICK]) - TICK
    )
    rows = int(np.diff(edges).max())
    fits = (edges > calendar.position(first)) & (edges + rows <= calendar.position(last))
    if not fits.any():
        return setup
    cutoffs = list(map(date_text, calendar.at(edges[fits][-FEW_FOLDS:])))
    folds = wanted.model_copy(update={"cutoffs": cutoffs, "horizon": rows})
    return setup.model_copy(update={"backtest": folds})


@dataclass(frozen=True, eq=False)
class Scores:
    """A backtest as a page shows it: by the period on screen, beside the one before a change."""

    setup: Setup
    dataset: Dataset
    by_row: Scored
    previous_by_row: Scored | None = None
    wanted: Period | None = None
    has_own_folds: bool = False  # whether they were made for that period

    @property
    def calendar(self) -> Calendar:
        return self.dataset.history.calendar

    def per(self, period: Period | None, scored: Scored | None = None) -> Scored | None:
        """Returns nothing if no fold forecasts such a period in full."""
        scored = scored or self.by_row
        with suppress(InputError):
            return per_period(scored, self.setup, self.dataset, period) if period else scored
        return None

    @cached_property
    def now(self) -> Scored:
        needs_band = METRICS[self.setup.backtest.metric].needs_band
        return (None if needs_band else self.per(self.wanted)) or self.by_row

    @property
    def period(self) -> Period | None:
        return None if self.now is self.by_row else self.wanted

    @cached_property
    def previous(self) -> Scored | None:
        return self.previous_by_row and self.per(self.period, self.previous_by_row)

    @property
    def unit_of_time(self) -> str:
        return self.period or self.calendar.unit

    @property
    def remark(self) -> str:
        if self.wanted == self.period:
            return (
                f"To score it by {self.period}, each began with one." if self.has_own_folds else ""
            )
        return f"It cannot be scored by the {self.wanted} with these folds and this measure."

    @cached_property
    def metric(self) -> str:
        """The one that was asked for, unless it is a share of actuals that are all zero."""
        metric = self.setup.backtest.metric
        return "mae" if metric == "wape" and np.isnan(self.now.overall(metric)) else metric

    @property
    def has_drivers(self) -> bool:
        return bool(self.setup.settings.get("regressors"))
