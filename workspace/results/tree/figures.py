"""What the table of all series shows of each."""

import threading
from collections.abc import Sequence

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from ....model.arrays import Dates, Floats
from ....model.dates.years import one_year
from ....model.hierarchy.tree import TOTAL, Tree
from ....model.planning.totals import Timeline
from ..batches import Outcome
from .family import Family
from .planned import Planned

SCORES = ["total", "average", "error", "skill", "coverage", "miss", "remark", "problem"]


def figures_of(
    family: Family,
    outcomes: Sequence[Outcome],
    planned: Planned | None,
    scores: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each node, by name. `weight` is its likely miss, in the data's units.

    A tree's `scores` are those of its backtest. Series that stand alone bring their own.
    """
    tree = planned.tree if planned else family.tree
    rows = [[getattr(each, name) for name in SCORES] for each in outcomes]
    own = pd.DataFrame(rows, [each.name for each in outcomes], SCORES)
    table = own.reindex(np.array(tree.names, object)[tree.same_as]).set_axis(tree.names)
    table = table.astype(dict.fromkeys(SCORES[:6], float) | dict.fromkeys(SCORES[6:], object))
    table["volume"], table["change"] = totals_of(family, tree, latest_year(family)), np.nan
    table["forecast"] = table.pop("total")
    if planned:
        table["forecast"], table["average"] = planned.final.sum(axis=1), planned.final.mean(axis=1)
        then, now, more = against_last_year(planned)
        table["change"] = (
            np.divide(now / more, then, out=np.full(len(now), np.nan), where=then > 0) - 1
        )
        remarks = pd.Series(planned.base.remarks, dtype=object).reindex(table.index)
        table["remark"], table["problem"] = remarks.fillna(table["remark"]), None
        if planned.notes:
            own_remark = table["remark"].fillna("").iloc[TOTAL]
            table.loc["", "remark"] = " ".join([*planned.notes, own_remark]).strip()
    if scores is not None:
        table[scores.columns] = scores.reindex(table.index)
    table["weight"] = table["miss"].fillna(table["average"].abs() / 2)
    return table.fillna({"remark": "", "problem": ""})


def against_last_year(planned: Planned) -> tuple[Floats, Floats, float]:
    """Each node's total a year before and in the first year ahead, as the headline compares them.

    With how many times as many dates there are now.
    """
    history, ds = planned.family.whole.history, planned.ds
    timeline = Timeline(history, planned.levered.final.of(TOTAL))
    span = timeline.first_year_ahead
    if (found := timeline.rows_a_year_before(span)) is None:
        return np.zeros(len(planned.tree)), np.zeros(len(planned.tree)), 1
    then, now = timeline.ds[found], planned.final[:, ds <= span[1]]
    return totals_of(planned.family, planned.tree, then), now.sum(axis=1), now.shape[1] / len(then)


@cached(LRUCache(4), lambda family, tree, ds: (tree, ds.tobytes()), threading.Lock())
def totals_of(family: Family, tree: Tree, ds: Dates) -> Floats:
    """Of each node's actuals on these dates. Rates are averaged."""
    values, rows = family.panel.values, family.members.rows
    y = values["y"].where(values["ds"].isin(ds)).to_numpy()
    leaves, owners = np.zeros(len(tree.leaves)), np.arange(len(rows)).repeat(list(map(len, rows)))
    groups = pd.Series(y[np.concatenate(rows)]).groupby(owners)
    leaves[: len(rows)] = (groups.mean() if family.problem else groups.sum()).fillna(0)
    return tree.added_up(leaves)


def latest_year(family: Family) -> Dates:
    past, calendar = family.members.past, family.whole.history.calendar
    return past[past > one_year(calendar).shift(past[-1], calendar, -1)]
