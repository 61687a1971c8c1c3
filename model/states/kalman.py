"""A Kalman filter that takes rows in blocks, so that LAPACK does the work without a compiler.

The filter is a fast Cholesky factorisation L L' of the covariance of all the rows. Within a block,
the rows' covariance is written out and factored. The states carry all that one block says of the
next. Gaps, repeated dates and a noise for each row need nothing special.

Let x and P be the states' mean and covariance at a block's first row, given the earlier rows. Let
Z be the block's loadings on those states, and F the covariance of its rows y. Then

    e = inverse(cholesky(F)) (y - Z x)    are the whitened innovations,
    x <- T x + K e                        is the mean at the next block, and
    P <- T P T' + Q - K K'                is the covariance there.

T is the states' diagonal transition to the next block, and Q is the covariance that they gain on
the way. The gain K is the covariance of the next block's states with e.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, cholesky_with_inverse
from .state_space import States

# A block has as many rows as there are states, within these limits. Smaller blocks spend their
# time in Python, and larger ones in factoring.
LEAST_BLOCK_ROWS = 64
MOST_BLOCK_ROWS = 96
# A block spans no more periods than this, so that dividing by a state's decay cannot overflow.
MOST_BLOCK_PERIODS = 256


class _Block(NamedTuple):
    rows: slice
    loadings: Floats  # Z: (rows, states)
    factor: Floats  # the lower Cholesky factor of F: (rows, rows)
    inverse_factor: Floats
    gain: Floats  # K: (states, rows)
    transition: Floats  # the diagonal of T: (states,)


class _Step(NamedTuple):
    """What so many periods do to the states."""

    transition: Floats  # the diagonal of T
    kept: Floats  # T P T' is this times P, entry by entry
    added: Floats  # Q

    @classmethod
    def of(cls, states: States, periods: int) -> "_Step":
        transition = np.exp(-states.rates * periods)
        kept = np.outer(transition, transition)
        return cls(transition, kept, states.transition_covariance(periods))


class Kalman:
    """The filter for one process on given rows. It does not depend on the rows' values."""

    last_covariance: Floats  # of the states at the last row, given all the rows
    innovation_sds: Floats  # the standard deviation of each row's one-step error

    def __init__(
        self,
        states: States,
        times: Ints,
        loadings: Floats,
        noise_variances: Floats,
        shift_variances: Floats,
        initial_covariance: Floats,
    ) -> None:
        """`times` are in order, and `loadings` is as `States.loadings` gives it.

        Each row has the variance of its own noise, and that of a shift in the level at that row.
        """
        edges = _block_edges(times, len(states))
        elapsed = times - np.repeat(times[edges[:-1]], np.diff(edges))
        # Each row is referred back to the states at its block's start. What the states gain within
        # the block is referred back likewise, by undoing their decay. Both are tables by the time
        # that has elapsed in the block, as (periods, states).
        spans = np.arange(elapsed.max() + 1)
        decays = np.exp(-states.rates * spans[:, None])
        gains = states.transition_covariance_times(np.ones(decays.shape), spans) / decays

        covariance = initial_covariance
        steps: dict[int, _Step] = {}
        shifted_rows = set(np.flatnonzero(shift_variances).tolist())
        self._blocks: list[_Block] = []
        for start, stop in pairwise(edges):
            rows = slice(start, stop)
            own = np.ascontiguousarray(loadings[rows])
            decayed = own * decays[elapsed[rows]]
            has_shift = not shifted_rows.isdisjoint(range(start, stop))

            # A row's covariance with any later row is this, times the later one's loadings. So
            # only the upper triangle of F comes out right, and only that is read.
            with_states = decayed @ covariance
            with_states += own * gains[elapsed[rows]]
            if has_shift:
                with_states[:, 0] += shift_variances[rows].cumsum()
            among_rows = with_states @ decayed.T
            diagonal = among_rows.reshape(-1)[:: stop - start + 1]  # a view
            diagonal += noise_variances[rows]
            factor, inverse_factor = cholesky_with_inverse(among_rows)

            # The last block carries the states to the last row.
            next_row = min(stop, len(times) - 1)
            periods = int(times[next_row] - times[start])
            if periods not in steps:
                steps[periods] = _Step.of(states, periods)
            step = steps[periods]

            gain = (inverse_factor @ with_states * step.transition).T
            covariance = covariance * step.kept
            covariance += step.added
            covariance -= gain @ gain.T
            if has_shift:
                covariance[0, 0] += shift_variances[rows].sum()
            block = _Block(rows, decayed, factor, inverse_factor, gain, step.transition)
            self._blocks.append(block)

        self.last_covariance = covariance
        self.innovation_sds = np.concatenate([block.factor.diagonal() for block in self._blocks])

    def whiten(self, columns: Floats) -> tuple[Floats, Floats]:
        """Returns inverse(L) @ columns, and the filtered states at the last row.

        `columns` has shape (rows, n). The results have shapes (rows, n) and (states, n).
        """
        whitened = np.empty(columns.shape)
        states = np.zeros((len(self.last_covariance), columns.shape[1]))
        for block in self._blocks:
            innovations = columns[block.rows] - block.loadings @ states
            own = np.matmul(block.inverse_factor, innovations, out=whitened[block.rows])
            states *= block.transition[:, None]
            states += block.gain @ own
        return whitened, states

    def last_states(self, whitened: Floats) -> Floats:
        """Returns the filtered states at the last row, for one column that has been whitened."""
        states = np.zeros(len(self.last_covariance))
        for block in self._blocks:
            states = block.transition * states + block.gain @ whitened[block.rows]
        return states

    def colour(self, whitened: Floats) -> Floats:
        """Returns L @ whitened, which turns standard Normal draws into paths of the process.

        Both have shape (rows, paths).
        """
        paths = np.empty(whitened.shape)
        states = np.zeros((len(self.last_covariance), whitened.shape[1]))
        for block in self._blocks:
            paths[block.rows] = block.loadings @ states + block.factor @ whitened[block.rows]
            states = block.transition[:, None] * states + block.gain @ whitened[block.rows]
        return paths

    def smoothing_errors(self, whitened: Floats) -> Floats:
        """Returns inverse(L') @ whitened, by the disturbance smoother's backward pass.

        If `whitened` came from a column y, that is inverse(L L') y. Both have shape (rows,).
        """
        errors = np.empty(len(whitened))
        from_later = np.zeros(len(self.last_covariance))
        for block in reversed(self._blocks):
            unexplained = whitened[block.rows] - from_later @ block.gain
            errors[block.rows] = unexplained @ block.inverse_factor
            from_later = errors[block.rows] @ block.loadings + block.transition * from_later
        return errors


def _block_edges(times: Ints, state_count: int) -> list[int]:
    """Returns the first row of each block, and then the number of rows."""
    size = min(max(state_count, LEAST_BLOCK_ROWS), MOST_BLOCK_ROWS)
    edges = [0]
    while edges[-1] < len(times):
        start = edges[-1]
        first_too_late = int(times.searchsorted(times[start] + MOST_BLOCK_PERIODS))
        edges.append(min(start + size, first_too_late))
    return edges
