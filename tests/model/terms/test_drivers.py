import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy.stats import truncnorm
from support import result_of

from benchmarks.drivers import AHEAD, KINDS, driven
from benchmarks.truth import auto_with, dated
from forecastle.model import Fitted, InputError, Spec, backtest, fit
from forecastle.model.terms.drivers import Driver

FLAT = {"growth": "flat", "yearly_seasonality": False}
SCALES = [
    {},
    {"carry_errors": True},
    {"log_scale": True},
    {"log_scale": True, "carry_errors": True},
]
ELASTIC = {"name": "x", "response": "elasticity"}


def weekly(effect, x=None, noise=0.01, rows=160):
    """1,000 times the effect of x, which is known for 10 weeks ahead."""
    random = np.random.default_rng(0)
    x = 10 * np.exp(random.normal(0, 0.3, rows)) if x is None else x
    y = 1000 * effect(x) * np.exp(random.normal(0, noise, rows))
    return dated(np.append(y[:-10], [np.nan] * 10), "W-MON", x=x)


def fitted_with(frame, scale=None, **setting):
    return fit(frame, Spec(regressors=[{"name": "x"} | setting], **FLAT, **(scale or {})))


def ratio(fitted, size):
    ahead = fitted.forecast(10, [{"kind": "regressor", "name": "x", "size": size}]).tail(10)
    return (ahead["yhat"] / ahead["yhat_statistical"]).to_numpy()


@pytest.mark.parametrize("scale", SCALES)
def test_an_elasticity_is_a_power_on_any_scale(scale):
    fitted = fitted_with(weekly(lambda x: (x / 10) ** -1.5), scale, response="elasticity")
    row = fitted.effects().iloc[0]
    assert (row["name"], row["unit"]) == ("x", "elasticity")
    assert row["lower"] < row["effect"] < row["upper"] < row["lower"] + 0.1
    assert row["effect"] == pytest.approx(-1.5, abs=0.02)
    assert row["sentence"].startswith(
        f"1% on x takes {-row['effect']:.2f}% off the series, between"
    )
    np.testing.assert_allclose(ratio(fitted, -30), 0.7**-1.5, rtol=0.02)


@pytest.mark.parametrize("name", KINDS)
def test_each_response_answers_its_lever_and_is_stored(name):
    lever, answers, truths = {"kind": "regressor", "name": "x"} | KINDS[name].lever, [], []
    for seed in range(4):
        frame, truth = driven(name, seed)
        fitted = fit(frame, auto_with(frame, regressors=[{"name": "x"} | KINDS[name].setting]))
        answers.append(fitted.forecast(AHEAD, [lever])["adjustments"].sum())
        truths.append(truth)
    assert np.abs(np.subtract(answers, truths)).sum() < 0.2 * np.abs(truths).sum()
    loaded = Fitted.from_json(fitted.to_json())
    pd.testing.assert_frame_equal(loaded.forecast(AHEAD, [lever]), fitted.forecast(AHEAD, [lever]))
    pd.testing.assert_frame_equal(loaded.effects(), fitted.effects())


@pytest.mark.parametrize("name", KINDS)
def test_a_lever_is_the_forecast_for_those_values(name):
    frame, _ = driven(name, 0)
    fitted = fitted_with(frame, {"log_scale": True}, **KINDS[name].setting)
    lever = {"kind": "regressor", "name": "x", "how": "amount", "size": 1}
    pulled = fitted.forecast(AHEAD, [lever | {"end": frame["ds"].iloc[-8]}]).tail(AHEAD)
    future = frame.tail(AHEAD).assign(x=lambda table: table["x"] + (np.arange(AHEAD) <= AHEAD - 8))
    np.testing.assert_allclose(pulled["yhat"], fitted.predict(future)["yhat"])


def test_a_lag_and_a_dip_are_told_apart_and_count_absent_rows_as_periods():
    x = 1.0 * (np.random.default_rng(1).random(160) < 0.2)
    frame = weekly(lambda x: 1 + 0.4 * np.roll(x, 1) - 0.1 * np.roll(x, 2), x)
    fitted = fitted_with(frame.drop(index=np.flatnonzero(x == 0)[20:100:7]), lag=1, fade=0.1)
    (effect,) = result_of(fitted).effects(Driver)
    assert (effect.size, effect.later.size) == pytest.approx((400, -100), abs=12)
    assert "1 week later" in (words := fitted.effects()["sentence"][0])
    assert "Over the weeks that follow, it takes off" in words
    alone = fitted.predict(frame[["ds"]].tail(1))
    assert alone["yhat"][0] == pytest.approx(fitted.forecast(10)["yhat"].iloc[-1])
    assert backtest(frame, fitted.spec, 8).metrics(1)["wape"].iloc[0] < 0.015


def test_a_delay_does_not_guess_the_periods_between():
    frame = weekly(np.sqrt)
    far = pd.DataFrame({"ds": [frame["ds"].iloc[-1] + pd.Timedelta(weeks=3)], "x": 10.0})
    with pytest.raises(InputError, match="“x” has no value on 2 dates"):
        fitted_with(frame, fade=2).predict(far)


def test_a_curve_finds_the_peak_and_its_plot_follows_the_points():
    x = np.random.default_rng(2).uniform(0, 35, 160)
    forecast = result_of(
        fitted_with(weekly(lambda x: 1 - ((x - 22) / 40) ** 2, x), response="curve")
    )
    curve = forecast.response(forecast.terms(Driver)[0])
    assert curve.x[curve.effect.argmax()] == pytest.approx(22, abs=2)
    at, seen = curve.points
    assert np.std(seen - np.interp(at, curve.x, curve.effect)) == pytest.approx(10, rel=0.3)


