"""What the table of all series shows of each."""

import threading
from collections.abc import Sequence

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from ....model.arrays import Dates, Floats, Ints
from ....model.dates.years import one_year
from ....model.hierarchy.tree import TOTAL, Tree
from ....model.planning.totals import Measure, Timeline
from ..batches import Outcome
from .family import Family
from .planned import Planned
from .tables import actuals_of

SCORES = ["total", "average", "error", "skill", "coverage", "miss", "remark", "problem"]


def figures_of(
    family: Family,
    outcomes: Sequence[Outcome],
    planned: Planned | None,
    scores: pd.DataFrame | None = None,
    measure: Measure = "total",
) -> pd.DataFrame:
    """A row for each node, by name. `weight` is its likely miss, in the data's units.

    `volume` is the latest year's total or average, as `measure` says. A tree's `scores` are those
    of its backtest. Series that stand alone bring their own.
    """
    tree = planned.tree if planned else family.tree
    rows = [[getattr(each, name) for name in SCORES] for each in outcomes]
    own = pd.DataFrame(rows, [each.name for each in outcomes], SCORES)
    table = own.reindex(np.array(tree.names, object)[tree.same_as]).set_axis(tree.names)
    table = table.astype(dict.fromkeys(SCORES[:6], float) | dict.fromkeys(SCORES[6:], object))
    year = latest_year(family)
    table["volume"] = totals_of(family, tree, year)
    if measure == "average" and not family.problem:
        table["volume"] = averages_of(family, tree, year)
    table["change"] = np.nan
    table["forecast"] = table.pop("total")
    if planned:
        table["forecast"] = planned.final.sum(axis=1)
        table["average"] = planned.final.mean(axis=1)
        then, now = against_last_year(planned, "average")
        table["change"] = np.divide(now, then, out=np.full(len(now), np.nan), where=then > 0) - 1
        remarks = pd.Series(planned.base.remarks, dtype=object).reindex(table.index)
        table["remark"] = remarks.fillna(table["remark"])
        table["problem"] = None
        if planned.notes:
            own_remark = table["remark"].fillna("").iloc[TOTAL]
            table.loc["", "remark"] = " ".join([*planned.notes, own_remark]).strip()
    if scores is not None:
        table[scores.columns] = scores.reindex(table.index)
    table["weight"] = table["miss"].fillna(table["average"].abs() / 2)
    return table.fillna({"remark": "", "problem": ""})


def against_last_year(planned: Planned, measure: Measure) -> tuple[Floats, Floats]:
    """Each node's figure a year before and in the first year ahead, as the headline has them."""
    timeline = Timeline(planned.family.whole.history, planned.levered.final.of(TOTAL))
    span = timeline.first_year_ahead
    found = timeline.rows_a_year_before(span)
    if found is None:
        return np.zeros(len(planned.tree)), np.zeros(len(planned.tree))
    past = timeline.ds[found]
    then = totals_of(planned.family, planned.tree, past)
    ahead = planned.final[:, planned.ds <= span[1]]
    if measure == "average":
        return then / len(past), ahead.mean(axis=1)
    return then, ahead.sum(axis=1)


def averages_of(family: Family, tree: Tree, ds: Dates) -> Floats:
    """Each node's mean over those of these dates on which it has a value."""
    counts = _dates_with_a_value(family, tree, ds)
    return np.asarray(totals_of(family, tree, ds) / counts.clip(1))


@cached(LRUCache(2), lambda family, tree, ds: (tree, ds.tobytes()), threading.Lock())
def _dates_with_a_value(family: Family, tree: Tree, ds: Dates) -> Ints:
    return np.asarray(np.isfinite(actuals_of(family, tree, ds)).sum(axis=1))


@cached(LRUCache(4), lambda family, tree, ds: (tree, ds.tobytes()), threading.Lock())
def totals_of(family: Family, tree: Tree, ds: Dates) -> Floats:
    """Of each node's actuals on these dates. Rates are averaged."""
    values = family.panel.values
    rows = family.members.rows
    y = values["y"].where(values["ds"].isin(ds)).to_numpy()
    leaves = np.zeros(len(tree.leaves))
    owners = np.arange(len(rows)).repeat(list(map(len, rows)))
    groups = pd.Series(y[np.concatenate(rows)]).groupby(owners)
    leaves[: len(rows)] = (groups.mean() if family.problem else groups.sum()).fillna(0)
    return tree.added_up(leaves)


def latest_year(family: Family) -> Dates:
    past = family.members.past
    calendar = family.whole.history.calendar
    return past[past > one_year(calendar).shift(past[-1], calendar, -1)]
