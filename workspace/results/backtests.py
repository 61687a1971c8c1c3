"""Backtests and tunings as lists of tasks, for the page's jobs and for the command line alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ...model.arrays import Dates
from ...model.auto.rechoosing import rechoose, with_autos_ranges_scored
from ...model.auto.said import Settings, statements_in
from ...model.data.history import History
from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.cutoffs import FEW_FOLDS, Plan, few_folds, make_plan
from ...model.evaluation.folds import run_folds
from ...model.evaluation.metrics import METRICS
from ...model.evaluation.tuning import Cell, Grid, cells_of, score_spec
from ...model.spec.parsing import parse_spec
from ...model.spec.spec import Spec
from ..projects.setup import Backtesting, Setup
from ..runtime.cache import key_of
from ..runtime.pool import Task
from ..runtime.work import Lane, Results, Work, lane_for
from .business import horizon_of
from .datasets import Dataset, fit_seconds

ONLY_FOR_SAMPLING = {"mcmc_samples", "learn_changepoint_scale"}
TASK_SECONDS = 0.15  # short, so that progress shows and a newer job soon gets its turn
AUTO_FITS = 20  # Auto takes about as long as so many fits.
# The backtest of many series makes about this many fits, or choices of Auto's, in all.
MOST_FITS = 20_000
MOST_CHOICES = 300
LEAST_FOLDS = 3


def plan_for(history: History, spec: Spec, wanted: Backtesting, horizon: int) -> Plan:
    """Unless told otherwise: a few folds, as far ahead as the forecast or as the data allows."""
    if wanted.metric not in METRICS:
        raise InputError(f"“{wanted.metric}” is no metric: use {', '.join(METRICS)}.", "metric")
    ahead = wanted.horizon or min(horizon, max(1, int(history.observed.sum()) // 4))
    if wanted.period or wanted.initial or wanted.cutoffs:
        return make_plan(
            history, spec, ahead, wanted.period, wanted.initial, wanted.cutoffs or None
        )
    return few_folds(history, spec, ahead)


def folds_for_many(plan: Plan, wanted: Backtesting, series: int, rechooses: bool) -> Plan:
    """Many series get fewer folds, unless the user has chosen them."""
    if wanted.period or wanted.initial or wanted.cutoffs:
        return plan
    in_all = MOST_CHOICES if rechooses else MOST_FITS
    return plan.at_most(int(np.clip(in_all // series, LEAST_FOLDS, FEW_FOLDS)))


@dataclass(frozen=True, eq=False)
class Rechoosing(Work):
    """Auto at each cutoff. Only the statements count in its key, so a slider never repeats it."""

    evidence: Dataset
    said: Settings
    cutoffs: Dates
    doing = "Testing Auto on the past"

    @property
    def lane(self) -> Lane:
        is_large = lane_for(fit_seconds(self.evidence.history, Spec(carry_errors=True))) == "large"
        return "large" if is_large else "long"

    @cached_property
    def key(self) -> str:
        statements = parse_spec(statements_in(self.said)).model_dump_json(exclude_unset=True)
        data = (self.evidence.fingerprint, self.evidence.reading.is_percent)
        return key_of("rechoose", *data, statements, self.cutoffs.tobytes())

    @property
    def seconds(self) -> float:
        return len(self.cutoffs) * AUTO_FITS * fit_seconds(self.evidence.history, Spec())

    @cached_property
    def tasks(self) -> list[Task]:
        history = self.evidence.history
        is_percent = self.evidence.reading.is_percent
        return [partial(rechoose, history, self.said, each, is_percent) for each in self.cutoffs]


@dataclass(frozen=True, eq=False)
class BacktestRun(Work):
    """One spec on the folds of a plan.

    If it has a `rechoosing`, it is the provisional run, and `with_choices` gives the honest one.
    """

    dataset: Dataset
    spec: Spec
    plan: Plan
    rechoosing: Rechoosing | None = None
    rechosen: tuple[Spec, ...] = ()  # one for each fold
    doing = "Backtesting"

    @property
    def lane(self) -> Lane:
        return lane_for(fit_seconds(self.history, self.spec))

    @property
    def history(self) -> History:
        return self.dataset.history

    @cached_property
    def key(self) -> str:
        folds = (self.plan.cutoffs.tobytes(), self.plan.ends.tobytes())
        return key_of(
            "backtest",
            self.dataset.fingerprint,
            [
                each.model_dump_json(exclude=ONLY_FOR_SAMPLING)
                for each in (self.spec, *self.rechosen)
            ],
            folds,
        )

    @property
    def seconds(self) -> float:
        return len(self.plan.cutoffs) * fit_seconds(self.history, self.spec)

    @cached_property
    def tasks(self) -> list[Task]:
        history = self.dataset.history
        size = max(1, int(TASK_SECONDS / fit_seconds(history, self.spec)))
        parts = [slice(n, n + size) for n in range(0, len(self.plan.cutoffs), size)]
        return [
            partial(run_folds, history, self.spec, self.plan.part(each), self.rechosen[each])
            for each in parts
        ]

    def with_choices(self, results: Results) -> "BacktestRun":
        """`results` are those of its `rechoosing`."""
        assert self.rechoosing is not None
        said = self.rechoosing.said
        specs = tuple(results[number].spec(said) for number in sorted(results))
        scoring = with_autos_ranges_scored(self.spec, said)
        return replace(self, spec=scoring, rechoosing=None, rechosen=specs)

    def scored(self, results: Results) -> Scored:
        points = pd.concat([results[number] for number in sorted(results)], ignore_index=True)
        scored = Scored(points, self.plan, self.spec.interval_width)
        return with_autos_part(scored, bool(self.rechoosing), bool(self.rechosen))

    @property
    def of_prophet(self) -> "BacktestRun | None":
        """The run of Prophet's defaults on the same folds, unless that is what this is."""
        band = {"uncertainty_samples", "interval_width"}
        if self.spec.model_dump(exclude=band) == Spec().model_dump(exclude=band):
            return None
        return BacktestRun(self.dataset, Spec(uncertainty_samples=0), self.plan)


