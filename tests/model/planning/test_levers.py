import numpy as np
import pandas as pd
import pytest
from support import daily

from forecastle.model import InputError, Spec, fit

SCALES = [{}, {"seasonality_mode": "multiplicative"}, {"log_scale": True, "carry_errors": True}]
LAST = pd.Timestamp("2022-02-04")


@pytest.fixture(scope="module")
def frame():
    table, random = daily(460), np.random.default_rng(1)
    table["price"], table["sky"] = random.normal(5, 1, 460), random.choice(["sun", "rain"], 460)
    table["y"] += 3 * table["price"] + 4 * (table["sky"] == "sun")
    table.loc[[50, 200], "y"] += 30
    table.loc[400:, "y"] = np.nan
    return table


def ahead(fitted, *levers):
    return fitted.forecast(60, levers).set_index("ds").tail(60)


@pytest.mark.parametrize("scale", SCALES)
def test_a_regressor_lever_is_the_forecast_for_those_values(frame, scale):
    fitted = fit(frame, Spec(regressors=[{"name": "price"}, {"name": "sky"}], **scale))
    dearer = {"kind": "regressor", "name": "price", "size": 20, "end": "2022-02-28"}
    plus = {"kind": "regressor", "name": "price", "how": "amount", "size": 1}
    rain = {"kind": "regressor", "name": "sky", "how": "value", "category": "rain"}
    future = frame.tail(60).assign(sky="rain")
    future["price"] = future["price"] * np.where(future["ds"] <= "2022-02-28", 1.2, 1) + 1
    np.testing.assert_allclose(
        ahead(fitted, dearer, plus, rain)["yhat"], fitted.predict(future)["yhat"]
    )


@pytest.mark.parametrize("scale", SCALES)
def test_a_repeated_event_is_the_forecast_with_that_date(frame, scale):
    event = {"name": "fair", "dates": list(frame["ds"][[50, 200]]), "lower_window": -1}
    lever = {"kind": "event", "name": "fair", "start": "2022-03-01"}
    planned = event | {"dates": [*event["dates"], "2022-03-01"]}
    pulled = ahead(fit(frame, Spec(events=[event], **scale)), lever)
    np.testing.assert_allclose(
        pulled["yhat"], ahead(fit(frame, Spec(events=[planned], **scale)))["yhat"]
    )
    assert pulled["adjustments"]["2022-03-01"] > 20


def test_overrides_act_in_order_on_their_dates_and_leave_the_rest(frame):
    fitted = fit(frame)
    march = {"kind": "override", "start": "2022-03-01", "end": "2022-03-31"}
    levers = [march | {"how": "amount", "size": 5}, march | {"size": 10}]
    plain, pulled = fitted.forecast(60), fitted.forecast(60, levers)
    within = plain["ds"].between("2022-03-01", "2022-03-31")
    for name in ("yhat", "yhat_lower", "yhat_upper"):
        np.testing.assert_allclose(
            pulled[name], np.where(within, (plain[name] + 5) * 1.1, plain[name])
        )
    assert pulled["yhat_statistical"].equals(plain["yhat"])
    np.testing.assert_allclose(pulled["adjustments"], pulled["yhat"] - plain["yhat"])
    everywhere = fitted.forecast(60, [{"kind": "override", "how": "value", "size": 7}])
    assert everywhere["yhat"].head(400).equals(plain["yhat"].head(400))
    assert (everywhere[["yhat", "yhat_upper"]].tail(60) == 7).all(axis=None)


def test_growth_on_top_of_the_trend_or_in_its_place(frame):
    fitted = fit(frame, Spec(weekly_seasonality=False))
    plain, level = ahead(fitted)["yhat"], fitted.forecast(0)["trend"].iloc[-1]
    years = (plain.index - LAST).days / 365.25
    np.testing.assert_allclose(
        ahead(fitted, {"kind": "growth", "size": 50})["yhat"], plain * 1.5**years
    )
    instead = ahead(fitted, {"kind": "growth", "how": "value", "size": -20})["yhat"]
    np.testing.assert_allclose(instead, level * 0.8**years)
    paused = {"kind": "growth", "how": "value", "start": "2022-03-01", "end": "2022-03-10"}
    steps = ahead(fitted, paused)["yhat"].diff().dropna()
    within = (steps.index >= "2022-03-01") & (steps.index <= "2022-03-10")
    np.testing.assert_allclose(steps, np.where(within, 0, plain.diff().iloc[-1]), atol=1e-9)


@pytest.mark.parametrize("cap", [60, 100, 150])
def test_the_trend_heads_for_a_moved_cap_without_a_jump(cap):
    frame = daily(300).assign(y=100 / (1 + np.exp(-(np.arange(300) - 220) / 50)))
    fitted = fit(frame, Spec(growth="logistic", cap=100, weekly_seasonality=False))
    pulled = fitted.forecast(900, [{"kind": "cap", "how": "value", "size": cap}])
    assert pulled["yhat"].iloc[-1] == pytest.approx(cap, rel=1e-3)
    assert list(pulled["cap"].iloc[[0, -1]]) == pytest.approx([100, cap])
    assert pulled["yhat"].diff().abs().max() < 1
    assert (pulled["adjustments"].abs().max() < 1e-9) == (cap == 100)


def test_hard_limits_still_hold(frame):
    pulled = ahead(
        fit(frame, Spec(lower_limit=0)), {"kind": "override", "how": "amount", "size": -1e4}
    )
    assert (pulled[["yhat", "yhat_lower", "yhat_upper"]] == 0).all(axis=None)


@pytest.mark.parametrize(
    ("lever", "words"),
    [
        ({"kind": "regressor", "name": "gone"}, "no driver called “gone”"),
        ({"kind": "event", "name": "gone"}, "needs its new date"),
        ({"kind": "cap"}, "Only a logistic trend"),
        ({"kind": "growth", "size": -100}, "above −100%"),
        ({"kind": "override", "size": -150}, "more than 100%"),
        ({"kind": "override", "size": "lots"}, "should be a number"),
        ({"kind": "override", "size": 1e150}, "too large"),
        ({"kind": "override", "start": "2022-03-02", "end": "2022-03-01"}, "swap"),
    ],
)
def test_a_bad_lever_is_named(frame, lever, words):
    with pytest.raises(InputError, match=words) as refusal:
        fit(frame).forecast(60, [{"kind": "override"}, lever])
    assert refusal.value.field.startswith("levers.1")
