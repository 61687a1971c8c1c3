"""What Auto finds in the calendar and this spec lacks, and the findings that it overrules."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import DAY, Ints, Span, ticks
from ..data.marked_days import days_of
from ..spec.fields import CalendarEffect
from ..wording import listed
from .evidence import Evidence, Finding

MOST_MARKS = 60


def _missed(evidence: Evidence, closed: bool) -> list[CalendarEffect]:
    spec, autos = evidence.spec, evidence.autos
    own = {(each.on, each.first, each.last) for each in spec.calendar_effects}
    return [
        each
        for each in (autos.calendar_effects if autos else ())
        if each.closed == closed and (each.on, each.first, each.last) not in own
    ]


def _days(evidence: Evidence, entries: Sequence[CalendarEffect]) -> Ints:
    ds = evidence.history.actual_dates
    found = [days_of(each, evidence.spec, ds) for each in entries if not each.column]
    days = np.unique(np.concatenate([np.zeros(0, np.int64), *found]))
    return days[(days >= ticks(ds[0]) // DAY) & (days <= ticks(ds[-1]) // DAY)]


def _adding(evidence: Evidence, entries: list[CalendarEffect], message: str, label: str) -> Finding:
    added = [each.model_dump(mode="json", exclude_defaults=True) for each in entries]
    days = _days(evidence, entries)
    runs = np.split(days.view("datetime64[D]"), np.flatnonzero(np.diff(days) > 1) + 1)
    spans: list[Span] = [(run[0], run[-1]) for run in runs if len(run)]
    fix = {"calendar_effects": [*evidence.listed("calendar_effects"), *added]}
    return Finding(message, label, fix, spans[-MOST_MARKS:])


def closures_missed(evidence: Evidence) -> Iterator[Finding]:
    if missed := _missed(evidence, closed=True):
        names = listed((each.name.removeprefix("Closed: ") for each in missed), 4)
        message = f"Nothing is sold at some times, but the forecast is not 0 there: {names}."
        yield _adding(evidence, missed, message, "Mark them as closed")


def days_missed(evidence: Evidence) -> Iterator[Finding]:
    if missed := _missed(evidence, closed=False):
        names = listed((each.name for each in missed), 4)
        message = f"Some days stand out each time that they come round: {names}."
        yield _adding(evidence, missed, message, "Give each an effect")


def agrees(finding: Finding, evidence: Evidence) -> bool:
    """What recurs is no shock, outlier or cycle, and a pattern that Auto chose is no noise."""
    if (autos := evidence.autos) is None:
        return True
    missed = _missed(evidence, True) + _missed(evidence, False)
    turned_off = [name for name in finding.fix if name.endswith("_seasonality")]
    is_residual = turned_off or finding.fix.keys() & {"exclusions", "robust", "seasonalities"}
    if (missed and is_residual) or any(getattr(autos, name) for name in turned_off):
        return False  # what is missed distorts all that is left, so it goes first
    if finding.fix.keys() & {"exclusions", "robust"}:
        days, step = _days(evidence, autos.calendar_effects), evidence.history.calendar.step_days
        ends = ticks(np.array(finding.spans)) // DAY + np.array([0, max(int(step), 1)])
        return bool(np.mean(np.diff(days.searchsorted(ends)) > 0) < 0.5)
    return True
