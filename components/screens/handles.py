"""What can be dragged or removed on the chart: marks, Auto's finds, and limits."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.arrays import date_text, moment
from ...workspace.results.peaks import drawn_limit
from ..framework.edits import Edit, put
from ..framework.entries import entries_of
from ..framework.view import Shown
from ..sidebar.outliers import INCOMPLETE, taking_back
from ..sidebar.trend import CHANGEPOINTS, JUMPS, NOUNS, remove_mark, remove_turn

MOST_SKIPPED = 6
SKIPPED = "skipped by Auto. Click to fit these dates"
NOT_SO = "found by Auto. Click if it is not so"
Handle = dict[str, Any]


def handles(shown: Shown, is_rolled_up: bool) -> list[Handle]:
    """For `handles.mjs`. One with a `value` moves up and down, and one with no `path` stays."""
    on_dates = [
        *_marks(shown),
        *_pattern_changes(shown),
        *_latest_turn(shown),
        *list(_skipped(shown))[-MOST_SKIPPED:],
        *_incomplete_end(shown),
    ]
    # A cap is on the scale of single rows, and not on that of their totals.
    return on_dates if is_rolled_up else [*on_dates, *_limits(shown)]


def _marks(shown: Shown) -> Iterator[Handle]:
    spec = shown.forecast.spec
    history = shown.forecast.history
    changepoints = (spec.changepoints or ()) if shown.forecast.changes.kind else ()
    for path, dates in ((CHANGEPOINTS, changepoints), (JUMPS, spec.jumps)):
        for index, when in enumerate(dates):
            yield {
                "label": f"{NOUNS[path].title()} {index + 1}",
                "path": (*path, index),
                "date": date_text(moment(when)),
                "between": [date_text(history.actual_dates[0]), date_text(history.last_actual)],
                "withTime": history.has_times,
                "remove": [remove_mark(path, len(dates), index)],
            }


def _find(label: str, date: np.datetime64, advice: str, removal: list[Edit]) -> Handle:
    return {"label": label, "date": date_text(date), "advice": advice, "remove": removal}


def _pattern_changes(shown: Shown) -> Iterator[Handle]:
    history = shown.forecast.history
    entries = entries_of(shown.setup, "pattern_changes")
    changes = shown.forecast.spec.pattern_changes
    for index, (entry, change) in enumerate(zip(entries, changes, strict=True)):
        if entry.is_autos:
            label = f"New {change.pattern} pattern"
            yield _find(label, moment(change.start), NOT_SO, entry.removal)
            continue
        yield {
            "label": f"Change of pattern {index + 1}",
            "path": (*entry.path, "start"),
            "date": date_text(moment(change.start)),
            "between": [date_text(history.actual_dates[0]), date_text(history.last_actual)],
            "withTime": False,
            "remove": entry.removal,
        }


def _latest_turn(shown: Shown) -> Iterator[Handle]:
    spec = shown.forecast.spec
    if spec.latest_turn and spec.growth == "linear":
        yield _find("A turn", moment(spec.latest_turn), NOT_SO, remove_turn(shown.setup))


def _skipped(shown: Shown) -> Iterator[Handle]:
    forecast = shown.forecast
    entries = entries_of(shown.setup, "exclusions")
    for entry, exclusion in zip(entries, forecast.spec.exclusions, strict=True):
        if exclusion.found:
            start: np.datetime64 = max(exclusion.bounds[0], forecast.history.ds[0])
            yield _find(exclusion.found.capitalize(), start, SKIPPED, taking_back(shown, entry))


def _incomplete_end(shown: Shown) -> Iterator[Handle]:
    forecast = shown.forecast
    if forecast.has_incomplete_end:
        label = f"A part {forecast.calendar.unit}"
        yield _find(label, forecast.history.last_actual, SKIPPED, [put(INCOMPLETE, False)])


def _limits(shown: Shown) -> Iterator[Handle]:
    if (drawn := drawn_limit(shown.outlook)) is not None:
        yield {"label": "Limit", "path": ("peaks", "limit"), "value": drawn}
    if (saturation := shown.forecast.saturation) is None:
        return
    for name, limit in (("cap", saturation.cap), ("floor", saturation.floor)):
        if isinstance(limit, float):
            yield {"label": name.title(), "path": ("spec", name), "value": limit}
        elif isinstance(limit, tuple):
            for index, (when, value) in enumerate(limit):
                yield {
                    "label": f"{name.title()} point {index + 1}",
                    "path": ("spec", name, index, 1),
                    "date": date_text(moment(when)),
                    "value": value,
                }