@pytest.mark.parametrize("scale", SCALES)
def test_a_fixed_sign_gives_the_mean_of_the_allowed_side(scale):
    frame = weekly(lambda x: 1 + 0.005 * x, noise=0.1)
    free, held = (fitted_with(frame, scale, sign=sign)._estimate for sign in (None, "negative"))
    mean, spread = free.theta[-1], free.curvature[-1, -1] ** 0.5
    assert mean > 0
    expected = truncnorm(-np.inf, -mean / spread, mean, spread).mean()
    assert held.theta[-1] == pytest.approx(expected, rel=0.05)
    assert Fitted(held).effects()["upper"][0] <= 0


def test_a_sign_that_the_history_denies_is_held_with_a_note():
    fitted = fitted_with(weekly(np.sqrt), SCALES[3], response="elasticity", sign="negative")
    assert -0.02 < fitted.effects()["effect"][0] <= 0
    assert "is not negative, so it is held near 0" in " ".join(fitted.notes)


@pytest.mark.parametrize("scale", SCALES)
def test_a_stated_effect_stands_where_the_history_is_silent(scale):
    stated = {"response": "elasticity", "expected_low": -2, "expected_high": -1}
    fitted = fitted_with(weekly(np.ones_like, np.full(160, 9.99)), scale, **stated)
    row = fitted.effects().iloc[0]
    assert list(row[["effect", "lower", "upper"]]) == pytest.approx([-1.5, -2, -1], abs=0.02)
    assert "Your expectation makes up 100% of this" in row["sentence"]
    np.testing.assert_allclose(ratio(fitted, -10), 0.9**-1.5, rtol=0.005)
    assert not any("never changes" in note for note in fitted.notes)


def test_a_stated_effect_and_the_data_are_weighed_by_their_precision():
    frame = weekly(lambda x: (x / 10) ** -1.0, 10 + np.arange(160) % 2 / 10, noise=0.02)
    plain, stated = (
        result_of(fitted_with(frame, SCALES[2], response="elasticity", **more)).effects(Driver)[0]
        for more in ({}, {"expected_low": -2.4, "expected_high": -1.6})
    )
    share = stated.stated_share
    assert 0.3 < share < 0.7
    assert stated.size == pytest.approx(-2 * share + plain.size * (1 - share), abs=0.03)


@pytest.mark.slow
@pytest.mark.xdist_group("posterior")  # which has this model compiled
def test_sampling_keeps_a_stated_effect():
    stated = ELASTIC | {"expected_low": -2, "expected_high": -1}
    spec = Spec(regressors=[stated], log_scale=True, mcmc_samples=400, **FLAT)
    row = fit(weekly(np.ones_like, np.full(160, 9.99)), spec).effects().iloc[0]
    assert list(row[["effect", "lower", "upper"]]) == pytest.approx([-1.5, -2, -1], abs=0.08)


@pytest.mark.parametrize("scale", SCALES[:2])
@pytest.mark.parametrize(("own", "warns"), [(0.2, True), (5, False)])
def test_two_that_move_together_are_named(scale, own, warns):
    frame = weekly(np.sqrt)
    frame["z"] = frame["x"] + np.random.default_rng(5).normal(0, own, len(frame))
    notes = fit(frame, Spec(regressors=[{"name": "x"}, {"name": "z"}], **FLAT, **scale)).notes
    assert any("“x” and “z” have moved together" in note for note in notes) == warns


def test_effects_has_events_holidays_and_categories_in_their_units():
    ds = pd.date_range("2020-01-01", periods=1100)
    sky = np.random.default_rng(0).choice(["sun", "sun", "rain"], 1100)
    y = 100 - 8 * (sky == "rain") + 30 * (ds == "2021-03-03") - 40 * (ds.strftime("%m%d") == "1225")
    frame = pd.DataFrame(
        {"ds": ds, "y": y + np.random.default_rng(1).normal(0, 1, 1100), "sky": sky}
    )
    known = {"regressors": [{"name": "sky"}], "events": [{"name": "fair", "dates": ["2021-03-03"]}]}
    table = fit(frame, Spec(country="DE", **known)).effects().set_index("name")
    assert list(table.columns) == ["effect", "lower", "upper", "unit", "sentence"]
    found = table.loc[["sky", "fair", "Christmas Day"], "effect"]
    assert list(found) == pytest.approx([-8, 30, -40], abs=2.5)
    assert table.loc["sky", "unit"] == "units for rain, against sun"
    assert (table["lower"] < table["upper"]).all()


@pytest.mark.parametrize(
    ("x", "setting", "words"),
    [
        (np.arange(160.0), {"response": "elasticity"}, "is 0 on 2019-01-07, and an elasticity"),
        (np.arange(160.0) - 1, {"response": "diminishing"}, "values of 0 or more"),
        (np.arange(160.0) % 2, {"response": "curve"}, "too few different values"),
        (np.array(["a", "b"] * 80), {"sign": "positive"}, "holds categories"),
    ],
)
def test_values_that_do_not_suit_the_response_are_refused(x, setting, words):
    with pytest.raises(InputError, match=words) as refusal:
        fitted_with(weekly(np.sqrt).assign(x=x), **setting)
    assert refusal.value.field == "regressors.0"


@pytest.mark.parametrize(
    "setting",
    [
        {"response": "curve", "sign": "positive"},
        {"expected_low": 2, "expected_high": 1},
        {"expected_low": 1, "expected_high": 2, "sign": "negative"},
    ],
)
def test_settings_that_contradict_each_other_are_refused(setting):
    with pytest.raises(ValidationError):
        Spec(regressors=[{"name": "x"} | setting])
