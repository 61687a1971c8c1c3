"""Find the posterior's mode: Gauss-Newton steps, each an exact lasso with sigma in closed form."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..observation.noises import Noise
from .lasso import solve_lasso
from .posterior import Point, Posterior, Tangent

TOLERANCE = 1e-7  # in log posterior
ROBUST_TOLERANCE = 1e-2  # reweighting closes in only by a fixed share each step
MAX_STEPS = 200
MAX_SIGMA_ROUNDS = 60
# A faint pull toward the current point. It makes collinear columns solvable, and since it
# vanishes as the steps do, it does not move the mode.
DAMPING = 1e-13


def find_mode(posterior: Posterior, near: Floats | None = None) -> Point:
    if near is not None:
        return _climb(posterior, near)
    if not posterior.noise.is_quadratic:
        # From a cold start, Student's t would take a large, regular effect for outliers.
        return find_mode(posterior, find_mode(replace(posterior, noise=Noise())).theta)
    rest = np.zeros(len(posterior.precision) - posterior.changes.start)
    starts = posterior.shape.starts(posterior.t, posterior.y, posterior.cap)
    ends = [_climb(posterior, np.concatenate([start, rest])) for start in starts]
    return max(ends, key=lambda point: point.log_posterior)


def _climb(posterior: Posterior, start: Floats) -> Point:
    point, tangent = None, posterior.first_tangent(start)
    reweights = not posterior.noise.is_quadratic
    for _ in range(MAX_STEPS):
        local = _LocalModel(posterior, tangent)
        better = local.improve()
        if better is None:
            break
        gain, point = better.log_posterior - tangent.log_posterior, better
        is_exact = posterior.is_linear and local.is_settled_at(better)
        if is_exact or gain < (ROBUST_TOLERANCE if reweights else TOLERANCE):
            break
        # Near the mode the curvature hardly changes, and it is what a step costs.
        is_near = gain < 50 if reweights else gain < 1 and local.kept_its_promise(better)
        tangent = posterior.tangent(point, tangent.gram if posterior.is_linear or is_near else None)
    return point or posterior.at(start)


@dataclass
class _LocalModel:
    """The posterior with its fitted values taken as linear in the parameters, around a point."""

    posterior: Posterior
    here: Tangent
    promised: float = 0.0
    best: float = np.inf  # the most that it promises, once sigma has settled

    def __post_init__(self) -> None:
        changes, places = self.posterior.candidates, np.arange(len(self.here.gradient))
        self._order = np.concatenate([np.delete(places, changes), places[changes]])
        self._ordered_gram = self.here.gram[np.ix_(self._order, self._order)]

    def improve(self) -> Point | None:
        """A higher point, or None at the mode."""
        targets = list(self._targets())
        # The last target is best, but only the first, at today's sigma, is sure to lead uphill.
        for (target, self.promised), halvings in ((targets[-1], 3), (targets[0], 30)):
            if self.promised - self.here.log_posterior < TOLERANCE / 10:
                continue
            if better := self._search(target - self.here.theta, halvings):
                return better
        return None

    def kept_its_promise(self, reached: Point) -> bool:
        expected = self.promised - self.here.log_posterior
        return abs(reached.log_posterior - self.promised) < 0.3 * expected

    def is_settled_at(self, reached: Point) -> bool:
        return abs(reached.log_posterior - self.best) < TOLERANCE / 10

    def _targets(self) -> Iterator[tuple[Floats, float]]:
        """Alternate the best parameters for a sigma and the best sigma for those parameters."""
        sigma, reached = self.here.sigma, self.here.log_posterior
        # Student's t is bounded below by a weighted Normal, which touches it at this point.
        offset = reached - self.posterior.profile(self.here.theta, self.here.rss, sigma)[1]
        for _ in range(MAX_SIGMA_ROUNDS):
            target = self._solve(sigma**2)
            step = target - self.here.theta
            rss = self.here.rss + float(step @ (self.here.gram @ step - 2 * self.here.gradient))
            # Below this the subtraction is rounding error. The next step starts afresh.
            rss = max(rss, 1e-10 * self.here.rss)
            sigma, promised = self.posterior.profile(target, rss, sigma)
            promised += offset
            yield target, promised
            progress = promised - self.here.log_posterior
            enough = TOLERANCE if self.posterior.is_linear else max(TOLERANCE, 0.05 * progress)
            if promised - reached < enough:
                self.best = promised
                return
            reached = promised

    def _solve(self, variance: float) -> Floats:
        order, posterior = self._order, self.posterior
        theta = self.here.theta[order]
        penalty = variance / posterior.change_scale
        candidates = len(posterior.basis.changepoints)
        damping = DAMPING * (self._ordered_gram.diagonal() + 1e-6)
        while True:
            quadratic = self._ordered_gram.copy()
            diagonal = quadratic.reshape(-1)[:: len(order) + 1]
            diagonal += damping
            linear = quadratic @ theta + self.here.gradient[order]
            linear += variance * (posterior.precision * posterior.means)[order]
            diagonal += variance * posterior.precision[order]
            try:
                solution = solve_lasso(quadratic, linear, candidates, penalty)
            except np.linalg.LinAlgError:
                damping = damping * 100
            else:
                target = np.empty(len(theta))
                target[order] = solution
                return target

    def _search(self, step: Floats, halvings: int) -> Point | None:
        theta, base = self.here.theta, slice(self.posterior.changes.start)
        for fraction in 0.5 ** np.arange(halvings):
            tried = []
            for moved in self.posterior.shape.moves(theta[base], fraction * step[base]):
                candidate = theta + fraction * step
                candidate[base] = moved
                tried.append(self.posterior.at(candidate))
            best = max(tried, key=lambda point: point.log_posterior)
            if best.log_posterior > self.here.log_posterior:
                return best
        return None
