"""Fit plus forecast with bands, from a fresh DataFrame, beside Prophet and prophet-batch."""

import statistics
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from forecastle.model import fit

from .reference import (
    Case,
    case_names,
    load_case,
    prophet_for,
    prophet_future,
    with_prophet_columns,
)
from .timing import markdown, median_seconds, ms

RANDOM = np.random.default_rng(0)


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


def run() -> str:
    warnings.simplefilter("ignore")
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
