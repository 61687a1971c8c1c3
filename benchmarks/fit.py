"""Fit plus forecast with bands, from a fresh DataFrame, beside Prophet and prophet-batch.

Under Auto the choice is timed too, as is the honest backtest, which chooses at every cutoff.
"""

import statistics
import warnings
from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd

from forecastle.model import Spec, fit, suggest
from forecastle.model.data.history import History
from forecastle.model.result import make_forecast
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .reference import (
    SHARED,
    Case,
    case_names,
    load_case,
    load_series,
    prophet_for,
    prophet_future,
    with_prophet_columns,
)
from .timing import markdown, median_seconds, ms

RANDOM = np.random.default_rng(0)
SIX_YEARS = 1900  # rows at least
DAYS_AHEAD = 90
HOURS_AHEAD = 168
STATEMENTS = ({"country": "US"}, {"country": "CA"}, {"country": "MX"})


def unseen(case: Case) -> pd.DataFrame:
    """A new frame with slightly other values, so that no cache could answer for it."""
    return case.frame.assign(y=case.frame["y"] * (1 + RANDOM.normal(0, 1e-9, len(case.frame))))


def ours(case: Case, future: pd.DataFrame) -> Callable[[], object]:
    frame = unseen(case)
    return lambda: fit(frame, case.spec).forecast(case.horizon)


def prophet(case: Case, future: pd.DataFrame) -> Callable[[], object]:
    frame = with_prophet_columns(unseen(case), case.spec)
    return lambda: prophet_for(case.spec).fit(frame).predict(future)


def prophet_batch(case: Case, future: pd.DataFrame) -> Callable[[], object]:
    from prophet_batch import fit_many, predict_many

    frame = with_prophet_columns(unseen(case), case.spec).assign(unique_id="one")

    def work() -> object:
        models = fit_many(frame, make_model=lambda _: prophet_for(case.spec), n_jobs=1)
        return predict_many(
            models, futures={"one": future}, history_uncertainty="analytic", n_jobs=1
        )

    return work


def seconds(runner: Callable[..., Callable[[], object]], case: Case, repeats: int) -> float:
    future = prophet_future(case, fit(case.frame, case.spec).forecast(case.horizon)["ds"])
    return statistics.median(median_seconds(runner(case, future), 1) for _ in range(repeats))


def with_given_specs() -> str:
    for runner in (ours, prophet, prophet_batch):  # imports are not what is measured
        seconds(runner, load_case("monthly-multiplicative"), 1)
    rows, frequent = [], []
    for case in map(load_case, case_names()):
        mine, *peers = (
            seconds(*pair)
            for pair in ((ours, case, 9), (prophet, case, 3), (prophet_batch, case, 3))
        )
        ratios = [peer / mine for peer in peers]
        rows.append(
            [
                case.name,
                f"{len(case.frame):,}",
                ms(mine),
                *map(ms, peers),
                *(f"{r:.1f}×" for r in ratios),
            ]
        )
        if case.frame["ds"].sort_values().diff().median() <= pd.Timedelta(days=1):
            frequent.append(ratios)
    means = [
        f"**{statistics.geometric_mean(column):.1f}×**" for column in zip(*frequent, strict=True)
    ]
    rows.append(["**Daily and sub-daily, geometric mean**", "", "", "", "", *means])
    head = [
        "Case",
        "Rows",
        "Forecastle",
        "Prophet",
        "prophet-batch",
        "vs Prophet",
        "vs prophet-batch",
    ]
    return markdown(head, rows)


def with_auto(frame: pd.DataFrame, horizon: int) -> pd.DataFrame:
    return fit(frame, suggest(frame)).forecast(horizon)


def with_prophet(frame: pd.DataFrame, horizon: int) -> pd.DataFrame:
    model = prophet_for(Spec()).fit(frame)
    return model.predict(model.make_future_dataframe(horizon))


def auto_on_six_years() -> list[str]:
    """The mean over the real daily series of about that length, each timed once."""
    table = pd.read_csv(SHARED / "accuracy" / "daily.csv.gz", parse_dates=["ds"])
    frames = [rows[["ds", "y"]] for _, rows in table.groupby("unique_id") if len(rows) >= SIX_YEARS]
    with_auto(frames[0].head(DAYS_AHEAD), DAYS_AHEAD)  # imports are not what is measured
    mine = []
    theirs = []
    for frame in frames:
        mine.append(median_seconds(partial(with_auto, frame, DAYS_AHEAD), 1))
        theirs.append(median_seconds(partial(with_prophet, frame, DAYS_AHEAD), 1))
    times = [ms(statistics.mean(each)) for each in (mine, theirs)]
    title = f"Auto, fit and forecast: {len(frames)} real daily series of about six years"
    return [title, *times, f"{sum(theirs) / sum(mine):.1f}×"]


def honest_backtest() -> list[str]:
    """After a statement: Auto on the whole history, Auto at each cutoff, and then the folds."""
    name = "divvy_daily.csv"
    workspace = LocalWorkspace(name, (SHARED / "data" / name).read_bytes())
    with closing(Pool(usable_cores())) as pool:

        def after(statement: dict[str, str]) -> None:
            run = workspace.backtest(workspace.settled(workspace.setup.saying(statement)))
            choices = dict(run_tasks(pool, dict(enumerate(run.rechoosing.tasks))))
            workspace.tested(run.with_choices(choices))

        after({})  # On the page too, the first backtest has started the workers.
        seconds = statistics.median(median_seconds(partial(after, each), 1) for each in STATEMENTS)
    cutoffs = len(workspace.backtest(workspace.setup).plan.cutoffs)
    return [f"The honest backtest: {name}, {cutoffs} cutoffs", ms(seconds), "", ""]


def auto_on_hours() -> list[list[str]]:
    frame = load_series("divvy_hourly.csv", "date", "rides")
    choosing = median_seconds(partial(suggest, frame), 1)
    spec = suggest(frame)
    history = History.from_frame(frame)

    def slider_step() -> None:
        scale = spec.changepoint_prior_scale * RANDOM.uniform(0.5, 2)
        moved = spec.model_copy(update={"changepoint_prior_scale": scale})
        make_forecast(history, moved, HOURS_AHEAD)

    return [
        [f"Auto's choice: divvy_hourly.csv, {len(frame):,} rows", ms(choosing), "", ""],
        ["A refit of that with another flexibility", ms(median_seconds(slider_step, 5)), "", ""],
    ]


def under_auto() -> str:
    rows = [auto_on_six_years(), honest_backtest(), *auto_on_hours()]
    return markdown(["Work", "Forecastle", "Prophet", "Ratio"], rows)


def run() -> str:
    warnings.simplefilter("ignore")
    return f"{with_given_specs()}\n\n{under_auto()}"
