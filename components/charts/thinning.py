"""Fewer points that draw the same picture. Painting, not fitting, is what a drag waits for."""

import numpy as np

from ...model.arrays import Dates, Floats, Ints, Span, ticks

OUT_OF_VIEW = 30  # buckets on each side, so that the line is there when the user zooms out


def bucket_starts(ds: Dates, count: int, window: Span | None = None) -> Ints:
    """The first row of each of about `count` equal stretches of time across the window."""
    if not len(ds):
        return np.zeros(0, np.int64)
    first, last = 0, len(ds)
    if window:
        first = max(int(np.searchsorted(ds, window[0])) - 1, 0)
        last = min(int(np.searchsorted(ds, window[1])) + 1, len(ds))
    inside = np.arange(first, last)
    if len(inside) > 2 * count:
        times = ticks(ds)
        edges = np.linspace(times[first], times[last - 1], count).astype(np.int64)
        inside = np.searchsorted(times, edges)
    outside = [np.linspace(a, b, OUT_OF_VIEW) for a, b in ((0, first), (last - 1, len(ds) - 1))]
    return np.unique(np.concatenate([inside, *outside]).astype(np.int64).clip(0, len(ds) - 1))


def extremes(y: Floats, starts: Ints) -> Ints:
    """The rows of each bucket's lowest and highest value, and the first row."""
    if len(starts) == len(y):
        return starts
    sizes = np.diff(starts, append=len(y))
    kept = [starts[:1]]
    for reduce in (np.minimum, np.maximum):
        hits = np.flatnonzero(y == np.repeat(reduce.reduceat(y, starts), sizes))
        kept.append(hits[np.searchsorted(hits, starts)])
    return np.unique(np.concatenate(kept))


def thinned(ds: Dates, y: Floats, count: int, window: Span | None = None) -> Ints:
    return extremes(y, bucket_starts(ds, count, window))


def envelope(lower: Floats, upper: Floats, starts: Ints) -> tuple[Floats, Floats]:
    return np.minimum.reduceat(lower, starts), np.maximum.reduceat(upper, starts)
