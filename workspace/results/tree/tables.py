"""Every node of a tree, as a table."""

import numpy as np
import pandas as pd

from ....files.tables.table import unique_names
from ....model.arrays import Dates, Floats
from ....model.hierarchy.tree import Tree
from .family import Family
from .planned import Planned


def actuals_of(family: Family, tree: Tree, ds: Dates) -> Floats:
    """A row for each node, with NaN where none of its leaves has a value."""
    old = family.members.on_dates(np.arange(len(family.tree.leaves)), ds)
    leaves = np.vstack([old, np.full((len(tree.leaves) - len(old), len(ds)), np.nan)])
    is_known = tree.added_up(~np.isnan(leaves) * 1.0) > 0
    return np.where(is_known, tree.added_up(np.nan_to_num(leaves)), np.nan)


def tree_table(planned: Planned, with_history: bool = False) -> pd.DataFrame:
    """A column for each id, in which an empty cell means all."""
    tree = planned.tree
    ds = planned.ds
    columns = {"yhat": planned.final}
    if (band := planned.levered.final.band()) is not None:
        columns["yhat_lower"], columns["yhat_upper"] = band
    if planned.levered.adjustments:
        columns["yhat_statistical"] = planned.statistical
        columns["adjustments"] = planned.final - planned.statistical
    if with_history:
        past = planned.family.members.past
        ds = np.append(past, ds)
        actuals = actuals_of(planned.family, tree, past)
        columns = {"y": np.hstack([actuals, planned.final * np.nan])} | {
            name: np.hstack([actuals * np.nan, values]) for name, values in columns.items()
        }
    table = pd.DataFrame(
        {"ds": np.tile(ds, len(tree))} | {n: v.ravel() for n, v in columns.items()}
    )
    ids = tree.ids.set_axis(unique_names([*table, *tree.ids])[len(table.columns) :], axis=1)
    table = ids.iloc[np.arange(len(tree)).repeat(len(ds))].reset_index(drop=True).join(table)
    return table.dropna(subset=["y", "yhat"], how="all") if with_history else table
