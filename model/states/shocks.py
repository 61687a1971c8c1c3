"""Outliers and shifts in the level: what is too large for the process to have made by itself.

Each leaves its own trace in the errors a step ahead. An outlier's comes back at once, and a shift's
does not, so the rows that follow tell them apart. Until enough have followed, it is an outlier.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..arrays import Floats
from .priors import Priors

ROUNDS = 8
MOST_SHOCKS, MOST_SHARE = 150, 0.15
LEAST_ROWS = 8
NEIGHBOURS = 101  # that give a row's usual error
RUNS = (1, 2, 3, 5, 8, 13)  # the lengths that an outlier can have
SHIFT_BAR, RUN_EXTRA = 6, 1  # in standard errors. A run must pass the outliers' bar by this much.


def find_shocks(
    residuals: Floats, spectrum: Floats, priors: Priors, may_shift: bool
) -> tuple[Floats, Floats]:
    """The size of the outlier and of the shift in each row: nearly all are 0."""
    count = len(residuals)
    outliers, shifts = np.zeros((2, count))
    if count < LEAST_ROWS:
        return outliers, shifts
    pulse, runs = _whitening_filter(spectrum), [n for n in RUNS if n < priors.lasted]
    step, length = pulse.cumsum(), next_fast_len(2 * count, real=True)
    traces = np.array([*(step - np.pad(step, (n, 0))[:count] for n in runs), step])
    bars = np.full(traces.shape, np.inf)
    bars[:-1] = [[priors.outlier + RUN_EXTRA * (n > 1)] for n in runs]
    if may_shift:
        bars[-1, priors.lasted : max(count - priors.lasted + 1, 0)] = SHIFT_BAR
    start = np.median(residuals[:5])  # as if it had been there for ever
    errors = irfft(rfft(residuals - start, length) * rfft(pulse, length), length)[:count]
    for kind, row, size in _pursue(errors, traces, bars):
        if kind == len(runs):
            shifts[row] += size
        else:
            outliers[row : row + runs[kind]] += size
    return outliers, shifts


def _pursue(errors: Floats, traces: Floats, bars: Floats) -> Iterator[tuple[int, int, float]]:
    """The kind, row and size of the traces that explain the errors: the clearest, then the next."""
    count = len(errors)
    length, most = (
        next_fast_len(2 * count, real=True),
        min(MOST_SHOCKS, int(MOST_SHARE * count) + 1),
    )
    matching, norms = rfft(traces, length).conj(), np.sqrt((traces**2).cumsum(axis=1)[:, ::-1])
    placed = sliding_window_view(np.pad(traces, ((0, 0), (count, 0))), count, axis=1)
    kinds, rows, sizes, left = np.zeros(0, int), np.zeros(0, int), np.zeros(0), errors
    for _ in range(ROUNDS):
        scores = np.abs(irfft(rfft(left, length) * matching, length)[:, :count])
        scores /= norms * _usual_error(left, errors)
        # Where such scores run high throughout, the process is wilder than it was taken to be.
        gains = (scores / np.maximum(1.25 * scores.mean(axis=1), 1)[:, None]) ** 2 - bars**2
        gains[kinds, rows] = -1
        best = gains.max(axis=0)
        # A large shock makes its neighbours look like shocks too, so it goes first.
        is_clear = (best == maximum_filter1d(best, 9)) & (
            best > maximum_filter1d(best, NEIGHBOURS) / 10
        )
        fresh = np.flatnonzero(is_clear & (best > 0))
        if not len(fresh := fresh[np.argsort(-best[fresh])[: most - len(rows)]]):
            break
        kinds, rows = np.append(kinds, gains[:, fresh].argmax(axis=0)), np.append(rows, fresh)
        design = placed[kinds, count - rows]
        sizes = np.linalg.solve(design @ design.T + 1e-9 * np.eye(len(rows)), design @ errors)
        left = errors - sizes @ design
    return zip(kinds, rows, sizes, strict=True)


def _whitening_filter(spectrum: Floats) -> Floats:
    """The weights that take a series with this spectrum to its errors a step ahead."""
    logs = np.log(np.pad(spectrum, 1, mode="edge"))
    count = len(logs) - 1
    cepstrum = irfft(logs)[:count]
    cepstrum[0] = 0
    return np.asarray(irfft(np.exp(-rfft(cepstrum, 4 * count)))[:count])


def _usual_error(left: Floats, errors: Floats) -> Floats:
    """Around each row, since a series can grow noisier. Large errors count only up to a point."""
    sizes = np.abs(left)
    typical = max(
        float(np.median(sizes)),
        0.3 * float(sizes.mean()),
        1e-3 * float(np.abs(errors).mean()),
        1e-9,
    )
    local = uniform_filter1d(sizes, NEIGHBOURS)
    local = uniform_filter1d(np.minimum(sizes, 3 * np.maximum(local, typical)), NEIGHBOURS)
    return np.asarray(1.27 * np.maximum(local, 0.7 * typical))
