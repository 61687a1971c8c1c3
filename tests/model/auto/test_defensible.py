"""Auto on series whose truth is known. The `reliability` benchmark has the hit rates."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import shared

from benchmarks import truth
from benchmarks.reference import load_series
from benchmarks.truth import auto_with, dated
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


def test_an_effects_interval_is_that_of_least_squares_when_the_errors_are_independent():
    driver, noise = np.random.default_rng(0).normal(size=(2, 500))
    frame = dated(500 + 4 * driver + 3 * noise, "D", driver=driver)
    spec = auto_with(frame, regressors=[{"name": "driver"}], log_scale=False)
    effect = fit(frame, spec).effects().set_index("name").loc["driver"]
    expected = stats.linregress(driver, frame["y"])
    assert effect["effect"] == pytest.approx(expected.slope, abs=expected.stderr)
    half_width = (effect["upper"] - effect["lower"]) / 2
    assert half_width == pytest.approx(stats.norm.ppf(0.9) * expected.stderr, rel=0.15)


def dealt(values, hands):
    """The same values again and again, each time shuffled, so that no stretch is lucky."""
    random = np.random.default_rng(0)
    return np.concatenate([random.permutation(values) for _ in range(hands)])


QUANTILES = (np.arange(20) + 0.5) / 20
SKEWED = np.exp(stats.norm.ppf(QUANTILES))


@pytest.mark.parametrize(
    "values",
    [
        SKEWED,
        np.append(np.zeros(13), np.linspace(0.5, 5, 7)),
        np.append(np.linspace(0.85, 1.15, 18), [4, 6]),
    ],
    ids=["skewed", "lumpy", "spiky"],
)
def test_totals_follow_the_mean_and_not_the_median(values):
    frame = dated(100 * dealt(values, 36), "D")
    assert np.median(values) < 0.75 * values.mean()
    assert ahead(frame, 90)["yhat"].mean() == pytest.approx(100 * values.mean(), rel=0.04)


def test_the_median_is_still_to_be_had():
    frame = dated(dealt(SKEWED, 75), "D")
    spec = suggest(frame)
    medians, means = (
        ahead(frame, 30, changed(spec, point_forecast=point))["yhat"].mean()
        for point in ("median", "mean")
    )
    assert [medians, means] == pytest.approx([1, SKEWED.mean()], rel=0.05)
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
    # A drawn random walk may happen to keep returning, and is then rightly put down to errors
    # that fade. This level does not return, and it turns more often than the trend's line can.
    moves = [0, 60, -30, 90, 70, -20, 80, -60, 30, -90, -70, 20, -100, -50, 40, -80, -60, 30, 90]
    level = 1000 + np.interp(np.arange(900), np.linspace(0, 900, len(moves)), np.cumsum(moves))
    frame = dated(level + np.random.default_rng(0).normal(0, 20, 900), "D")
    trend = fit(frame, suggest(frame)).forecast(0)["trend"]
    assert np.abs(trend - level).mean() < 10 < np.abs(level - level.mean()).mean() / 8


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
