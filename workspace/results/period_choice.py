"""Which periods a forecast is added up by: in its plan, and for an audience."""

from collections.abc import Sequence
from typing import get_args

from ...model.arrays import Span
from ...model.dates.calendars import PERIOD_DAYS
from ...model.planning.periods import Period
from ...model.planning.totals import Timeline, periods_for
from .period_scores import longer_periods

MOST_PERIODS = 1000
ABOUT_A_DOZEN = 12.5  # lines of a plan
MOST_MONTHS = 24  # A plan goes by month for up to so many.
# An audience can read a chart of so many points ahead, or twice as many weeks or months.
MOST_POINTS = 30
ABOUT_THREE = 2.9  # Fewer periods make no chart.


def usable_periods(timeline: Timeline) -> list[Period]:
    usable = periods_for(timeline.history.calendar.step_days)
    days = _days_ahead(timeline)
    return [name for name in usable if days / PERIOD_DAYS[name] <= MOST_PERIODS] or usable[-1:]


def plan_period(timeline: Timeline, chosen: Period | None, typed: Sequence[Span] = ()) -> Period:
    """As chosen, or the shortest that makes a dozen or so periods, or two dozen months.

    A plan in which a month was typed stays by month, as updates leave less of it to forecast.
    """
    usable = usable_periods(timeline)
    calendar = timeline.history.calendar
    if chosen in usable:
        return chosen
    if calendar.frequency.in_months and len(timeline.future.ds) <= MOST_MONTHS:
        return usable[0]
    days = _days_ahead(timeline)
    least = days / ABOUT_A_DOZEN
    if days < (MOST_MONTHS + 0.5) * PERIOD_DAYS["month"]:
        least = min(least, PERIOD_DAYS["month"])
    least = max(least, 2 * calendar.step_days)
    if any(timeline.periods.around(span[0], "month") == span for span in typed):
        least = max(least, PERIOD_DAYS["month"])
    return next((name for name in usable if PERIOD_DAYS[name] >= least), usable[-1])


def whole_periods(timeline: Timeline) -> list[Period]:
    """Returns the rows' own period, and the longer ones of which the forecast completes one."""
    calendar = timeline.history.calendar
    first, _ = timeline.horizon
    own = [name for name in get_args(Period) if name == calendar.unit]
    completed = [
        name
        for name in longer_periods(calendar)
        if not timeline.periods_short_of(timeline.periods.around(first, name))
    ]
    return [*own, *completed]


def readable_period(timeline: Timeline, chosen: Period | None) -> Period | None:
    """For an audience, to whom a line for each day is a thicket. Nothing, if rows will do."""
    calendar = timeline.history.calendar
    longer = longer_periods(calendar)
    if chosen and chosen in whole_periods(timeline):
        return chosen if chosen in longer else None
    days = _days_ahead(timeline)
    options = [
        name
        for name in usable_periods(timeline)
        if name in longer and days / PERIOD_DAYS[name] >= ABOUT_THREE
    ]
    most_rows = MOST_POINTS if calendar.frequency.has_days else 2 * MOST_POINTS
    if len(timeline.future.ds) <= most_rows or not options:
        return None
    return next((name for name in options if days / PERIOD_DAYS[name] <= MOST_POINTS), options[-1])


def _days_ahead(timeline: Timeline) -> float:
    return len(timeline.future.ds) * timeline.history.calendar.days
