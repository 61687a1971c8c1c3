"""What a click or a drag on the chart means, for each of its tools."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from ...model.arrays import Dates, Span, date_text, ticks
from ...model.errors import InputError
from ...model.spec.fields import Event, When
from ...model.terms.holidays import event_spans
from ...model.terms.seasonality import BUILT_IN, Season
from ...model.wording import quoted
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.edits import append, put, unused_name
from ..framework.entries import entries_of
from ..framework.view import Shown, view_as_it_is
from ..sidebar.outliers import EXCLUSIONS, taking_back
from ..sidebar.pattern_changes import add_pattern_change
from ..sidebar.trend import CHANGEPOINTS, JUMPS, NOUNS, MarkList, add_mark
from .chart_view import ChartView

NEAR_PIXELS = 30  # a click further than this from any point is on none
OFFERED_EVENTS = 3
NEW_EVENT = ""  # as the name of the event to add dates to


class Gesture(BaseModel):
    """A click (`end` is empty) or a drag, in the chart's units."""

    tool: Literal["changepoint", "jump", "pattern", "event", "exclude"]
    start: When
    end: When | None = None
    y: float = 0.0
    seconds_per_pixel: float = 1.0
    y_per_pixel: float = 1.0
    event: str | None = Field(None, title="The event")  # if the analyst has chosen one

    @property
    def moments(self) -> Dates:
        return np.sort(np.array([self.start, self.end or self.start], "datetime64[us]"))


@dataclass(frozen=True)
class Tool:
    label: str
    hint: str
    answer: Callable[[Gesture, Shown], Answer] = lambda gesture, shown: {}


def _nearest(ds: Dates, when: np.datetime64) -> np.datetime64:
    return np.datetime64(ds[np.abs(ds - when).argmin()], "us")


def _periods_touched(gesture: Gesture, shown: Shown) -> Span | None:
    """On a chart by weeks or months, the whole of the periods whose points were touched."""
    chart = ChartView(shown)
    if chart.period is None:
        return None
    ds = chart.rollup.ds
    (start, end) = gesture.moments
    points = ds[(ds >= start) & (ds <= end)]
    if not len(points):
        points = np.array([_nearest(ds, start + (end - start) / 2)])
    around = partial(shown.outlook.periods.around, period=chart.period)
    return around(points[0])[0], around(points[-1])[1]


def _date_marked(noun: str, gesture: Gesture, shown: Shown) -> np.datetime64:
    forecast = shown.forecast
    periods = _periods_touched(gesture, shown)
    when = gesture.moments[-1] if periods is None else periods[0]
    if when > forecast.history.last_actual:
        raise InputError(f"A {noun} must be in the history: click before the last actual.")
    return _nearest(forecast.rows.ds, when)


def _mark(path: MarkList, gesture: Gesture, shown: Shown) -> Answer:
    if path == CHANGEPOINTS and shown.forecast.changes.kind is None:
        raise InputError("This trend has no changepoints: choose another shape first.")
    date = date_text(_date_marked(NOUNS[path], gesture, shown))
    return {"edits": add_mark(shown.setup, path, date)}


def _pattern(gesture: Gesture, shown: Shown) -> Answer:
    if not any(season.name in BUILT_IN for season in shown.forecast.terms(Season)):
        raise InputError("There is no pattern to change: raise the detail of one first.")
    day = _date_marked("change of pattern", gesture, shown).astype("datetime64[D]")
    return {"edits": add_pattern_change(shown.setup, date_text(day))}


