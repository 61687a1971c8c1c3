"""Whether the data shows a change at each of the analyst's marks.

There are two Wald tests, both by generalised least squares. A mark is kept if, around its date,
straight lines fit far better with the change than without it. It is also kept if, over the whole
history, its change is more than the wandering level would make, unless the rows around it show
that the change lies elsewhere.

Neither test reads the spec's prior scales, so no slider changes a verdict.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from ..arrays import Flags, Floats
from ..memo import remembered
from ..states.flexibility import stiffened
from ..states.kalman import Kalman
from ..states.state_space import States
from .filtering import latest
from .joint import Problem
from .joint_posterior import error_scale
from .posterior import JITTER

# Chance brings this many standard errors at about one date in a hundred.
CLEAR = 2.5
# The test around the date asks for more, since it does not allow for a level that wanders.
CLEAR_NEARBY = 4.0
# That test takes this share of the history's rows on each side of the date, and a few more so that
# a line can always be drawn. The limit bounds its time.
NEARBY_SHARE = 1 / 8
EXTRA_NEARBY_ROWS = 2
MOST_NEARBY_ROWS = 1000
# If the other columns leave less than this share of a mark's column, the rows cannot show it.
COLLINEAR_SHARE = 1e-9
# This keeps a standard error above 0.
LEAST_VARIANCE = 1e-300

_scores: LRUCache[bytes, Floats] = LRUCache(64)


class _OverallFit(NamedTuple):
    changes: Floats  # (marks,)
    standard_errors: Floats  # (marks,)
    partial_residuals: Floats  # (rows,): the values, less all that was fitted but these changes


def without_idle_marks(problem: Problem, y: Floats) -> Problem:
    """Returns the problem without the marks that fail, by backward elimination.

    `y` has the values in the fitted rows. A slope that is only noise would otherwise be carried
    into the forecast.
    """
    while marks := problem.design.marks:
        scores = remembered(_scores, partial(_mark_scores, problem), problem.learning_key)
        if problem.spec.trust_jumps:
            scores = np.where([mark.kind == "level" for mark in marks], np.inf, scores)
        if scores.min() >= 1:
            break
        weakest = marks[scores.argmin()]
        design = replace(problem.design, marks=tuple(mark for mark in marks if mark != weakest))
        plain = design.posterior(problem.spec, problem.rows, y)
        problem = Problem(problem.spec, design, problem.rows, plain)
    return problem


def _mark_scores(problem: Problem) -> Floats:
    """Returns each mark's better statistic, as a share of what that test asks. So 1 passes."""
    overall = _fit_overall(problem)
    scores = np.abs(overall.changes) / overall.standard_errors / CLEAR
    for index, overall_change in enumerate(overall.changes):
        change, standard_error = _fit_nearby(problem, overall.partial_residuals, index)
        could_be_zero = abs(change) < CLEAR * standard_error
        contradicts_overall = abs(overall_change - change) > CLEAR * standard_error
        if could_be_zero and contradicts_overall:  # The change lies elsewhere.
            scores[index] = 0
        scores[index] = max(scores[index], abs(change) / standard_error / CLEAR_NEARBY)
    return scores


def _fit_overall(problem: Problem) -> _OverallFit:
    """Takes one Gauss-Newton step from the problem's guess, with the learned process and priors."""
    learned = problem.learned()
    plain = problem.plain
    guess = problem.guess
    unweighted = replace(problem, plain=replace(plain, weights=np.ones(len(plain.y))))
    posterior = unweighted.posterior(learned.process, guess.gain)
    local = posterior.linearise(posterior.at(guess.theta))

    hessian = local.gram / learned.spread**2 + np.diag(_learned_prior_precision(problem))
    hessian[np.diag_indices_from(hessian)] *= 1 + JITTER
    is_free = _free_parameters(problem)
    free = np.ix_(is_free, is_free)
    covariance = np.zeros(hessian.shape)
    covariance[free] = np.linalg.inv(hessian[free])
    theta = guess.theta + covariance @ local.gradient / learned.spread**2
    standard_errors = covariance.diagonal()[plain.marks].clip(LEAST_VARIANCE) ** 0.5

    without_marks = theta.copy()
    without_marks[plain.marks] = 0
    partial_residuals = plain.at(without_marks).residuals / error_scale(guess.gain)
    return _OverallFit(theta[plain.marks], standard_errors, partial_residuals)


def _learned_prior_precision(problem: Problem) -> Floats:
    """Returns the priors that were learned with the process, but wide ones for the trend."""
    plain = problem.plain
    was_learned = np.ones(plain.size, bool)
    was_learned[plain.candidates] = problem.changes_are_known
    precision = np.zeros(plain.size)
    precision[was_learned] = 1 / problem.learned().column_sizes

    of_marks = plain.prior_precision[plain.marks]
    precision[plain.marks] = of_marks
    # A first slope that is held at 0 would let an early mark take its place.
    base = slice(plain.changes.start)
    precision[base] = np.minimum(plain.prior_precision[base], of_marks.min())
    return precision


def _free_parameters(problem: Problem) -> Flags:
    """Changepoints may step but not turn, as free turns would leave a marked one nothing to do."""
    plain = problem.plain
    is_free = np.ones(plain.size, bool)
    is_free[plain.candidates] = problem.changes_are_known and plain.basis.kind == "level"
    return is_free


def _fit_nearby(problem: Problem, partial_residuals: Floats, index: int) -> tuple[float, float]:
    """Returns the change at one mark and its standard error, from the rows around it."""
    plain = problem.plain
    ds = problem.rows.ds
    marked_row = int(ds.searchsorted(problem.design.marks[index].date))
    each_side = min(int(NEARBY_SHARE * len(ds)) + EXTRA_NEARBY_ROWS, MOST_NEARBY_ROWS)
    rows = slice(max(marked_row - each_side, 0), marked_row + each_side)

    t = plain.t[rows]
    marked = plain.basis.marked[:, rows]
    controls = [np.ones(len(t)), t, np.delete(marked, index, axis=0)]
    columns = np.vstack([partial_residuals[rows], marked[index], *controls])
    whitened, _ = _stiff_filter(problem, rows).whiten(columns.T)

    # By the Frisch-Waugh-Lovell theorem, the controls can be regressed out of the other two.
    pair, white_controls = np.hsplit(whitened, [2])
    coefficients = np.linalg.lstsq(white_controls, pair)[0]
    values, change = (pair - white_controls @ coefficients).T
    length = float(np.linalg.norm(change))
    if length <= COLLINEAR_SHARE * np.linalg.norm(pair[:, 1]):
        return 0.0, np.inf
    return float(values @ change) / length**2, problem.learned().spread / length


def _stiff_filter(problem: Problem, rows: slice) -> Kalman:
    """Returns the filter on these rows for the learned process, with its level held still."""
    process = stiffened(problem.learned().process, 0)
    states = States.of(process, problem.places)
    times = problem.rows.calendar.position(problem.rows.ds[rows])
    outliers = latest(process.outliers, len(problem.rows.ds))[rows]
    return Kalman(
        states,
        times,
        states.loadings(problem.plain.features[:, rows]),
        noise_variances=process.noise + outliers**2,
        shift_variances=np.zeros(len(times)),
        initial_covariance=states.initial_covariance,
    )
