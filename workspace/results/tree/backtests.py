"""The backtest of a whole tree, as work with a task for each fold."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....model.auto.rechoosing import Rechoice, rechoose, with_autos_ranges_scored
from ....model.auto.said import Settings, statements_in
from ....model.errors import InputError
from ....model.evaluation.backtesting import Scored
from ....model.evaluation.cutoffs import Plan
from ....model.evaluation.metrics import METRICS, ratio
from ....model.evaluation.tree_folds import Rechosen, ScoredTree, TreeModel
from ....model.spec.parsing import parse_spec
from ....model.spec.spec import Spec
from ...projects.setup import Setup
from ...projects.shelf import settings_of
from ...runtime.cache import key_of
from ...runtime.pool import Task
from ...runtime.work import Results, Work
from ..backtests import AUTO_FITS, folds_for_many, plan_for, with_autos_part
from ..datasets import fit_seconds
from .planned import Planned

OVERHEAD_SECONDS = 0.004  # of each fit


@dataclass(frozen=True, eq=False)
class TreeRechoosing(Work):
    """Auto at each cutoff, for every series under the settings that they share."""

    run: "TreeBacktestRun"
    doing = "Testing Auto on the past"

    @cached_property
    def key(self) -> str:
        run = self.run
        said = sorted((node, repr(statements_in(each))) for node, each in run.own_said.items())
        return key_of("tree rechoose", run.planned.base.key, said, run.plan.cutoffs.tobytes())

    @property
    def seconds(self) -> float:
        return AUTO_FITS * self.run.seconds

    @cached_property
    def tasks(self) -> list[Task]:
        run = self.run
        batch = run.setup.batch
        given = (run.model, batch.spec if batch.auto else None, run.own_said)
        is_percent = run.planned.family.panel.reading.is_percent
        return [partial(_rechoose_all, *given, cutoff, is_percent) for cutoff in run.plan.cutoffs]


class _Choices(NamedTuple):
    shared: dict[int, Rechoice]
    own: dict[int, Rechoice]


def _rechoose_all(
    model: TreeModel,
    shared: Settings | None,
    own: dict[int, Settings],
    cutoff: np.datetime64,
    is_percent: bool,
) -> _Choices:
    """A series with too little history for Auto has too little for a model, and is left out."""
    choices = _Choices({}, {})
    if shared is not None:
        for node, whole, then in model.histories(cutoff):
            with suppress(InputError):
                choices.shared[node] = rechoose(whole, shared, cutoff, is_percent, then)
    for node, said in own.items():
        with suppress(InputError):
            choices.own[node] = rechoose(model.whole_history(node), said, cutoff, is_percent)
    return choices


@dataclass(frozen=True, eq=False)
class TreeBacktestRun(Work):
    """Like a `BacktestRun`, it is provisional for as long as it has a `rechoosing`."""

    planned: Planned
    setup: Setup
    choices: tuple[_Choices, ...] = ()  # for each fold
    doing = "Backtesting"

    @cached_property
    def plan(self) -> Plan:
        wanted = self.setup.backtest
        batch = self.setup.batch
        history = self.planned.family.whole.history
        plan = plan_for(history, parse_spec(batch.spec), wanted, len(self.planned.ds))
        return folds_for_many(plan, wanted, len(self.planned.tree), batch.auto)

    @cached_property
    def rechoosing(self) -> TreeRechoosing | None:
        has_auto = self.setup.batch.auto or self.own_said
        return TreeRechoosing(self) if has_auto and not self.choices else None

    def with_choices(self, results: Results) -> "TreeBacktestRun":
        return replace(self, choices=tuple(results[number] for number in sorted(results)))

    @cached_property
    def key(self) -> str:
        own = sorted((node, spec.model_dump_json()) for node, spec in self._own_specs.items())
        folds = (self.plan.cutoffs.tobytes(), self.plan.ends.tobytes())
        base = self.planned.base
        said = repr(sorted(self.own_said.items())) if self.choices else None
        return key_of("tree backtest", base.key, base.assembly.reporting.width, own, folds, said)

    @property
    def seconds(self) -> float:
        each = OVERHEAD_SECONDS + fit_seconds(self.planned.family.panel.longest.history, Spec())
        return len(self.plan.cutoffs) * len(self.planned.base.specs) * each

    @cached_property
    def model(self) -> TreeModel:
        base = self.planned.base
        family = base.family
        specs = dict(base.specs)
        own_specs = self._own_specs
        if self.choices:
            for node, text in specs.items():
                spec = with_autos_ranges_scored(
                    Spec.model_validate_json(text), self.setup.batch.spec
                )
                specs[node] = spec.model_dump_json(exclude_defaults=True)
            for node, said in self.own_said.items():
                own_specs[node] = with_autos_ranges_scored(own_specs[node], said)
        calendar = family.whole.history.calendar
        parts = (base.assembly, family.members, calendar, len(family.recent))
        return TreeModel(*parts, specs, own_specs)

    @cached_property
    def tasks(self) -> list[Task]:
        folds = enumerate(zip(self.plan.cutoffs, self.plan.ends, strict=True))
        return [partial(self.model.fold, *ends, self._rechosen(number)) for number, ends in folds]

    def _rechosen(self, fold: int) -> Rechosen | None:
        if not self.choices:
            return None
        shared, own = self.choices[fold]
        return Rechosen(
            {node: each.spec(self.setup.batch.spec) for node, each in shared.items()},
            {node: each.spec(self.own_said[node]) for node, each in own.items()},
        )

    @cached_property
    def own_said(self) -> dict[int, Settings]:
        """What was said of each series that has its own settings, and leaves the rest to Auto."""
        nodes = self.planned.family.tree.nodes
        own = {name: settings_of(self.setup, self.planned.shelf[name]) for name in self.planned.own}
        return {nodes[name]: each["spec"] for name, each in own.items() if each["auto"]}

    def scored(self, results: Results) -> Scored:
        """Of the series on screen."""
        node = self.planned.family.tree.nodes[self.setup.series or ""]
        scored = self._scored_tree(results).of(node)
        return with_autos_part(scored, bool(self.rechoosing), bool(self.choices))

    def scores(self, results: Results) -> pd.DataFrame:
        """Of every series, by its name."""
        scored = self._scored_tree(results)
        errors = scored.errors()
        miss = METRICS["mae"].by_row(errors)
        columns = {
            "error": METRICS[self.setup.backtest.metric].by_row(errors),
            "skill": 1 - ratio(miss, METRICS["mae"].by_row(scored.errors("naive"))),
            "coverage": METRICS["coverage"].by_row(errors),
            "miss": miss,
        }
        return pd.DataFrame(columns, self.planned.family.tree.names)

    def _scored_tree(self, results: Results) -> ScoredTree:
        folds = [results[number] for number in sorted(results)]
        return ScoredTree(folds, self.plan, self.planned.base.assembly.reporting.width)

    @property
    def _own_specs(self) -> dict[int, Spec]:
        nodes = self.planned.family.tree.nodes
        return {nodes[name]: forecast.spec for name, forecast in self.planned.own.items()}
