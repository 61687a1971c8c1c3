"""Simulated drivers whose truth is known: each response, what-ifs, past events and false finds."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecastle.model import fit, suggest
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .timing import markdown
from .truth import auto_with, dated

AHEAD, DRAWS = 13, 200
Random = np.random.Generator


class Kind(NamedTuple):
    column: Callable[[Random, int], np.ndarray]
    effect: Callable[[np.ndarray], np.ndarray]  # on the log of the series
    setting: dict[str, Any]
    lever: dict[str, Any]


def prices(random: Random, rows: int) -> np.ndarray:
    return np.repeat(10 * np.exp(random.normal(0, 0.08, rows)), random.integers(2, 9))[:rows]


def spends(random: Random, rows: int) -> np.ndarray:
    return random.gamma(2, 50, rows) * (random.random(rows) < 0.6)


def flags(random: Random, rows: int) -> np.ndarray:
    return 1.0 * (random.random(rows) < 0.2)


def temperatures(random: Random, rows: int) -> np.ndarray:
    return 15 + 8 * np.sin(np.arange(rows) / 8.3) + random.normal(0, 4, rows)


def afterwards(x: np.ndarray, half_life: float) -> np.ndarray:
    kept = 0.5 ** (1 / half_life)
    return np.convolve(x, np.append(0, (1 - kept) * kept ** np.arange(60)))[: len(x)]


YES = {"how": "value", "size": 1}
KINDS = {
    "A straight line": Kind(flags, lambda x: 0.25 * x, {}, YES),
    "An elasticity": Kind(
        prices,
        lambda x: -1.5 * np.log(x / 10),
        {"response": "elasticity", "sign": "negative"},
        {"size": -10},
    ),
    "Diminishing returns, as a log": Kind(
        spends, lambda x: 0.15 * np.log1p(x / 20), {"response": "diminishing"}, {"size": 50}
    ),
    "Diminishing returns, to a ceiling": Kind(
        spends, lambda x: -0.4 * np.expm1(-x / 100), {"response": "diminishing"}, {"size": 50}
    ),
    "A lag": Kind(flags, lambda x: 0.25 * np.append([0, 0], x[:-2]), {"lag": 2}, YES),
    "A fading effect": Kind(
        spends, lambda x: (x + 2 * afterwards(x, 2)) / 1000, {"fade": 2}, {"size": 50}
    ),
    "A dip after a promotion": Kind(
        flags, lambda x: 0.5 * x - 0.25 * afterwards(x, 0.5), {"fade": 0.5}, YES
    ),
    "A curve": Kind(
        temperatures,
        lambda x: -(((x - 22) / 25) ** 2),
        {"response": "curve"},
        {"how": "amount", "size": 3},
    ),
}


def plain_sales(random: Random) -> pd.DataFrame:
    """Weekly or daily, with a level that may wander, and with the rows ahead."""
    frequency, rows, year = [("W-MON", 170, 52.18), ("D", 400, 7)][random.integers(2)]
    level = random.normal(0, random.choice([0, 0.005, 0.015]), rows).cumsum()
    season = random.uniform(0, 0.2) * np.sin(2 * np.pi * np.arange(rows) / year)
    noise = random.normal(0, random.uniform(0.02, 0.08), rows)
    return dated(1000 * np.exp(level + season + noise), frequency)


def driven(name: str, seed: int) -> tuple[pd.DataFrame, float]:
    """A series with its future blanked, and what the kind's lever would truly add."""
    kind, random = KINDS[name], np.random.default_rng(seed)
    frame = plain_sales(random)
    base, x = frame["y"].to_numpy(), kind.column(random, len(frame))
    size, how = kind.lever["size"], kind.lever.get("how", "percent")
    moved = {"percent": x * (1 + size / 100), "amount": x + size, "value": 0 * x + size}[how]
    y, other = (base * np.exp(kind.effect(v)) for v in (x, np.append(x[:-AHEAD], moved[-AHEAD:])))
    frame = frame.assign(x=x, y=np.append(y[:-AHEAD], [np.nan] * AHEAD))
    return frame, float((other - y).sum())


def what_if(name: str, is_told: bool, seed: int) -> dict[str, float]:
    kind, (frame, truth) = KINDS[name], driven(name, seed)
    spec = (
        auto_with(frame, regressors=[{"name": "x"} | kind.setting]) if is_told else suggest(frame)
    )
    if not spec.regressors:
        return {"answer": 0, "truth": truth, "held": False}
    lever = {"kind": "regressor", "name": "x"} | kind.lever
    found = fit(frame, spec).what_if(AHEAD, [lever]).loc["volume"]
    held = found["change_lower"] <= truth <= found["change_upper"]
    return {"answer": found["change"], "truth": truth, "held": held}


def worth(seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    frame = plain_sales(random)
    first = int(len(frame) * random.uniform(0.65, 0.88))
    rows = frame.index[first : first + random.integers(2, 15)]
    truth = frame.loc[rows, "y"] * random.uniform(0.05, 0.4)
    frame.loc[rows, "y"] += truth
    found = fit(frame, suggest(frame)).worth(*frame.loc[rows[[0, -1]], "ds"])
    held = found["lower"] <= truth.sum() <= found["upper"]
    return {"answer": found["worth"], "truth": truth.sum(), "held": held}


def uses_an_idle_column(seed: int) -> bool:
    random = np.random.default_rng(seed)
    frame = plain_sales(random)
    x = [prices, spends, flags, temperatures][seed % 4](random, len(frame))
    frame.loc[frame.index[-AHEAD:], "y"] = np.nan
    return bool(suggest(frame.assign(x=x)).regressors)


def run() -> str:
    with closing(Pool(usable_cores())) as pool:

        def over(count: int, trial: Callable[[int], Any]) -> list[Any]:
            tasks = {seed: partial(trial, seed) for seed in range(3000, 3000 + count)}
            return [result for _, result in run_tasks(pool, tasks)]

        def judged(count: int, trial: Callable[[int], Any]) -> list[str]:
            found = pd.DataFrame(over(count, trial))
            bias = (found["answer"] - found["truth"]).sum() / found["truth"].abs().sum()
            return [f"{bias:+.1%}", f"{found['held'].mean():.0%}"]

        rows = [
            [
                name,
                *judged(DRAWS, partial(what_if, name, True)),
                *judged(DRAWS // 2, partial(what_if, name, False)),
            ]
            for name in KINDS
        ]
        rows.append(["A past event's worth", "", "", *judged(2 * DRAWS, worth)])
        idle = np.mean(over(DRAWS, uses_an_idle_column))
    head = ["Kind", "Bias", "80% range held", "Left to Auto: bias", "80% range held"]
    return (
        f"{markdown(head, rows)}\n\nAuto uses a column that has no effect in {idle:.1%} of series."
    )
