"""Backtests and tunings as lists of tasks, for the page's jobs and for the command line alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from ...model.data.history import History
from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.cutoffs import Plan, few_folds, make_plan
from ...model.evaluation.folds import run_folds
from ...model.evaluation.metrics import METRICS
from ...model.evaluation.tuning import Cell, Grid, cells_of, score_spec
from ...model.spec.spec import Spec
from ..projects.setup import Backtesting, Setup
from ..runtime.cache import key_of
from ..runtime.pool import Task
from ..runtime.work import Lane, Work, lane_for
from .business import horizon_of
from .datasets import Dataset, fit_seconds

ONLY_FOR_SAMPLING = {"mcmc_samples", "learn_changepoint_scale"}
TASK_SECONDS = 0.15  # short, so that progress shows and a newer job soon gets its turn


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


@dataclass(frozen=True, eq=False)
class BacktestRun(Work):
    """One spec on the folds of a plan."""

    dataset: Dataset
    spec: Spec
    plan: Plan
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
            self.spec.model_dump_json(exclude=ONLY_FOR_SAMPLING),
            folds,
        )

    @property
    def seconds(self) -> float:
        return len(self.plan.cutoffs) * fit_seconds(self.history, self.spec)

    @cached_property
    def tasks(self) -> list[Task]:
        history = self.dataset.history
        size = max(1, int(TASK_SECONDS / fit_seconds(history, self.spec)))
        parts = [self.plan.part(slice(n, n + size)) for n in range(0, len(self.plan.cutoffs), size)]
        return [partial(run_folds, history, self.spec, part) for part in parts]

    def scored(self, results: Mapping[int, pd.DataFrame]) -> Scored:
        points = pd.concat([results[number] for number in sorted(results)], ignore_index=True)
        return Scored(points, self.plan, self.spec.interval_width)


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


def backtest_of(dataset: Dataset, setup: Setup) -> BacktestRun:
    spec = setup.spec_in_effect
    ahead = horizon_of(setup, dataset) or dataset.default_horizon
    return BacktestRun(dataset, spec, plan_for(dataset.history, spec, setup.backtest, ahead))
