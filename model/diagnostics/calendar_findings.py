"""What Auto finds in the calendar and this spec lacks, and the findings that it overrules."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import DAY, Ints, Span, ticks
from ..data.marked_days import days_of
from ..spec.fields import CalendarEffect
from ..spec.spec import Spec
from ..wording import listed
from .evidence import MOST_MARKS, Evidence, Finding

# A message names this many things.
MOST_NAMED = 4


def _missed(evidence: Evidence, closed: bool) -> list[CalendarEffect]:
    """Returns the closures, or the other calendar effects, that Auto has and the spec lacks."""
    spec = evidence.spec
    autos = evidence.autos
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
        names = listed((each.name.removeprefix("Closed: ") for each in missed), MOST_NAMED)
        message = f"Nothing is sold at some times, but the forecast is not 0 there: {names}."
        # Closed days are not scored, so a backtest cannot show what this fix gains.
        yield replace(_adding(evidence, missed, message, "Mark them as closed"), is_about="future")


def days_missed(evidence: Evidence) -> Iterator[Finding]:
    if missed := _missed(evidence, closed=False):
        names = listed((each.name for each in missed), MOST_NAMED)
        message = f"Some days stand out each time that they come round: {names}."
        yield _adding(evidence, missed, message, "Give each an effect")


def agrees(finding: Finding, evidence: Evidence) -> bool:
    """Returns whether a finding stands beside what Auto found.

    What recurs is no shock, outlier or cycle, and a pattern that Auto chose is no noise.
    """
    autos = evidence.autos
    if autos is None:
        return True
    turned_off = [name for name in finding.fix if name.endswith("_seasonality")]
    if any(getattr(autos, name) for name in turned_off):
        return False

    # Days that are missed distort all the residuals, so they must be mended first.
    is_about_outliers = "exclusions" in finding.fix or "robust" in finding.fix
    is_from_residuals = is_about_outliers or turned_off or "seasonalities" in finding.fix
    if is_from_residuals and (_missed(evidence, closed=True) or _missed(evidence, closed=False)):
        return False
    return not is_about_outliers or not _mostly_recur(finding.spans, evidence, autos)


def _mostly_recur(spans: Sequence[Span], evidence: Evidence, autos: Spec) -> bool:
    """Returns whether half or more of the spans hold a day of one of Auto's calendar effects."""
    days = _days(evidence, autos.calendar_effects)
    first_days, last_days = (ticks(np.array(spans)) // DAY).T
    days_in_row = max(int(evidence.history.calendar.step_days), 1)
    counts = days.searchsorted(last_days + days_in_row) - days.searchsorted(first_days)
    return bool(np.mean(counts > 0) >= 0.5)
