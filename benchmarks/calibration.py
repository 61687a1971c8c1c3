"""Series simulated from known parameters, and how often the posterior's intervals hold those."""

import numpy as np
import pandas as pd

from forecastle.model import Spec, fit

from .thresholds import passed
from .timing import markdown

ROWS = 150
NOISE = 0.03
RUNS = 200
DRAWS = 300
# Of an 80% interval. With one value a run, the share has a standard error of 0.028.
LEAST_HELD = 0.7
MOST_HELD = 0.9


def coverage(runs: int, draws: int, width: float = 0.8) -> dict[str, float]:
    """The share of true values inside their intervals, for each kind of parameter.

    The changes and coefficients are drawn from their priors. The first row is pinned to 1, which
    no other value reaches, so the model's scaled units are the simulation's. It is then explained
    by an event of its own.
    """
    random = np.random.default_rng(0)
    ds, t = pd.date_range("2022-01-01", periods=ROWS), np.linspace(0, 1, ROWS)
    turns, days = [30, 60, 90, 120], (ds - pd.Timestamp(0)).days.to_numpy()
    spec = Spec(
        changepoints=list(ds[turns]),
        changepoint_prior_scale=0.05,
        seasonality_prior_scale=0.02,
        regressors=[{"name": "x", "prior_scale": 0.02, "standardize": False}],
        events=[{"name": "pin", "dates": [ds[0]]}],
        mcmc_samples=draws,
    )
    waves = [f(2 * np.pi * n * days / 7) for n in (1, 2, 3) for f in (np.sin, np.cos)]
    held: dict[str, list[bool]] = {"k": [], "delta": [], "beta": [], "sigma_obs": []}
    for _ in range(runs):
        x, delta, beta = (
            random.normal(size=ROWS),
            random.laplace(0, 0.05, 4),
            random.normal(0, 0.02, 7),
        )
        y = 0.1 * t + delta @ np.maximum(t - t[turns, None], 0) + beta @ [*waves, x]
        y += random.normal(0, NOISE, ROWS)
        y[0] = 1
        posterior = fit(pd.DataFrame({"ds": ds, "y": y, "x": x}), spec).to_arviz().posterior
        posterior = posterior.drop_sel(coefficient="pin 1")
        bounds = posterior.quantile([(1 - width) / 2, (1 + width) / 2], dim=("chain", "draw"))
        for name, truth in {"k": 0.1, "delta": delta, "beta": beta, "sigma_obs": NOISE}.items():
            low, high = bounds[name].to_numpy()
            held[name] += np.atleast_1d((low <= truth) & (truth <= high)).tolist()
    return {name: float(np.mean(hits)) for name, hits in held.items()}


def run() -> str:
    held = coverage(RUNS, DRAWS)
    head = [f"80% intervals, {RUNS} series", *held]
    row = ["Held the true value", *(f"{share:.1%}" for share in held.values())]
    shortfalls = [
        f"The intervals of {name} held {share:.1%} of the true values."
        for name, share in held.items()
        if not LEAST_HELD <= share <= MOST_HELD
    ]
    return passed(markdown(head, [row]), shortfalls)