def _event(gesture: Gesture, shown: Shown) -> Answer:
    """Adds the dates to an event, and offers to move them to another."""
    forecast = shown.forecast
    ends = _periods_touched(gesture, shown) or [_nearest(forecast.ds, w) for w in gesture.moments]
    start, end = (date_text(when.astype("datetime64[D]")) for when in ends)
    dates = start if start == end else {"start": start, "end": end}
    events: list[dict[str, Any]] = shown.setup.spec.get("events") or []
    if gesture.event is not None:  # the dates were just given to another event
        events = [e | {"dates": [d for d in e["dates"] if d != dates]} for e in events]
        events = [each for each in events if each["dates"]]
    elif any(dates in each["dates"] for each in events):
        return {"notice": "An event already has these dates."}

    names = [each["name"] for each in events]
    chosen = gesture.event
    if chosen is None:
        chosen = _event_in_need(shown, is_past=bool(ends[0] <= forecast.history.last_actual))
    if chosen in names:
        events = [e | {"dates": [*e["dates"], dates]} if e["name"] == chosen else e for e in events]
        notice = f"Added to {quoted(chosen)}, whose dates all share one effect."
        choices = [{"label": "Make it a new event", "event": NEW_EVENT}]
    else:
        name = unused_name("Event", shown.setup.settings | {"events": events})
        events = [*events, {"name": name, "dates": [dates]}]
        notice = f"Added as {quoted(name)}." if names else ""
        choices = []
    others = [name for name in reversed(names) if name != chosen][:OFFERED_EVENTS]
    choices += [{"label": f"Add to {quoted(name)}", "event": name} for name in others]
    return {"edits": [put(("spec", "events"), events)], "notice": notice, "choices": choices}


def _event_in_need(shown: Shown, is_past: bool) -> str:
    """The latest event, if it or the new dates would have no effect without the other.

    An event's effect is learned from its past dates, so a future one needs a past one.
    """
    events: tuple[Event, ...] = shown.forecast.spec.events
    if not events:
        return NEW_EVENT
    last_day = shown.forecast.history.last_actual.astype("datetime64[D]").astype(np.int64)
    has_a_past = bool((event_spans(events[-1])[:, 0] <= last_day).any())
    return NEW_EVENT if is_past and has_a_past else events[-1].name


def _exclude(gesture: Gesture, shown: Shown) -> Answer:
    """A click on what is excluded restores it."""
    history = shown.dataset.history
    chosen = _actuals_touched(gesture, shown)
    if not len(chosen):
        raise InputError("There are no actuals there: click a point, or drag across some.")
    entries = entries_of(shown.setup, "exclusions")
    for entry, exclusion in zip(entries, shown.forecast.spec.exclusions, strict=True):
        if exclusion.bounds[0] <= chosen[0] and chosen[-1] <= exclusion.bounds[1]:
            if gesture.end:
                return {"notice": "Those dates are already excluded. Click one to restore them."}
            return {"edits": taking_back(shown, entry)}
    first, last = (date_text(when, history.has_times) for when in chosen[[0, -1]])
    return {"edits": [append(EXCLUSIONS, {"start": first, "end": last})]}


def _actuals_touched(gesture: Gesture, shown: Shown) -> Dates:
    history = shown.dataset.history
    ds = history.actual_dates
    periods = _periods_touched(gesture, shown)
    start, end = periods or gesture.moments
    if periods or gesture.end:
        return ds[(ds >= start) & (ds <= end)]
    distance = np.abs(ticks(ds) - ticks(start)) / 1e6 / gesture.seconds_per_pixel
    if not ChartView(shown).is_running:  # a running total is not on the scale of the rows
        distance = np.hypot(distance, (history.actuals - gesture.y) / gesture.y_per_pixel)
    return ds[[distance.argmin()]] if distance.min() < NEAR_PIXELS else ds[:0]


TOOLS = {
    "zoom": Tool("Zoom", "Click to ask why. Drag the forecast to adjust it, or across to zoom."),
    "changepoint": Tool(
        "Growth changed",
        "Click the date when growth changed. Drag its line to move it.",
        partial(_mark, CHANGEPOINTS),
    ),
    "jump": Tool("Level jumped", "Click the first date at the new level.", partial(_mark, JUMPS)),
    "pattern": Tool("New pattern", "Click the first date of a new seasonal pattern.", _pattern),
    "event": Tool("Event", "Click a date, or drag across a range, past or future.", _event),
    "exclude": Tool(
        "Exclude", "Click a point or drag across a range. Click again to restore it.", _exclude
    ),
}


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    made = request.given(Gesture)
    return TOOLS[made.tool].answer(made, view_as_it_is(workspace, request).on_screen)
