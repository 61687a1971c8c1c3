"""The trend's future changepoints: a compound Poisson process with Laplace sizes.

They arrive at the rate that they had in the history. For a band they are simulated once, at a rate
of 1 and a mean size of 1, on a fixed and coarse grid of times ahead. So the cost hardly grows with
the horizon, and a date's band does not depend on which other dates are asked for.
"""

from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..inference.estimate import Estimate

# Time ahead is measured in expected changepoints. The knots are 0, and then a geometric series.
FIRST_KNOT = 0.05
KNOTS_PER_DOUBLING = 3
# Multiples of these, modulo 1, fill a square evenly (Roberts' R2 sequence).
PLASTIC_NUMBER = 1.324717957244746
LATTICE = PLASTIC_NUMBER ** np.array([-1.0, -2.0])


class Simulation(NamedTuple):
    """All that the standard draws depend on."""

    changes: Literal["slope", "level"]
    knot_count: int
    samples: int
    seed: int


class StandardDraws(NamedTuple):
    knots: Floats  # (knots,)
    trends: Floats  # (knots, samples): what the changes have added by each knot
    noise: Floats  # (samples,): standard Normals to go with them


def knots_to_reach(ahead: float) -> int:
    """Returns the number of knots that it takes to reach so many expected changepoints ahead."""
    steps = int(np.ceil(np.log2(ahead / FIRST_KNOT) * KNOTS_PER_DOUBLING))
    return 2 + max(steps, 0)


@lru_cache(maxsize=16)
def standard_draws(simulation: Simulation) -> StandardDraws:
    """Returns draws of the trend at each knot, for changes of mean size 1 at a rate of 1.

    A sum of n Laplace changes is Normal, with a variance of 2 * Gamma(n). So only the variance is
    drawn at random. The Normals are quasi-random and antithetic, which steadies the quantiles.
    """
    random = np.random.default_rng(simulation.seed)
    half = (simulation.samples + 1) // 2
    doublings = np.arange(simulation.knot_count - 1) / KNOTS_PER_DOUBLING
    knots = np.append(0, FIRST_KNOT * 2**doublings)

    # A change in slope of variance v at time s adds v (t - s)^2 to the trend's variance at time t.
    # The sums of v, v s and v s^2 give that for any t.
    moments = np.zeros((3, half))
    powers = np.arange(3)[:, None]
    variances = np.zeros((len(knots), half))
    for knot, (start, end) in enumerate(pairwise(knots), start=1):
        arrivals = random.poisson(end - start, half)
        added_variance = 2 * random.gamma(arrivals)
        arrival_times = random.uniform(start, end, half)
        moments += added_variance * arrival_times**powers
        if simulation.changes == "slope":
            variances[knot] = [end**2, -2 * end, 1] @ moments
        else:
            variances[knot] = moments[0]

    uniforms = (0.5 + np.arange(1, half + 1) * LATTICE[:, None]) % 1
    trend_normals, noise = ndtri(uniforms)
    trends = np.sqrt(np.sort(variances, axis=1).clip(0)) * trend_normals
    return StandardDraws(knots, np.hstack([trends, -trends]), np.append(noise, -noise))


@lru_cache(maxsize=16)
def standard_bounds(simulation: Simulation, *tails: float) -> Floats:
    """Returns these quantiles of the standard trends, with shape (tails, knots)."""
    return row_quantiles(standard_draws(simulation).trends, np.array(tails))


def row_quantiles(draws: Floats, tails: Floats) -> Floats:
    """Returns Hazen's quantiles of each row, as (tails, rows). It is quicker than `np.quantile`."""
    count = draws.shape[1]
    ordered = np.sort(draws, axis=1)
    places = (tails * count - 0.5).clip(0, count - 1)
    below = ordered[:, np.floor(places).astype(int)]
    above = ordered[:, np.ceil(places).astype(int)]
    fractions = places % 1
    return np.asarray(below * (1 - fractions) + above * fractions).T


def change_paths(
    estimate: Estimate, t: Floats, sizes: Floats, random: np.random.Generator
) -> Floats:
    """Returns what future changes add to the trend at the times `t`, with shape (paths, rows).

    There is one path for each of `sizes`, which is the mean size of its changes.
    """
    ahead = max(float(t.max(initial=1)) - 1, 0)
    counts = random.poisson(len(estimate.delta) * ahead, len(sizes))
    # These have an entry for each change of any path.
    paths = np.repeat(np.arange(len(sizes)), counts)
    times = 1 + ahead * random.random(len(paths))
    changes = random.laplace(size=len(paths)) * sizes[paths]

    def running_sums(amounts: Floats) -> Floats:
        arrived = np.zeros((len(sizes), len(t) + 1))
        np.add.at(arrived, (paths, np.searchsorted(t, times)), amounts)
        return arrived.cumsum(axis=1)[:, :-1]

    if estimate.design.shape.changes == "level":
        return running_sums(changes)
    return running_sums(changes) * t - running_sums(changes * times)
