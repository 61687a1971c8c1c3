"""Auto on series whose truth is known. The `truth` benchmark runs the same trials at length."""

import numpy as np
import pandas as pd
import pytest
from support import shared

from benchmarks import truth
from benchmarks.reference import load_series
from benchmarks.truth import dated
from forecastle.model import Fitted, Spec, fit, suggest

FREQUENCIES = [("D", 700), ("W-MON", 150), ("MS", 60)]


def changed(spec, **changes):
    return Spec(**dict(spec) | changes)


def ahead(frame, horizon=10, spec=None):
    return fit(frame, spec or suggest(frame)).forecast(horizon).tail(horizon)


def steady(frequency, rows):
    return dated(np.random.default_rng(rows).normal(100, 3, rows), frequency)


def test_a_price_cut_is_answered_though_the_level_wanders():
    errors = [truth.price_cut_error(seed) for seed in range(12)]
    assert np.sqrt(np.mean(np.square(errors))) < 4


@pytest.mark.slow
def test_the_intervals_of_effects_hold_the_truth_as_often_as_they_claim():
    held = [each for seed in range(60) for each in truth.effects_held(seed).values()]
    assert len(held) == 150
    assert np.mean(held) == pytest.approx(0.8, abs=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("kind", truth.TOTALS)
def test_totals_are_unbiased(kind):
    forecast, expected = np.sum([truth.total_and_truth(kind, seed) for seed in range(160)], axis=0)
    assert forecast == pytest.approx(expected, rel=0.04)


@pytest.mark.slow
def test_noise_is_seldom_taken_for_a_pattern():
    claims = [any(truth.claims_a_pattern(seed).values()) for seed in range(60)]
    assert np.mean(claims) <= 0.05


def test_the_median_is_still_to_be_had():
    frame = dated(np.random.default_rng(0).lognormal(0, 1, 1500), "D")
    spec = suggest(frame)
    medians, means = (
        ahead(frame, 30, changed(spec, point_forecast=point))["yhat"].mean()
        for point in ("median", "mean")
    )
    assert [medians, means] == pytest.approx([1, np.exp(0.5)], rel=0.12)
    assert (spec.point_forecast, Spec().point_forecast) == ("mean", "median")


@pytest.mark.parametrize(("frequency", "rows"), FREQUENCIES)
@pytest.mark.parametrize("last", [20, 250])
def test_an_odd_last_value_is_not_believed(frequency, rows, last):
    frame = steady(frequency, rows)
    frame.loc[rows - 1, "y"] = last
    assert ahead(frame)["yhat"].mean() == pytest.approx(100, abs=6)


@pytest.mark.parametrize(("frequency", "rows"), FREQUENCIES)
def test_an_incomplete_last_period_is_set_aside_with_a_note(frequency, rows):
    frame = steady(frequency, rows)
    assert not any("incomplete" in note for note in fit(frame, suggest(frame)).notes)
    frame.loc[rows - 1, "y"] = 40
    spec = changed(suggest(frame), robust=False)
    fitted = fit(frame, spec)
    for each in (fitted, Fitted.from_json(fitted.to_json())):
        assert any("looks incomplete" in note for note in each.notes)
    kept = ahead(frame, 1, changed(spec, skip_incomplete_end=False))["yhat"].item()
    assert kept < ahead(frame, 1, spec)["yhat"].item() == pytest.approx(100, abs=4)


def test_a_shop_that_often_has_a_poor_day_keeps_its_last_one():
    frame = steady("D", 700)
    frame.loc[[*np.random.default_rng(0).choice(690, 70), 699], "y"] = 40
    assert not any("incomplete" in note for note in fit(frame, suggest(frame)).notes)


def test_the_trend_follows_the_level_of_the_data():
    level = 1000 + np.random.default_rng(0).normal(0, 10, 900).cumsum()
    frame = dated(level + np.random.default_rng(1).normal(0, 20, 900), "D")
    result = fit(frame, suggest(frame)).forecast(0)
    assert np.abs(result["trend"] - level).mean() < 15 < np.abs(level - level.mean()).mean() / 4


@pytest.mark.parametrize("name", ["instagram_natgeo.csv", "instagram_jamesrodriguez10.csv"])
def test_the_trend_and_the_forecast_are_near_a_real_series_last_year(name):
    frame = load_series(name, *pd.read_csv(shared(f"data/{name}"), nrows=0).columns[:2])
    last_year = frame["y"][frame["ds"] > frame["ds"].max() - pd.Timedelta(days=365)].mean()
    future = ahead(frame, 90)
    assert future["trend"].mean() == pytest.approx(future["yhat"].mean(), rel=0.15)
    assert future["yhat"].mean() == pytest.approx(last_year, rel=0.4)


@pytest.fixture(scope="module")
def shop():
    """Three years with growth that quickens, a weekly and a yearly pattern, and Christmas."""
    frame = steady("D", 1100)
    days, ds = np.arange(1100), frame["ds"]
    frame["y"] += 0.03 * days + 0.06 * (days - 700).clip(0) + 15 * (ds.dt.day_of_week == 5)
    frame["y"] += 20 * np.exp(2 * np.cos(days * 2 * np.pi / 365.25) - 2)
    frame["y"] -= 50 * (ds.dt.strftime("%m-%d") == "12-25")
    spec = suggest(frame, country="US")
    return frame, spec, ahead(frame, 365, spec)


@pytest.mark.parametrize(
    ("change", "part"),
    [
        ({"seasonality_prior_scale": 0.0002}, "weekly"),
        ({"weekly_seasonality": 1}, "weekly"),
        ({"yearly_seasonality": 1}, "yearly"),
        ({"holidays_prior_scale": 0.002}, "holidays"),
    ],
)
def test_a_slider_that_holds_a_part_back_still_does(shop, change, part):
    frame, spec, usual = shop
    moved = ahead(frame, 365, changed(spec, **change))
    assert np.ptp(moved[part]) < 0.9 * np.ptp(usual[part])
    assert np.abs(moved["yhat"] - usual["yhat"]).max() > 2


def test_a_cap_still_holds_the_trend(shop):
    frame, spec, _ = shop
    low, high = (
        ahead(frame, 700, changed(spec, growth="logistic", cap=cap, floor=50))["trend"].max()
        for cap in (175, 400)
    )
    assert low <= 175 and high > low + 5


def test_a_growth_lever_leaves_from_the_level_that_the_data_has_reached():
    frame = steady("D", 700)
    frame.loc[600:, "y"] += 80
    level = {"kind": "growth", "how": "value", "size": 0}
    forecast = fit(frame, suggest(frame)).forecast(30, [level]).tail(30)
    assert forecast["yhat"].mean() == pytest.approx(180, abs=3)
