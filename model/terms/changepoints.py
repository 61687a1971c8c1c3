"""Where the trend may change."""

import heapq
from functools import lru_cache

import numpy as np

from ..arrays import Dates, Floats, Ints, date_text, moment
from ..errors import InputError
from ..spec.spec import Spec
from .basis import Change, Mark

SHORTEST_LEVEL = 3  # rows; anything shorter is an outlier, not a level


def is_automatic(spec: Spec) -> bool:
    return spec.changepoints is None or spec.keep_automatic_changepoints


def listed_changepoints(spec: Spec) -> Dates:
    """The spec's own dates at which the trend may change. Those that it believes are marks."""
    listed = () if spec.trust_changepoints else spec.changepoints or ()
    return np.array([moment(when) for when in listed], dtype="datetime64[us]")


def marks_of(spec: Spec, changes: Change) -> dict[str, Mark]:
    """The spec's marks, by the path of each. `changes` is what its trend's changepoints alter."""
    marks = {}
    if changes and spec.trust_changepoints:
        for index, when in enumerate(spec.changepoints or ()):
            marks[f"changepoints.{index}"] = Mark(moment(when), changes)
    if spec.latest_turn and spec.growth == "linear":
        marks["latest_turn"] = Mark(moment(spec.latest_turn), "slope")
    for index, when in enumerate(spec.jumps):
        marks[f"jumps.{index}"] = Mark(moment(when), "level")
    return marks


def marks_within(spec: Spec, changes: Change, ds: Dates) -> tuple[Mark, ...]:
    """Those with rows on both sides. No other can show a change."""
    marks = sorted(set(marks_of(spec, changes).values()))
    return tuple(
        mark
        for mark in marks
        if ds[0] < mark.date < ds[-1] or (mark.kind == "level" and mark.date == ds[-1])
    )


def check_dates(spec: Spec, changes: Change, first: np.datetime64, last: np.datetime64) -> None:
    """Refuses a changepoint or a jump that lies outside the history."""
    lists = {"changepoint": (spec.changepoints or ()) if changes else (), "jump": spec.jumps}
    for noun, dates in lists.items():
        for index, date in enumerate(map(moment, dates)):
            if not first <= date <= last:
                raise InputError(
                    f"The {noun} {date_text(date)} is outside the history: "
                    f"choose a date from {date_text(first)} to {date_text(last)}.",
                    f"{noun}s.{index}",
                )


@lru_cache(maxsize=64)
def even_rows(count: int, rows: int, share: float) -> Ints:
    """Evenly spaced through the first `share` of the rows, the very first left out.

    They must not be written to.
    """
    reach = int(rows * share)
    count = min(count, reach - 1)
    if count <= 0:
        return np.zeros(0, np.int64)
    return np.linspace(0, reach - 1, count + 1).round().astype(np.int64)[1:]


def shift_rows(count: int, y: Floats) -> Ints:
    """The rows at which the level shifts, found by splitting where it helps most.

    A step that misses its date by a week leaves errors as large as the step itself, so an even
    grid will not do. Splitting stops when it explains no more than noise would.
    """
    sums = np.concatenate([[0.0], np.cumsum(y - y.mean())])
    remaining = float(np.sum((y - y.mean()) ** 2))
    candidates = _best_split(sums, 0, len(y))
    found: list[int] = []
    while candidates and len(found) < count:
        loss, row, start, stop = heapq.heappop(candidates)
        if -loss <= max(2 * np.log(len(y)) * (remaining + loss) / len(y), 1e-18):
            break
        remaining += loss
        found.append(row)
        for part in (*_best_split(sums, start, row), *_best_split(sums, row, stop)):
            heapq.heappush(candidates, part)
    return np.sort(np.array(found, dtype=np.int64))


def _best_split(sums: Floats, start: int, stop: int) -> list[tuple[float, int, int, int]]:
    rows = np.arange(start + SHORTEST_LEVEL, stop - SHORTEST_LEVEL + 1)
    if not len(rows):
        return []
    before, after = rows - start, stop - rows
    jump = (sums[stop] - sums[rows]) / after - (sums[rows] - sums[start]) / before
    explained = jump**2 * before * after / (stop - start)
    return [(-float(explained.max()), int(rows[explained.argmax()]), start, stop)]
