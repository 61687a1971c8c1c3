"""A backtest and a tuning, beside Prophet's `cross_validation`."""

import time
import warnings
from contextlib import closing

import pandas as pd

from forecastle.files import read_series
from forecastle.model import Spec, backtest
from forecastle.model.evaluation.cutoffs import make_plan
from forecastle.workspace.results.backtests import BacktestRun, Tuning
from forecastle.workspace.results.datasets import Dataset
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .reference import SHARED, load_series, prophet_for
from .timing import markdown, median_seconds, ms

LENGTHS = {"horizon": "365 days", "period": "180 days", "initial": "730 days"}
GRID = {
    "changepoint_prior_scale": [0.001, 0.01, 0.1, 0.5],
    "seasonality_prior_scale": [0.01, 0.1, 1.0, 10.0],
    "seasonality_mode": ["additive", "multiplicative"],
}
# Prophet would take up to an hour for all 32. These have each value equally often.
PROPHETS_CELLS = (0, 11, 20, 31)


def prophet_seconds(frame: pd.DataFrame, spec: Spec, repeats: int, **folds: object) -> float:
    model = prophet_for(spec).fit(frame)
    from prophet.diagnostics import cross_validation

    return median_seconds(lambda: cross_validation(model, disable_tqdm=True, **folds), repeats)


def peyton() -> list[str]:
    frame = load_series("peyton_manning.csv")
    ours = median_seconds(lambda: backtest(frame, Spec(), **LENGTHS), 9)
    theirs = prophet_seconds(frame, Spec(), 3, **LENGTHS)
    return ["peyton_manning, 11 folds, one process", ms(ours), ms(theirs), f"{theirs / ours:.0f}×"]


def rainfall() -> list[str]:
    dataset = Dataset(read_series((SHARED / "data" / "rainfall.csv").read_bytes()))
    days = pd.date_range("2010-01-01", "2018-12-31")
    cutoffs, spec = list(days[days.day.isin([1, 11, 21])]), Spec(yearly_seasonality=4)
    started = time.perf_counter()
    plan = make_plan(dataset.history, spec, "30 days", cutoffs=cutoffs)
    backtest = BacktestRun(dataset, spec, plan)
    tuning = Tuning(backtest, "rmse", GRID, lambda cell: spec.model_copy(update=cell))
    with closing(Pool(usable_cores())) as pool:
        fits = len(dict(run_tasks(pool, dict(enumerate(tuning.tasks))))) * len(cutoffs)
    ours = time.perf_counter() - started
    sampled = [
        prophet_seconds(
            dataset.reading.frame,
            spec.model_copy(update=tuning.cells[n]),
            1,
            horizon="30 days",
            cutoffs=cutoffs,
        )
        for n in PROPHETS_CELLS
    ]
    theirs = sum(sampled) / len(sampled) * len(tuning.cells)
    name = f"rainfall, {fits:,} fits, {usable_cores()} workers"
    return [
        name,
        f"{ours:.1f} s",
        f"{theirs:,.0f} s, from {len(sampled)} cells",
        f"{theirs / ours:.0f}×",
    ]


def run() -> str:
    warnings.simplefilter("ignore")
    return markdown(["Work", "Forecastle", "Prophet", "Ratio"], [peyton(), rainfall()])
