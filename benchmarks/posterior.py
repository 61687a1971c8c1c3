"""Effective draws per second beside Prophet's `mcmc_samples=300`, and the samples' convergence."""

import time
import warnings
from typing import Any

import pandas as pd

from forecastle.components.tabs.uncertainty import USUAL_DRAWS
from forecastle.files import read_series
from forecastle.model import Spec, fit
from forecastle.model.auto.suggestion import suggestion
from forecastle.model.data.history import History
from forecastle.model.forecast.fitting import fit_history
from forecastle.model.inference.mcmc import sample_posterior
from forecastle.workspace.projects.examples import EXAMPLES

from .reference import load_series, prophet_for
from .timing import markdown

DIVVY = Spec(seasonality_mode="multiplicative", yearly_seasonality=4)
SEEDS = 5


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


def on_sample(key: str) -> list[str]:
    """With the spec that it opens with, and the page's draws."""
    sample = EXAMPLES[key]
    history, spec = History.from_frame(read_series(sample.csv()).frame), Spec(**sample.spec)
    spec = suggestion(history, spec).spec if sample.uses_auto else spec
    specs = (spec.model_copy(update={"mcmc_samples": USUAL_DRAWS, "seed": n}) for n in range(SEEDS))
    runs = [sample_posterior(fit_history(history, each)).diagnostics for each in specs]
    return [
        sample.title,
        f"{sum(each.converged for each in runs)} of {SEEDS}",
        f"{min(each.min_ess for each in runs):,.0f}",
        f"{max(each.max_rhat for each in runs):.3f}",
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
    converged = markdown(
        ["Sample", "Converged", "Least ESS", "Worst R-hat"], map(on_sample, EXAMPLES)
    )
    return "\n\n".join([markdown(head, rows), converged])
