"""The band: noise, plus future trend changes as frequent and as large as those of the past.

Trends are simulated on a fixed, coarse grid of times ahead and interpolated. So the cost hardly
grows with the horizon, and a date's band does not depend on which other dates are asked for.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.special import ndtri

from ..arrays import Dates, Floats
from ..inference.estimate import Estimate

# Time ahead is measured in expected changepoints. The knots are 0, then a geometric series.
FIRST_KNOT = 0.05
KNOTS_PER_DOUBLING = 3
GAIN_SPACING = 0.5
# Multiples of these, modulo 1, fill a square evenly (Roberts' R2 sequence).
LATTICE = 1.324717957244746 ** np.array([-1.0, -2.0])


@dataclass(frozen=True)
class Spread:
    """How far the lower and upper bounds lie from the centre, in scaled units: two rows each."""

    trend: Floats
    value: Floats

    def widened(self, trend: Floats, value: Floats | float = 0.0) -> "Spread":
        """By further, independent uncertainty that alone would reach this far."""
        return Spread(_sides(self.trend**2 + trend**2), _sides(self.value**2 + value**2))

    def with_noise(self, old: float, new: Floats) -> "Spread":
        """With noise that alone reaches `new`, in place of that which reached `old`."""
        return Spread(self.trend, _sides((self.value**2 - old**2).clip(0) + new**2))


def _sides(squares: Floats) -> Floats:
    return np.asarray(np.array([[-1.0], [1.0]]) * np.sqrt(squares))


def calibration(estimate: Estimate, ds: Dates) -> Floats:
    """The spec's factor for the band on each date. It is 1 over the history."""
    if not estimate.spec.band_calibration:
        return np.ones(len(ds))
    history = estimate.history
    ahead = history.calendar.position(ds) - history.calendar.position(history.last_actual)
    steps, factors = np.array(sorted(estimate.spec.band_calibration)).T
    return np.where(ds > history.last_actual, np.interp(ahead, steps, factors), 1)


def spread(estimate: Estimate, t: Floats, inner: Floats, cap: Floats, gain: Floats) -> Spread:
    """`gain` is 1 plus the multiplicative terms, which magnify a change in the trend."""
    spec, shape = estimate.spec, estimate.design.shape
    tails = np.array([1 - spec.interval_width, 1 + spec.interval_width]) / 2
    noise = estimate.sigma * ndtri(tails)[:, None]
    result = Spread(np.zeros((2, len(t))), np.repeat(noise, len(t), axis=1))
    future, rate = t > 1, len(estimate.delta)
    if shape.changes is None or not future.any() or not estimate.change_size:
        return result

    ahead = (t[future] - 1) * rate
    count = max(0, int(np.ceil(np.log2(ahead.max() / FIRST_KNOT) * KNOTS_PER_DOUBLING))) + 2
    drawn = (shape.changes, count, spec.uncertainty_samples, spec.seed)
    knots, unit_paths, unit_noise = _unit_draws(*drawn)
    size = estimate.change_size / (rate if shape.changes == "slope" else 1)
    paths = size * unit_paths

    def shifted(inner: Floats, by: Floats) -> Floats:
        """The change in the trend, for a cap of 1."""
        one = np.ones(1)
        return np.asarray(
            shape.level(estimate.base, inner + by, one) - shape.level(estimate.base, inner, one)
        )

    bounds = size * _unit_bounds(drawn, *tails)
    by_date = np.array([np.interp(ahead, knots, bound) for bound in bounds])
    unit_trend = shifted(inner[future], by_date)
    result.trend[:, future] = unit_trend * cap[future]

    knot_inner = estimate.inner(1 + knots / rate)
    correction = _correction(
        shifted(knot_inner[:, None], paths),
        shifted(knot_inner, bounds),
        estimate.sigma * unit_noise,
        noise,
        tails,
    )
    gains = (gain * cap)[future]
    place = np.interp(ahead, knots, np.arange(count))
    result.value[:, future] = _root_sum(unit_trend, gains, noise) * correction(place, gains)
    return result


def _root_sum(trend: Floats, gain: Floats | float, noise: Floats) -> Floats:
    """The bounds if the trend's changes were Normal. A negative gain turns the trend over."""
    magnified = np.where(np.less(gain, 0), trend[::-1], trend) * gain
    return np.asarray(np.sign(noise) * np.hypot(magnified, noise))


def _correction(
    paths: Floats, bounds: Floats, draws: Floats, noise: Floats, tails: Floats
) -> Callable[[Floats, Floats], Floats]:
    """Simulated bounds over Normal ones. The ratio is smooth in time and gain, so it is tabled."""

    def ratios(gain: float) -> Floats:
        simulated = _quantiles(gain * paths + draws, tails)
        simulated[:, 0] = noise[:, 0]  # no time ahead: the noise alone, which is known exactly
        return np.maximum(simulated / _root_sum(bounds, gain, noise), 0)

    def at(place: Floats, gains: Floats) -> Floats:
        anchor = np.arcsinh(2.0)  # a gain of 1 falls on a level, so additive models need one
        level = (np.arcsinh(2 * gains) - anchor) / GAIN_SPACING
        result = np.zeros((2, len(place)))
        for node in np.union1d(np.floor(level), np.ceil(level)):
            weight = np.maximum(1 - np.abs(level - node), 0)
            table = ratios(np.sinh(anchor + node * GAIN_SPACING) / 2)
            result += weight * [np.interp(place, np.arange(len(row)), row) for row in table]
        return result

    return at


def _quantiles(draws: Floats, tails: Floats) -> Floats:
    """Of each row. Sorting is several times faster than `np.quantile` here."""
    ordered = np.sort(draws, axis=1)
    place = (tails * draws.shape[1] - 0.5).clip(0, draws.shape[1] - 1)
    below, share = place.astype(int), place % 1
    return np.asarray(
        ordered[:, below] * (1 - share) + ordered[:, np.ceil(place).astype(int)] * share
    ).T


@lru_cache(maxsize=16)
def _unit_bounds(drawn: tuple[Literal["slope", "level"], int, int, int], *tails: float) -> Floats:
    return _quantiles(_unit_draws(*drawn)[1], np.array(tails))


@lru_cache(maxsize=16)
def _unit_draws(
    changes: Literal["slope", "level"], count: int, samples: int, seed: int
) -> tuple[Floats, Floats, Floats]:
    """Knots, draws of the trend at each for changes of mean size 1 at a rate of 1, and noise.

    A sum of n Laplace changes is Normal with a Gamma(n) variance. So only the variance is drawn at
    random. The Normals are evenly spread and mirrored, which steadies the quantiles.
    """
    random = np.random.default_rng(seed)
    half = (samples + 1) // 2
    knots = np.append(0, FIRST_KNOT * 2 ** (np.arange(count - 1) / KNOTS_PER_DOUBLING))
    variances = np.zeros((count, half))
    moments = np.zeros((3, half))  # sums of variance x (time of the change) ** 0, 1 and 2
    for knot, (start, end) in enumerate(pairwise(knots), start=1):
        added = 2 * random.gamma(random.poisson(end - start, half))
        moments += added * random.uniform(start, end, half) ** np.arange(3)[:, None]
        variances[knot] = [end**2, -2 * end, 1] @ moments if changes == "slope" else moments[0]
    trend, noise = ndtri((0.5 + np.arange(1, half + 1) * LATTICE[:, None]) % 1)
    draws = np.sqrt(np.sort(variances, axis=1).clip(0)) * trend
    return knots, np.hstack([draws, -draws]), np.append(noise, -noise)
