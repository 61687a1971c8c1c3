"""Auto's hit rates and coverage over many seeds. It fails if any is outside its limits.

A test has one decisive case of each. These studies show what one case cannot: how often.
"""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecastle import Analysis
from forecastle.model import fit, suggest
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from . import drivers, truth
from .thresholds import passed
from .timing import markdown


class Grain(NamedTuple):
    frequency: str
    rows_a_year: float
    rows: int
    rows_since_change: int
    horizon: int
    noise: float


GRAINS = {
    "daily": Grain("D", 365.25, 1095, 150, 90, 0.03),
    "weekly": Grain("W", 52.18, 208, 26, 26, 0.01),
    "monthly": Grain("MS", 12, 72, 7, 12, 0.01),
}
# Each kind of driver has a field of the regressor that Auto must find, and a test of its value.
RESPONSES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "An elasticity": ("response", lambda response: response == "elasticity"),
    "A lag": ("lag", lambda lag: lag == 2),
    "A curve": ("response", lambda response: response == "curve"),
    "A dip after a promotion": ("fade", lambda fade: fade is not None and 0.2 <= fade <= 0.8),
}
RETAIL_WEEKS = np.array([4, 4, 5] * 20)


class Study(NamedTuple):
    """The mean of a trial's results, over so many seeds, must lie from `least` to `most`."""

    title: str
    trial: Callable[[int], Any]
    seeds: int
    least: float
    most: float


def changing_sales(
    name: str,
    seed: int,
    growth: float = 0,
    turn: float = 0,
    jump: float = 0,
    noise_factor: float = 1,
) -> tuple[pd.DataFrame, str, float]:
    """Returns sales of 500 with a yearly wave, the date of their change, and the slope since then.

    `jump` is a share of the 500, and `growth` and `turn` are shares of it a year.
    """
    grain = GRAINS[name]
    ds = pd.date_range("2018-01-01", periods=grain.rows, freq=grain.frequency)
    row = np.arange(grain.rows)
    change = grain.rows - grain.rows_since_change
    after = row - change
    level = 1 + (growth * row + turn * after.clip(0)) / grain.rows_a_year + jump * (after >= 0)
    wave = 0.05 * np.sin(2 * np.pi * row / grain.rows_a_year)
    noise = np.random.default_rng(seed).normal(0, noise_factor * grain.noise, grain.rows)
    frame = pd.DataFrame({"ds": ds, "y": 500 * (level + wave + noise)})
    return frame, str(ds[change].date()), 500 * (growth + turn) / grain.rows_a_year


def is_mark_harmless(frame: pd.DataFrame, marks: str, date: str) -> bool:
    """Returns whether this mark leaves the forecast as it was, with a note that says so."""
    plain = Analysis(frame)
    marked = plain.steer(**{marks: [date]})
    is_told = any("The fit found no" in note for note in marked.notes)
    return is_told and np.allclose(marked.forecast()["yhat"], plain.forecast()["yhat"])


def is_idle_mark_harmless(marks: str, seed: int) -> bool:
    frame, date, _ = changing_sales(list(GRAINS)[seed % len(GRAINS)], seed, growth=0.1)
    return is_mark_harmless(frame, marks, date)


def has_response(frame: pd.DataFrame, kind: str) -> bool:
    field, is_right = RESPONSES[kind]
    regressors = suggest(frame).regressors
    return bool(regressors) and is_right(getattr(regressors[0], field))


def finds_response(kind: str, seed: int) -> bool:
    frame, _ = drivers.driven(kind, seed)
    return has_response(frame, kind)


def retail_sales(seed: int, noise: float) -> pd.DataFrame:
    """Returns five years of 4-4-5 periods that sell 600 a week."""
    ds = np.datetime64("2020-06-27") + 7 * RETAIL_WEEKS.cumsum()
    y = 600 * RETAIL_WEEKS * np.random.default_rng(seed).normal(1, noise, len(ds))
    return pd.DataFrame({"ds": ds, "y": y})


def follows_retail_periods(seed: int) -> bool:
    """Returns whether each period ahead is within 3%, and long and short ones agree by the week."""
    past = retail_sales(seed, noise=0.02)[:50]
    weeks = RETAIL_WEEKS[50:]
    per_week = fit(past, suggest(past)).forecast(10)["yhat"].tail(10).to_numpy() / weeks
    long_over_short = per_week[weeks == 5].mean() / per_week[weeks == 4].mean()
    return bool(np.abs(per_week / 600 - 1).max() < 0.03 and abs(long_over_short - 1) < 0.015)


def effects_held(seed: int) -> list[bool]:
    return list(truth.effects_held(seed).values())


def bias_of_total(kind: str, seed: int) -> float:
    forecast, expected = truth.total_and_truth(kind, seed)
    return forecast / expected - 1


def claims_a_pattern(seed: int) -> bool:
    return any(truth.claims_a_pattern(seed).values())


STUDIES = [
    Study("An effect's 80% interval holds the truth", effects_held, 60, 0.72, 0.88),
    *(
        Study(f"Bias of the total, {kind} sales", partial(bias_of_total, kind), 160, -0.04, 0.04)
        for kind in truth.TOTALS
    ),
    Study("A pattern is claimed in noise", claims_a_pattern, 60, 0, 0.05),
    Study("A column that does nothing is used", drivers.uses_an_idle_column, 40, 0, 0.05),
    *(
        Study(f"{kind} is found as such", partial(finds_response, kind), 12, 2 / 3, 1)
        for kind in RESPONSES
    ),
    *(
        Study(f"Idle {marks} do no harm", partial(is_idle_mark_harmless, marks), 18, 5 / 6, 1)
        for marks in ("changepoints", "jumps")
    ),
    Study("Retail periods follow their lengths", follows_retail_periods, 20, 0.9, 1),
]


def run() -> str:
    rows = []
    shortfalls = []
    with closing(Pool(usable_cores())) as pool:
        for study in STUDIES:
            tasks = {seed: partial(study.trial, seed) for seed in range(study.seeds)}
            mean = np.hstack([result for _, result in run_tasks(pool, tasks)]).mean()
            limits = f"{study.least:.0%} to {study.most:.0%}"
            rows.append([study.title, study.seeds, f"{mean:.1%}", limits])
            if not study.least <= mean <= study.most:
                shortfalls.append(study.title)
    return passed(markdown(["Measure", "Series", "Result", "Limits"], rows), shortfalls)
