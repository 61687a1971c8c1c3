"""The one engine for levers: from a tree's statistical distribution to its final one.

Levers act in the order in which they were set, whichever series they are on. Each flows through
the tree before the next is pulled. Last of all, the plan's typed figures are met together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..forecast.extrapolation import Extrapolation
from ..forecast.predictive import Predictive
from ..hierarchy.flow import Flow
from ..hierarchy.predictive import TreePredictive
from ..hierarchy.tree import TOTAL
from ..spec.levers import Lever
from ..threads import one_thread
from . import plan_warnings
from .adjuster import Adjuster
from .adjustment import Adjustment, widened
from .doubts import Doubts
from .overrides import Unmet
from .series_levers import Naming, SeriesLevers, in_listed_order
from .statements import Conflicts, meet


@dataclass(frozen=True, eq=False)
class Levered:
    """A tree whose levers have been pulled."""

    statistical: TreePredictive
    series: Mapping[int, SeriesLevers]  # by node
    leaves: Floats  # their final means
    before_plan: Floats  # the same before any typed figure is met
    adjustments: Mapping[int, Adjustment]  # of the series that have levers
    faults: Mapping[int, InputError]  # why the levers of a series were left out

    @classmethod
    def of(cls, statistical: TreePredictive, series: Mapping[int, SeriesLevers]) -> "Levered":
        # A series with no lever of its own may still have limits for the others' figures to keep.
        usable = {node: each for node, each in series.items() if each.levers or each.has_own_limits}
        faults: dict[int, InputError] = {}
        while any(each.levers for each in usable.values()):
            try:
                pulled = _pull_all(statistical, usable)
            except _FaultyLeversError as fault:
                faults[fault.node] = fault.error
                del usable[fault.node]
            else:
                return cls(statistical, series, *pulled, faults)
        return cls(statistical, series, statistical.leaves, statistical.leaves, {}, faults)

    @classmethod
    def alone(
        cls,
        model: Extrapolation,
        levers: Sequence[Lever],
        statistical: Predictive | None = None,
        naming: Naming | None = None,
    ) -> "Levered":
        """A single series. `statistical` is its model's distribution, if that is at hand."""
        tree = TreePredictive.of_one(statistical or model.predictive)
        return cls.of(tree, {TOTAL: SeriesLevers.of(model, levers, naming)})

    @cached_property
    def final(self) -> TreePredictive:
        statistical = self.statistical
        if not self.adjustments:
            return statistical
        moved = statistical.moved_to(self.leaves, {})

        @cache
        def band() -> Floats | None:
            if (ends := moved.band()) is None:
                return None
            if self._doubts.unsure:
                ends = widened(ends, moved.mean, self._doubts.reaches())
                ends = ends.clip(0) if statistical.is_never_negative else ends
            for node in self.adjustments:
                if (own := self.final_of(node).band) is not None:
                    ends[:, node] = own
            return ends

        return replace(moved, of=self.final_of, band=band)

    def final_of(self, node: int = TOTAL) -> Predictive:
        return self._adjustment(node).on(self.statistical.ds).applied_to(self.statistical.of(node))

    def adjustment(self, node: int = TOTAL) -> Adjustment:
        """Raises the fault of its levers, if they have one."""
        if node in self.faults:
            raise self.faults[node]
        return self._adjustment(node)

    @property
    def conflicts(self) -> dict[tuple[int, Lever], str]:
        """What is said of each figure that cannot be met, by its node and its lever."""
        return {
            (node, self.series[node].levers[index]): warning
            for node, adjustment in self.adjustments.items()
            for index, warning in adjustment.warnings.items()
            if isinstance(warning, Unmet)
        }

    def with_levers(self, node: int, levers: Sequence[Lever]) -> "Levered":
        """As it would be with these levers on one series. One that is new or changed comes last."""
        own = self.series[node]
        if list(levers) == list(own.levers):
            return self
        latest = 1 + max((turn for each in self.series.values() for turn in each.turns), default=0)
        earlier = dict(zip(own.levers, own.turns, strict=True))
        turns = [earlier.get(lever, latest) for lever in levers]
        turns = in_listed_order(turns, [bool(lever.typed) for lever in levers])
        changed = replace(own, levers=levers, turns=turns)
        return Levered.of(self.statistical, {**self.series, node: changed})

    def _adjustment(self, node: int) -> Adjustment:
        ds = self.statistical.ds
        found = self.adjustments.get(node)
        if found is None:
            leaves = self.statistical.tree.leaves_of(node)
            found = Adjustment.towards(self.statistical.of(node), self.leaves[leaves].sum(axis=0))
            found = replace(found, before_plan=self.before_plan[leaves].sum(axis=0))
        if (doubt := self._doubts.of(node)) is None:
            return found
        return replace(found, doubt=doubt.on(found.ds, ds))

    @cached_property
    def _doubts(self) -> Doubts:
        ds = self.statistical.ds
        unsure = {n: each.on(ds) for n, each in self.adjustments.items() if each.widens_band}
        return Doubts(self.statistical, self.leaves, unsure)


