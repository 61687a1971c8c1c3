"""Effective draws per second beside Prophet's `mcmc_samples=300`, and the intervals' coverage."""

import time
import warnings
from typing import Any

import pandas as pd

from forecastle.model import Spec, fit

from .calibration import coverage
from .reference import load_series, prophet_for
from .timing import markdown

DIVVY = Spec(seasonality_mode="multiplicative", yearly_seasonality=4)
RUNS = 200


def sampled_prophet(frame: pd.DataFrame, spec: Spec, chains: int = 4) -> Any:
    model = prophet_for(spec, mcmc_samples=300)
    return model.fit(frame, seed=1, chains=chains, show_progress=False)


def speed(name: str, frame: pd.DataFrame, spec: Spec) -> list[str]:
    import arviz

    spec, times = spec.model_copy(update={"mcmc_samples": 300}), []
    for _ in ("compiling", "compiled"):
        started = time.perf_counter()
        ours = fit(frame, spec).diagnostics.min_ess
        times.append(time.perf_counter() - started)
    started = time.perf_counter()
    stan = sampled_prophet(frame, spec).stan_fit
    their_time = time.perf_counter() - started
    names = ["k", "m", "delta", "beta", "sigma_obs"]
    theirs = float(arviz.ess(arviz.from_cmdstanpy(stan), var_names=names).to_array().min())
    ratio = (ours / times[1]) / (theirs / their_time)
    return [
        name,
        f"{times[0]:.0f} s",
        f"{times[1]:.1f} s, {ours:.0f}",
        f"{their_time:.0f} s, {theirs:.0f}",
        f"{ratio:.0f}×",
    ]


def run() -> str:
    warnings.simplefilter("ignore")
    rows = [
        speed(
            "divvy_daily, multiplicative",
            load_series("divvy_daily.csv", "date", "rides")[["ds", "y"]],
            DIVVY,
        ),
        speed("peyton_manning", load_series("peyton_manning.csv"), Spec()),
    ]
    head = [
        "Series",
        "First run, with compiling",
        "Later run, least ESS",
        "Prophet, least ESS",
        "ESS per second",
    ]
    held = coverage(RUNS, 300)
    shares = markdown(
        [f"80% intervals, {RUNS} series", *held],
        [["Held the true value", *(f"{s:.1%}" for s in held.values())]],
    )
    return f"{markdown(head, rows)}\n\n{shares}"
