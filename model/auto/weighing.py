"""Chooses among alternatives by their marginal likelihood."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..data.history import History
from ..forecast.fitting import columns_of
from ..inference.joint import Problem
from ..inference.joint_posterior import magnified
from ..inference.solving import problem_for
from ..spec.parsing import parse_spec
from ..states.priors import priors_for
from ..states.variances import MOST_ROWS, evidence
from .options import Option
from .said import Settings


def with_options(settings: Settings, options: list[Option]) -> Settings:
    return settings | {name: value for each in options for name, value in each.settings.items()}


def problem_of(history: History, settings: Settings, y: Floats | None = None) -> Problem:
    spec = parse_spec(settings)
    return problem_for(columns_of(history, spec), spec, history.y if y is None else y)


def weighed(history: History, base: Settings, lists: list[list[Option]]) -> list[Option]:
    """From the fullest model, each choice in turn. All are judged without that model's shocks."""
    if not lists:
        return []
    priors = priors_for(history.calendar)
    history = history.only(np.arange(len(history.ds))[-min(5 * priors.rows, MOST_ROWS) :])
    chosen = [options[0] for options in lists]
    y, shifts = _without_outliers(history, with_options(base, chosen), base)
    steps = np.arange(len(shifts)) >= np.flatnonzero(shifts)[:, None]

    def score(options: list[Option]) -> float:
        problem = problem_of(history, with_options(base, options), y)
        regression = problem.regression()
        regression = replace(regression, columns=np.vstack([regression.columns, steps]))
        rows = len(regression.y)
        # Evidence on two scales compares only in the data's own units.
        slopes = problem.design.link.slope(y[-rows:]) * magnified(problem.guess.gain[-rows:])
        stretch = np.log(slopes).mean() * (rows - 1)
        return float(
            evidence(regression, problem.priors) - stretch - sum(each.price for each in options)
        )

    best = score(chosen)
    for place, options in enumerate(lists):
        for option in options[1:]:
            if (found := score(tried := [*chosen[:place], option, *chosen[place + 1 :]])) > best:
                best, chosen = found, tried
    return chosen


def _without_outliers(history: History, fullest: Settings, base: Settings) -> tuple[Floats, Floats]:
    """As the kinder scale has them, since what is odd on one alone is evidence for the other.

    Also gives the shifts.
    """
    y, cleaned = history.y, []
    for is_log in sorted({each.get("log_scale", False) for each in (base, fullest)}):
        problem = problem_of(history, fullest | {"log_scale": is_log})
        outliers = (learned := problem.learned()).process.outliers * learned.spread
        cleaned.append(problem.design.link.moved(y, -np.pad(outliers, (len(y) - len(outliers), 0))))
    plain, logged = cleaned[0], cleaned[-1]
    is_plain = (np.abs(plain - y) < np.abs(logged - y)) & (plain > 0)
    return np.where(is_plain, plain, logged), learned.process.shifts
