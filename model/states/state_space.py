"""A process in state-space form, in continuous time, so that rows may be any distance apart.

    dx = -rates * x dt + dw,    cov(dw) = diffusion dt
    a row's error = loadings @ x + noise

Each state is an Ornstein-Uhlenbeck process, or with a rate of 0 a random walk. No state feeds
another, so the transition matrix is diagonal. A slope s needs no exception. Its running sum is
a random walk plus the fading state -life * s, where one noise drives both, with opposite signs.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Flags, Floats, Ints
from .process import Process

# This stands in for a rate of 0, so that a random walk needs no formula of its own.
LEAST_RATE = 1e-100


@dataclass(frozen=True, eq=False)
class States:
    """The level's random walk comes first, then the slopes and fading errors, then the drifts."""

    rates: Floats  # (states,)
    diffusion: Floats  # (states, states)
    initial_covariance: Floats  # (states, states), at the first row, where the level is 0
    in_level: Flags  # (states,): those that add up to the level
    drifting_features: list[int]  # the feature that each drift's state multiplies

    @classmethod
    def of(cls, process: Process, places: Mapping[str, slice]) -> Self:
        """`places` says where each season's features are."""
        parts = process.parts_of("slope", "fading")
        drifting_features: list[int] = []
        for drift in process.parts_of("drift"):
            place = places[drift.season]
            drifting_features += range(place.start, place.stop)
            parts += [drift] * (place.stop - place.start)

        rates = np.zeros(1 + len(parts))
        stationary = np.zeros(1 + len(parts))
        in_level = np.ones(1 + len(parts), bool)
        for state, part in enumerate(parts, start=1):
            rates[state] = 1 / part.life
            stationary[state] = process.variances[part]
            in_level[state] = part.moves_level
            if part.kind == "slope":
                stationary[state] *= part.life**2

        initial_covariance = _with_walk_against_slopes(stationary, in_level)
        diffusion = _with_walk_against_slopes(2 * rates * stationary, in_level)
        diffusion[0, 0] += process.level_step
        return cls(rates, diffusion, initial_covariance, in_level, drifting_features)

    def __len__(self) -> int:
        return len(self.rates)

    def loadings(self, features: Floats) -> Floats:
        """Returns how much of each state each row has, with shape (rows, states).

        That is 1 for all but the drifts.
        """
        loadings = np.ones((len(self), features.shape[1]))
        first_drift = len(self) - len(self.drifting_features)
        for state, feature in enumerate(self.drifting_features, first_drift):
            loadings[state] = features[feature]
        return loadings.T

    def transition_covariance(self, periods: float) -> Floats:
        """Returns the covariance Q that the states gain in so many periods.

        Q[i, j] = diffusion[i, j] * (integral of exp(-(rates[i] + rates[j]) t) over the periods)
        """
        return self.diffusion * _decay_integral(self.rates + self.rates[:, None], periods)

    def transition_covariance_times(self, loadings: Floats, periods: Floats | Ints) -> Floats:
        """Returns Q(periods[row]) @ loadings[row] for each row, with shape (rows, states).

        Q is diagonal, but for the entries between the random walk and each slope.
        """
        distinct_periods, index = np.unique(periods, return_inverse=True)
        integrals = _decay_integral(2 * self.rates, distinct_periods.astype(float)[:, None])
        diagonals = self.diffusion.diagonal() * integrals
        result = loadings * diagonals[index]
        for slope in np.flatnonzero(self.in_level)[1:]:
            with_walk = self.diffusion[0, slope] * _decay_integral(self.rates[slope], periods)
            result[:, 0] += with_walk * loadings[:, slope]
            result[:, slope] += with_walk * loadings[:, 0]
        return result


def _with_walk_against_slopes(variances: Floats, in_level: Flags) -> Floats:
    """Returns the covariance of independent states, the first being minus the slopes' sum."""
    covariance = np.diag(variances)
    of_slopes = variances * in_level
    covariance[0, :] = -of_slopes
    covariance[:, 0] = -of_slopes
    covariance[0, 0] = of_slopes.sum()
    return covariance


def _decay_integral(rates: Floats, periods: Floats | Ints | float) -> Floats:
    """Returns the integral of exp(-rate t), for t from 0 to `periods`."""
    rates = np.maximum(rates, LEAST_RATE)
    return np.asarray(-np.expm1(-rates * periods) / rates)
