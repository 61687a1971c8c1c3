"""What touching the chart means: the tools, and the handles that can be dragged."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from ...model.arrays import Dates, date_text, moment, ticks
from ...model.errors import InputError
from ...model.spec.fields import When
from ...workspace.workspace import Workspace
from ..framework.channels import Answer, Request
from ..framework.edits import Edit, append, unused_name
from ..framework.view import Shown, view_of
from ..sidebar.outliers import EXCLUSIONS, taking_back
from ..sidebar.trend import CHANGEPOINTS, add_changepoint, remove_changepoint

MOST_MARKS = 6


class Gesture(BaseModel):
    """A click (`end` is empty) or a drag, in the chart's units."""

    tool: Literal["changepoint", "event", "exclude"]
    start: When
    end: When | None = None
    y: float = 0.0
    seconds_per_pixel: float = 1.0
    y_per_pixel: float = 1.0

    @property
    def moments(self) -> Dates:
        return np.sort(np.array([self.start, self.end or self.start], "datetime64[us]"))


@dataclass(frozen=True)
class Tool:
    label: str
    hint: str
    edits: Callable[[Gesture, Shown], list[Edit]] = lambda gesture, shown: []


def _nearest(ds: Dates, when: np.datetime64) -> np.datetime64:
    return np.datetime64(ds[np.abs(ds - when).argmin()], "us")


def _changepoint(gesture: Gesture, shown: Shown) -> list[Edit]:
    forecast, when = shown.forecast, gesture.moments[-1]
    if forecast.changes.kind is None:
        raise InputError("This trend has no changepoints: choose another shape first.")
    if when > forecast.history.last_actual:
        raise InputError("A changepoint must be in the history: click before the last actual.")
    return add_changepoint(forecast.spec.changepoints, date_text(_nearest(forecast.rows.ds, when)))


def _event(gesture: Gesture, shown: Shown) -> list[Edit]:
    start, end = (date_text(_nearest(shown.forecast.ds, when))[:10] for when in gesture.moments)
    dates = [start if start == end else {"start": start, "end": end}]
    return [
        append(("spec", "events"), {"name": unused_name("Event", shown.setup.spec), "dates": dates})
    ]


def _exclude(gesture: Gesture, shown: Shown) -> list[Edit]:
    history = shown.dataset.history
    ds, y = history.actual_dates, history.actuals
    start, end = gesture.moments
    if gesture.end:
        chosen = ds[(ds >= start) & (ds <= end)]
    else:
        across = (ticks(ds) - ticks(start)) / 1e6 / gesture.seconds_per_pixel
        distance = np.hypot(across, (y - gesture.y) / gesture.y_per_pixel)
        chosen = ds[[distance.argmin()]] if distance.min() < 30 else ds[:0]
        for index, exclusion in enumerate(shown.forecast.spec.exclusions):
            if len(chosen) and exclusion.bounds[0] <= chosen[0] <= exclusion.bounds[1]:
                return taking_back(shown, index)
    if not len(chosen):
        raise InputError("There are no actuals there: click a point, or drag across some.")
    first, last = (date_text(when, history.has_times) for when in chosen[[0, -1]])
    return [append(EXCLUSIONS, {"start": first, "end": last})]


TOOLS = {
    "zoom": Tool("Zoom", "Click to ask why. Drag the forecast to adjust it, or across to zoom."),
    "changepoint": Tool(
        "Changepoint", "Click where the trend changed. Drag its line to move it.", _changepoint
    ),
    "event": Tool("Event", "Click a date, or drag across a range, past or future.", _event),
    "exclude": Tool(
        "Exclude", "Click a point or drag across a range. Click again to restore it.", _exclude
    ),
}


def answer(workspace: Workspace, request: Request) -> Answer:
    made = request.given(Gesture)
    return {"edits": TOOLS[made.tool].edits(made, view_of(workspace, request).on_screen)}


def handles(shown: Shown) -> list[dict[str, Any]]:
    """For `handles.mjs`. One with a `value` moves up and down, and one with no `path` stays."""
    forecast = shown.forecast
    spec, history = forecast.spec, forecast.history
    dates = spec.changepoints or () if forecast.changes.kind else ()
    result: list[dict[str, Any]] = [
        {
            "label": f"Changepoint {index + 1}",
            "path": (*CHANGEPOINTS, index),
            "date": date_text(moment(when)),
            "between": [date_text(history.actual_dates[0]), date_text(history.last_actual)],
            "withTime": history.has_times,
            "remove": [remove_changepoint(len(dates), index)],
        }
        for index, when in enumerate(dates)
    ]
    result += [
        {
            "label": each.found.capitalize(),
            "date": date_text(max(each.bounds[0], history.ds[0])),
            "remove": taking_back(shown, index),
        }
        for index, each in enumerate(spec.exclusions)
        if each.found
    ][-MOST_MARKS:]
    saturation = forecast.saturation
    for name, limit in (("cap", saturation.cap), ("floor", saturation.floor)) if saturation else ():
        if isinstance(limit, float):
            result.append({"label": name.title(), "path": ("spec", name), "value": limit})
        elif isinstance(limit, tuple):
            result += [
                {
                    "label": f"{name.title()} point {index + 1}",
                    "path": ("spec", name, index, 1),
                    "date": date_text(moment(when)),
                    "value": value,
                }
                for index, (when, value) in enumerate(limit)
            ]
    return result
