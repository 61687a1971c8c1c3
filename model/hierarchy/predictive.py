"""The predictive distribution of every series of a tree. A single series is a tree of one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Dates, Floats, Ints
from ..forecast.moves import Move
from ..forecast.predictive import Predictive
from .flow import Flow
from .tree import Tree


@dataclass(frozen=True, eq=False)
class TreePredictive:
    """Its means add up. Each series' whole distribution is made only when it is asked for."""

    tree: Tree
    ds: Dates
    mean: Floats  # a row for each node
    is_never_negative: bool
    of: Callable[[int], Predictive]  # one node
    band: Callable[[], Floats | None]  # of every node at once: the lower ends, and the upper

    @classmethod
    def of_one(cls, series: Predictive) -> "TreePredictive":
        def band() -> Floats | None:
            return None if series.band is None else series.band[:, None]

        # Its own limits say whether it may be negative.
        return cls(Tree.of_one(), series.ds, series.mean[None], False, lambda _: series, band)

    @property
    def leaves(self) -> Floats:
        return self.mean[self.tree.groups :]

    def moved_to(self, leaves: Floats, own: Mapping[int, Predictive]) -> "TreePredictive":
        """With other means for the leaves, which each distribution follows in proportion.

        The nodes in `own` have that distribution in place of their present one.
        """
        return self._following(self.tree, leaves, np.arange(len(self.tree)), own)

    def with_own(self, own: Mapping[int, Predictive]) -> "TreePredictive":
        """With each of these series set to its own forecast, the larger before the smaller.

        None is held there, so a group follows a part that has a forecast of its own.
        """
        if not own:
            return self
        flow = Flow(self.tree, self.leaves, self.is_never_negative)
        placed = {node: each.on(self.of(node)) for node, each in own.items()}
        for node in sorted(placed):
            flow.set(node, placed[node].mean)
        return self.moved_to(flow.leaves, placed)

    def grown_to(self, tree: Tree, leaves: Floats, sources: Ints) -> "TreePredictive":
        """On a tree with more leaves, each of whose nodes follows one of these."""
        return self._following(tree, leaves, sources, {})

    def _following(
        self, tree: Tree, leaves: Floats, sources: Ints, own: Mapping[int, Predictive]
    ) -> "TreePredictive":
        mean = tree.added_up(leaves)

        def of(node: int) -> Predictive:
            source = own.get(node) or self.of(int(sources[node]))
            return source.moved_to(mean[node])

        @cache
        def band() -> Floats | None:
            if (before := self.band()) is None:
                return None
            after = Move.between(self.mean[sources], mean).of(before[:, sources])
            for node in own:
                if (own_band := of(node).band) is not None:
                    after[:, node] = own_band
            return after

        return TreePredictive(tree, self.ds, mean, self.is_never_negative, of, band)