def with_autos_part(scored: Scored, is_to_rechoose: bool, has_rechosen: bool) -> Scored:
    if is_to_rechoose:
        return replace(scored, auto="in hindsight")
    return replace(scored, auto="in each fold") if has_rechosen else scored


@dataclass(frozen=True, eq=False)
class Tuning(Work):
    """A backtest again for each cell of a grid."""

    backtest: BacktestRun
    metric: str
    grid: Grid
    spec_for: Callable[[Cell], Spec]  # the spec that a cell's values would give
    doing = "Tuning"

    @cached_property
    def cells(self) -> list[Cell]:
        return cells_of(self.grid)

    @cached_property
    def key(self) -> str:
        """Without the spec's own values of the tuned settings, so that applying a row keeps it."""
        first = replace(self.backtest, spec=self.spec_for(self.cells[0]))
        return key_of("tune", first.key, self.cells, self.metric)

    @property
    def seconds(self) -> float:
        return len(self.cells) * self.backtest.seconds

    @cached_property
    def tasks(self) -> list[Task]:
        history = self.backtest.history
        plan = self.backtest.plan
        specs = map(self.spec_for, self.cells)
        return [partial(score_spec, history, spec, plan, self.metric) for spec in specs]


def backtest_of(
    dataset: Dataset, evidence: Dataset, setup: Setup, plan: Plan | None = None
) -> BacktestRun:
    """`evidence` is the part of the dataset that Auto may see."""
    spec = setup.spec_in_effect
    ahead = horizon_of(setup, dataset) or dataset.default_horizon
    plan = plan or plan_for(dataset.history, spec, setup.backtest, ahead)
    rechoosing = Rechoosing(evidence, setup.spec, plan.cutoffs) if setup.auto else None
    return BacktestRun(dataset, spec, plan, rechoosing)
