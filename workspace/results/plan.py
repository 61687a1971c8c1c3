"""The planning table: a line for each period, and for the quarters and years around them."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Span
from ...model.planning.periods import Period
from ...model.planning.totals import Total, figure_of
from ...model.spec.levers import Lever
from .outlook import Outlook

LONGER: dict[Period, tuple[Period, ...]] = {
    "day": ("month",),
    "week": ("quarter", "year"),
    "month": ("quarter", "year"),
    "quarter": ("year",),
    "year": (),
}


@dataclass(frozen=True)
class Line:
    """A figure that cannot be had is NaN."""

    period: Period
    span: Span
    name: str
    total: Total | None  # nothing, beyond the horizon
    actual: float
    statistical: float
    budget: float
    variance: float
    shares: dict[str, float]  # of the quantiles that are wanted, by their names
    typed: int | None  # the lever that has just these dates

    @property
    def chance(self) -> float:
        """Of reaching the budget."""
        if self.total is None or np.isnan(self.variance):
            return np.nan
        return self.total.chance_of_reaching(self.budget)

    @property
    def quantiles(self) -> dict[str, float]:
        total = self.total
        if total is None or not self.shares or total.outcomes is None:
            return {}
        return {name: total.quantile(share) for name, share in self.shares.items()}

    @property
    def is_open(self) -> bool:
        return self.total is not None and self.total.actual_rows < self.total.rows

    @property
    def final(self) -> float:
        return self.total.value if self.total else np.nan

    @property
    def adjustment(self) -> float:
        return self.final - self.statistical


def plan_of(outlook: Outlook) -> list[Line]:
    """Whole years, from the one in which the forecast begins."""
    timeline, period = outlook.timeline, outlook.period
    whole = LONGER[period][-1] if LONGER[period] else period
    first = max(outlook.periods.around(timeline.horizon[0], whole)[0], timeline.ds[0])
    last = outlook.periods.around(timeline.ds[-1], whole)[1]
    calendar = timeline.history.calendar
    return [
        line_of(outlook, span, kind)
        for kind in (period, *LONGER[period])
        for span in outlook.periods.spans(first, last, kind)
        if calendar.position(span[1]) > calendar.position(span[0] - np.timedelta64(1, "us"))
    ]


def line_of(outlook: Outlook, span: Span, period: Period) -> Line:
    timeline, measure, name = (
        outlook.timeline,
        outlook.measure,
        outlook.periods.name(span[0], period),
    )
    budget, rows = outlook.budget.over(span) if outlook.budget else np.nan, timeline.rows(span)
    if rows.start == rows.stop:
        return Line(period, span, name, None, np.nan, np.nan, budget, np.nan, {}, None)

    total = timeline.total(span, measure)
    actual = figure_of(timeline.values[rows][: total.actual_rows], measure)
    variance = np.nan if timeline.periods_short_of(span) else total.value - budget
    statistical = np.nan
    if total.actual_rows < total.rows:
        statistical = figure_of(outlook.statistical_timeline.values[rows], measure)
    shares = outlook.quantiles
    typed = typed_for(outlook, span)
    return Line(period, span, name, total, actual, statistical, budget, variance, shares, typed)


def typed_for(outlook: Outlook, span: Span) -> int | None:
    """The last override of just these dates."""
    rows = outlook.timeline.rows

    def is_own(lever: Lever) -> bool:
        is_dated = lever.kind == "override" and lever.start and lever.end
        return bool(is_dated and rows(lever.bounds) == rows(span) and lever.bounds[1] <= span[1])

    return max((n for n, lever in enumerate(outlook.levers) if is_own(lever)), default=None)


@dataclass(frozen=True)
class YearToGo:
    """The actuals so far and the forecast, against the budget for the same dates."""

    span: Span
    is_whole: bool
    total: Total
    actual: float
    budget: float

    @property
    def chance(self) -> float:
        return self.total.chance_of_reaching(self.budget)

    @property
    def variance(self) -> float:
        return self.total.value - self.budget


def year_to_go(outlook: Outlook) -> YearToGo | None:
    if outlook.budget is None or (span := outlook.budget.year_to_go()) is None:
        return None
    timeline = outlook.timeline
    total = timeline.total(span, outlook.measure)
    actual = float(timeline.values[timeline.rows(span)][: total.actual_rows].sum())
    is_whole = outlook.periods.kind_of(span) == "year"
    return YearToGo(span, is_whole, total, actual, outlook.budget.over(span))
