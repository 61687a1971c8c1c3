"""Coordinates in which the posterior is nearly a standard Normal, which makes NUTS fast.

Around the mode the likelihood is close to a quadratic. A Normal stands in for each change's Laplace
prior. The changes are rotated so that their precision is diagonal for every tau, which also removes
the funnel that learning tau would make.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import expit, log_ndtr

from ..arrays import Floats
from .posterior import Point, Posterior

MATCHING_ROUNDS = 30


@dataclass(frozen=True)
class Geometry:
    """theta = offset + matrix @ z. Given tau, the entries of z are nearly independent Normals.

    The fields are arrays, or PyMC's stand-ins for them.
    """

    offset: Any
    matrix: Any
    curvature: Any  # the likelihood's part of each entry's precision
    pull: Any  # its precision times its mean
    is_change: Any
    shift: Any  # puts the mode at u = 0

    @classmethod
    def at(cls, posterior: Posterior, mode: Point, tau_is_fixed: bool = False) -> Self:
        """The stand-ins have the Laplace's variance, 2 tau^2, or a better one for a fixed tau."""
        gram, gradient = posterior.linearise(mode)
        size, changes = len(gram), posterior.candidates
        hessian = gram / mode.sigma**2 + np.diag(posterior.precision)
        hessian[np.diag_indices(size)] *= 1 + 1e-12
        rest = np.delete(np.arange(size), changes)
        factor = np.linalg.cholesky(hessian[np.ix_(rest, rest)])
        coupling = solve_triangular(factor, hessian[rest, changes], lower=True)
        of_changes = hessian[changes, changes] - coupling.T @ coupling
        pulls = of_changes @ mode.theta[changes] + gradient[changes] / mode.sigma**2
        widths = np.ones(len(pulls))
        if tau_is_fixed:
            widths = _matched_widths(of_changes, pulls, posterior.change_scale)
        curvatures, rotation = np.linalg.eigh(of_changes * widths * widths[:, None])
        axes = widths[:, None] * rotation

        matrix = np.zeros((size, size))
        matrix[np.ix_(rest, rest)] = solve_triangular(factor.T, np.eye(len(rest)))
        matrix[changes, changes] = axes
        matrix[rest, changes] = -matrix[np.ix_(rest, rest)] @ coupling @ axes
        curvature, is_change, z, pull = np.ones(size), *np.zeros((3, size))
        curvature[changes], is_change[changes] = curvatures.clip(0), 1
        z[changes], pull[changes] = mode.theta[changes] / widths @ rotation, pulls @ axes
        precision = curvature + is_change / (2 * posterior.change_scale**2)
        shift = (z - pull / precision) * precision**0.5
        return cls(mode.theta - matrix @ z, matrix, curvature, pull, is_change, shift)

    def precision(self, tau: Any) -> Any:
        return self.curvature + self.is_change / (2 * tau**2)

    def theta(self, u: Any, tau: Any) -> Any:
        """`u` is one point, or a row for each with `tau` as a column."""
        precision = self.precision(tau)
        return (
            self.offset
            + (self.pull / precision + (u + self.shift) / precision**0.5) @ self.matrix.T
        )

    def approximate_draws(self, tau: float, count: int, random: np.random.Generator) -> Floats:
        u = random.normal(size=(count, len(self.offset))) - self.shift
        return np.asarray(self.theta(u, tau))


def _matched_widths(curvature: Floats, pulls: Floats, tau: float) -> Floats:
    """Each stand-in's width, relative to the Laplace's, by expectation propagation.

    A change that the data holds far from zero is on a straight flank of the Laplace, which does not
    confine it at all. Taken as confined, it would be the slowest thing in the sampler.
    """
    precisions, shifts = np.full(len(pulls), 1 / (2 * tau**2)), np.zeros(len(pulls))
    for _ in range(MATCHING_ROUNDS):
        covariance = np.linalg.inv(curvature + np.diag(precisions))
        variance, mean = covariance.diagonal(), covariance @ (pulls + shifts)
        # What all else says of each change. Where that is next to nothing, it is taken as a little.
        others = np.maximum(1 / variance - precisions, 1e-3 / tau**2)
        others_pull = mean / variance - shifts
        mean, variance = _times_laplace(others_pull / others, others**-0.5, tau)
        wanted = np.clip(1 / variance - others, 1e-3 / tau**2, 1e3 / tau**2)
        precisions += (wanted - precisions) / 2
        shifts += (mean * (wanted + others) - others_pull - shifts) / 2
    return np.asarray(np.nan_to_num((2 * tau**2 * precisions) ** -0.5, nan=1.0))


def _times_laplace(mean: Floats, spread: Floats, tau: float) -> tuple[Floats, Floats]:
    """The mean and variance of a Normal times a Laplace: two truncated Normals, one a side."""
    sides = np.array([[1.0], [-1.0]])
    reach = sides * mean / spread - spread / tau
    masses = log_ndtr(reach) + reach**2 / 2
    shares = expit(masses - masses[::-1])
    hazard = np.exp(-masses) / (2 * np.pi) ** 0.5
    means = sides * spread * (reach + hazard)
    variances = spread**2 * (1 - hazard * (reach + hazard)).clip(1e-12)
    overall = (shares * means).sum(axis=0)
    return overall, (shares * (variances + (means - overall) ** 2)).sum(axis=0)
