"""A panel's series, and the groups that its id columns and its totals make of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ....files.report import TotalRow
from ....model.arrays import Dates, date_text
from ....model.errors import InputError
from ....model.hierarchy.members import Members
from ....model.hierarchy.tree import TOTAL, Tree
from ....model.numbers import ENGLISH, integer, number, written_for
from ....model.wording import quoted
from ..datasets import Dataset
from ..panel import BLANK, Panel, label_text

MOST_IDS = 5
RECENT_ROWS, RECENT_CELLS = (30, 300), 3_000_000  # how much of the past weighs the series
LARGEST_GAP = 0.01  # between the file's total and the sum of its parts


@dataclass(frozen=True, eq=False)
class Family:
    panel: Panel
    whole: Dataset  # the file, read as one series
    finds_groups: bool  # whether id columns count that it was not split by

    @cached_property
    def tree(self) -> Tree:
        ids = self.panel.ids
        for column in list(ids):
            ids = _with_totals(ids, str(column), self.whole.reading.totals)
        if self.finds_groups:
            ids = ids.join(self._other_ids(ids))
        return Tree.of(ids.iloc[:, : max(MOST_IDS, len(self.panel.split_by))])

    @cached_property
    def members(self) -> Members:
        names = self.tree.leaves.index
        closed = frozenset(np.flatnonzero(names.isin(self.panel.closed)).tolist())
        return Members(self.panel.values, [self.panel.rows[name] for name in names], closed)

    @cached_property
    @written_for(ENGLISH)  # it is kept for every reader
    def problem(self) -> str:
        """Why its series cannot be added up, if they cannot."""
        reading = self.whole.reading
        if reading.options.combine == "mean" or reading.is_percent:
            return (
                f"{quoted(reading.value_name)} is read as a rate or a price, so its series are not "
                "added up. If they should be, set rows that share a date to sum (--combine sum)."
            )
        parts = self.members.added_up(self.tree.leaves_of(TOTAL)).set_index("ds")["y"]
        ds, total = self.whole.history.by_date
        gaps = np.abs(parts.reindex(ds).to_numpy() - total)
        if not np.nansum(gaps) > LARGEST_GAP * np.abs(total[~np.isnan(gaps)]).sum():
            return ""
        worst = int(np.nanargmax(gaps))
        return (
            f"The series do not add up to the file's total: on {date_text(ds[worst])} they make "
            f"{number(parts[ds[worst]])}, against {number(total[worst])}. Filter the rows to one "
            "set of parts, or split by another column."
        )

    @cached_property
    def is_never_negative(self) -> bool:
        return not (self.panel.values["y"] < 0).any()

    @cached_property
    def recent(self) -> Dates:
        return self.members.past[-int(np.clip(RECENT_CELLS // len(self.tree), *RECENT_ROWS)) :]

    def label(self, name: str) -> str:
        return self.panel.label(name) if name else f"All {integer(len(self.tree.leaves))} together"

    def is_closed(self, name: str) -> bool:
        """Whether all of this series is said to have closed."""
        leaves = self.tree.leaves_of(self.tree.nodes[name])
        return self.members.closed.issuperset(leaves.tolist())

    def is_group(self, name: str) -> bool:
        return self.tree.nodes.get(name, len(self.tree)) < self.tree.groups

    def dataset(self, name: str) -> Dataset:
        """Of a group."""
        leaves = self.tree.leaves_of(self.tree.nodes[name])
        reading = self.panel.reading
        own = replace(
            reading,
            frame=self.members.added_up(leaves),
            value_name=f"{reading.value_name}, {name}".removeprefix("Value, "),
            summary=(("Series", f"{name}, the sum of {integer(len(leaves))}"), *reading.summary),
        )
        return Dataset(own, like=self.panel.longest)

    def cut(self, names: Sequence[str]) -> tuple[pd.DataFrame, list[int]]:
        """The rows to fit for each, one after the other, and how many each has."""
        if not any(map(self.is_group, names)):
            return self.panel.cut(names)
        frames = [
            self.members.added_up(self.tree.leaves_of(self.tree.nodes[name]), like_for_like=True)
            if self.is_group(name)
            else self.panel.cut([name])[0]
            for name in names
        ]
        return pd.concat(frames, ignore_index=True), list(map(len, frames))

    @cached_property
    def to_fit(self) -> list[str]:
        """Without the groups that only repeat another node."""
        tree = self.tree
        return [name for node, name in enumerate(tree.names) if tree.same_as[node] == node]

    def _other_ids(self, ids: pd.DataFrame) -> pd.DataFrame:
        """Those that are the same throughout each series, and gather several."""
        frame = self.panel.frame
        found = pd.DataFrame(index=ids.index)
        for name in self.panel.values.columns.difference(["ds", "y", *ids], sort=False):
            is_number = frame[name].dtype.kind == "f"
            if self.panel.longest.reading.frame[name].nunique() > 1 or (
                is_number and (frame[name] % 1).any()
            ):
                continue
            groups = frame.groupby(self.panel.by)[name]
            labels = groups.first().reindex(ids.index).map(label_text)
            most = len(labels) / 2 if is_number else len(labels) - 1
            if groups.nunique().max() == 1 and 1 < labels.nunique() <= most:
                found[name] = labels
        return found


def _with_totals(ids: pd.DataFrame, column: str, totals: Sequence[TotalRow]) -> pd.DataFrame:
    """Rows that are totals are no leaves. Each depth of them becomes a column of groups."""
    own = [total for total in totals if total.column == column]
    own.sort(key=lambda total: -len(total.parts))  # a country's is its region, and not the world
    parents = {part or BLANK: total.label or BLANK for total in own for part in total.parts}
    ids = ids[~ids[column].isin([total.label or BLANK for total in own])]
    labels = ids[column]
    for depth in range(1, MOST_IDS):
        above = labels.map(lambda label: parents.get(label, label))
        if (above == labels).all() or above.nunique() < 2:
            break
        ids = ids.assign(**{f"{column} group{f' {depth}' * (depth > 1)}": above})
        labels = above
    if not len(ids):
        raise InputError(f"Every label in {quoted(column)} is a total: split by another column.")
    return ids