class _FaultyLeversError(Exception):
    def __init__(self, node: int, error: InputError) -> None:
        self.node = node
        self.error = error


def _pull_all(
    statistical: TreePredictive, series: Mapping[int, SeriesLevers]
) -> tuple[Floats, Floats, dict[int, Adjustment]]:
    if not len(statistical.ds):
        nothing = Adjustment.towards(statistical.of(TOTAL), statistical.mean[TOTAL])
        effects = [np.zeros(0)] * len(series[TOTAL].levers)
        return statistical.leaves, statistical.leaves, {TOTAL: replace(nothing, effects=effects)}

    flow = Flow(statistical.tree, statistical.leaves, statistical.is_never_negative)
    adjusters: dict[int, Adjuster] = {}
    # What overflows is refused once its lever is pulled.
    with one_thread(), np.errstate(over="ignore", invalid="ignore"):
        try:
            for node, own in series.items():
                adjusters[node] = Adjuster(node, own, statistical)
            for turn in sorted(turn for each in adjusters.values() for turn in each.turns()):
                node = turn.node
                adjusters[node].pull(turn, flow)
        except InputError as error:
            raise _FaultyLeversError(node, error) from None
        before_plan = flow.leaves
        _meet_typed_figures(statistical, flow, adjusters)
        return (
            flow.leaves,
            before_plan,
            {node: each.finished(flow) for node, each in adjusters.items()},
        )


def _meet_typed_figures(
    statistical: TreePredictive, flow: Flow, adjusters: Mapping[int, Adjuster]
) -> None:
    series = {node: each.series for node, each in adjusters.items()}
    unmet: Conflicts = {}
    for adjuster in adjusters.values():
        for driver in adjuster.typed_drivers:
            unmet |= driver.unmet
        for index, lever in enumerate(adjuster.series.levers):
            if adjuster.series.naming.sets_aside(lever):
                adjuster.warnings[index] = plan_warnings.set_aside(lever, adjuster.series)

    if any(lever.typed for each in series.values() for lever in each.levers):
        stated = {node: each.stated(flow) for node, each in adjusters.items()}
        # A lock keeps its period as it was, whatever was typed there to get it so.
        in_force = {node: each.without(each.under_locks) for node, each in stated.items()}
        typed = [s for each in in_force.values() for s in each.statements if s.lever.typed]
        if typed:
            meeting = partial(
                meet, statistical.tree, statistical.ds, flow.leaves, flow.is_never_negative
            )
            met = unlocked = meeting(in_force)
            if any(each.locks for each in stated.values()):
                unlocked = meeting({n: each.without(each.locks) for n, each in stated.items()})
            flow.leaves = met.leaves
            unmet |= met.unmet
            for node, adjuster in adjusters.items():
                adjuster.follow_statements(stated[node], met, unlocked)
        for each in typed:
            if warning := plan_warnings.strain(each, in_force[each.node], series[each.node]):
                adjusters[each.node].warnings[each.index] = warning

    for statement, (nearest, blocking) in unmet.items():
        warning = plan_warnings.conflict(statement, nearest, blocking, series)
        adjusters[statement.node].warnings[statement.index] = warning
