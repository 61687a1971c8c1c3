"""The groups that id columns make of a file's series, nested or crossed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Floats, Ints

Level = frozenset[str]  # the id columns that are the same throughout each of its nodes
TOTAL = 0  # the first node


@dataclass(frozen=True, eq=False)
class Tree:
    """Its nodes are the total, the groups level by level, and last the leaves."""

    leaves: pd.DataFrame  # their ids, by name
    levels: list[Level]
    above: Ints  # for each level, the node that each leaf is in

    @classmethod
    def of(cls, leaves: pd.DataFrame, levels: list[Level] | None = None) -> "Tree":
        levels = levels or _levels(leaves)
        above = []
        first = 0
        for level in levels:
            above.append(first + _groups(leaves, sorted(level)))
            first = int(above[-1].max()) + 1
        return cls(leaves, levels, np.array(above))

    @staticmethod
    @cache
    def of_one() -> "Tree":
        """A single series, which is both the total and the only leaf."""
        return Tree(pd.DataFrame(index=[""]), [frozenset()], np.array([[TOTAL]]))

    def __len__(self) -> int:
        return int(self.above[-1, -1]) + 1

    @property
    def groups(self) -> int:
        """How many nodes come before the leaves."""
        return len(self) - len(self.leaves)

    @cached_property
    def sums(self) -> sparse.csr_array:
        """A row for each node, with a 1 for each of its leaves."""
        leaves = np.tile(np.arange(len(self.leaves)), len(self.levels))
        return sparse.csr_array((np.ones(len(leaves)), (self.above.ravel(), leaves)))

    def added_up(self, of_leaves: Floats) -> Floats:
        return np.asarray(self.sums @ of_leaves)

    def leaves_of(self, node: int) -> Ints:
        return np.asarray(self.sums.indices[self.sums.indptr[node] : self.sums.indptr[node + 1]])

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.sums.indptr)

    @cached_property
    def level_of(self) -> Ints:
        return np.searchsorted(self.above[:, 0], np.arange(len(self)), side="right") - 1

    @cached_property
    def first_leaves(self) -> Ints:
        return np.asarray(self.sums.indices[self.sums.indptr[:-1]])

    @cached_property
    def same_as(self) -> Ints:
        """The last node with the same leaves: a state that has one region is that region."""
        last = np.arange(len(self))
        for above in self.above:
            other = above[self.first_leaves]
            ends = np.add.reduceat(
                above[self.sums.indices] != other.repeat(self.sizes), self.sums.indptr[:-1]
            )
            last = np.where((ends == 0) & (self.sizes[other] == self.sizes), other, last)
        return last

    @cached_property
    def ids(self) -> pd.DataFrame:
        """Of each node. An empty cell means all."""
        ids = self.leaves.iloc[self.first_leaves].reset_index(drop=True)
        for column in ids:
            ids[column] = ids[column].where(
                np.array([column in n for n in self.levels])[self.level_of], ""
            )
        return ids

    @cached_property
    def names(self) -> list[str]:
        """The total's is empty, and a group's is like "Region: North, Product: Tea"."""
        telling = [self.telling(level) for level in self.levels]
        rows = self.ids[: self.groups].to_dict("records")
        names = [
            ", ".join(f"{column}: {row[column]}" for column in telling[level])
            for row, level in zip(rows, self.level_of, strict=False)
        ]
        taken = set(self.leaves.index)
        return [*(f"{name} (all)" if name in taken else name for name in names), *self.leaves.index]

    @cached_property
    def nodes(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    def telling(self, level: Level) -> list[str]:
        """Its columns, without those that the others imply."""
        kept = [column for column in self.leaves if column in level]
        for column in sorted(kept, key=lambda name: self.leaves[name].nunique()):
            rest = [other for other in kept if other != column]
            if min((n for n in self.levels if n >= set(rest)), key=len) == level:
                kept = rest
        return list(map(str, kept))

    def path(self, first: str | None = None) -> list[int]:
        """Levels that each split the one before, from the total to the leaves."""
        order = sorted(self.leaves, key=lambda name: (name != first, self.leaves[name].nunique()))
        wanted = [set(order[:count]) for count in range(len(order) + 1)]
        found = (next(n for n, level in enumerate(self.levels) if level >= w) for w in wanted)
        return list(dict.fromkeys(found))

    def children(self, node: int, path: Sequence[int]) -> Ints:
        """At the first level along the path that splits it."""
        own = self.levels[self.level_of[node]]
        leaves = self.leaves_of(node)
        for step in path:
            level = next(n for n, each in enumerate(self.levels) if each >= own | self.levels[step])
            if len(found := np.unique(self.above[level, leaves])) > 1:
                return found
        return leaves[:0]


def _groups(leaves: pd.DataFrame, columns: Sequence[str]) -> Ints:
    if not columns:
        return np.zeros(len(leaves), np.int64)
    return np.asarray(leaves.groupby(list(columns), sort=False).ngroup(), np.int64)


def _levels(leaves: pd.DataFrame) -> list[Level]:
    """Each set of columns, with those that it implies, as a store does its region."""
    columns = list(map(str, leaves))
    counts = {
        frozenset(chosen): int(_groups(leaves, chosen).max()) + 1
        for size in range(len(columns) + 1)
        for chosen in combinations(columns, size)
    }
    closed = {
        frozenset(name for name in columns if counts[chosen | {name}] == count)
        if chosen
        else chosen
        for chosen, count in counts.items()
    }
    return sorted(closed, key=lambda level: (counts[level], len(level), sorted(level)))
