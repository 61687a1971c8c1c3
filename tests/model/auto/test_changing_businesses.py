"""Patterns that vary and shocks that pass: each is a named setting, which holds wherever it goes.

Every series here is made from a known mean, which the forecast is set against.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from forecastle import Analysis
from forecastle.model import Fitted, Spec, backtest, fit, suggest


class Business(NamedTuple):
    past: pd.DataFrame  # with the future rows of any driver
    truth: pd.Series  # the mean in each future row


def business(ds, mean, ahead, noise=0.02, **columns):
    y = mean * np.random.default_rng(0).lognormal(0, noise, len(ds))
    frame = pd.DataFrame({"ds": ds, "y": np.where(ds < ds[-ahead], y, np.nan), **columns})
    return Business(frame if columns else frame[:-ahead], pd.Series(mean, ds)[-ahead:])


DAYS = pd.date_range("2021-01-01", "2024-12-31")
MONTHS = pd.date_range("2016-01-01", "2024-12-01", freq="MS")
IS_WEEKEND = DAYS.day_of_week > 4
SEASON = 1 + 0.3 * np.sin(2 * np.pi * MONTHS.month.to_numpy() / 12)


def weekends_halved():
    weekend = np.where(DAYS < "2024-09-02", 400, 200)
    return business(DAYS, np.where(IS_WEEKEND, weekend, 600), 56)


def summer_weekends():
    summer = -np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)
    return business(DAYS, 500 + 200 * summer * IS_WEEKEND, 200)


def growing_sale():
    is_sale = (DAYS.month == 11) & DAYS.day.isin([11, 12, 13])
    return business(DAYS, 100 * np.where(is_sale, 2 + 0.6 * (DAYS.year - 2021), 1), 60)


def school_holidays():
    is_holiday = np.random.default_rng(1).random(len(DAYS) // 14 + 1).repeat(14)[: len(DAYS)] < 0.3
    mean = np.where(IS_WEEKEND, 800, np.where(is_holiday, 700, 400))
    return business(DAYS, mean, 150, school=is_holiday.astype(float))


def turnaround():
    since = np.arange(len(MONTHS)) - (len(MONTHS) - 12 - 24)
    return business(MONTHS, 5000 * SEASON * np.exp(np.where(since > 0, 0.016, -0.008) * since), 12)


def pandemic():
    since = np.asarray((MONTHS - pd.Timestamp("2020-03-01")).days) / 30.4
    factor = np.where((since >= 0) & (since < 20), 0.4 + 0.25 * np.sin(since), 1)
    return business(MONTHS, 5000 * SEASON * factor, 12)


def big_order():
    months = MONTHS[-48:]
    return business(months, 5000 * SEASON[-48:] * np.where(months == "2023-05-01", 6, 1), 12)


def tides():
    hours = pd.date_range("2024-01-01", periods=24 * 42, freq="h")
    return business(hours, 100 + 40 * np.sin(2 * np.pi * np.arange(len(hours)) / 26), 48)


def empty_nights():
    hours = pd.date_range("2024-01-01", periods=24 * 140, freq="h")
    shape = np.sin(np.pi * (hours.hour.to_numpy() - 5) / 18).clip(0) ** 2
    level = np.exp(np.arange(len(hours)) / len(hours) * 1.5)
    return business(hours, 100 * shape * level, 48, noise=0.05)


def skipped(spec):
    return [each.found for each in spec.exclusions]


# Each has what Auto's spec must then say.
FINDS = {
    weekends_halved: lambda spec: [each.pattern for each in spec.pattern_changes] == ["weekly"],
    summer_weekends: lambda spec: spec.weekly_by_season > 0,
    growing_sale: lambda spec: [each.drifts for each in spec.calendar_effects] == [True],
    school_holidays: lambda spec: [each.by_day_type for each in spec.regressors] == [True],
    turnaround: lambda spec: "2021-09" < str(spec.latest_turn) < "2022-05",
    pandemic: lambda spec: skipped(spec) == ["a long shock"],
    big_order: lambda spec: skipped(spec) == ["a one-off"],
    tides: lambda spec: [round(24 * each.period) for each in spec.seasonalities] == [26],
    empty_nights: lambda spec: spec.log_scale and spec.log_offset > 0,
}
each_business = pytest.mark.parametrize("make", FINDS)


@cache
def autos_spec(make):
    return suggest(make().past)


def forecast_by(model, make):
    ahead = len(make().truth)
    return model.forecast(ahead).set_index("ds").tail(ahead)


def assert_is_near(yhat, truth, share=0.08):
    """A row near 0 is judged by the size of a usual row."""
    misses = np.abs(yhat.to_numpy() - truth) / np.maximum(truth, truth.mean())
    assert misses.max() < share


@each_business
def test_auto_names_it_and_forecasts_every_row(make):
    spec = autos_spec(make)
    assert FINDS[make](spec)
    assert_is_near(forecast_by(fit(make().past, spec), make)["yhat"], make().truth)


@each_business
def test_a_stored_model_gives_the_same_forecast(make):
    model = fit(make().past, autos_spec(make))
    stored = Fitted.from_json(model.to_json())
    pd.testing.assert_frame_equal(forecast_by(stored, make), forecast_by(model, make))


@each_business
def test_a_backtest_works_from_before_it_and_after(make):
    past = make().past.dropna()
    cutoffs = [past["ds"].iloc[len(past) * 3 // 4], past["ds"].iloc[-4]]
    folds = backtest(past, autos_spec(make), horizon=3, cutoffs=cutoffs).points
    assert folds["cutoff"].nunique() == 2
    latest = folds[folds["cutoff"] == cutoffs[1]]
    assert np.abs(latest["yhat"] - latest["y"]).mean() < 0.1 * past["y"].tail(24).mean()


@pytest.mark.slow
@pytest.mark.parametrize("make", [weekends_halved, turnaround, empty_nights])
def test_sampling_agrees_with_the_truth(make):
    spec = autos_spec(make).model_copy(update={"mcmc_samples": 100})
    assert_is_near(forecast_by(fit(make().past, spec), make)["yhat"], make().truth)


@pytest.mark.parametrize("make", [weekends_halved, pandemic])
def test_each_series_of_a_tree_has_its_own(make):
    past, truth = make()
    steady = past.assign(y=np.random.default_rng(2).normal(truth.mean(), 5, len(past)))
    table = pd.concat([past.assign(store="a"), steady.assign(store="b")])
    total = Analysis(table).steer(horizon=len(truth)).forecast().set_index("ds")["yhat"]
    assert_is_near(total[truth.index], truth + truth.mean())


def test_a_per_cent_lever_means_the_same_with_room_for_zeros():
    analysis = Analysis(empty_nights().past).steer(horizon=48)
    before = analysis.forecast()["yhat"].tail(48)
    after = analysis.steer(levers=[{"kind": "override", "size": 10}]).forecast()["yhat"].tail(48)
    assert analysis.spec.log_offset
    np.testing.assert_allclose(after, 1.1 * before, atol=1e-9)


@pytest.mark.parametrize(
    ("make", "name", "field"),
    [
        (weekends_halved, "change in the weekly pattern", "pattern_changes"),
        (turnaround, "latest turn", "latest_turn"),
        (tides, "own cycle", "seasonalities"),
    ],
)
def test_a_find_that_is_turned_down_stays_out(make, name, field):
    assert not getattr(Analysis(make().past).steer(declined=[name]).spec, field)


def test_a_change_that_is_too_recent_for_auto_is_taken_on_the_analysts_word():
    past = weekends_halved().past.query("ds < '2024-09-10'")
    assert not suggest(past).pattern_changes
    said = Analysis(past).steer(horizon=14, pattern_changes=[{"start": "2024-09-02"}])
    yhat = said.forecast().set_index("ds")["yhat"]
    assert yhat[["2024-09-20", "2024-09-21"]].tolist() == pytest.approx([600, 200], rel=0.1)


def test_a_change_of_pattern_works_in_prophets_form_too():
    past, truth = weekends_halved()
    spec = Spec(growth="flat", yearly_seasonality=0, pattern_changes=[{"start": "2024-09-02"}])
    assert_is_near(forecast_by(fit(past, spec), weekends_halved)["yhat"], truth, 0.03)


def test_the_total_of_hours_that_are_independent_has_a_narrow_range():
    hours = pd.date_range("2024-01-01", periods=24 * 63, freq="h")
    past, _ = business(hours, np.full(len(hours), 100.0), 168, noise=0.1)
    model = fit(past, suggest(past))
    paths = model.predictive_samples(pd.DataFrame({"ds": hours[-168:]}))["yhat"]
    # A row's error has a standard deviation of 10, and so that of their sum is 130.
    assert 100 < paths.sum(axis=0).std() < 300


def test_the_band_of_yearly_growth_allows_for_its_end():
    years = pd.date_range("2005-01-01", periods=21, freq="YS")
    past, truth = business(years, 1000 + 100.0 * np.arange(21), 6, noise=0.002)
    last = fit(past, suggest(past)).forecast(6).iloc[-1]
    # Growth at half the rate, or at one and a half times, is no surprise.
    assert last["yhat_lower"] < truth.iloc[-1] - 300
    assert last["yhat_upper"] > truth.iloc[-1] + 300
    assert last["yhat_lower"] > past["y"].iloc[-1] - 100
