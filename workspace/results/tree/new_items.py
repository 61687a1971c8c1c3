"""Items with no history, each forecast as a share of a series that has one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....model.arrays import Dates, Floats, Ints
from ....model.errors import InputError
from ....model.hierarchy.predictive import TreePredictive
from ....model.hierarchy.tree import Tree
from ....model.spec.fields import DateRange
from ....model.spec.parsing import parse
from ....model.wording import quoted
from ...projects.setup import NewItem, number_in


@dataclass(frozen=True, eq=False)
class NewItems:
    """A tree with the new items as its last leaves."""

    tree: Tree
    like: Ints  # for each leaf, the old one that it follows, or is
    factors: Floats  # for each new leaf and date
    problems: dict[int, str]  # by item

    @classmethod
    def of(cls, tree: Tree, ds: Dates, items: Sequence[NewItem]) -> "NewItems":
        ids, like, factors, problems = [tree.leaves], [np.arange(len(tree.leaves))], [], {}
        for index, item in enumerate(items):
            try:
                leaves, factor = _followed(item, tree, ds)
                ids.append(_new_ids(item, tree, leaves, pd.concat(ids)))
            except InputError as error:
                problems[index] = str(error)
                continue
            like.append(leaves)
            factors += [factor] * len(leaves)
        grown = Tree.of(pd.concat(ids), tree.levels) if factors else tree
        return cls(grown, np.concatenate(like), np.reshape(factors, (-1, len(ds))), problems)

    def added_to(self, old: TreePredictive) -> TreePredictive:
        if not len(self.factors):
            return old
        new = old.leaves[self.like[len(old.leaves) :]] * self.factors
        # Each node is an old one, or follows one.
        sources = old.tree.above[self.tree.level_of, self.like[self.tree.first_leaves]]
        return old.grown_to(self.tree, np.vstack([old.leaves, new]), sources)


def _followed(item: NewItem, tree: Tree, ds: Dates) -> tuple[Ints, Floats]:
    if not item.name or not item.like:
        raise InputError("Give it a name, and choose the series that it is like.")
    if item.like not in tree.nodes:
        raise InputError(f"The data has no series {quoted(item.like)}: choose another.")
    if (share := number_in(item.share, "The share")) is None or not 0 <= share <= 100:
        raise InputError("The share must be from 0 to 10,000%: write it like 60%.")
    start = parse(DateRange, {"start": item.start}).bounds[0]
    return tree.leaves_of(tree.nodes[item.like]), np.where(ds >= start, float(share), 0.0)


def _new_ids(item: NewItem, tree: Tree, leaves: Ints, taken: pd.DataFrame) -> pd.DataFrame:
    column = tree.telling(tree.levels[tree.level_of[tree.nodes[str(item.like)]]])[-1]
    ids = tree.leaves.iloc[leaves].assign(**{column: str(item.name)})
    names = [str(item.name)] if len(ids) == 1 else [f"{item.name} (like {n})" for n in ids.index]
    if pd.concat([taken, ids]).duplicated().any() or taken.index.isin(names).any():
        raise InputError(
            f"There is already a series {quoted(str(item.name))}: choose another name."
        )
    return ids.set_axis(names)
