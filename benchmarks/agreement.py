"""Forecasts and bands beside those of the installed Prophet. The tests run the quicker cases."""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from forecastle.model import fit

from .posterior import DIVVY, sampled_prophet
from .reference import (
    Case,
    case_names,
    load_case,
    load_series,
    prophet_for,
    prophet_future,
    with_prophet_columns,
)
from .thresholds import passed
from .timing import markdown

# Prophet's bands are slow, so a long history is thinned to about this many rows.
PAST_ROWS = 1500
SAMPLED_COLUMNS = ("trend", "yearly", "weekly", "yhat")
WIDEST_SAMPLED_GAP = 0.2


@dataclass(frozen=True)
class Gaps:
    """How far Forecastle is from Prophet.

    Prophet stops short of the mode, and a band's width follows from the noise and the changes that
    were found. So the widths are near as they stand, and equal for equal parameters.
    """

    log_posterior: float  # by which Prophet's is higher
    columns: int  # that only one of the two has
    forecast: float  # the mean absolute difference, as a share of the largest |y|
    past_band: float  # the difference in width, as a share of Prophet's
    future_band: float
    past_band_at_our_mode: float
    future_band_at_our_mode: float


WIDEST = Gaps(
    log_posterior=0.01,
    columns=0,
    forecast=0.006,
    past_band=0.05,
    future_band=0.2,
    past_band_at_our_mode=0.015,
    future_band_at_our_mode=0.08,
)


def gaps(case: Case, seed: int = 0) -> Gaps:
    fitted = fit(case.frame, case.spec)
    ours = fitted.forecast(case.horizon)
    past = len(ours) - case.horizon
    ours = ours.iloc[np.r_[0 : past : max(1, past // PAST_ROWS), past : len(ours)]]
    is_future = (ours["ds"] > case.frame["ds"].max()).to_numpy()
    dates = prophet_future(case, ours["ds"])

    prophet = prophet_for(case.spec).fit(with_prophet_columns(case.frame, case.spec))
    np.random.seed(seed)  # noqa: NPY002 - Prophet draws from the global generator
    theirs = prophet.predict(dates)

    found = fitted._estimate  # noqa: SLF001
    prophet.params["sigma_obs"][:] = found.mode.sigma
    if case.spec.growth != "flat":
        prophet.params["k"][:], prophet.params["m"][:] = found.base
        prophet.params["delta"][:] = found.delta
    at_our_mode = prophet.predict(dates)

    only_ours = set(ours.columns) - set(theirs.columns) - {"floor"}
    only_theirs = set(theirs.columns) - set(ours.columns)
    difference = np.abs(ours["yhat"].to_numpy() - theirs["yhat"].to_numpy())
    return Gaps(
        log_posterior=prophet.params["lp__"].item() - fitted.log_posterior,
        columns=len(only_ours | only_theirs),
        forecast=difference.mean() / case.frame["y"].abs().max(),
        past_band=width_gap(ours[~is_future], theirs[~is_future]),
        future_band=width_gap(ours[is_future], theirs[is_future]),
        past_band_at_our_mode=width_gap(ours[~is_future], at_our_mode[~is_future]),
        future_band_at_our_mode=width_gap(ours[is_future], at_our_mode[is_future]),
    )


def width_gap(ours: pd.DataFrame, theirs: pd.DataFrame, column: str = "yhat") -> float:
    """Returns how much the bands' widths differ over all rows, as a share of the second's."""
    if ours.empty:
        return 0.0
    mine, other = ((f[f"{column}_upper"] - f[f"{column}_lower"]).sum() for f in (ours, theirs))
    return float(abs(mine / other - 1))


def too_wide(found: Gaps) -> list[str]:
    return [
        f"{name} is {gap:.3g}, and may be {widest}"
        for name, gap, widest in zip(vars(found), astuple(found), astuple(WIDEST), strict=True)
        if not gap <= widest
    ]


def sampled_gaps() -> dict[str, float]:
    """Returns the gap in the width of each component's band, when both sample the posterior."""
    frame = load_series("divvy_daily.csv", "date", "rides")[["ds", "y"]]
    ours = fit(frame, DIVVY.model_copy(update={"mcmc_samples": 300})).forecast(0)
    theirs = sampled_prophet(frame, DIVVY, chains=2).predict(frame[["ds"]])
    return {column: width_gap(ours, theirs, column) for column in SAMPLED_COLUMNS}


def run() -> str:
    found = {name: gaps(load_case(name)) for name in case_names()}
    head = ["Case", *(name.replace("_", " ").capitalize() for name in vars(WIDEST))]
    rows = [[name, *(f"{gap:.2g}" for gap in astuple(each))] for name, each in found.items()]
    shortfalls = [f"{name}: {fault}" for name, each in found.items() for fault in too_wide(each)]

    sampled = sampled_gaps()
    row = ["Gap in width", *(f"{gap:.1%}" for gap in sampled.values())]
    for column, gap in sampled.items():
        if not gap <= WIDEST_SAMPLED_GAP:
            shortfalls.append(f"The sampled band of {column} differs by {gap:.1%}.")
    tables = [markdown(head, rows), markdown(["Sampled bands", *sampled], [row])]
    return passed("\n\n".join(tables), shortfalls)
