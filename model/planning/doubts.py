"""What an unsure lever on one series leaves open of the series that hold it, or that it holds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..hierarchy.predictive import TreePredictive
from .adjustment import Adjustment, Doubt


@dataclass(frozen=True, eq=False)
class Doubts:
    """A lever's error goes down to its leaves in proportion, and up by sums, as the lever does."""

    statistical: TreePredictive
    leaves: Floats  # their final means
    unsure: Mapping[int, Adjustment]  # by node, on the tree's dates

    def of(self, node: int) -> Doubt | None:
        """From the levers of the other series."""
        own = self.statistical.tree.leaves_of(node)
        shares = {
            other: self._shares(other)[own].sum(axis=0) for other in self.unsure if other != node
        }
        shares = {other: share for other, share in shares.items() if share.any()}
        if not shares:
            return None

        def reach() -> Floats:
            squares = [(share * self._reach(other)) ** 2 for other, share in shares.items()]
            return np.asarray(np.sqrt(np.sum(squares, axis=0)))

        def errors(draws: int) -> Floats:
            each = (
                share * self.unsure[other].errors(self.statistical.mean[other], draws)
                for other, share in shares.items()
            )
            return np.asarray(sum(each))

        return Doubt(reach, errors)

    def reaches(self) -> Floats:
        """The reach that `of` gives a node with no levers, for every node at once."""
        tree = self.statistical.tree
        squares = np.zeros(self.statistical.mean.shape)
        for node in self.unsure:
            squares += (tree.added_up(self._shares(node)) * self._reach(node)) ** 2
        return np.sqrt(squares)

    def _reach(self, node: int) -> Floats:
        return self.unsure[node].own_reach(self.statistical.of(node))

    def _shares(self, node: int) -> Floats:
        """The share that each leaf of the tree has in this series, on each date."""
        sizes = np.zeros(self.leaves.shape)
        own = self.statistical.tree.leaves_of(node)
        sizes[own] = np.abs(self.leaves[own])
        return np.asarray(sizes / (sizes.sum(axis=0) + 1e-300))
