"""The headline numbers as text, for the page and for presenting."""

from typing import NamedTuple

import numpy as np

from ...model.numbers import number, percent
from ...workspace.results.outlook import Outlook
from ...workspace.results.plan import year_to_go
from .formatting import date, length
from .words import chance_text, horizon_words, per_row, range_of, span_name


class KeyFigure(NamedTuple):
    title: str
    value: str
    detail: str


class Change(NamedTuple):
    title: str
    now: float
    before: float


def ahead(outlook: Outlook, with_range: bool) -> KeyFigure:
    """The range needs simulated paths, for which a drag does not wait."""
    forecast = outlook.forecast
    calendar = outlook.forecast.calendar
    if outlook.ahead is None:
        return KeyFigure("Ahead", "–", "The horizon is 0")
    value = outlook.unit.write(outlook.ahead.value)
    detail = f"Until {date(forecast.ds[-1], calendar)}"
    if with_range and (between := range_of(outlook.ahead, outlook.unit)):
        detail = f"{percent(forecast.spec.interval_width, places=0)} range: {between}"
    return KeyFigure(f"Next {horizon_words(outlook)}", value, detail)


def against_the_past(outlook: Outlook) -> KeyFigure:
    if not outlook.has_future:
        return KeyFigure("Against last year", "–", "The horizon is 0")
    title, now, before = change(outlook)
    first, last = outlook.unit.apart(before, now)
    opening = "Level at" if first == last else "From"
    detail = f"{opening} {outlook.unit.between(before, now)}{per_row(outlook) or ' on average'}"
    if odd := _odd_last_year(outlook):
        detail = f"Last year had {odd}. {detail}"
    return KeyFigure(title, relative(now, before), detail)


def _odd_last_year(outlook: Outlook) -> str:
    """Names what Auto skipped in the dates that the forecast is set against, which still counts."""
    forecast = outlook.forecast
    year = np.timedelta64(364, "D")
    first, last = outlook.timeline.first_year_ahead
    odd = [
        each.found
        for each in forecast.spec.exclusions
        if each.found and each.bounds[0] <= last - year and each.bounds[1] >= first - year
    ]
    if forecast.has_incomplete_end and forecast.history.last_actual <= last - year:
        odd.append(f"a part {forecast.calendar.unit}")
    return odd[-1] if odd else ""


def against_the_budget(outlook: Outlook, with_range: bool) -> KeyFigure | None:
    if (year := year_to_go(outlook)) is None:
        return None
    figures = " of ".join(outlook.unit.apart(year.total.value, year.budget))
    has_odds = with_range and not np.isnan(year.chance)
    odds = f", {chance_text(year.chance)} likely" if has_odds else ""
    name = (
        span_name(year.span, outlook)
        if year.is_whole
        else f"To {date(year.total.end, outlook.forecast.calendar)}"
    )
    return KeyFigure(
        f"{name} against budget", relative(year.total.value, year.budget), figures + odds
    )


def relative(now: float, before: float) -> str:
    return percent(now / before - 1, signed=True) if before > 0 else number(now - before, True)


def change(outlook: Outlook) -> Change:
    """The first year ahead against the same dates a year before, or else against the latest."""
    timeline = outlook.timeline
    calendar = outlook.forecast.calendar
    past, ahead = np.split(timeline.values, [timeline.first_future])
    total = timeline.total(timeline.first_year_ahead, "average")
    if np.isnan(total.last_year):
        latest = past[-len(ahead) :]
        title = f"Against the last {length(len(latest), calendar)}"
        return Change(title, float(ahead.mean()), float(latest.mean()))
    title = "Against last year" if total.rows > 0.98 * len(ahead) else "First year, against last"
    return Change(title, total.value, total.last_year)
