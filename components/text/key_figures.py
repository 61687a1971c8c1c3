"""The headline numbers as text, for the page and for presenting."""

from typing import NamedTuple

import numpy as np

from ...model.dates.lengths import Length
from ...model.numbers import number, percent
from ...model.planning.totals import gap_between
from ...workspace.results.like_for_like import Change, change_ahead
from ...workspace.results.outlook import Outlook
from ...workspace.results.peaks import has_peaks
from ...workspace.results.plan import untyped, year_to_go
from .formatting import date
from .peak_words import busiest_title, weekday_and_time
from .words import but_untyped, chance_text, horizon_words, per_row, range_of, span_name

SLIGHT = 0.0005


class KeyFigure(NamedTuple):
    title: str
    value: str
    detail: str


def ahead(outlook: Outlook, with_range: bool) -> KeyFigure:
    """The range needs simulated paths, for which a drag does not wait."""
    forecast = outlook.forecast
    if outlook.leading is None:
        return KeyFigure("Ahead", "–", "The horizon is 0")
    end = date(forecast.ds[-1], forecast.calendar)
    title = f"Next {horizon_words(outlook)}"
    detail = f"Until {end}"
    if outlook.headline == "latest":
        title = f"By {end}"
        detail = f"In {horizon_words(outlook)}"
    if with_range and (between := range_of(outlook.leading, outlook.unit)):
        detail = f"{percent(forecast.spec.interval_width, places=0)} range: {between}"
    return KeyFigure(title, outlook.unit.write(outlook.leading.value), detail)


def against_the_past(outlook: Outlook) -> KeyFigure:
    if not outlook.has_future:
        return KeyFigure("Against last year", "–", "The horizon is 0")
    change = change_ahead(outlook)
    title = f"Against {past_words(change, outlook)}"
    if np.isnan(change.before):
        return KeyFigure(title, "–", "Those dates have no actuals")
    first, last = outlook.unit.apart(change.before, change.now)
    opening = "Level at" if first == last else "From"
    detail = f"{opening} {outlook.unit.between(change.before, change.now)}"
    if change.against != "latest value":
        detail += per_row(outlook) or " on average"
    if change.against == "last year":
        title = "First year, against last" if is_beyond_a_year(outlook) else title
        if odd := _odd_last_year(outlook):
            detail = f"Last year had {odd}. {detail}"
    return KeyFigure(title, relative(change.now, change.before), detail)


def past_words(change: Change, outlook: Outlook) -> str:
    if change.against == "last year":
        return "last year"
    if change.against == "latest value":
        return "the latest actual"
    calendar = outlook.forecast.calendar
    if change.against == Length(1, "week") and outlook.forecast.horizon * calendar.days < 6.5:
        return "the same days last week"
    return f"the last {change.against.text(calendar).removeprefix('1 ')}"


def is_beyond_a_year(outlook: Outlook) -> bool:
    timeline = outlook.timeline
    rows = timeline.rows(timeline.first_year_ahead)
    return bool(rows.stop - rows.start <= 0.98 * outlook.forecast.horizon)


def busiest(outlook: Outlook) -> KeyFigure | None:
    """Returns the highest forecast, for data with times of day."""
    if not has_peaks(outlook):
        return None
    future = outlook.final
    row = int(future.mean.argmax())
    value = outlook.unit.write(float(future.mean[row]))
    return KeyFigure(busiest_title(outlook), value, weekday_and_time(future.ds[row]))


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
    if has_odds and (without := untyped(outlook, year.span, year.budget)):
        odds += but_untyped(without.chance)
    if year.is_closed:
        figures = f"Came to {figures}"
    name = (
        span_name(year.span, outlook)
        if year.is_whole
        else f"To {date(year.total.end, outlook.forecast.calendar)}"
    )
    return KeyFigure(
        f"{name} against budget", relative(year.total.value, year.budget), figures + odds
    )


def relative(now: float, before: float) -> str:
    gap = gap_between(now, before)
    if not before > 0:
        return number(gap, True)
    share = gap / before
    # At one place a small shortfall would read as "+0.0%".
    is_slight = abs(share) < SLIGHT
    return percent(share, signed=abs(share) >= SLIGHT / 10, places=2 if is_slight and gap else 1)
