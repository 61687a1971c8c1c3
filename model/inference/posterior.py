"""The log posterior of one model on one data set, and its derivatives, in scaled units.

    log p(theta, sigma) = sum_i w_i log noise(y_i | f_i(theta), sigma) + log prior(theta, sigma)

The parameter vector theta holds, in this order:

    the trend's base parameters               Normal priors
    its changes at the possible changepoints  Laplace priors
    its changes at the marks                  Normal priors
    the terms' coefficients                   Normal priors

In this package J is the Jacobian of the fitted values f, with shape (parameters, rows). W is the
diagonal matrix of the rows' weights w, and r = y - f are the residuals.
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
from .features import Features

# The rate of the exponential prior on the changepoint scale tau, when that is learned.
TAU_RATE = 1.5
# Rows are taken in blocks that stay in the processor's cache, which also bounds the memory.
BLOCK_ROWS = 2048
# This share of its diagonal is added to a Hessian, so that collinear columns can be factored.
JITTER = 1e-12


@dataclass(frozen=True, eq=False)
class Point:
    """One set of parameters, with the fit that it gives. The other arrays have shape (rows,)."""

    theta: Floats
    inner: Floats  # the trend before a cap bends it
    trend: Floats
    gain: Floats  # 1 + the multiplicative terms
    residuals: Floats
    whitened: Floats  # the residuals, made independent of each other
    weights: Floats  # the rows' weights, times those that a noise other than the Normal gives
    rss: float  # the weighted sum of squares of the whitened residuals
    sigma: float  # the best one for these parameters
    log_posterior: float


class Linearisation(NamedTuple):
    """All that a Gauss-Newton step from a point needs. None of it grows with the rows."""

    theta: Floats
    rss: float
    sigma: float
    log_posterior: float
    gram: Floats  # J W J'
    gradient: Floats  # J W r


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior when the errors are independent, as in Prophet's model."""

    y: Floats
    t: Floats
    cap: Floats
    shape: Shape
    basis: Basis
    feature_source: Features
    multiplicative: Flags  # for each of the terms' coefficients
    base_scales: Floats
    change_scale: float  # tau
    mark_scales: Floats
    feature_means: Floats
    feature_scales: Floats
    weights: Floats
    noise: Noise

    @property
    def features(self) -> Floats:
        """The terms' columns, with shape (coefficients, rows)."""
        return self.feature_source.matrix

    @cached_property
    def changes(self) -> slice:
        """The place in theta of all the trend's changes."""
        start = len(self.base_scales)
        return slice(start, start + len(self.basis))

    @cached_property
    def candidates(self) -> slice:
        """The place in theta of the changes at possible changepoints, which the lasso selects."""
        start = self.changes.start
        return slice(start, start + len(self.basis.changepoints))

    @cached_property
    def marks(self) -> slice:
        """The place in theta of the changes at the marks."""
        return slice(self.candidates.stop, self.changes.stop)

    @cached_property
    def prior_precision(self) -> Floats:
        """The precision of each Normal prior. It is 0 where the prior is Laplace."""
        no_prior = np.full(len(self.basis.changepoints), np.inf)
        scales = np.concatenate([self.base_scales, no_prior, self.mark_scales, self.feature_scales])
        return np.asarray(scales**-2)

    @cached_property
    def prior_means(self) -> Floats:
        return np.append(np.zeros(self.changes.stop), self.feature_means)

    @property
    def size(self) -> int:
        """The number of parameters."""
        return len(self.prior_precision)

    @cached_property
    def total_weight(self) -> float:
        """The number of rows, with each counted by its weight."""
        return float(self.weights.sum())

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
        """Whether the sampler uses the Gram matrix at the mode in place of the rows."""
        return self.is_linear

    def split(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Returns the trend's base parameters, its changes and the terms' coefficients."""
        return theta[: self.changes.start], theta[self.changes], theta[self.changes.stop :]

    def curves(self, theta: Floats) -> Curves:
        base, delta, beta = self.split(theta)
        changes = self.basis.added(delta)
        shares = self._sum_of_terms(beta, self.multiplicative)
        amounts = self._sum_of_terms(beta, ~self.multiplicative)
        return curves(self.shape, base, self.t, self.cap, (changes, shares, amounts))

    def at(self, theta: Floats) -> Point:
        """Returns the fit that these parameters give, with sigma profiled out."""
        fit = self.curves(theta)
        residuals = self.y - fit.value
        sigma, log_likelihood, weights = self.noise.profile(self.y, fit.value, self.weights)
        return Point(
            theta=theta,
            inner=fit.inner,
            trend=fit.trend,
            gain=fit.gain,
            residuals=residuals,
            whitened=residuals,
            weights=weights,
            rss=float(weights @ residuals**2),
            sigma=sigma,
            log_posterior=log_likelihood + self._log_prior(theta),
        )

    def profile(self, theta: Floats, rss: float, sigma: float = 1.0) -> tuple[float, float]:
        """Returns the best sigma for this sum of squares, and the log posterior there.

        The noise is taken as Normal. One that has no sigma of its own keeps the given one.
        """
        sigma, log_likelihood = self.noise.refit(self.total_weight, rss, sigma)
        return sigma, log_likelihood + self._log_prior(theta)

    def linearise(self, point: Point, gram: Floats | None = None) -> Linearisation:
        """Returns the Gauss-Newton model at a point. A given `gram` is used in place of its own."""
        gradient = self.gradient(point)
        if gram is None:
            gram = self.gram(point)
        return Linearisation(
            point.theta, point.rss, point.sigma, point.log_posterior, gram, gradient
        )

    def linearise_at_start(self, theta: Floats) -> Linearisation:
        """Returns the Gauss-Newton model where a search begins, which a subclass may cache."""
        return self.linearise(self.at(theta))

    def gradient(self, point: Point) -> Floats:
        """Returns J W r, which is sigma^2 times the gradient of the log likelihood."""
        return self.jacobian_times(point, point.residuals * point.weights)

    def gram(self, point: Point) -> Floats:
        """Returns the Gram matrix J W J', with shape (parameters, parameters)."""
        root_weights = None if (point.weights == 1).all() else np.sqrt(point.weights)
        gram = np.zeros((self.size, self.size))
        for start in range(0, len(self.y), BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            block = self.jacobian(point, rows)
            if root_weights is not None:
                block *= root_weights[rows]
            gram += block @ block.T
        return gram

    def jacobian(self, point: Point, rows: slice) -> Floats:
        """Returns these rows' columns of J."""
        base, _, _ = self.split(point.theta)
        return jacobian(
            shape=self.shape,
            base=base,
            at=Curves(point.inner[rows], point.trend[rows], point.gain[rows], None),
            t=self.t[rows],
            cap=self.cap[rows],
            basis=self.basis.matrix(rows),
            features=self.features[:, rows],
            multiplicative=self.multiplicative,
        )

    def jacobian_times(self, point: Point, vector: Floats) -> Floats:
        """Returns J @ vector for a vector of shape (rows,), without making J."""
        base, _, _ = self.split(point.theta)
        by_base, by_inner = self.shape.slopes(base, self.t, point.inner, self.cap)
        of_base = (np.array(by_base) * point.gain) @ vector
        of_changes = self.basis.pulled(by_inner * point.gain * vector)

        # Each product reads all the features, so one that no term needs is skipped.
        of_terms = np.zeros(len(self.features))
        multiplies = self.multiplicative
        if multiplies.any():
            of_terms[multiplies] = (self.features @ (vector * point.trend))[multiplies]
        if not multiplies.all():
            of_terms[~multiplies] = (self.features @ vector)[~multiplies]
        return np.concatenate([of_base, of_changes, of_terms])

    def covariance(self, mode: Point) -> Floats:
        """Returns the parameters' covariance by the Laplace approximation around the mode.

            covariance = inverse(J W J' / sigma^2 + prior precision)

        A change that the lasso has left at zero stays there, and has no variance. The others get a
        Normal prior with the variance of their Laplace prior, 2 tau^2.
        """
        is_free = (self.prior_precision > 0) | (mode.theta != 0)
        free = np.ix_(is_free, is_free)
        prior_precision = self.prior_precision.copy()
        prior_precision[self.candidates] = 1 / (2 * self.change_scale**2)
        hessian = (self.gram(mode) / mode.sigma**2 + np.diag(prior_precision))[free]

        # The parameters' sizes differ widely, so the matrix is inverted with a unit diagonal.
        scales = hessian.diagonal() ** -0.5
        scaling = scales * scales[:, None]
        inverse = np.linalg.inv(hessian * scaling + JITTER * np.eye(len(scales)))
        covariance = np.zeros((self.size, self.size))
        covariance[free] = inverse * scaling
        return covariance

    def _sum_of_terms(self, beta: Floats, is_included: Flags) -> Floats:
        if not beta[is_included].any():
            return np.zeros(len(self.y))
        return (beta * is_included) @ self.features

    def _log_prior(self, theta: Floats) -> float:
        normal = self.prior_precision @ (theta - self.prior_means) ** 2 / 2
        laplace = np.abs(theta[self.candidates]).sum() / self.change_scale
        return -float(normal + laplace)


def jacobian(
    shape: Shape,
    base: Floats,
    at: Curves,
    t: Floats,
    cap: Floats,
    basis: Floats,
    features: Floats,
    multiplicative: Flags,
) -> Floats:
    """Returns the derivatives of value = trend * gain + amounts, with shape (parameters, rows).

    `basis` has shape (changes, rows), and `features` has shape (coefficients, rows).
    """
    by_base, by_inner = shape.slopes(base, t, at.inner, cap)
    result = np.empty((len(base) + len(basis) + len(features), len(t)))
    # These are views, so the products are written in place.
    of_base = result[: len(base)]
    of_changes = result[len(base) : len(base) + len(basis)]
    of_terms = result[len(base) + len(basis) :]
    np.multiply(by_base, at.gain, out=of_base)
    np.multiply(basis, by_inner * at.gain, out=of_changes)
    of_terms[:] = features
    if multiplicative.any():
        np.multiply(features, at.trend, out=of_terms, where=multiplicative[:, None])
    return result
