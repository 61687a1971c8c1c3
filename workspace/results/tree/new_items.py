"""Items with no history, each forecast as a share of a series that has one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....model.arrays import Dates, Floats, Ints, on_dates
from ....model.errors import InputError
from ....model.hierarchy.predictive import TreePredictive
from ....model.hierarchy.tree import Tree
from ....model.spec.fields import DateRange
from ....model.spec.parsing import parse
from ....model.wording import listed, quoted
from ...projects.setup import NewItem, number_in
from ..datasets import Dataset
from .family import Family

NO_HISTORY = (
    "This is a new item, which has no history and so no model: it is forecast as a share of the "
    "series that it is like. The model's settings and levers do nothing here, but overrides do."
)


@dataclass(frozen=True, eq=False)
class NewItems:
    """A tree with the new items as its last leaves."""

    family: Family
    tree: Tree
    like: Ints  # for each leaf, the old one that it follows, or is
    shares: list[tuple[float, np.datetime64]]  # for each new leaf, its share and when that begins
    problems: dict[int, str]  # by item: why it is left out, or some of it is
    notes: list[str]  # those of the problems that newer data may have brought

    @classmethod
    def of(cls, family: Family, items: Sequence[NewItem]) -> "NewItems":
        tree = family.tree
        ids = [tree.leaves]
        like = [np.arange(len(tree.leaves))]
        shares = []
        problems = {}
        notes = []
        for index, item in enumerate(items):
            try:
                leaves, share = _followed(item, tree)
            except InputError as error:
                problems[index] = str(error)
                continue
            wanted = _new_ids(item, family, leaves)
            taken = pd.concat(ids)
            is_repeat = pd.concat([taken, wanted]).duplicated().to_numpy()[len(taken) :]
            exists = is_repeat | wanted.index.isin(taken.index)
            if exists.any():
                problems[index] = _giving_way(item, list(wanted.index[exists]), bool(exists.all()))
                notes.append(problems[index])
            ids.append(wanted[~exists])
            like.append(leaves[~exists])
            shares += [share] * int((~exists).sum())
        grown = Tree.of(pd.concat(ids), tree.levels) if shares else tree
        return cls(family, grown, np.concatenate(like), shares, problems, notes)

    def is_new(self, name: str) -> bool:
        """Whether this is a new item, or a group of nothing else."""
        return name in self.tree.nodes and name not in self.family.tree.nodes

    def dataset(self, name: str) -> Dataset:
        """Returns the history of a new item: 0 on each date that the whole file has."""
        reading = self.family.panel.reading
        own = replace(
            reading,
            frame=pd.DataFrame({"ds": self.family.whole.history.by_date[0], "y": 0.0}),
            value_name=f"{reading.value_name}, {name}".removeprefix("Value, "),
            summary=(("Series", f"{name}, a new item"), *reading.summary),
            notes=(),
        )
        return Dataset(own, like=self.family.panel.longest, is_new_item=True)

    def added_to(self, old: TreePredictive) -> TreePredictive:
        if not self.shares:
            return old
        factors = [np.where(old.ds >= start, share, 0.0) for share, start in self.shares]
        new = old.leaves[self.like[len(old.leaves) :]] * factors
        # Each node is an old one, or follows one.
        sources = old.tree.above[self.tree.level_of, self.like[self.tree.first_leaves]]
        return old.grown_to(self.tree, np.vstack([old.leaves, new]), sources)

    def part_of(self, name: str, statistical: TreePredictive, ds: Dates) -> Floats | None:
        """Returns what new items add to a series on these dates, if it has any."""
        if name not in self.tree.nodes:
            return None
        leaves = self.tree.leaves_of(self.tree.nodes[name])
        new = leaves[leaves >= len(self.family.tree.leaves)]
        if not len(new):
            return None
        return on_dates(ds, statistical.ds, statistical.leaves[new].sum(axis=0), 0.0)


def _followed(item: NewItem, tree: Tree) -> tuple[Ints, tuple[float, np.datetime64]]:
    if not item.name or not item.like:
        raise InputError("Give it a name, and choose the series that it is like.")
    if item.like not in tree.nodes:
        raise InputError(f"The data has no series {quoted(item.like)}: choose another.")
    if (share := number_in(item.share, "The share")) is None or not 0 <= share <= 100:
        raise InputError("The share must be from 0 to 10,000%: write it like 60%.")
    start = parse(DateRange, {"start": item.start}).bounds[0]
    return tree.leaves_of(tree.nodes[item.like]), (float(share), start)


def _new_ids(item: NewItem, family: Family, leaves: Ints) -> pd.DataFrame:
    """Each has the name that the data will give it, so that its work is kept once it sells."""
    tree = family.tree
    panel = family.panel
    column = tree.telling(tree.levels[tree.level_of[tree.nodes[str(item.like)]]])[-1]
    ids = tree.leaves.iloc[leaves].assign(**{column: str(item.name)})
    if column in panel.split_by:
        names = [panel.name_of(labels) for labels in ids[panel.split_by].to_numpy()]
    elif len(ids) == 1:
        names = [str(item.name)]
    else:
        names = [f"{item.name} (like {name})" for name in ids.index]
    return ids.set_axis(names)


def _giving_way(item: NewItem, existing: list[str], is_all: bool) -> str:
    name = quoted(str(item.name))
    if is_all:
        return f"There is already a series {name}: choose another name, or remove the new item."
    return (
        f"The new item {name} gives way where there is such a series already: "
        f"{listed(map(quoted, existing), 3)}. Elsewhere it stays."
    )
