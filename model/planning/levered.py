"""The one engine for levers: from a tree's statistical distribution to its final one.

Levers act in the order in which they were set, whichever series they are on. Each flows through
the tree before the next is pulled.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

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
from .adjustment import Adjustment
from .series_levers import Adjuster, SeriesLevers


@dataclass(frozen=True, eq=False)
class Levered:
    """A tree whose levers have been pulled."""

    statistical: TreePredictive
    series: Mapping[int, SeriesLevers]  # by node
    leaves: Floats  # their final means
    adjustments: Mapping[int, Adjustment]  # of the series that have levers
    faults: Mapping[int, InputError]  # why the levers of a series were left out

    @classmethod
    def of(cls, statistical: TreePredictive, series: Mapping[int, SeriesLevers]) -> "Levered":
        usable = {node: each for node, each in series.items() if each.levers}
        faults: dict[int, InputError] = {}
        while usable:
            try:
                leaves, adjustments = _pull_all(statistical, usable)
            except _FaultyLeversError as fault:
                faults[fault.node] = fault.error
                del usable[fault.node]
            else:
                return cls(statistical, series, leaves, adjustments, faults)
        return cls(statistical, series, statistical.leaves, {}, faults)

    @classmethod
    def alone(
        cls,
        model: Extrapolation,
        levers: Sequence[Lever],
        statistical: Predictive | None = None,
        name: str = "",
    ) -> "Levered":
        """A single series. `statistical` is its model's distribution, if that is at hand."""
        tree = TreePredictive.of_one(statistical or model.predictive, name)
        return cls.of(tree, {TOTAL: SeriesLevers.of(model, levers)})

    @cached_property
    def final(self) -> TreePredictive:
        statistical = self.statistical
        if not self.adjustments:
            return statistical
        own = {
            node: adjustment.on(statistical.ds).applied_to(statistical.of(node))
            for node, adjustment in self.adjustments.items()
        }
        return statistical.moved_to(self.leaves, own)

    def adjustment(self, node: int = TOTAL) -> Adjustment:
        """Raises the fault of its levers, if they have one."""
        if node in self.faults:
            raise self.faults[node]
        if node in self.adjustments:
            return self.adjustments[node]
        mean = self.leaves[self.statistical.tree.leaves_of(node)].sum(axis=0)
        return Adjustment.towards(self.statistical.of(node), mean)

    def with_levers(self, node: int, levers: Sequence[Lever]) -> "Levered":
        """As it would be with these levers on one series. One that is new or changed comes last."""
        own = self.series[node]
        if list(levers) == list(own.levers):
            return self
        latest = 1 + max((turn for each in self.series.values() for turn in each.turns), default=0)
        earlier = dict(zip(own.levers, own.turns, strict=True))
        turns = list(accumulate((earlier.get(lever, latest) for lever in levers), max))
        changed = replace(own, levers=levers, turns=turns)
        return Levered.of(self.statistical, {**self.series, node: changed})


class _FaultyLeversError(Exception):
    def __init__(self, node: int, error: InputError) -> None:
        self.node = node
        self.error = error


def _pull_all(
    statistical: TreePredictive, series: Mapping[int, SeriesLevers]
) -> tuple[Floats, dict[int, Adjustment]]:
    if not len(statistical.ds):
        nothing = Adjustment.towards(statistical.of(TOTAL), statistical.mean[TOTAL])
        effects = [np.zeros(0)] * len(series[TOTAL].levers)
        return statistical.leaves, {TOTAL: replace(nothing, effects=effects)}

    flow = Flow(statistical.tree, statistical.leaves, statistical.is_never_negative)
    adjusters: dict[int, Adjuster] = {}
    # What overflows is refused once its lever is pulled.
    with one_thread(), np.errstate(over="ignore", invalid="ignore"):
        try:
            for node, own in series.items():
                adjusters[node] = Adjuster(node, own, statistical)
            for _, node, _, index in sorted(key for a in adjusters.values() for key in a.turns()):
                adjusters[node].pull(index, flow)
        except InputError as error:
            raise _FaultyLeversError(node, error) from None
        return flow.leaves, {node: each.finished(flow) for node, each in adjusters.items()}
