"""Finds which columns move the series and how, by stepwise selection on the marginal likelihood."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..forecast.fitting import columns_of
from ..inference.joint import Problem
from ..spec.fields import Fill, Regressor
from ..states.evidence import evidence, evidence_of_swaps
from ..states.regression import Regression
from ..terms.drivers import Driver
from .other_columns import assumption_for

# These are in log marginal likelihood, beyond what a coefficient costs by itself. A column must
# gain the first. A response that is not linear, a lag and a fade must each gain their own.
LEAST_GAIN = 2.0
SHAPE_PENALTY = 1.0
DELAY_PENALTY = 2.0
# A second effect is one more thing to explain, so days off get one only if it is beyond doubt.
DAY_TYPE_PENALTY = 4.0
# Where the data cannot tell, what lowers the series is taken for a price, and gets an elasticity.
PRICE_ELASTICITY_PENALTY = -4.0
OTHER_ELASTICITY_PENALTY = 2.0

MOST_CHOSEN = 8
# A column needs this many different values to show a response that is not linear.
LEAST_VALUES_FOR_SHAPE = 4
RESPONSES = ("linear", "elasticity", "diminishing", "curve")
LAGS = (0, 1, 2, 3, 4)
# These are half-lives in periods. The search tries the coarse ones, and then neighbours.
FADES = np.array([0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4, 6, 8, 12])
COARSE_FADES = FADES[1::3]
# A column is first tried in these forms, far enough apart that one should show any effect.
FIRST_FORMS: tuple[dict[str, Any], ...] = ({}, {"response": "curve"}, {"lag": 1, "fade": 1.0})


@dataclass(frozen=True)
class Offer:
    regressor: Regressor
    fill: Fill


class _Candidate(NamedTuple):
    regressor: Regressor
    score: float


def helpful(problem: Problem, names: Sequence[str]) -> list[Offer]:
    """Returns the named columns that improve this model, the clearest first."""
    if not names:
        return []
    columns = problem.rows.columns
    fills = {name: assumption_for(columns.history, columns.fill_for(name)) for name in names}
    search = _Search(problem, list(fills.values()))
    chosen = _backward_pass(search, _forward_selection(search, names))
    return [
        Offer(regressor.model_copy(update={"found": regressor.manner}), fills[regressor.name])
        for regressor in chosen
    ]


def _forward_selection(search: "_Search", names: Sequence[str]) -> list[Regressor]:
    chosen: list[Regressor] = []
    remaining = list(names)
    while remaining and len(chosen) < MOST_CHOSEN:
        candidates = [
            _Candidate(regressor, search.score(*chosen, regressor))
            for regressor in _first_forms(remaining)
        ]
        best = max(candidates, key=lambda candidate: candidate.score)
        if best.score - search.score(*chosen) < LEAST_GAIN:
            break
        chosen.append(search.refined(best.regressor, chosen))
        remaining.remove(best.regressor.name)
    return chosen


def _first_forms(names: Sequence[str]) -> list[Regressor]:
    return [Regressor(name=name, **form) for name in names for form in FIRST_FORMS]


def _backward_pass(search: "_Search", regressors: list[Regressor]) -> list[Regressor]:
    """Judges each again, since a later one may do its work, or may have hidden its shape."""
    chosen = {regressor.name: regressor for regressor in regressors}
    for name in list(chosen)[:-1]:
        others = [regressor for regressor in chosen.values() if regressor.name != name]
        chosen[name] = search.refined(chosen[name], others)
        if search.score(*chosen.values()) - search.score(*others) < LEAST_GAIN:
            del chosen[name]
    return list(chosen.values())


def _fades_near(fade: float | None) -> list[float]:
    if not fade:
        return list(COARSE_FADES.tolist())
    place = int(FADES.searchsorted(fade))
    return list(FADES[max(place - 1, 0) : place + 2].tolist())


class _Search:
    """Scores sets of regressors as additions to one model."""

    def __init__(self, problem: Problem, fills: list[Fill]) -> None:
        interpolated = [fill.model_copy(update={"gaps": "interpolate"}) for fill in fills]
        self._spec = problem.spec.model_copy(update={"fills": (*interpolated, *problem.spec.fills)})
        columns = columns_of(problem.rows.columns.history, self._spec)
        self._rows = replace(problem.rows, columns=columns)
        self._priors = problem.priors
        self._regression = problem.regression
        self._features: dict[Regressor, Floats | None] = {}
        self._scores: dict[frozenset[Regressor], float] = {}

    def score(self, *regressors: Regressor) -> float:
        """Returns the log marginal likelihood with these regressors, less their penalties."""
        if any(self._features_of(regressor) is None for regressor in regressors):
            return -np.inf
        key = frozenset(regressors)
        if key not in self._scores:
            penalty = sum(map(self._penalty, regressors))
            self._scores[key] = evidence(self._regression_with(regressors), self._priors) - penalty
        return self._scores[key]

    def refined(self, regressor: Regressor, others: list[Regressor]) -> Regressor:
        """Returns it with its best lag, fade and response, found by coordinate ascent."""
        own_features = self._features_of(regressor)
        assert own_features is not None
        regression = self._regression_with([*others, regressor])
        evidence_with = evidence_of_swaps(regression, self._priors, len(own_features))

        @cache
        def score(form: Regressor) -> float:
            features = self._features_of(form)
            return -np.inf if features is None else evidence_with(features) - self._penalty(form)

        def best_form(start: Regressor, **options: Iterable[Any]) -> Regressor:
            forms = [start]
            for values in product(*options.values()):
                forms.append(start.model_copy(update=dict(zip(options, values, strict=True))))
            return max(forms, key=score)

        previous = None
        while regressor != previous:
            previous = regressor
            regressor = best_form(regressor, lag=LAGS, fade=(None, regressor.fade))
            regressor = best_form(regressor, fade=_fades_near(regressor.fade))
            regressor = best_form(regressor, response=RESPONSES)
            if self._rows.calendar.frequency.has_days:
                regressor = best_form(regressor, by_day_type=(False, True))
        return regressor

    def _regression_with(self, regressors: Sequence[Regressor]) -> Regression:
        added = [each for each in map(self._features_of, regressors) if each is not None]
        return self._regression.with_columns(np.vstack(added)) if added else self._regression

    def _penalty(self, regressor: Regressor) -> float:
        penalty = 0.0
        if regressor.lag:
            penalty += DELAY_PENALTY
        if regressor.fade:
            penalty += DELAY_PENALTY
        if regressor.by_day_type:
            penalty += DAY_TYPE_PENALTY
        features = self._features_of(regressor)
        if regressor.response == "elasticity" and features is not None:
            lowers = np.diff(features[0]) @ np.diff(self._regression.y) < 0
            penalty += PRICE_ELASTICITY_PENALTY if lowers else OTHER_ELASTICITY_PENALTY
        elif regressor.response != "linear":
            penalty += SHAPE_PENALTY
        return penalty

    def _features_of(self, regressor: Regressor) -> Floats | None:
        """Returns its columns in the regression's rows, or None if its values do not allow it."""
        if regressor not in self._features:
            self._features[regressor] = self._make_features(regressor)
        return self._features[regressor]

    def _make_features(self, regressor: Regressor) -> Floats | None:
        values = self._rows.column(regressor.name)
        if regressor.response != "linear" and len(set(values)) < LEAST_VALUES_FOR_SHAPE:
            return None
        try:
            features = Driver.of(regressor, self._spec, self._rows).features(self._rows)
        except InputError:
            return None
        return features[:, -len(self._regression.y) :]
