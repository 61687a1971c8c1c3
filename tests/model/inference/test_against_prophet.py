"""The installed Prophet is the independent answer."""

import numpy as np
import pytest
from support import shared

from benchmarks.reference import (
    case_names,
    load_case,
    prophet_for,
    prophet_future,
    with_prophet_columns,
)
from forecastle.model import fit

CASES = [
    *("defaults", "long-daily", "monthly-multiplicative", "five-minute", "hourly-conditional"),
    *("custom-seasonality", "tight-seasonality", "country-holidays", "events-with-windows"),
    *("regressor", "logistic", "logistic-floor", "flat", "manual-changepoints"),
]


def test_every_reference_case_is_listed():
    shared("data")
    assert case_names() == CASES


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_agrees_with_prophet(name):
    shared("data")
    case = load_case(name)
    fitted = fit(case.frame, case.spec)
    ours = fitted.forecast(case.horizon)
    prophet = prophet_for(case.spec).fit(with_prophet_columns(case.frame, case.spec))
    np.random.seed(0)  # noqa: NPY002 - Prophet draws from the global generator
    # Its bands are slow, so the history is thinned. The future must keep its spacing.
    past = len(ours) - case.horizon
    ours = ours.iloc[np.r_[0 : past : max(1, past // 1500), past : len(ours)]]
    theirs = prophet.predict(prophet_future(case, ours["ds"]))

    assert fitted.log_posterior == pytest.approx(case.best_log_posterior, abs=0.05)
    assert fitted.log_posterior >= prophet.params["lp__"].item() - 0.01
    assert set(ours.columns) == set(theirs.columns) | ({"floor"} & set(ours.columns))
    difference = np.abs(ours["yhat"].to_numpy() - theirs["yhat"].to_numpy())
    assert difference.mean() < 0.006 * case.frame["y"].abs().max()

    # Prophet stops short of the mode, and a band's width follows from the noise and the changes
    # that were found. So the widths are near as they stand, and equal for equal parameters.
    future = (ours["ds"] > case.frame["ds"].max()).to_numpy()
    assert_same_widths(ours, theirs, future, past_within=0.05, future_within=0.2)
    found = fitted._estimate
    prophet.params["sigma_obs"][:] = found.mode.sigma
    if case.spec.growth != "flat":
        prophet.params["k"][:], prophet.params["m"][:] = found.base
        prophet.params["delta"][:] = found.delta
    theirs = prophet.predict(prophet_future(case, ours["ds"]))
    assert_same_widths(ours, theirs, future, past_within=0.015, future_within=0.08)


def assert_same_widths(ours, theirs, future, past_within, future_within):
    widths = [(frame["yhat_upper"] - frame["yhat_lower"]).to_numpy() for frame in (ours, theirs)]
    for rows, within in ((~future, past_within), (future, future_within)):
        assert widths[0][rows].sum() == pytest.approx(widths[1][rows].sum(), rel=within)
