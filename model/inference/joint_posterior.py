"""The posterior when the errors follow a process: the same, on rows that a filter has whitened."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..arrays import Floats, Ints
from ..states.kalman import Kalman
from ..states.process import Process, States
from ..states.smoothing import smoothed_level
from .posterior import BLOCK, Point, Posterior, Tangent

LEAST_GAIN = 0.25
OLDER_STRETCHES, FEW_STRETCHES = 100, 4  # that the level has in the rows before the filter's


@dataclass(eq=False)
class Whitening:
    """A filter, and what it makes of an additive model whatever its parameters and priors."""

    kalman: Kalman
    jacobian: tuple[Floats, Floats] | None = None
    grams: dict[int, Floats] = field(default_factory=dict)  # by the power of the weights
    start: Tangent | None = None


@dataclass(frozen=True, eq=False)
class JointPosterior(Posterior):
    """Multiplicative terms scale the level as they do the trend, and the errors by `magnified`."""

    process: Process
    states: States
    states_ahead: States  # the same states, driven as the future is
    last_covariance: Floats  # of those, at the last row
    whitening: Whitening
    times: Ints  # of the rows that the filter takes, which are the latest
    older_times: Ints
    older_spread: float
    level: Floats
    magnified: Floats

    def without_features(self, make: Callable[[], Floats]) -> Self:
        """They come back from `make` when they are next asked for."""
        lean = copy(self)
        vars(lean).pop("features", None)
        vars(lean)["_make_features"] = make
        return lean

    def __getattr__(self, name: str) -> Floats:
        if name != "features":
            raise AttributeError(name)
        vars(self)["features"] = vars(self)["_make_features"]()
        return self.features

    @property
    def kalman(self) -> Kalman:
        return self.whitening.kalman

    @property
    def is_sampled_by_gram(self) -> bool:
        """Where it is not linear, it is sampled as if it were, around the mode."""
        return True

    @property
    def recent(self) -> slice:
        return slice(len(self.y) - len(self.times), None)

    def at(self, theta: Floats) -> Point:
        fit = self.curves(theta)
        residuals = self.y - fit.value - self.level * (fit.gain - self.magnified)
        white = residuals / (self.magnified * self.older_spread)
        white[self.recent] = self.whiten(residuals[self.recent, None])[0][:, 0]
        rss = float(self.weights @ white**2)
        sigma, density = self.profile(theta, rss)
        trend = fit.trend + self.level
        return Point(
            theta, fit.inner, trend, fit.gain, residuals, white, self.weights, rss, sigma, density
        )

    def linearise(self, point: Point, gram: Floats | None = None) -> tuple[Floats, Floats]:
        # Taking one column back through the filter is far less work than whitening the Jacobian.
        white = point.white * self.weights
        pull = white / self.older_spread
        pull[self.recent] = self.kalman.pulls(white[self.recent])
        gradient = self.pulled(point, pull / self.magnified)
        return self.gram(point) if gram is None else gram, gradient

    def first_tangent(self, theta: Floats) -> Tangent:
        start = self.whitening.start
        if start is None or not np.array_equal(start.theta, theta):
            start = super().first_tangent(theta)
        if self.is_additive:
            self.whitening.start = start
        return start._replace(log_posterior=self.profile(theta, start.rss)[1])

    def gram(self, point: Point, power: int = 1) -> Floats:
        if (gram := self.whitening.grams.get(power)) is None:
            roots = self.weights ** (power / 2)
            blocks = (block * roots[rows] for rows, block in self._white_blocks(point))
            gram = np.asarray(sum(block @ block.T for block in blocks))
        if self.is_additive:
            self.whitening.grams[power] = gram
        return gram

    def unweighted(self, covariance: Floats, mode: Point) -> Floats:
        """Weights make a fit look less sure than it is. This sandwich undoes that."""
        lost = (self.gram(mode) - self.gram(mode, 2)) / mode.sigma**2
        return covariance - covariance @ lost @ covariance

    def whiten(self, columns: Floats) -> tuple[Floats, Floats]:
        if self.is_additive:  # nothing is magnified, and a copy of the columns takes time
            return self.kalman.whiten(columns)
        return self.kalman.whiten(columns / self.magnified[self.recent, None])

    def whitened_jacobian(self, point: Point) -> tuple[Floats, Floats]:
        """Of the recent rows, and how the last states depend on each parameter."""
        found = self.whitening.jacobian or self.whiten(self.jacobian(point, self.recent).T)
        if self.is_additive:
            self.whitening.jacobian = found
        return found

    def level_at(self, point: Point, times: Ints) -> Floats:
        pulls = self.kalman.pulls(point.white[self.recent])
        level = smoothed_level(self.process, self.times, pulls, times)
        if older := self.recent.start:
            means = self._running_means((point.residuals / self.magnified)[:older])
            is_older = times < self.times[0]
            level[is_older] = np.interp(times[is_older], self.older_times, means)
        return level

    def _running_means(self, residuals: Floats) -> Floats:
        """The level in the rows before the filter's. A stiffer one averages more of them."""
        count, looseness = len(residuals), self.process.looseness
        if looseness == 1:
            return np.asarray(uniform_filter1d(residuals, count // OLDER_STRETCHES + 1))
        stretches = OLDER_STRETCHES * looseness
        means = uniform_filter1d(residuals, int(count / max(stretches, 1)) + 1)
        # A level with hardly any stretches of its own is the trend itself.
        return np.asarray(means * stretches**2 / (stretches**2 + FEW_STRETCHES**2))

    def _white_blocks(self, point: Point) -> Iterator[tuple[slice, Floats]]:
        for start in range(0, self.recent.start, BLOCK):
            rows = slice(start, min(start + BLOCK, self.recent.start))
            yield rows, self.jacobian(point, rows) / (self.magnified[rows] * self.older_spread)
        yield self.recent, self.whitened_jacobian(point)[0].T


def magnified(gain: Floats) -> Floats:
    """How far multiplicative terms scale the errors. A closed day must still have some."""
    return np.maximum(np.abs(gain), LEAST_GAIN)
