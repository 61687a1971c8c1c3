"""Bayesian model selection: each choice goes to the option with the most evidence."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..data.history import History
from ..forecast.fitting import columns_of
from ..inference.joint import Problem
from ..inference.joint_posterior import error_scale
from ..inference.solving import problem_for
from ..spec.parsing import parse_spec
from ..states.priors import priors_for
from ..states.shocks import find_shocks
from ..states.variances import MOST_ROWS
from ..states.whittle import ROUNDS, Start, WhittleFit
from .options import NOTHING, Choice, Option, fullest_options, with_options
from .said import Settings

# To save time, only the latest rows are weighed: this many times as many as the priors let count.
# On daily data that is four years.
ROWS_MULTIPLE = 5
# A model's variances have settled when a round adds less evidence than this.
SETTLED = 0.5
# Each round adds less than the last. So a model is given up if it is behind by this many times
# what its last round added.
OUT_OF_REACH = 2
# On the same scale, a model's own variances seldom suit it much better than its rival's do. So it
# needs none of its own if it is this far ahead with the rival's, or this far behind.
CLEARLY_AHEAD = 2
CLEARLY_BEHIND = 15
# A pattern that is not needed costs less evidence than this. So where the plainest form of a
# pattern is this far behind, having none is not tried.
FAR_BEHIND = 30


class _Weighed(NamedTuple):
    score: float  # This is the evidence in the data's units, less the options' penalties.
    start: Start
    scale: tuple[object, ...] = ()  # These are the settings on which the errors' sizes depend.


class _Cleaned(NamedTuple):
    y: Floats  # These are the values, less their outliers.
    shift_columns: Floats  # This has a step for each shift in the level, as (shifts, rows).
    start: Start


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
    cleaned = _without_shocks(history, base, with_options(base, chosen))

    def weighed(options: list[Option], rival: _Weighed) -> _Weighed:
        problem = problem_of(history, with_options(base, options), cleaned.y)
        penalty = sum(option.penalty for option in options)
        return _weighed(problem, cleaned, penalty, rival)

    best = weighed(chosen, _Weighed(-np.inf, cleaned.start))
    # The last choices are the likeliest to drop columns, which makes the other trials quicker.
    # Those that would add some come after all the others.
    places = sorted(range(len(choices)), key=lambda place: (choices[place][0] is NOTHING, -place))
    for place in places:
        for option in choices[place][1:]:
            trial = chosen.copy()
            trial[place] = option
            result = weighed(trial, best)
            if result.score > best.score:
                best = result
                chosen = trial
            elif (
                choices[place][-2:] == [option, NOTHING] and result.score < best.score - FAR_BEHIND
            ):
                break
    return chosen


def _latest_rows(history: History) -> History:
    count = min(ROWS_MULTIPLE * priors_for(history.calendar).rows, MOST_ROWS)
    return history.only(np.arange(len(history.ds))[-count:])


def _weighed(problem: Problem, cleaned: _Cleaned, penalty: float, rival: _Weighed) -> _Weighed:
    """Returns the model's score, learning from the rival's variances until it is clear who wins."""
    regression = problem.regression.with_columns(cleaned.shift_columns)
    cost = penalty + _log_jacobian(problem, cleaned.y)
    fit = WhittleFit(regression, problem.priors, rival.start)
    score = fit.maximise(rounds=0) - cost
    scale = (problem.spec.fits_logs, problem.spec.growth, problem.spec.seasonality_mode)
    if scale == rival.scale and not -CLEARLY_BEHIND < score - rival.score < CLEARLY_AHEAD:
        return _Weighed(score, fit.as_start(), scale)
    for _ in range(ROUNDS):
        gain = fit.maximise(rounds=1) - cost - score
        score += gain
        if gain < SETTLED or score + OUT_OF_REACH * gain < rival.score:
            break
    return _Weighed(score, fit.as_start(), scale)


def _log_jacobian(problem: Problem, y: Floats) -> float:
    """Returns what takes the evidence to the data's units, in which scales can be compared.

    The model is fitted to scaled values z. By the change of variables,

        log p(y) = log p(z) - Σ log |dy / dz|,

    where the sum has one term fewer than the rows, since the evidence leaves out the mean.
    """
    rows = len(problem.regression.y)
    derivatives = problem.design.link.slope(y[-rows:]) * error_scale(problem.gain[-rows:])
    return float(np.log(derivatives).mean() * (rows - 1))


def _without_shocks(history: History, base: Settings, fullest: Settings) -> _Cleaned:
    cleaned = _cleaned_by(problem_of(history, fullest), history.y)
    is_scale_open = fullest.get("log_scale") and not base.get("log_scale")
    if not is_scale_open or np.array_equal(cleaned.y, history.y):
        return cleaned
    plain_problem = problem_of(history, fullest | {"log_scale": False})
    plain = _cleaned_by(plain_problem, history.y, cleaned.start)
    return cleaned._replace(y=_milder_cleaning(history.y, plain.y, cleaned.y))


def _cleaned_by(problem: Problem, y: Floats, start: Start | None = None) -> _Cleaned:
    """Shocks stand out under rough variances too: those of one round, or those of another scale."""
    regression = problem.regression
    priors = problem.priors
    fit = WhittleFit(regression, priors, start)
    fit.maximise(rounds=0 if start else 1)
    residuals = fit.residuals()
    outliers, shifts = find_shocks(residuals, fit.spectrum, priors, regression.predictors.has_level)
    if problem.spec.robust:
        older_rows = np.zeros(len(y) - len(outliers))
        y = problem.design.link.moved(y, -np.concatenate([older_rows, outliers]))
    shift_columns = np.arange(len(shifts)) >= np.flatnonzero(shifts)[:, None]
    return _Cleaned(y, shift_columns.astype(np.float64), fit.as_start())


def _milder_cleaning(y: Floats, plain: Floats, logged: Floats) -> Floats:
    """Returns, for each row, whichever of the two scales' cleaned values is nearer to y.

    A value that is odd on one scale alone is evidence for the other, so it must stay.
    """
    is_plain_milder = np.abs(plain - y) < np.abs(logged - y)
    return np.where(is_plain_milder & (plain > 0), plain, logged)
