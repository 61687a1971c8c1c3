"""Finds the posterior's mode by proximal Gauss-Newton steps with a backtracking line search.

Each step takes the fitted values as linear in the parameters. For a given sigma, the mode of that
local model is a lasso, which is solved exactly, and for given parameters the best sigma has a
closed form. Noise that is not Normal is met by iteratively reweighted least squares.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..observation.noises import Noise
from .lasso import solve_lasso
from .posterior import Linearisation, Point, Posterior

# The search ends when a step gains less than this in log posterior. Reweighting closes in only by
# a fixed share each step, so it is given more room.
TOLERANCE = 1e-7
REWEIGHTING_TOLERANCE = 1e-2
NEGLIGIBLE_GAIN = TOLERANCE / 10
MAX_STEPS = 200
MAX_SIGMA_ROUNDS = 60
# A local model that is only approximate is solved until a round adds this share of its gain.
INEXACT_SHARE = 0.05

# The Gram matrix is most of a step's cost, and hardly changes near the mode. It is kept after a
# step that gained less than this, if the local model foresaw the gain to within PREDICTION_ERROR.
SMALL_GAIN = 1
SMALL_REWEIGHTING_GAIN = 50
PREDICTION_ERROR = 0.3

# The line search tries so many lengths of a step that is likely to lead uphill, and of one that is
# sure to.
BOLD_TRIALS = 3
SAFE_TRIALS = 30

# Levenberg-Marquardt damping, as a share of the Gram matrix's diagonal. It makes collinear columns
# solvable, and since it vanishes as the steps do, it does not move the mode.
DAMPING = 1e-13
DAMPING_GROWTH = 100  # after a factorisation fails
LEAST_DIAGONAL = 1e-6  # so that a column of zeros is damped too
# A sum of squares that is predicted to fall below this share of itself is rounding error.
LEAST_RSS_SHARE = 1e-10


def find_mode(posterior: Posterior, near: Floats | None = None) -> Point:
    """Returns a local mode: the one above `near`, or else the best from the trend's own starts."""
    if near is not None:
        return _ascend(posterior, near)
    if not posterior.noise.is_quadratic:
        # From a cold start, Student's t would take a large, regular effect for outliers.
        normal_mode = find_mode(replace(posterior, noise=Noise()))
        return _ascend(posterior, normal_mode.theta)
    zeros = np.zeros(posterior.size - posterior.changes.start)
    bases = posterior.shape.starts(posterior.t, posterior.y, posterior.cap)
    modes = [_ascend(posterior, np.concatenate([base, zeros])) for base in bases]
    return max(modes, key=lambda point: point.log_posterior)


class _Proposal(NamedTuple):
    """Parameters to move toward, and the log posterior that the local model predicts there."""

    theta: Floats
    log_posterior: float
    is_converged: bool  # whether this is the local model's own mode


def _ascend(posterior: Posterior, start: Floats) -> Point:
    tolerance = TOLERANCE if posterior.noise.is_quadratic else REWEIGHTING_TOLERANCE
    here = posterior.linearise_at_start(start)
    point = None
    for _ in range(MAX_STEPS):
        proposals = _LocalModel(posterior, here).proposals()
        step = _take_step(posterior, here, proposals)
        if step is None:
            break
        point, followed = step
        gain = point.log_posterior - here.log_posterior
        if gain < tolerance or _is_exact_mode(posterior, point, proposals[-1]):
            break
        gram = here.gram if _can_keep_gram(posterior, here, point, followed) else None
        here = posterior.linearise(point, gram)
    return point or posterior.at(start)


def _take_step(
    posterior: Posterior, here: Linearisation, proposals: list[_Proposal]
) -> tuple[Point, _Proposal] | None:
    """Returns a higher point and the proposal that led to it, or None at the mode."""
    # The last proposal is the best, but only the first, at the present sigma, must lead uphill.
    for proposal, trials in ((proposals[-1], BOLD_TRIALS), (proposals[0], SAFE_TRIALS)):
        if proposal.log_posterior - here.log_posterior < NEGLIGIBLE_GAIN:
            continue
        if higher := _line_search(posterior, here, proposal.theta - here.theta, trials):
            return higher, proposal
    return None


