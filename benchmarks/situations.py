"""How often Auto gets each kind of business right, and finds something in its plain twin."""

from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd

from forecastle.model import fit, suggest
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .businesses import KINDS, Business
from .timing import markdown

DRAWS, FIRST_SEED = 30, 7000


def business(name: str, seed: int) -> Business:
    kind = KINDS[name]
    return Business(100 * list(KINDS).index(name) + seed, kind.frequencies, kind.least_years)


def is_right(name: str, seed: int) -> bool:
    """Where it is closed, under 5% of a usual row. Elsewhere, the next 90 days within 15%."""
    kind, made = KINDS[name], business(name, seed)
    usual = np.median(made.mean)
    kind.change(made)
    frame, future = made.rows()
    fitted = fit(frame, suggest(frame, country=made.country))
    yhat = fitted.predict(future.drop(columns=["mean", "focus"]))["yhat"].to_numpy()
    truth, focus = future["mean"].to_numpy(), future["focus"].to_numpy()
    usual = max(usual, frame["y"].median())
    is_closed = truth == 0
    shown, rest = focus & ~is_closed, ~focus & (future["ds"] < made.before(-90)).to_numpy()

    def miss(rows: np.ndarray, by_row: bool = False) -> float:
        errors = (yhat - truth)[rows]
        return (np.abs(errors).sum() if by_row else abs(errors.sum())) / max(
            truth[rows].sum(), 1e-9
        )

    return bool(
        (yhat[is_closed] < 0.05 * usual).mean() > 0.95 if is_closed.any() else True
    ) and bool(miss(shown, kind.by_row) < kind.tolerance and miss(rest) < max(kind.tolerance, 0.15))


def finds_something(name: str, seed: int) -> bool:
    frame, _ = business(name, seed).rows()
    spec = suggest(frame)
    # Monthly rows are sums of days, so they do grow with the length of the month.
    effects = [each for each in spec.calendar_effects if each.on != "every day"]
    return bool(effects or spec.exclusions or spec.outcome != "amount")


def run() -> str:
    with closing(Pool(usable_cores())) as pool:
        tasks = {
            (name, trial.__name__, seed): partial(trial, name, seed)
            for name in KINDS
            for trial in (is_right, finds_something)
            for seed in range(FIRST_SEED, FIRST_SEED + DRAWS)
        }
        counts = pd.Series(dict(run_tasks(pool, tasks))).groupby(level=[0, 1]).sum()
    rows = [[name, counts[name, "is_right"], counts[name, "finds_something"]] for name in KINDS]
    return markdown(["Kind", f"Right, of {DRAWS}", f"False finds in {DRAWS} twins"], rows)
