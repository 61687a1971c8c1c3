"""The budget of the series on screen, and of any other in its tree."""

from contextlib import suppress
from dataclasses import dataclass

from ...files.cells.units import Unit
from ...model.errors import InputError
from ...model.planning.budget import Budget
from ...model.planning.totals import Measure, Timeline
from ..projects.setup import Budgeted, Budgeting, Setup
from .budgets import budget_of
from .readings import Readings
from .tree.budgets import typed_budgets
from .tree.planned import Planned


@dataclass(frozen=True, eq=False)
class SeriesBudgets:
    setup: Setup
    readings: Readings
    planned: Planned | None
    timeline: Timeline  # of the series on screen, before any lever
    measure: Measure
    unit: Unit

    def own(self) -> Budget | None:
        setup = self.setup
        if self.planned:
            typed = typed_budgets(self.planned, setup.series or "", self._before_typing)
            setup = setup.model_copy(update={"budgeted": typed})
        return budget_of(setup, self.readings, self.timeline, self.measure, self.unit)

    def of(self, series: str) -> Budget | None:
        """Returns another series' budget, or nothing if it has none or that has a fault."""
        planned = self.planned
        has_typed = planned and any(work.budgeted for work in planned.shelf.values())
        if planned is None or not (has_typed or self.setup.budget != Budgeting()):
            return None
        with suppress(InputError):
            typed = typed_budgets(planned, series, self._before_typing)
            return self._with(planned.setup_of(series), typed)
        return None

    def _before_typing(self, other: Setup) -> Budget | None:
        return self._with(other, [])

    def _with(self, other: Setup, typed: list[Budgeted]) -> Budget | None:
        assert self.planned is not None
        node = self.planned.tree.nodes[other.series or ""]
        statistical = self.planned.levered.statistical.of(node)
        history = self.readings.dataset(other).history
        timeline = Timeline(history, statistical, self.timeline.periods)
        bare = other.model_copy(update={"budgeted": typed})
        return budget_of(bare, self.readings, timeline, self.measure, self.unit)
