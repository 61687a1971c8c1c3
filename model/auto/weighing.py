"""Bayesian model selection: each choice goes to the option with the most evidence."""

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats
from ..data.history import History
from ..forecast.fitting import columns_of
from ..inference.joint import Problem
from ..inference.joint_posterior import error_scale
from ..inference.solving import problem_for
from ..spec.parsing import parse_spec
from ..states.evidence import evidence
from ..states.priors import priors_for
from ..states.variances import MOST_ROWS
from .options import Choice, Option, fullest_options, with_options
from .said import Settings

# To save time, only the latest rows are weighed: this many times as many as the priors let count.
# On daily data that is four years.
ROWS_MULTIPLE = 5


def problem_of(history: History, settings: Settings, y: Floats | None = None) -> Problem:
    """Returns the joint model with these settings, ready to fit. `y` replaces the values."""
    spec = parse_spec(settings)
    return problem_for(columns_of(history, spec), spec, history.y if y is None else y)


def best_options(history: History, base: Settings, choices: list[Choice]) -> list[Option]:
    """Returns an option for each choice, by one pass of coordinate ascent on penalised evidence.

    The pass starts from the fullest model. That model's outliers and level shifts are taken out
    for every option alike, so that no option wins by fitting a shock.
    """
    if not choices:
        return []
    history = _latest_rows(history)
    chosen = fullest_options(choices)
    y, shift_columns = _without_shocks(history, base, with_options(base, chosen))

    def score(options: list[Option]) -> float:
        problem = problem_of(history, with_options(base, options), y)
        penalty = sum(option.penalty for option in options)
        return _evidence_in_data_units(problem, y, shift_columns) - penalty

    best_score = score(chosen)
    # The last choices are the likeliest to drop columns, which makes the other trials quicker.
    for place, choice in reversed(list(enumerate(choices))):
        for option in choice[1:]:
            trial = chosen.copy()
            trial[place] = option
            trial_score = score(trial)
            if trial_score > best_score:
                best_score = trial_score
                chosen = trial
    return chosen


def _latest_rows(history: History) -> History:
    count = min(ROWS_MULTIPLE * priors_for(history.calendar).rows, MOST_ROWS)
    return history.only(np.arange(len(history.ds))[-count:])


def _evidence_in_data_units(problem: Problem, y: Floats, shift_columns: Flags) -> float:
    """Returns the log marginal likelihood of y, which compares between scales.

    The model is fitted to scaled values z. By the change of variables,

        log p(y) = log p(z) - Σ log |dy / dz|,

    where the sum has one term fewer than the rows, since the evidence leaves out the mean.
    `shift_columns` has shape (shifts, rows), and is added to the model's columns.
    """
    regression = problem.regression()
    regression = replace(regression, columns=np.vstack([regression.columns, shift_columns]))
    rows = len(regression.y)
    derivatives = problem.design.link.slope(y[-rows:]) * error_scale(problem.guess.gain[-rows:])
    log_jacobian = np.log(derivatives).mean() * (rows - 1)
    return float(evidence(regression, problem.priors) - log_jacobian)


def _without_shocks(history: History, base: Settings, fullest: Settings) -> tuple[Floats, Flags]:
    """Returns the values less their outliers, and a step column for each shift in the level."""
    problem = problem_of(history, fullest)
    cleaned = _without_outliers(problem, history.y)
    if fullest.get("log_scale") and not base.get("log_scale"):
        plain_problem = problem_of(history, fullest | {"log_scale": False})
        plain = _without_outliers(plain_problem, history.y)
        cleaned = _milder_cleaning(history.y, plain, cleaned)
    shifts = problem.learned().process.shifts
    shift_columns = np.arange(len(shifts)) >= np.flatnonzero(shifts)[:, None]
    return cleaned, shift_columns


def _without_outliers(problem: Problem, y: Floats) -> Floats:
    learned = problem.learned()
    outliers = learned.process.outliers * learned.spread
    older_rows = len(y) - len(outliers)
    return problem.design.link.moved(y, -np.pad(outliers, (older_rows, 0)))


def _milder_cleaning(y: Floats, plain: Floats, logged: Floats) -> Floats:
    """Returns, for each row, whichever of the two scales' cleaned values is nearer to y.

    A value that is odd on one scale alone is evidence for the other, so it must stay.
    """
    is_plain_milder = np.abs(plain - y) < np.abs(logged - y)
    return np.where(is_plain_milder & (plain > 0), plain, logged)
