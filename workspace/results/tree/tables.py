"""Every node of a tree, as a table and as the numbers of a version."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....files.tables.table import unique_names
from ....model.arrays import Dates, Floats, Span
from ....model.hierarchy.flow import moved_with
from ....model.hierarchy.tree import Tree
from ....model.planning.frozen import Frozen
from ....model.planning.periods import TICK
from ....model.planning.totals import Timeline, a_year_before
from ....model.threads import one_thread
from .family import Family
from .planned import Planned

MOST_FROZEN = 3_000_000  # nodes times dates


def actuals_of(family: Family, tree: Tree, ds: Dates) -> Floats:
    """A row for each node, with NaN where none of its leaves has a value."""
    old = family.members.on_dates(np.arange(len(family.tree.leaves)), ds)
    leaves = np.vstack([old, np.full((len(tree.leaves) - len(old), len(ds)), np.nan)])
    is_known = tree.added_up(~np.isnan(leaves) * 1.0) > 0
    return np.where(is_known, tree.added_up(np.nan_to_num(leaves)), np.nan)


def tree_table(planned: Planned, with_history: bool = False) -> pd.DataFrame:
    """A column for each id, in which an empty cell means all."""
    tree, ds, columns = planned.tree, planned.ds, {"yhat": planned.final}
    if planned.base.width:
        columns["yhat_lower"], columns["yhat_upper"] = planned.bounds(slice(None), planned.final)
    if planned.works:
        columns["yhat_statistical"] = planned.statistical
        columns["adjustments"] = planned.final - planned.statistical
    if with_history:
        past = planned.family.members.past
        ds, actuals = np.append(past, ds), actuals_of(planned.family, tree, past)
        columns = {"y": np.hstack([actuals, planned.final * np.nan])} | {
            name: np.hstack([actuals * np.nan, values]) for name, values in columns.items()
        }
    table = pd.DataFrame(
        {"ds": np.tile(ds, len(tree))} | {n: v.ravel() for n, v in columns.items()}
    )
    ids = tree.ids.set_axis(unique_names([*table, *tree.ids])[len(table.columns) :], axis=1)
    table = ids.iloc[np.arange(len(tree)).repeat(len(ds))].reset_index(drop=True).join(table)
    return table.dropna(subset=["y", "yhat"], how="all") if with_history else table


def frozen_nodes(planned: Planned, like: Frozen, timeline: Timeline) -> dict[str, Frozen]:
    """Over the dates and periods of `like`. In a very large tree, the upper levels alone."""
    family, tree, ds = planned.family, planned.tree, planned.ds
    past = family.members.past[family.members.past >= timeline.periods.around(ds[0], "year", -1)[0]]
    stops = [*tree.above[1:, 0].tolist(), len(tree)]
    count = max([n for n in stops if n * (len(past) + 5 * len(ds)) <= MOST_FROZEN], default=1)
    then = a_year_before(family.whole.history.calendar, ds)
    actuals, naive = (actuals_of(family, tree, dates)[:count] for dates in (past, then))
    bounds, ranges = (
        planned.bounds(slice(count), planned.final[:count]),
        _ranges(planned, like, actuals, past),
    )
    found = {}
    for node, name in enumerate(tree.names[:count]):
        known, work = ~np.isnan(actuals[node]), planned.works.get(name)
        ahead = {"statistical": planned.statistical[node], "naive": naive[node]}
        found[name] = replace(
            like,
            ds=np.append(past[known], ds),
            values=np.append(actuals[node, known], planned.final[node]),
            ahead=ahead | {"lower": bounds[0, node], "upper": bounds[1, node]},
            levers=list(zip(work.levers, work.effects, strict=True)) if work else (),
            ranges={span: (ends[0, node], ends[1, node]) for span, ends in ranges.items()},
            model="",
        )
    return found


def _ranges(planned: Planned, like: Frozen, actuals: Floats, past: Dates) -> dict[Span, Floats]:
    """Of each period's total, from the paths that add up."""
    rows = {
        span: slice(*planned.ds.searchsorted([span[0], span[1] + TICK])) for span in like.ranges
    }
    rows = {span: dates for span, dates in rows.items() if dates.stop > dates.start}
    reconciled, sources = planned.base.reconciled, planned.sources[: len(actuals)]
    if not planned.base.width:
        return {}
    with one_thread():
        ends = reconciled.bounds_of_sums(planned.base.width, list(rows.values()))[:, sources]
    return {
        span: np.nansum(actuals[:, past >= span[0]], axis=1)
        + moved_with(
            ends[..., n],
            reconciled.values[sources, dates].sum(axis=1),
            planned.final[: len(actuals), dates].sum(axis=1),
        )
        for n, (span, dates) in enumerate(rows.items())
    }
