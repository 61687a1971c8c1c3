"""The posterior of one model on one data set, in scaled units. Each row counts by its weight.

The parameter vector is the trend's base parameters, its changes, then the terms' coefficients.
The changes at possible changepoints have a Laplace prior. Those at marks follow, with a Normal one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..observation.noises import Noise
from ..terms.basis import Basis
from ..terms.equation import Curves, curves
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
    basis: Basis
    features: Floats  # a row per coefficient
    multiplicative: Flags
    base_scales: Floats
    change_scale: float
    mark_scales: Floats
    feature_means: Floats
    feature_scales: Floats
    weights: Floats
    noise: Noise

    @cached_property
    def changes(self) -> slice:
        """Where the changes are in the parameter vector."""
        return slice(len(self.base_scales), len(self.base_scales) + len(self.basis))

    @cached_property
    def candidates(self) -> slice:
        """Where the changes at the possible changepoints are, which the lasso chooses among."""
        return slice(self.changes.start, self.changes.start + len(self.basis.changepoints))

    @cached_property
    def marks(self) -> slice:
        """Where the changes at the marks are."""
        return slice(self.candidates.stop, self.changes.stop)

    @cached_property
    def precision(self) -> Floats:
        """The precision of each Normal prior, and 0 for the candidates, whose prior is Laplace."""
        no_prior = np.full(len(self.basis.changepoints), np.inf)
        scales = (self.base_scales, no_prior, self.mark_scales, self.feature_scales)
        return np.concatenate(scales) ** -2

    @cached_property
    def means(self) -> Floats:
        """Of the priors."""
        return np.append(np.zeros(self.changes.stop), self.feature_means)

    @cached_property
    def is_additive(self) -> bool:
        """Whether the fitted values are linear in the parameters."""
        return self.shape.is_linear and not self.multiplicative.any()

    @cached_property
    def is_linear(self) -> bool:
        """Whether one Gram matrix describes the whole likelihood."""
        return self.is_additive and self.noise.is_quadratic

    @property
    def is_sampled_by_gram(self) -> bool:
        return self.is_linear

    @cached_property
    def rows(self) -> float:
        return float(self.weights.sum())

    def split(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        return theta[: self.changes.start], theta[self.changes], theta[self.changes.stop :]

    def curves(self, theta: Floats) -> Curves:
        base, delta, beta = self.split(theta)
        shares, amounts = (self._effect(beta, self.multiplicative == kind) for kind in (1, 0))
        sums = (self.basis.added(delta), shares, amounts)
        return curves(self.shape, base, self.t, self.cap, sums)

    def at(self, theta: Floats) -> "Point":
        inner, trend, gain, value = self.curves(theta)
        residuals = self.y - value
        sigma, density, weights = self.noise.profile(self.y, value, self.weights)
        rss, density = float(weights @ residuals**2), density + self._log_prior(theta)
        return Point(theta, inner, trend, gain, residuals, residuals, weights, rss, sigma, density)

    def _effect(self, beta: Floats, counts: Flags) -> Floats:
        return (beta * counts) @ self.features if beta[counts].any() else np.zeros(len(self.y))

    def profile(self, theta: Floats, rss: float, sigma: float = 1.0) -> tuple[float, float]:
        """The best sigma for these parameters under Normal noise, and the log posterior there."""
        sigma, density = self.noise.refit(self.rows, rss, sigma)
        return sigma, density + self._log_prior(theta)

    def _log_prior(self, theta: Floats) -> float:
        laplace = np.abs(theta[self.candidates]).sum() / self.change_scale
        return -float(self.precision @ (theta - self.means) ** 2 / 2 + laplace)

    def linearise(self, point: "Point", gram: Floats | None = None) -> tuple[Floats, Floats]:
        """J W J' (unless it is given) and J W r, for the Jacobian J and the point's weights W."""
        gradient = self.pulled(point, point.residuals * point.weights)
        return self.gram(point) if gram is None else gram, gradient

    def tangent(self, point: "Point", gram: Floats | None = None) -> "Tangent":
        fit = (point.theta, point.rss, point.sigma, point.log_posterior)
        return Tangent(*fit, *self.linearise(point, gram))

    def first_tangent(self, theta: Floats) -> "Tangent":
        return self.tangent(self.at(theta))

    def pulled(self, point: "Point", r: Floats) -> Floats:
        """J r, without making J."""
        base, _, _ = self.split(point.theta)
        by_base, by_inner = self.shape.slopes(base, self.t, point.inner, self.cap)
        base_rows, change_gain = np.array(by_base) * point.gain, by_inner * point.gain
        by_feature = np.zeros(len(self.features))
        for counts, pull in ((self.multiplicative, r * point.trend), (~self.multiplicative, r)):
            if counts.any():  # each product reads all the features, which is what it costs
                by_feature[counts] = (self.features @ pull)[counts]
        return np.concatenate([base_rows @ r, self.basis.pulled(change_gain * r), by_feature])

    def jacobian(self, point: "Point", rows: slice) -> Floats:
        at = Curves(point.inner[rows], point.trend[rows], point.gain[rows], None)
        given = (self.t[rows], self.cap[rows], self.basis.matrix(rows), self.features[:, rows])
        return jacobian(self.shape, self.split(point.theta)[0], at, *given, self.multiplicative)

    def covariance(self, mode: "Point") -> Floats:
        """Around the mode, where a change that the lasso has left at zero stays there."""
        is_free = (self.precision > 0) | (mode.theta != 0)
        free, prior = np.ix_(is_free, is_free), self.precision.copy()
        prior[self.candidates] = 1 / (2 * self.change_scale**2)
        hessian = (self.gram(mode) / mode.sigma**2 + np.diag(prior))[free]
        roots = hessian.diagonal() ** -0.5
        units = roots * roots[:, None]
        result = np.zeros((len(prior), len(prior)))
        result[free] = np.linalg.inv(hessian * units + 1e-12 * np.eye(len(roots))) * units
        return result

    def gram(self, point: "Point") -> Floats:
        roots = None if (point.weights == 1).all() else np.sqrt(point.weights)
        gram = np.zeros((len(self.precision),) * 2)
        for start in range(0, len(self.y), BLOCK):
            block = self.jacobian(point, rows := slice(start, start + BLOCK))
            if roots is not None:
                block *= roots[rows]
            gram += block @ block.T
        return gram


def jacobian(
    shape: Shape,
    base: Floats,
    at: Curves,
    t: Floats,
    cap: Floats,
    basis: Floats,
    features: Floats,
    multiplies: Flags,
) -> Floats:
    """The derivatives of the value: a row for each parameter."""
    by_base, by_inner = shape.slopes(base, t, at.inner, cap)
    result = np.empty((len(base) + len(basis) + len(features), len(t)))
    of_base, of_changes, of_terms = np.split(result, [len(base), len(base) + len(basis)])
    np.multiply(by_base, at.gain, out=of_base)
    np.multiply(basis, by_inner * at.gain, out=of_changes)
    of_terms[:] = features
    np.multiply(features, at.trend, out=of_terms, where=multiplies[:, None])
    return result


@dataclass(frozen=True, eq=False)
class Point:
    """One set of parameters, with the fit that it gives."""

    theta: Floats
    inner: Floats
    trend: Floats
    gain: Floats  # 1 + the multiplicative terms
    residuals: Floats
    white: Floats  # the same, made independent of each other
    weights: Floats
    rss: float  # weighted
    sigma: float
    log_posterior: float


class Tangent(NamedTuple):
    """All that a step from a point needs, which is nothing as long as the data."""

    theta: Floats
    rss: float
    sigma: float
    log_posterior: float
    gram: Floats
    gradient: Floats
