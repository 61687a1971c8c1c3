"""A Kalman filter that takes rows in blocks, so that LAPACK does the work without a compiler.

Within a block the rows' covariance is written out and factored. The states carry all that one block
says of the next. Gaps, repeated dates and a noise for each row need nothing special.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, cholesky_with_inverse
from .process import States

LEAST_BLOCK, MOST_BLOCK = 48, 128  # in rows
LONGEST_BLOCK = 256  # in periods, so that undoing a state's fading cannot overflow


class _Block(NamedTuple):
    rows: slice
    loadings: Floats  # on the states at its first row
    factor: Floats  # the lower Cholesky factor of its rows' covariance, given the earlier rows
    inverse: Floats
    gain: Floats  # from its whitened rows to the states at the next block
    fading: Floats  # of each state, until then


class Kalman:
    def __init__(
        self,
        states: States,
        times: Ints,
        loadings: Floats,
        noise: Floats,
        jumps: Floats,
        start: Floats,
    ) -> None:
        """`noise` and `jumps` have a variance for each row: its own, and that of a level shift."""
        edges = _edges(times, int(np.clip(len(states.rates), LEAST_BLOCK, MOST_BLOCK)))
        since = (times - np.repeat(times[edges[:-1]], np.diff(edges))).astype(np.float64)
        faded = np.exp(-states.rates * np.arange(since.max() + 1)[:, None])[since.astype(int)]
        # A row's covariance with any later row is this, times the later one's faded loadings.
        driven, loadings = states.driven_with(loadings, since) / faded, loadings * faded
        covariance, steps = start, dict[int, tuple[Floats, Floats]]()
        self._blocks: list[_Block] = []
        for first, stop in pairwise(edges):
            rows = slice(first, stop)
            with_states = loadings[rows] @ covariance + driven[rows]
            with_states[:, 0] += jumps[rows].cumsum() * loadings[rows, 0]
            among_rows = with_states @ loadings[rows].T
            among_rows.reshape(-1)[:: stop - first + 1] += noise[rows]
            factor, inverse = cholesky_with_inverse(among_rows)
            if (periods := int(times[min(stop, len(times) - 1)] - times[first])) not in steps:
                steps[periods] = np.exp(-states.rates * periods), states.driven(periods)
            fading, added = steps[periods]
            gain = (inverse @ with_states * fading).T
            covariance = fading * covariance * fading[:, None] + added - gain @ gain.T
            covariance[0, 0] += jumps[rows].sum()
            self._blocks.append(_Block(rows, loadings[rows], factor, inverse, gain, fading))
        self.covariance = covariance  # of the states at the last row, given all the rows
        self.spreads = np.concatenate([block.factor.diagonal() for block in self._blocks])

    def whiten(self, columns: Floats) -> tuple[Floats, Floats]:
        """For each column: the rows' innovations over their spreads, and the last row's states."""
        white, states = np.empty(columns.shape), np.zeros((len(self.covariance), columns.shape[1]))
        for rows, loadings, _, inverse, gain, fading in self._blocks:
            white[rows] = inverse @ (columns[rows] - loadings @ states)
            states = fading[:, None] * states + gain @ white[rows]
        return white, states

    def last_states(self, white: Floats) -> Floats:
        """Those of the column that was whitened to this."""
        states = np.zeros(len(self.covariance))
        for block in self._blocks:
            states = block.fading * states + block.gain @ white[block.rows]
        return states

    def colour(self, white: Floats) -> Floats:
        """The inverse of `whiten`: from independent draws to paths of the process."""
        paths, states = np.empty(white.shape), np.zeros((len(self.covariance), white.shape[1]))
        for rows, loadings, factor, _, gain, fading in self._blocks:
            paths[rows] = loadings @ states + factor @ white[rows]
            states = fading[:, None] * states + gain @ white[rows]
        return paths

    def pulls(self, white: Floats) -> Floats:
        """The inverse covariance times the column that was whitened to this."""
        pulls, later = np.empty(len(white)), np.zeros(len(self.covariance))
        for rows, loadings, _, inverse, gain, fading in reversed(self._blocks):
            pulls[rows] = (white[rows] - later @ gain) @ inverse
            later = pulls[rows] @ loadings + fading * later
        return pulls


def _edges(times: Ints, size: int) -> list[int]:
    edges = [0]
    while (first := edges[-1]) < len(times):
        edges.append(min(first + size, int(times.searchsorted(times[first] + LONGEST_BLOCK))))
    return edges
