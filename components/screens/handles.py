"""What can be dragged or removed on the chart: marks, skipped ranges, the cap and the floor."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.arrays import date_text, moment
from ..framework.entries import entries_of
from ..framework.view import Shown
from ..sidebar.outliers import taking_back
from ..sidebar.trend import CHANGEPOINTS, JUMPS, NOUNS, remove_mark

MOST_SKIPPED = 6
Handle = dict[str, Any]


def handles(shown: Shown, is_rolled_up: bool) -> list[Handle]:
    """For `handles.mjs`. One with a `value` moves up and down, and one with no `path` stays."""
    on_dates = [*_marks(shown), *list(_skipped(shown))[-MOST_SKIPPED:]]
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


def _skipped(shown: Shown) -> Iterator[Handle]:
    forecast = shown.forecast
    entries = entries_of(shown.setup, "exclusions")
    for entry, exclusion in zip(entries, forecast.spec.exclusions, strict=True):
        if exclusion.found:
            start: np.datetime64 = max(exclusion.bounds[0], forecast.history.ds[0])
            yield {
                "label": exclusion.found.capitalize(),
                "date": date_text(start),
                "remove": taking_back(shown, entry),
            }


def _limits(shown: Shown) -> Iterator[Handle]:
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
