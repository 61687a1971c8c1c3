"""Auto on simulated series whose truth is known: what-ifs, effects, totals and false finds."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecastle.model import Spec, fit, suggest
from forecastle.model.auto.suggestion import suggestion
from forecastle.model.data.history import History
from forecastle.model.result import make_forecast
from forecastle.model.terms.term import Term
from forecastle.workspace.runtime.pool import Pool, run_tasks, usable_cores

from .timing import markdown

ELASTICITY = -1.5
TOTALS = ("skewed", "lumpy", "spiky")


def dated(y: np.ndarray, frequency: str, **columns: np.ndarray) -> pd.DataFrame:
    ds = pd.date_range("2019-01-07", periods=len(y), freq=frequency)
    return pd.DataFrame({"ds": ds, "y": y, **columns})


def auto_with(frame: pd.DataFrame, **known: Any) -> Spec:
    return suggestion(History.from_frame(frame), Spec(**known)).spec


def price_cut_error(seed: int) -> float:
    """In points, on three years of weekly sales whose level wanders and whose price steps."""
    random, rows, ahead = np.random.default_rng(seed), 156, 13
    price = np.repeat(10 * np.exp(random.normal(0, 0.08, rows // 13)), 13)
    level = random.normal(0, 0.025, rows).cumsum()
    y = 1000 * (price / 10) ** ELASTICITY * np.exp(level + random.normal(0, 0.02, rows))
    frame = dated(y, "W-MON", price=price)
    held = [{"name": "price", "future": "last_value"}]
    fitted = fit(frame, auto_with(frame, regressors=[{"name": "price"}], fills=held))
    cut = fitted.forecast(ahead, [{"kind": "regressor", "name": "price", "size": -10}]).tail(ahead)
    return float(100 * (cut["yhat"].sum() / cut["yhat_statistical"].sum() - 0.9**ELASTICITY))


def effects_held(seed: int) -> dict[str, bool]:
    """Whether the 80% interval of a driver, an event and a holiday holds its true effect."""
    random = np.random.default_rng(seed)
    frequency, rows = [("D", 500), ("D", 1100), ("W-MON", 156), ("MS", 96)][seed % 4]
    fading, share = random.normal(0, random.uniform(0, 3), rows), random.uniform(0, 0.9)
    for row in range(1, rows):
        fading[row] += share * fading[row - 1]
    level = random.normal(0, random.choice([0, 0.3, 1.5]), rows).cumsum()
    driver = random.normal(size=rows)
    driver = [driver, driver.cumsum(), np.repeat(driver, 8)[:rows]][random.integers(3)]
    frame = dated(500 + level + fading + random.normal(0, 3, rows), frequency, driver=driver)
    events = frame["ds"].sample(6, random_state=seed)
    is_holiday = frame["ds"].dt.strftime("%m-%d") == "12-25"
    truth = dict(
        zip(("driver", "event", "Christmas Day"), random.normal(0, [3, 15, 15]), strict=True)
    )
    frame["y"] += np.array([driver, frame["ds"].isin(events), is_holiday]).T @ list(truth.values())
    known = {
        "regressors": [{"name": "driver"}],
        "events": [{"name": "event", "dates": list(events.dt.date)}],
    }
    spec = auto_with(frame, **known, country="US" if frequency == "D" else None)
    # The truth is in the data's units, so the model must be too.
    found = make_forecast(
        History.from_frame(frame), spec.model_copy(update={"log_scale": False}), 0
    )
    effects = (each for each in found.effects(Term) if each.name in truth)
    return {each.name: abs(each.size - truth[each.name]) < each.reach for each in effects}


def total_and_truth(kind: str, seed: int) -> tuple[float, float]:
    """The forecast total, and the expected one, each over the usual level."""
    random = np.random.default_rng(seed)
    frequency, rows, ahead = [("D", 730, 90), ("W-MON", 208, 26)][seed % 2]
    if kind == "skewed":
        spread = random.uniform(0.4, 1)
        y = random.lognormal(-(spread**2) / 2, spread, rows)
    elif kind == "lumpy":
        chance = random.uniform(0.15, 0.6)
        y = (random.random(rows) < chance) * random.gamma(2, 0.5 / chance, rows)
    else:
        chance, size = random.uniform(0.03, 0.1), random.uniform(2, 6)
        spikes = (random.random(rows) < chance) * random.gamma(4, size / 4, rows)
        y = (random.normal(1, 0.1, rows) + spikes) / (1 + chance * size)
    frame = dated(100 * y, frequency)
    return float(fit(frame, suggest(frame)).forecast(ahead)["yhat"].tail(ahead).mean()), 100.0


def claims_a_pattern(seed: int) -> dict[str, bool]:
    """On noise, with or without a level that wanders, from a little over a year to five."""
    random = np.random.default_rng(seed)
    frequency, year = [("D", 365), ("W-MON", 52), ("MS", 12)][seed % 3]
    rows = int(year * random.choice([1.2, 1.6, 3, 5]))
    level = random.normal(0, random.choice([0, 10, 30]) / year**0.5, rows).cumsum()
    spec = suggest(dated(500 + level + random.normal(0, 10, rows), frequency))
    yearly = bool(spec.yearly_seasonality or spec.seasonalities)
    return {"yearly": yearly, "other": bool(spec.weekly_seasonality or spec.day_of_month_effects)}


def run() -> str:
    with closing(Pool(usable_cores())) as pool:

        def over(count: int, trial: Callable[[int], Any]) -> list[Any]:
            tasks = {seed: partial(trial, seed) for seed in range(1000, 1000 + count)}
            return [result for _, result in run_tasks(pool, tasks)]

        error = np.sqrt(np.mean(np.square(over(100, price_cut_error))))
        rows = [
            ["A price cut of 10%, truly +17.1%: RMSE of the answer", 100, f"{error:.1f} points"]
        ]
        for name, held in pd.DataFrame(over(400, effects_held)).items():
            rows.append(
                [f"80% interval held the effect of: {name}", held.count(), f"{held.mean():.0%}"]
            )
        for kind in TOTALS:
            forecast, truth = np.sum(over(200, partial(total_and_truth, kind)), axis=0)
            rows.append([f"Bias of the total, {kind} sales", 200, f"{forecast / truth - 1:+.1%}"])
        for name, claimed in pd.DataFrame(over(300, claims_a_pattern)).items():
            rows.append([f"A pattern claimed in noise: {name}", 300, f"{claimed.mean():.1%}"])
    return markdown(["Measure", "Series", "Result"], rows)
