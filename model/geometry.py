"""Coordinates in which the posterior is nearly a standard Normal, which makes NUTS fast.

Around the mode the likelihood is close to a quadratic. A Normal of the same variance, 2 tau^2,
stands in for the Laplace prior. The changes are rotated so that their precision is diagonal for
every tau, which also removes the funnel that learning tau would make.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg import solve_triangular

from .arrays import Floats
from .posterior import Point, Posterior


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
    def at(cls, posterior: Posterior, mode: Point) -> Self:
        gram, gradient = posterior.linearise(mode)
        size, changes = len(gram), posterior.changes
        hessian = gram / mode.sigma**2 + np.diag(posterior.precision)
        hessian[np.diag_indices(size)] *= 1 + 1e-12
        rest = np.delete(np.arange(size), changes)
        factor = np.linalg.cholesky(hessian[np.ix_(rest, rest)])
        coupling = solve_triangular(factor, hessian[rest, changes], lower=True)
        curvatures, rotation = np.linalg.eigh(hessian[changes, changes] - coupling.T @ coupling)

        matrix = np.zeros((size, size))
        matrix[np.ix_(rest, rest)] = solve_triangular(factor.T, np.eye(len(rest)))
        matrix[changes, changes] = rotation
        matrix[rest, changes] = -matrix[np.ix_(rest, rest)] @ coupling @ rotation
        curvature, is_change, z, pull = np.ones(size), *np.zeros((3, size))
        curvature[changes], is_change[changes] = curvatures.clip(0), 1
        z[changes] = mode.theta[changes] @ rotation
        pull[changes] = (curvature * z)[changes] + gradient[changes] @ rotation / mode.sigma**2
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
