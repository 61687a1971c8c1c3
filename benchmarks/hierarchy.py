"""Forecasts that add up, beside each series' own and the sum of the leaves', and what they cost."""

import json
import time
import tracemalloc
from typing import Any

import numpy as np
import pandas as pd

from forecastle.model.hierarchy.base import Base
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.results.batches import outcomes_of, tree_batching
from forecastle.workspace.results.tree.statistical import Statistical
from forecastle.workspace.results.tree.tables import actuals_of

from .reference import SHARED
from .timing import markdown

SETS = SHARED / "accuracy" / "sets"
SHORT = {"tourism_hierarchy": 3, "pasta": 120, "orange_juice": 26}  # rows, each under a year
STORES, ITEMS, DAYS = 30, 1000, 60


def workspace_of(table: pd.DataFrame, ids: list[str], horizon: int) -> LocalWorkspace:
    workspace = LocalWorkspace("set.csv", table.to_csv(index=False).encode())
    workspace.setup.reading, workspace.setup.horizon = (
        {"by": " + ".join(ids), "value": "y"},
        horizon,
    )
    return workspace


def forecasts(workspace: LocalWorkspace) -> tuple[Any, ...]:
    family = workspace.readings.family(workspace.setup)
    work = tree_batching(family, workspace.setup, lists_findings=False)
    return family, work, outcomes_of(workspace.runner.results(work))


def scores(name: str, earlier: int = 0, every: int = 0) -> dict[str, pd.Series]:
    """RMSSE and coverage by level, or of the one leaf in `every` that is cut short."""
    about = json.loads((SETS / "sets.json").read_text())[name]
    ids, horizon = about["keys"] + ["unique_id"] * (name == "pasta"), about["horizon"]
    table = pd.read_csv(SETS / f"{name}.csv.gz", parse_dates=["ds"])
    dates = np.unique(table["ds"])[: -earlier * horizon or None]
    table, cutoff = table[table["ds"] <= dates[-1]], dates[-horizon - 1]
    columns = ["ds", "y", *ids, *about.get("drivers", [])]
    whole = (workspace := workspace_of(table[columns], ids, 1)).readings.family(workspace.setup)
    short = table["unique_id"].isin(np.unique(table["unique_id"])[::every] if every else [])
    table = table[~short | (table["ds"] > dates[-horizon - 1 - SHORT[name]])]
    steps = int(whole.whole.history.calendar.position(dates[[-horizon - 1, -1]]) @ [-1, 1])
    known = table.assign(y=table["y"].where(table["ds"] <= cutoff))[columns]
    family, work, outcomes = forecasts(workspace_of(known, ids, steps))
    found, tree, made = (
        Statistical.of(family, work, outcomes).predictive,
        family.tree,
        {o.name: o for o in outcomes},
    )
    nothing = Base.level(0, *work.shared.shared)
    own = np.array([(made[tree.names[n]].base or nothing).yhat for n in tree.same_as])

    actual, past = (actuals_of(whole, tree, ds) for ds in (found.ds, dates[dates <= cutoff]))
    is_absent = np.isnan(actual[tree.groups :])
    changes = [np.diff(y[np.argmax(y != 0) :]) for y in (row[~np.isnan(row)] for row in past)]
    scale = np.array([np.mean(each**2) for each in changes])
    is_cut = np.isnan(actuals_of(family, tree, dates[:-horizon])).sum(axis=1) > np.isnan(past).sum(
        axis=1
    )
    groups = (
        np.where(is_cut & (tree.level_of == tree.level_of[-1]), 0, np.nan)
        if every
        else tree.level_of
    )

    def rmsse(values: np.ndarray) -> pd.Series:
        """A leaf's forecast is left out of its groups on the dates that it has no actual."""
        misses = values - tree.added_up(values[tree.groups :] * is_absent) - actual
        return np.sqrt(pd.DataFrame(misses**2).mean(axis=1) / scale).groupby(groups).mean()

    is_held = (actual >= found.band()[0]) & (actual <= found.band()[1])
    is_whole = tree.added_up(is_absent * 1.0) == 0
    return {
        "reconciled": rmsse(found.mean),
        "own": rmsse(own),
        "summed": rmsse(tree.added_up(own[tree.groups :])),
        "held": pd.DataFrame(np.where(is_whole, is_held, np.nan))
        .mean(axis=1)
        .groupby(groups)
        .mean(),
    }


def accuracy() -> str:
    rows = []
    for name in SHORT:
        for earlier in (0, 1):
            found = scores(name, earlier)
            errors = (f"{found[key].mean():.3f}" for key in ("reconciled", "own", "summed"))
            held = ", ".join(f"{each:.0%}" for each in found["held"])
            rows.append(
                [name, "The horizon before" if earlier else "The last horizon", *errors, held]
            )
    return markdown(
        ["Set", "Test", "Reconciled", "One by one", "Bottom-up", "Band held, by level"], rows
    )


def borrowing() -> str:
    rows = []
    for name, count in SHORT.items():
        found = (scores(name, every=every) for every in (4, 1))
        rows.append(
            [name, count, *(f"{each['reconciled'][0] / each['own'][0] - 1:+.0%}" for each in found)]
        )
    return markdown(["Set", "Rows kept", "A quarter of the series cut", "All of them cut"], rows)


def cost() -> str:
    random, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=DAYS)
    ids = pd.MultiIndex.from_product(
        [range(STORES), range(ITEMS), days], names=["store", "item", "ds"]
    )
    means = random.lognormal(2, 1, (STORES * ITEMS, 1)) * (1 + 0.3 * (days.day_of_week > 4))
    table = pd.DataFrame({"y": random.poisson(means).ravel()}, ids).reset_index()
    workspace = workspace_of(table, ["store", "item"], 28)
    workspace.setup.batch.auto = False
    len(workspace.readings.family(workspace.setup).tree)
    started = time.perf_counter()
    made = forecasts(workspace)
    forecast = time.perf_counter()
    tracemalloc.start()
    bounds = Statistical.of(*made).predictive.band()
    peak, seconds = tracemalloc.get_traced_memory()[1], time.perf_counter() - forecast
    return (
        f"Reconciling {bounds.shape[1]:,} series by 28 days, bands included, takes "
        f"{seconds:.1f} s and {peak / 2**20:,.0f} MB: {seconds / (forecast - started):.1%} of the "
        "time of forecasting them."
    )


def run() -> str:
    return "\n\n".join([accuracy(), borrowing(), cost()])
