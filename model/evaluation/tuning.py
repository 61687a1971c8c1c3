"""Try a grid of settings on the same folds, and say how sure the winner is."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats
from ..data.history import History
from ..errors import InputError
from ..numbers import integer, significant
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..terms.seasonality import BUILT_IN, built_in_orders
from ..terms.trend import SHAPES
from .backtesting import Scored
from .cutoffs import Plan
from .folds import run_folds
from .metrics import METRICS

MAX_CELLS = 1000
TUNABLE = (
    *("changepoint_prior_scale", "seasonality_prior_scale", "holidays_prior_scale"),
    *("seasonality_mode", *(f"{name}_seasonality" for name in BUILT_IN), "changepoint_range"),
)
Cell = dict[str, Any]
Grid = Mapping[str, Sequence[Any]]


def default_grid(history: History, spec: Spec) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    if SHAPES[spec.growth].changes:
        grid["changepoint_prior_scale"] = _flexibilities(spec)
    orders = built_in_orders(spec, history.actual_dates)
    orders["yearly"] += spec.month_effects
    own_scales = [getattr(spec, f"{name}_prior_scale") for name, order in orders.items() if order]
    own_scales += [custom.prior_scale for custom in spec.seasonalities]
    if None in own_scales:
        grid["seasonality_prior_scale"] = [0.01, 0.1, 1, 10]
    # Auto would choose anew for the other mode, so its score here would not be what it then gives.
    is_autos = spec.neutral_flexibility is not None
    if own_scales and not spec.log_scale and not is_autos:
        grid["seasonality_mode"] = ["additive", "multiplicative"]
    return grid


def _flexibilities(spec: Spec) -> list[float]:
    """A level that wanders is tried stiffer and looser than it was learned."""
    if not spec.carry_errors:
        return [0.001, 0.01, 0.05, 0.5]
    neutral = spec.neutral_flexibility or spec.changepoint_prior_scale
    return [max(significant(neutral * ratio, 2), 1e-6) for ratio in (0.1, 0.3, 1, 3)]


def cells_of(grid: Grid) -> list[Cell]:
    """Every combination, each value checked."""
    if not isinstance(grid, Mapping) or not all(isinstance(v, list) for v in grid.values()):
        example = '{"changepoint_prior_scale": [0.01, 0.1]}'
        raise InputError(f"A grid gives a list for each setting, as in {example}.", "grid")
    checked: dict[str, list[Any]] = {}
    for name, values in grid.items():
        if name not in TUNABLE:
            raise InputError(f"“{name}” cannot be tuned: choose from {', '.join(TUNABLE)}.", "grid")
        try:
            parsed = [getattr(parse_spec({name: value}), name) for value in values]
        except InputError as error:
            raise InputError(str(error), f"grid.{name}") from None
        if parsed:
            checked[name] = list(dict.fromkeys(parsed))
    count = math.prod(map(len, checked.values()))
    if count > MAX_CELLS:
        raise InputError(
            f"The grid has {integer(count)} combinations: keep it to {integer(MAX_CELLS)}.", "grid"
        )
    if not checked:
        raise InputError("The grid is empty: give some values to try for a setting.", "grid")
    return [
        dict(zip(checked, values, strict=True)) for values in itertools.product(*checked.values())
    ]


@dataclass(frozen=True, eq=False)
class Score:
    value: float
    loss: float  # the distance from the metric's ideal
    loss_by_fold: Floats

    @classmethod
    def of(cls, scored: Scored, metric: str) -> "Score":
        ideal = METRICS[metric].ideal(scored.interval_width)
        value = scored.overall(metric)
        by_fold = scored.by(scored.points["cutoff"], metric)[1]
        if math.isnan(value):
            cause = (
                "the band is off"
                if METRICS[metric].needs_band
                else "the actuals are zero or constant"
            )
            message = (
                f"{METRICS[metric].label} cannot be computed, as {cause}: choose another metric."
            )
            raise InputError(message, "metric")
        return cls(value, abs(value - ideal), np.abs(by_fold - ideal))

    def clearly_beats(self, other: "Score", plan: Plan) -> bool:
        """A one-sided, paired t-test at 5% over the folds."""
        leads = other.loss_by_fold - self.loss_by_fold
        leads = leads[~np.isnan(leads)]
        folds = min(plan.independent_folds, len(leads))
        if folds < 2:
            return False
        return bool(
            leads.mean()
            > stdtrit(folds - 1, 0.95) * leads.std(ddof=1) / folds**0.5 + 1e-9 * self.loss
        )


def score_spec(history: History, spec: Spec, plan: Plan, metric: str) -> Score:
    no_band = {} if METRICS[metric].needs_band else {"uncertainty_samples": 0}
    spec = spec.model_copy(update=no_band)
    return Score.of(Scored(run_folds(history, spec, plan), plan, spec.interval_width), metric)


def ranked(cells: Sequence[Cell], scores: Mapping[int, Score]) -> list[tuple[Cell, Score]]:
    """The cells scored so far, best first."""
    return [(cells[i], scores[i]) for i in sorted(scores, key=lambda i: (scores[i].loss, i))]


def verdict(scores: Sequence[Score], plan: Plan) -> str:
    """`scores` are ranked."""
    if plan.independent_folds < 2:
        return "There are too few separate tests to tell the winner's lead from chance."
    tied = sum(not scores[0].clearly_beats(other, plan) for other in scores[1:])
    if not tied:
        return "The winner's lead is larger than the noise between tests."
    others = "the others" if tied == len(scores) - 1 else f"{tied} of the {len(scores) - 1} others"
    return f"The winner's lead over {others} is within the noise between tests."
