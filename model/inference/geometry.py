"""Coordinates in which the posterior is nearly a standard Normal, which makes NUTS fast.

This is a Laplace approximation, used to precondition the sampler. Around the mode the likelihood
is close to a quadratic, and a Normal stands in for each change's Laplace prior. The changes are
rotated so that their precision is diagonal for every tau. That also removes the funnel that
learning tau would make.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg import solve_triangular

from ..arrays import Floats
from .expectation_propagation import matched_widths
from .posterior import JITTER, Point, Posterior


@dataclass(frozen=True)
class Geometry:
    """The map theta = offset + matrix @ z. Given tau, the entries of z are nearly independent.

    The sampler's coordinates u are z, standardised and shifted. `matrix` has shape (parameters,
    coordinates), and `offset` has shape (parameters,). The other fields have an entry for each
    coordinate. All are arrays, or PyMC's tensors.
    """

    offset: Any
    matrix: Any
    curvature: Any  # the part of the precision of z that does not depend on tau
    information: Any  # the precision of z times its mean
    is_change: Any
    shift: Any  # It puts the mode at u = 0.

    @classmethod
    def at(cls, posterior: Posterior, mode: Point, tau_is_fixed: bool = False) -> Self:
        """The Normals have the Laplace's variance, 2 tau^2, or a better one if tau is fixed."""
        local = posterior.linearise(mode)
        size = posterior.size
        hessian = local.gram / mode.sigma**2 + np.diag(posterior.prior_precision)
        hessian[np.diag_indices(size)] *= 1 + JITTER

        # Integrating out the other parameters leaves the changes with the Schur complement.
        changes = posterior.candidates
        others = np.delete(np.arange(size), changes)
        among_others = np.ix_(others, others)
        factor = np.linalg.cholesky(hessian[among_others])
        coupling = solve_triangular(factor, hessian[others, changes], lower=True)
        change_precision = hessian[changes, changes] - coupling.T @ coupling
        change_gradient = local.gradient[changes] / mode.sigma**2
        change_information = change_precision @ mode.theta[changes] + change_gradient

        # The priors are alike in all directions, so the likelihood's eigenvectors suit any tau.
        widths = np.ones(len(change_information))
        if tau_is_fixed:
            widths = matched_widths(change_precision, change_information, posterior.change_scale)
        eigenvalues, rotation = np.linalg.eigh(change_precision * widths * widths[:, None])
        axes = widths[:, None] * rotation

        # The others are whitened around their mean, given the changes.
        matrix = np.zeros((size, size))
        matrix[among_others] = solve_triangular(factor.T, np.eye(len(others)))
        matrix[changes, changes] = axes
        matrix[others, changes] = -matrix[among_others] @ coupling @ axes

        curvature = np.ones(size)
        curvature[changes] = eigenvalues.clip(0)
        information = np.zeros(size)
        information[changes] = change_information @ axes
        is_change = np.zeros(size)
        is_change[changes] = 1

        z_at_mode = np.zeros(size)
        z_at_mode[changes] = mode.theta[changes] / widths @ rotation
        precision = curvature + is_change / (2 * posterior.change_scale**2)
        shift = (z_at_mode - information / precision) * precision**0.5
        offset = mode.theta - matrix @ z_at_mode
        return cls(offset, matrix, curvature, information, is_change, shift)

    def precision(self, tau: Any) -> Any:
        """Returns the precision of each entry of z."""
        return self.curvature + self.is_change / (2 * tau**2)

    def theta(self, u: Any, tau: Any) -> Any:
        """Returns the parameters at `u`: one point, or a row for each with `tau` as a column."""
        precision = self.precision(tau)
        z = self.information / precision + (u + self.shift) / precision**0.5
        return self.offset + z @ self.matrix.T

    def approximate_draws(self, tau: float, count: int, random: np.random.Generator) -> Floats:
        """Returns draws from the Normal approximation, with shape (count, parameters)."""
        u = random.normal(size=(count, len(self.offset))) - self.shift
        return np.asarray(self.theta(u, tau))
