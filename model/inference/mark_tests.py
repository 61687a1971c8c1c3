"""Whether the data shows a change at each of the analyst's marks.

There are two Wald tests, both by generalised least squares. A mark is kept if, around its date,
straight lines fit far better with the change than without it. It is also kept if, over the whole
history, its change is more than the wandering level would make, unless the rows around it show
that the change lies elsewhere.

Neither test reads the spec's prior scales, so no slider changes a verdict.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from ..arrays import Floats
from ..states.flexibility import stiffened
from ..states.kalman import Kalman
from ..states.process import States
from .joint import Problem, latest
from .joint_posterior import magnified
from .memo import remembered

CLEAR = 2.5  # standard errors, which chance brings at about one date in a hundred
CLEAR_NEARBY = 4.0  # more, since the test around the date does not allow for a level that wanders
NEARBY_SHARE, MOST_NEARBY = 1 / 8, 1000  # of the history's rows, on each side of the date

_evidence: LRUCache[bytes, Floats] = LRUCache(64)


class _Overall(NamedTuple):
    changes: Floats  # at each mark
    errors: Floats  # their standard errors
    marked: Floats  # a row for each mark: what a change of 1 adds to the values
    unexplained: Floats  # the values, less all that was fitted but the marks' changes


def without_idle_marks(problem: Problem, y: Floats) -> Problem:
    """Backward elimination of the marks. `y` has the values in the fitted rows.

    A slope that is only noise would otherwise be carried into the forecast.
    """
    while marks := problem.design.marks:
        evidence = _evidence_for_marks(problem)
        if evidence.min() >= 1:
            break
        weakest = marks[evidence.argmin()]
        design = replace(problem.design, marks=tuple(each for each in marks if each != weakest))
        plain = design.posterior(problem.spec, problem.rows, y)
        problem = Problem(problem.spec, design, problem.rows, plain)
    return problem


def _evidence_for_marks(problem: Problem) -> Floats:
    """For each mark, its better score as a share of what that test asks."""

    def test() -> Floats:
        overall = _overall(problem)
        evidence = np.abs(overall.changes) / overall.errors / CLEAR
        for index, change in enumerate(overall.changes):
            nearby, error = _nearby(problem, overall, index)
            if abs(nearby) < CLEAR * error < abs(change - nearby):
                evidence[index] = 0  # the change lies elsewhere
            evidence[index] = max(evidence[index], abs(nearby) / error / CLEAR_NEARBY)
        return evidence

    return remembered(_evidence, test, problem.learning_key)


def _overall(problem: Problem) -> _Overall:
    """One Gauss-Newton step from the problem's guess, with the learned process and priors."""
    learned, plain, guess = problem.learned(), problem.plain, problem.guess
    unweighted = replace(problem, plain=replace(plain, weights=np.ones(len(plain.y))))
    posterior = unweighted.posterior(learned.process, guess.gain)
    gram, gradient = posterior.linearise(posterior.at(guess.theta))

    was_learned = np.ones(len(gradient), bool)
    was_learned[plain.candidates] = problem.changes_are_known
    prior_precision = np.zeros(len(gradient))
    prior_precision[was_learned] = 1 / learned.column_sizes
    prior_precision[plain.marks] = plain.precision[plain.marks]
    # A first slope that is held at 0 would let an early mark take its place.
    base = slice(plain.changes.start)
    prior_precision[base] = np.minimum(plain.precision[base], plain.precision[plain.marks].min())
    # Free turns on both sides would leave a marked one nothing to explain.
    is_free = was_learned.copy()
    is_free[plain.candidates] &= plain.basis.kind == "level"
    free = np.ix_(is_free, is_free)

    hessian = gram / learned.spread**2 + np.diag(prior_precision)
    hessian[np.diag_indices_from(hessian)] *= 1 + 1e-12
    covariance = np.zeros(hessian.shape)
    covariance[free] = np.linalg.inv(hessian[free])
    theta = guess.theta + covariance @ gradient / learned.spread**2
    errors = covariance.diagonal()[plain.marks].clip(1e-300) ** 0.5

    without_marks = theta.copy()
    without_marks[plain.marks] = 0
    unexplained = plain.at(without_marks).residuals / magnified(guess.gain)
    return _Overall(theta[plain.marks], errors, plain.basis.marked, unexplained)


def _nearby(problem: Problem, overall: _Overall, index: int) -> tuple[float, float]:
    """The change at one mark and its standard error, from the rows around it and a stiff level."""
    plain, ds, learned = problem.plain, problem.rows.ds, problem.learned()
    row = int(ds.searchsorted(problem.design.marks[index].date))
    reach = min(int(NEARBY_SHARE * len(ds)) + 2, MOST_NEARBY)
    rows = slice(max(row - reach, 0), row + reach)

    process = stiffened(learned.process, 0)
    states = States.of(process, problem.places)
    times = problem.rows.calendar.position(ds[rows])
    noise = process.noise + latest(process.outliers, len(ds))[rows] ** 2
    loadings = states.loadings(plain.features[:, rows])
    kalman = Kalman(states, times, loadings, noise, np.zeros(len(times)), states.start)

    line = [np.ones(len(times)), plain.t[rows]]
    others = np.delete(overall.marked[:, rows], index, axis=0)
    columns = np.vstack([overall.unexplained[rows], overall.marked[index, rows], *line, others])
    white = kalman.whiten(columns.T)[0]
    # The Frisch-Waugh-Lovell theorem: take all the other columns out of these two.
    pair, rest = white[:, :2], white[:, 2:]
    values, change = (pair - rest @ np.linalg.lstsq(rest, pair)[0]).T
    length = float(np.linalg.norm(change))
    if length <= 1e-9 * np.linalg.norm(pair[:, 1]):  # these rows cannot tell
        return 0.0, np.inf
    return float(values @ change) / length**2, learned.spread / length
