"""The posterior of one model on one data set, in scaled units. Each row counts by its weight.

The parameter vector is the trend's base parameters, its changes, then the terms' coefficients.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats
from ..observation.noises import Noise, normal_profile
from ..terms.equation import curves
from ..terms.trend import Shape

TAU_RATE = 1.5  # of the changepoint scale's exponential prior, when that is learned
# Rows are taken in blocks that stay in the processor's cache, which also bounds the memory.
BLOCK = 2048


@dataclass(frozen=True, eq=False)
class Posterior:
    y: Floats
    t: Floats
    cap: Floats
    shape: Shape
    basis: Floats  # a row per changepoint
    features: Floats  # a row per coefficient
    multiplicative: Flags
    base_scales: Floats
    change_scale: float
    feature_scales: Floats
    weights: Floats
    noise: Noise

    @cached_property
    def changes(self) -> slice:
        """Where the changes are in the parameter vector."""
        return slice(len(self.base_scales), len(self.base_scales) + len(self.basis))

    @cached_property
    def precision(self) -> Floats:
        """Of each Normal prior, and 0 for the changes, whose prior is Laplace."""
        no_prior = np.zeros(len(self.basis))
        return np.concatenate([self.base_scales**-2, no_prior, self.feature_scales**-2])

    @cached_property
    def is_additive(self) -> bool:
        """Whether the fitted values are linear in the parameters."""
        return self.shape.is_linear and not self.multiplicative.any()

    @cached_property
    def is_linear(self) -> bool:
        """Whether one Gram matrix describes the whole likelihood."""
        return self.is_additive and self.noise.is_quadratic

    @cached_property
    def rows(self) -> float:
        return float(self.weights.sum())

    def split(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        return theta[: self.changes.start], theta[self.changes], theta[self.changes.stop :]

    def at(self, theta: Floats) -> "Point":
        base, delta, beta = self.split(theta)
        shares, amounts = (self._effect(beta, self.multiplicative == kind) for kind in (1, 0))
        fit = curves(self.shape, base, self.t, self.cap, (delta @ self.basis, shares, amounts))
        residuals = self.y - fit.value
        sigma, density, weights = self.noise.profile(residuals, self.weights)
        rss, density = float(weights @ residuals**2), density + self._log_prior(theta)
        return Point(theta, fit.inner, fit.trend, fit.gain, residuals, weights, rss, sigma, density)

    def _effect(self, beta: Floats, counts: Flags) -> Floats:
        return (beta * counts) @ self.features if counts.any() else np.zeros(len(self.y))

    def profile(self, theta: Floats, rss: float) -> tuple[float, float]:
        """The best sigma for these parameters under Normal noise, and the log posterior there."""
        sigma, density = normal_profile(self.rows, rss)
        return sigma, density + self._log_prior(theta)

    def _log_prior(self, theta: Floats) -> float:
        laplace = np.abs(theta[self.changes]).sum() / self.change_scale
        return -float(self.precision @ theta**2 / 2 + laplace)

    def linearise(self, point: "Point", gram: Floats | None = None) -> tuple[Floats, Floats]:
        """J W J' (unless it is given) and J W r, for the Jacobian J and the point's weights W."""
        base, _, _ = self.split(point.theta)
        by_base, by_inner = self.shape.slopes(base, self.t, point.inner, self.cap)
        base_rows, change_gain = np.array(by_base) * point.gain, by_inner * point.gain
        r = point.residuals * point.weights
        by_feature = np.zeros(len(self.features))
        for counts, pull in ((self.multiplicative, r * point.trend), (~self.multiplicative, r)):
            if counts.any():  # each product reads all the features, which is what it costs
                by_feature[counts] = (self.features @ pull)[counts]
        gradient = np.concatenate([base_rows @ r, self.basis @ (change_gain * r), by_feature])
        if gram is None:
            gram = self._gram(base_rows, change_gain, point)
        return gram, gradient

    def _gram(self, base_rows: Floats, change_gain: Floats, point: "Point") -> Floats:
        size, trend = len(self.precision), point.trend
        roots = None if (point.weights == 1).all() else np.sqrt(point.weights)
        gram = np.zeros((size, size))
        for start in range(0, len(self.y), BLOCK):
            rows = slice(start, start + BLOCK)
            jacobian = np.empty((size, len(trend[rows])))
            by_base, by_change, by_feature = self.split(jacobian)
            by_base[:] = base_rows[:, rows]
            np.multiply(self.basis[:, rows], change_gain[rows], out=by_change)
            if self.multiplicative.any():
                np.multiply(self.features[:, rows], trend[rows], out=by_feature)
            by_feature[~self.multiplicative] = self.features[~self.multiplicative, rows]
            if roots is not None:
                jacobian *= roots[rows]
            gram += jacobian @ jacobian.T
        return gram


@dataclass(frozen=True, eq=False)
class Point:
    """One set of parameters, with the fit that it gives."""

    theta: Floats
    inner: Floats
    trend: Floats
    gain: Floats  # 1 + the multiplicative terms
    residuals: Floats
    weights: Floats
    rss: float  # weighted
    sigma: float
    log_posterior: float
