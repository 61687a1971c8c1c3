"""The posterior when the errors follow a state-space process: generalised least squares.

If the errors have the covariance sigma^2 L L', then inverse(L) r has independent entries. The
Kalman filter applies inverse(L) to the residuals and to the Jacobian, which is called whitening
them. All else is as in `Posterior`, so the same solver finds the mode.

The filter takes only the recent rows of a long history. Older rows count as independent and noisy.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..arrays import Floats, Ints
from ..states.kalman import Kalman
from ..states.process import Process
from ..states.smoothing import smoothed_level
from ..states.state_space import States
from .posterior import BLOCK_ROWS, Linearisation, Point, Posterior

# Multiplicative terms shrink the errors no further than this, so that a day with next to no sales
# does not count as an exact measurement.
LEAST_ERROR_SCALE = 0.25
# In the older rows the level is a moving average, whose window fits into them this many times.
OLDER_WINDOWS = 100
# A stiffer level has fewer windows. With this many, it is drawn halfway to the trend.
FEW_WINDOWS = 4
# The first row no longer sets the trend's offset once its weight is below this.
FADED = 1e-4
ANCHOR_ROWS = 7
SAME_FIT = 1e-7  # as a share of the sum of squares


class WhitenedJacobian(NamedTuple):
    rows: Floats  # (recent rows, parameters)
    last_states: Floats  # (states, parameters): what the filter makes of each parameter's column


@dataclass(eq=False)
class Whitening:
    """A filter, with a cache of what it makes of an additive model.

    Such a model's Jacobian depends on neither its parameters nor their priors. So fits that differ
    only in a prior scale share one of these.
    """

    kalman: Kalman
    # The older rows are not filtered, so their part is shared with other processes too.
    older_grams: dict[int, Floats] = field(default_factory=dict)
    jacobian: WhitenedJacobian | None = None
    grams: dict[int, Floats] = field(default_factory=dict)  # by the power of the weights
    start: Linearisation | None = None


@dataclass(frozen=True, eq=False)
class JointPosterior(Posterior):
    """The posterior of y = (trend + level) * gain + amounts + other errors * error_scale.

    The filter needs one scale for all the errors, the level's included. So `level` and
    `error_scale` are held at the values of an earlier fit, and the residuals make up the
    difference. Without multiplicative terms they are 0 and 1.
    """

    process: Process
    states: States
    future_states: States  # the same states, with the variances of `process.future`
    last_covariance: Floats  # of the future's states, at the last row
    whitening: Whitening
    times: Ints  # the calendar positions of the recent rows
    older_times: Ints
    older_sd: float  # the standard deviation of an older row's error, in sigmas
    level: Floats
    error_scale: Floats

    @property
    def kalman(self) -> Kalman:
        return self.whitening.kalman

    @property
    def is_sampled_by_gram(self) -> bool:
        """A model that is not linear is sampled as if it were, around its mode."""
        return True

    @property
    def recent(self) -> slice:
        """The rows that the filter takes."""
        return slice(len(self.y) - len(self.times), None)

    def at(self, theta: Floats) -> Point:
        fit = self.curves(theta)
        residuals = self.y - fit.value - self.level * (fit.gain - self.error_scale)
        whitened = residuals / (self.error_scale * self.older_sd)
        whitened_recent, _ = self._whiten(residuals[self.recent, None])
        whitened[self.recent] = whitened_recent[:, 0]
        rss = float(self.weights @ whitened**2)
        sigma, log_posterior = self.profile(theta, rss)
        return Point(
            theta=theta,
            inner=fit.inner,
            trend=fit.trend + self.level,
            gain=fit.gain,
            residuals=residuals,
            whitened=whitened,
            weights=self.weights,
            rss=rss,
            sigma=sigma,
            log_posterior=log_posterior,
        )

    def linearise_at_start(self, theta: Floats) -> Linearisation:
        start = self.whitening.start
        if start is None or not np.array_equal(start.theta, theta):
            start = super().linearise_at_start(theta)
        if self.is_additive:
            self.whitening.start = start
        # The cached one may have been made under other priors.
        _, log_posterior = self.profile(theta, start.rss)
        return start._replace(log_posterior=log_posterior)

    def gradient(self, point: Point) -> Floats:
        """Returns J inverse(L') W inverse(L) r.

        Taking one vector back through the filter is far less work than whitening the Jacobian.
        """
        weighted = point.whitened * self.weights
        by_row = weighted / self.older_sd
        by_row[self.recent] = self.kalman.smoothing_errors(weighted[self.recent])
        return self.jacobian_times(point, by_row / self.error_scale)

    def gram(self, point: Point, power: int = 1) -> Floats:
        """Returns J W^power J' for the whitened Jacobian."""
        if power in self.whitening.grams:
            return self.whitening.grams[power]
        root_weights = self.weights ** (power / 2)
        weighted = self.whitened_jacobian(point).rows.T * root_weights[self.recent]
        gram: Floats = weighted @ weighted.T
        if self.recent.start:
            gram += self._older_gram(point, power) / self.older_sd**2
        if self.is_additive:
            self.whitening.grams[power] = gram
        return gram

    def sandwich(self, covariance: Floats, mode: Point) -> Floats:
        """Returns the sandwich covariance of a fit whose rows have weights below 1.

        The weights discount old rows, but those rows are no noisier for it, so the posterior's
        covariance C is too wide. This gives C - C J (W - W^2) J' C / sigma^2.
        """
        discounted = (self.gram(mode) - self.gram(mode, power=2)) / mode.sigma**2
        return covariance - covariance @ discounted @ covariance

    def whitened_jacobian(self, point: Point) -> WhitenedJacobian:
        if self.whitening.jacobian is not None:
            return self.whitening.jacobian
        whitened = WhitenedJacobian(*self._whiten(self.jacobian(point, self.recent).T))
        if self.is_additive:
            self.whitening.jacobian = whitened
        return whitened

    def anchored(self, mode: Point) -> Point:
        """Returns the mode with its trend's offset set by the first row, if that has faded away.

        The level starts at 0 and takes up any offset, so only the first rows tell the two apart.
        Without them the forecast is the same, but the fit would begin far from the actuals.
        """
        first = self.recent.start
        if self.weights[first] > FADED or not self.is_additive or "m" not in self.shape.names:
            return mode
        theta = mode.theta.copy()
        theta[self.shape.names.index("m")] += np.median(mode.residuals[first:][:ANCHOR_ROWS])
        moved = self.at(theta)
        # A stiff level cannot take up the offset, which the latest rows have then settled.
        return moved if moved.rss <= mode.rss * (1 + SAME_FIT) else mode

    def level_at(self, point: Point, times: Ints) -> Floats:
        """Returns the smoothed level at these calendar positions. It is flat after the last row."""
        smoothing_errors = self.kalman.smoothing_errors(point.whitened[self.recent])
        level = smoothed_level(self.process, self.times, smoothing_errors, times)
        if len(self.older_times):
            is_older = times < self.times[0]
            level[is_older] = np.interp(times[is_older], self.older_times, self._older_level(point))
        return level

    def _older_level(self, point: Point) -> Floats:
        """Returns a moving average of the older rows' residuals, longer for a stiffer level."""
        count = len(self.older_times)
        residuals = point.residuals[:count] / self.error_scale[:count]
        if self.process.looseness == 1:
            return np.asarray(uniform_filter1d(residuals, count // OLDER_WINDOWS + 1))
        windows = OLDER_WINDOWS * self.process.looseness
        means = uniform_filter1d(residuals, int(count / max(windows, 1)) + 1)
        return np.asarray(means * windows**2 / (windows**2 + FEW_WINDOWS**2))

    def _whiten(self, columns: Floats) -> tuple[Floats, Floats]:
        # An additive model's errors all have the scale 1, and a copy of the columns takes time.
        if not self.is_additive:
            columns = columns / self.error_scale[self.recent, None]
        return self.kalman.whiten(columns)

    def _older_gram(self, point: Point, power: int) -> Floats:
        """Returns the older rows' part of the Gram matrix, if their errors had a variance of 1."""
        if power in self.whitening.older_grams:
            return self.whitening.older_grams[power]
        factors = self.weights ** (power / 2) / self.error_scale
        gram = np.zeros((self.size, self.size))
        for start in range(0, self.recent.start, BLOCK_ROWS):
            rows = slice(start, min(start + BLOCK_ROWS, self.recent.start))
            block = self.jacobian(point, rows)
            block *= factors[rows]
            gram += block @ block.T
        if self.is_additive:
            self.whitening.older_grams[power] = gram
        return gram


def error_scale(gain: Floats) -> Floats:
    """Returns how far the errors are scaled where the multiplicative terms have this gain."""
    return np.maximum(np.abs(gain), LEAST_ERROR_SCALE)
