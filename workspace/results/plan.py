"""The planning table: a line for each period, and for the quarters and years around them."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Span
from ...model.planning.adjustment import is_same
from ...model.planning.periods import Period
from ...model.planning.totals import Total, figure_of
from ...model.spec.levers import Lever
from .outlook import Chance, Outlook

LONGER: dict[Period, tuple[Period, ...]] = {
    "day": ("month",),
    "week": ("quarter", "year"),
    "month": ("quarter", "year"),
    "quarter": ("year",),
    "year": (),
}
TELLING_GAP = 0.1  # Two chances that are nearer than this tell the same story.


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
    typed: int | None  # the lever that was typed for just these dates
    lock: int | None  # the one that locks them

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
        if is_same(np.array([self.final]), np.array([self.statistical])):
            return 0.0
        return self.final - self.statistical


def plan_of(outlook: Outlook) -> list[Line]:
    """Whole years, from the one in which the forecast begins or the one that has just closed."""
    timeline = outlook.timeline
    period = outlook.period
    whole = LONGER[period][-1] if LONGER[period] else period
    begins = timeline.horizon[0]
    if whole == "year" and _has_just_closed_a_year(outlook):
        begins = outlook.periods.around(begins, "year", -1)[0]
    first = max(outlook.periods.around(begins, whole)[0], timeline.ds[0])
    last = outlook.periods.around(timeline.ds[-1], whole)[1]
    calendar = timeline.history.calendar
    return [
        line_of(outlook, span, kind)
        for kind in (period, *LONGER[period])
        for span in outlook.periods.spans(first, last, kind)
        if calendar.position(span[1]) > calendar.position(span[0] - np.timedelta64(1, "us"))
    ]


def side_by_side(lines: list[Line]) -> list[Line]:
    """Returns a plan's lines with each longer period right after its parts."""
    shortest = lines[0].period
    return sorted(lines, key=lambda line: line.span[0 if line.period == shortest else 1])


def _has_just_closed_a_year(outlook: Outlook) -> bool:
    """A year that was planned stays in the plan through the quarter after it, to be reviewed."""
    periods = outlook.periods
    begins = outlook.timeline.horizon[0]
    if periods.around(begins, "quarter")[0] != periods.around(begins, "year")[0]:
        return False
    start, end = periods.around(begins, "year", -1)
    was_typed = any(lever.typed and start <= lever.bounds[1] <= end for lever in outlook.levers)
    return was_typed or outlook.setup.earlier is not None


def line_of(outlook: Outlook, span: Span, period: Period) -> Line:
    timeline = outlook.timeline
    measure = outlook.measure
    name = outlook.periods.name(span[0], period)
    budget = outlook.budget.over(span) if outlook.budget else np.nan
    rows = timeline.rows(span)
    if rows.start == rows.stop:
        return Line(period, span, name, None, np.nan, np.nan, budget, np.nan, {}, None, None)

    total = timeline.total(span, measure)
    actual = figure_of(timeline.values[rows][: total.actual_rows], measure)
    variance = np.nan if timeline.periods_short_of(span) else total.value - budget
    statistical = np.nan
    if total.actual_rows < total.rows:
        statistical = figure_of(outlook.statistical_timeline.values[rows], measure)
    shares = outlook.quantiles
    typed = typed_for(outlook, span)
    lock = lock_for(outlook, span)
    return Line(
        period, span, name, total, actual, statistical, budget, variance, shares, typed, lock
    )


def typed_for(outlook: Outlook, span: Span) -> int | None:
    """The figure that was typed for just this period."""
    own = _overrides_of(outlook, span)
    return max((n for n in own if not (own[n].typed and own[n].locked)), default=None)


def lock_for(outlook: Outlook, span: Span) -> int | None:
    own = _overrides_of(outlook, span)
    return max((index for index in own if own[index].locked), default=None)


def note_of(line: Line, outlook: Outlook) -> str:
    places = (index for index in (line.typed, line.lock) if index is not None)
    return next((note for index in places if (note := outlook.levers[index].note)), "")


def is_for(lever: Lever, span: Span, outlook: Outlook) -> bool:
    """Whether it has just this period's dates. One that the horizon cuts short ends with that."""
    start, end = lever.bounds
    if not span[0] <= start <= end <= span[1] and lever.typed:
        return False
    rows = outlook.timeline.rows
    return bool(end <= span[1]) and rows(lever.bounds) == rows(span)


def _overrides_of(outlook: Outlook, span: Span) -> dict[int, Lever]:
    return {
        index: lever
        for index, lever in outlook.plan_overrides.items()
        if is_for(lever, span, outlook)
    }


@dataclass(frozen=True)
class YearToGo:
    """The actuals so far and the forecast, against the budget for the same dates."""

    span: Span
    is_whole: bool  # whether it is just one year, quarter or month
    total: Total
    actual: float
    budget: float

    @property
    def is_closed(self) -> bool:
        return self.total.actual_rows == self.total.rows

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
    whole = _period_with_rows_of(span, outlook)
    return YearToGo(whole or span, whole is not None, total, actual, outlook.budget.over(span))


def _period_with_rows_of(span: Span, outlook: Outlook) -> Span | None:
    timeline = outlook.timeline
    kinds: tuple[Period, ...] = ("year", "quarter", "month")
    for kind in kinds:
        period = outlook.periods.around(span[0], kind)
        if timeline.covered(period) == period and timeline.rows(period) == timeline.rows(span):
            return period
    return None


@dataclass(frozen=True)
class Untyped:
    """What a period would come to, and its chance of the budget, had no figure been typed."""

    value: float
    chance: float


def untyped(outlook: Outlook, span: Span, budget: float) -> Untyped | None:
    """Returns nothing unless typed figures make much of the chance of reaching the budget.

    A range is centred on what was typed, so that chance takes the analyst's word for granted.
    """
    if (timeline := outlook.untyped_timeline) is None:
        return None
    chance = outlook.timeline.total(span, outlook.measure).chance_of_reaching(budget)
    total = timeline.total(span, outlook.measure)
    without = total.chance_of_reaching(budget)
    return Untyped(total.value, without) if abs(chance - without) >= TELLING_GAP else None


def untyped_line(line: Line, outlook: Outlook) -> Untyped | None:
    """The same for a line's chance of making its budget."""
    if np.isnan(line.chance):
        return None
    return untyped(outlook, line.span, line.budget)


def untyped_target(chance: Chance, outlook: Outlook) -> float | None:
    """Returns the chance of the target without typed figures, if they make much of it."""
    if (timeline := outlook.untyped_timeline) is None:
        return None
    _, by_date = timeline.chances(outlook.span, chance.target, chance.measure)
    without = float(by_date[-1])
    return without if abs(chance.overall - without) >= TELLING_GAP else None
