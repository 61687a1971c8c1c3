"""Where the trend may change."""

import heapq

import numpy as np

from ..arrays import Dates, Floats, Ints, date_text, moment
from ..errors import InputError
from ..spec.spec import Spec

SHORTEST_LEVEL = 3  # rows; anything shorter is an outlier, not a level


def is_automatic(spec: Spec) -> bool:
    return spec.changepoints is None or spec.keep_automatic_changepoints


def manual_changepoints(spec: Spec, first: np.datetime64, last: np.datetime64) -> Dates:
    dates = np.array([moment(when) for when in spec.changepoints or ()], dtype="datetime64[us]")
    for index, date in enumerate(dates):
        if not first <= date <= last:
            raise InputError(
                f"The changepoint {date_text(date)} is outside the history: "
                f"choose a date from {date_text(first)} to {date_text(last)}.",
                f"changepoints.{index}",
            )
    return dates


def even_rows(count: int, rows: int, share: float) -> Ints:
    """Evenly spaced through the first `share` of the rows, the very first left out."""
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
