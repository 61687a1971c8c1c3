"""The backtest of a whole tree, as work with a task for each fold."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ....model.arrays import evenly
from ....model.evaluation.backtesting import Scored
from ....model.evaluation.cutoffs import FEW_FOLDS, Plan
from ....model.evaluation.metrics import METRICS, ratio
from ....model.evaluation.tree_folds import ScoredTree, TreeModel
from ....model.spec.parsing import parse_spec
from ....model.spec.spec import Spec
from ...projects.setup import Setup
from ...runtime.cache import key_of
from ...runtime.pool import Task
from ...runtime.work import Results, Work
from ..backtests import plan_for
from ..datasets import fit_seconds
from .planned import Planned

# A large tree gets fewer folds, unless the user has chosen them.
MOST_FITS = 20_000
LEAST_FOLDS = 3
OVERHEAD_SECONDS = 0.004  # of each fit


@dataclass(frozen=True, eq=False)
class TreeBacktestRun(Work):
    """Each series keeps its spec in every fold, as it does in its own backtest."""

    planned: Planned
    setup: Setup
    doing = "Backtesting"

    @cached_property
    def plan(self) -> Plan:
        wanted = self.setup.backtest
        history = self.planned.family.whole.history
        plan = plan_for(history, parse_spec(self.setup.batch.spec), wanted, len(self.planned.ds))
        if wanted.period or wanted.initial or wanted.cutoffs:
            return plan
        most = int(np.clip(MOST_FITS // len(self.planned.tree), LEAST_FOLDS, FEW_FOLDS))
        return plan.part(-1 - evenly(len(plan.cutoffs), most)[::-1])

    @cached_property
    def key(self) -> str:
        own = sorted((node, spec.model_dump_json()) for node, spec in self._own_specs.items())
        folds = (self.plan.cutoffs.tobytes(), self.plan.ends.tobytes())
        base = self.planned.base
        return key_of("tree backtest", base.key, base.assembly.reporting.width, own, folds)

    @property
    def seconds(self) -> float:
        each = OVERHEAD_SECONDS + fit_seconds(self.planned.family.panel.longest.history, Spec())
        return len(self.plan.cutoffs) * len(self.planned.base.specs) * each

    @cached_property
    def tasks(self) -> list[Task]:
        base = self.planned.base
        family = base.family
        model = TreeModel(
            base.assembly,
            family.members,
            family.whole.history.calendar,
            len(family.recent),
            base.specs,
            self._own_specs,
        )
        folds = zip(self.plan.cutoffs, self.plan.ends, strict=True)
        return [partial(model.fold, cutoff, end) for cutoff, end in folds]

    def scored(self, results: Results) -> Scored:
        """Of the series on screen."""
        node = self.planned.family.tree.nodes[self.setup.series or ""]
        return self._scored_tree(results).of(node)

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