def _line_search(
    posterior: Posterior, here: Linearisation, step: Floats, trials: int
) -> Point | None:
    """Halves the step until it leads to a higher point, and returns that."""
    base = slice(posterior.changes.start)
    for fraction in 0.5 ** np.arange(trials):
        tried = []
        for moved_base in posterior.shape.moves(here.theta[base], fraction * step[base]):
            theta = here.theta + fraction * step
            theta[base] = moved_base
            tried.append(posterior.at(theta))
        best = max(tried, key=lambda point: point.log_posterior)
        if best.log_posterior > here.log_posterior:
            return best
    return None


def _is_exact_mode(posterior: Posterior, reached: Point, best: _Proposal) -> bool:
    """A linear model is its own local model, so reaching the mode of that ends the search."""
    if not posterior.is_linear or not best.is_converged:
        return False
    return abs(reached.log_posterior - best.log_posterior) < NEGLIGIBLE_GAIN


def _can_keep_gram(
    posterior: Posterior, here: Linearisation, reached: Point, followed: _Proposal
) -> bool:
    if posterior.is_linear:
        return True
    gain = reached.log_posterior - here.log_posterior
    if not posterior.noise.is_quadratic:
        return gain < SMALL_REWEIGHTING_GAIN
    predicted_gain = followed.log_posterior - here.log_posterior
    error = abs(reached.log_posterior - followed.log_posterior)
    return gain < SMALL_GAIN and error < PREDICTION_ERROR * predicted_gain


class _LocalModel:
    """The posterior with its fitted values taken as linear in the parameters, around a point.

    With the Gram matrix G and the gradient g there, a step d gives rss(d) = rss + d'G d - 2 d'g.
    """

    def __init__(self, posterior: Posterior, here: Linearisation) -> None:
        self._posterior = posterior
        self._here = here
        # The lasso takes its penalised unknowns last.
        places = np.arange(posterior.size)
        penalised = places[posterior.candidates]
        self._order = np.concatenate([np.delete(places, posterior.candidates), penalised])
        self._ordered_gram = here.gram[np.ix_(self._order, self._order)]

    def proposals(self) -> list[_Proposal]:
        """Returns the iterates of block coordinate ascent on the parameters and sigma."""
        posterior = self._posterior
        here = self._here
        # Student's t is bounded below by a weighted Normal that touches it at this point. The
        # offset is the constant between their log densities, and is 0 for Normal noise.
        _, as_normal = posterior.profile(here.theta, here.rss, here.sigma)
        offset = here.log_posterior - as_normal

        proposals = []
        sigma = here.sigma
        previous = here.log_posterior
        for _ in range(MAX_SIGMA_ROUNDS):
            theta = self._best_parameters(sigma**2)
            sigma, as_normal = posterior.profile(theta, self._rss_at(theta), sigma)
            predicted = as_normal + offset
            tolerance = TOLERANCE
            if not posterior.is_linear:
                tolerance = max(TOLERANCE, INEXACT_SHARE * (predicted - here.log_posterior))
            is_converged = predicted - previous < tolerance
            proposals.append(_Proposal(theta, predicted, is_converged))
            if is_converged:
                break
            previous = predicted
        return proposals

    def _rss_at(self, theta: Floats) -> float:
        here = self._here
        step = theta - here.theta
        rss = here.rss + float(step @ (here.gram @ step - 2 * here.gradient))
        return max(rss, LEAST_RSS_SHARE * here.rss)

    def _best_parameters(self, variance: float) -> Floats:
        """Returns the theta that minimises rss / 2 - variance * log prior."""
        damping = DAMPING * (self._ordered_gram.diagonal() + LEAST_DIAGONAL)
        while True:
            try:
                return self._solve_damped(variance, damping)
            except np.linalg.LinAlgError:
                damping = damping * DAMPING_GROWTH

    def _solve_damped(self, variance: float, damping: Floats) -> Floats:
        posterior = self._posterior
        order = self._order
        quadratic = self._ordered_gram.copy()
        diagonal = quadratic.reshape(-1)[:: len(order) + 1]  # a view
        diagonal += damping
        linear = quadratic @ self._here.theta[order] + self._here.gradient[order]

        # The Normal priors make a ridge, and the Laplace priors the lasso's penalty.
        linear += variance * (posterior.prior_precision * posterior.prior_means)[order]
        diagonal += variance * posterior.prior_precision[order]
        penalty = variance / posterior.change_scale

        theta = np.empty(len(order))
        theta[order] = solve_lasso(quadratic, linear, len(posterior.basis.changepoints), penalty)
        return theta
