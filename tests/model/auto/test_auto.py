import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import daily, shared

from benchmarks.reference import load_series
from forecastle.model import InputError, Spec, fit, suggest
from forecastle.model.auto.suggestion import suggestion
from forecastle.model.data.history import History


def ahead(frame, horizon, **options):
    return fit(frame, suggest(frame, horizon, **options)).forecast(horizon).tail(horizon)


def test_an_ordinary_spec_that_repeats():
    spec = suggest(daily(), 30, country="US")
    assert Spec.model_validate_json(spec.model_dump_json()) == spec == suggest(daily(), 30, "US")
    assert spec.country == "US"


def test_another_processor_breaks_a_tie_between_rules_in_the_same_way():
    """In this file's two years, several rules name the very same days."""
    file = shared("data/clothing_retailer.csv")
    program = (
        "import sys, pandas, forecastle.model as model;"
        "print(model.suggest(pandas.read_csv(sys.argv[1])).model_dump_json())"
    )
    extensions = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    without_them = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(extensions)}
    printed = subprocess.check_output([sys.executable, "-c", program, file], env=without_them)
    assert Spec.model_validate_json(printed) == suggest(pd.read_csv(file))


def test_the_airline_series_is_seasonal_and_grows_in_proportion():
    shared("data")
    frame = load_series("AirPassengers.csv", "Month", "#Passengers")
    spec = suggest(frame[:-12], 12)
    assert spec.month_effects and (spec.log_scale or spec.seasonality_mode == "multiplicative")
    assert np.abs(ahead(frame[:-12], 12)["yhat"] / frame["y"][-12:] - 1).mean() < 0.05


def test_a_series_that_was_never_negative_stays_so():
    frame = daily(200)
    frame["y"] = np.random.default_rng(0).poisson(np.linspace(30, 0.2, 200))
    assert ahead(frame, 100)["yhat_lower"].min() >= 0
    assert ahead(frame.assign(y=frame["y"] - 20), 100)["yhat"].max() < 0


@pytest.mark.parametrize(
    ("frequency", "rows", "since"), [("D", 900, 25), ("W", 200, 8), ("MS", 96, 6)]
)
def test_it_follows_a_recent_shift(frequency, rows, since):
    y = np.random.default_rng(0).normal(100, 2, rows) + 40 * (np.arange(rows) >= rows - since)
    frame = pd.DataFrame({"ds": pd.date_range("2015-01-01", periods=rows, freq=frequency), "y": y})
    assert ahead(frame, since)["yhat"].mean() == pytest.approx(140, abs=9)


@pytest.mark.parametrize("rows", [450, 1460])
def test_a_random_walk_gets_no_yearly_pattern(rows):
    # A walk may repeat itself by chance, and the `reliability` benchmark has how often that passes
    # for a pattern. This one cannot, since every second year takes the steps before it back.
    first, third = np.random.default_rng(1).normal(size=(2, 365))
    y = 500 + np.concatenate([first, -first, third, -third]).cumsum()
    spec = suggest(daily(rows).assign(y=y[:rows]), 30)
    assert not spec.yearly_seasonality and not spec.day_of_month_effects


@pytest.mark.parametrize("frequency", ["5min", "h", "D", "B", "W", "MS", "QE", "YS"])
@pytest.mark.parametrize("rows", [2, 3, 9, 30])
@pytest.mark.parametrize("noise", [0, 2])
def test_short_and_constant_series_stay_near_their_values(frequency, rows, noise):
    y = np.random.default_rng(rows).normal(100, noise, rows)
    frame = pd.DataFrame({"ds": pd.date_range("1990-01-01", periods=rows, freq=frequency), "y": y})
    np.testing.assert_allclose(ahead(frame, 3)["yhat"], 100, atol=6 * noise + 1e-4)


@pytest.mark.parametrize("y", [np.zeros(400), np.arange(400) % 40 == 0, -np.arange(400.0)])
def test_awkward_values_get_a_finite_forecast(y):
    assert np.isfinite(ahead(daily().assign(y=y), 30).drop(columns="ds")).all(axis=None)


def test_a_summer_business_gets_its_summers():
    frame = daily(1400, "2019-01-01")
    frame["y"] = np.random.default_rng(0).normal(500, 30, 1400) * frame["ds"].dt.month.isin(
        [6, 7, 8]
    )
    forecast = ahead(frame, 365).set_index("ds")["yhat"]
    assert [forecast["2023-01"].mean(), forecast["2023-07"].mean()] == pytest.approx(
        [0, 500], abs=60
    )


def test_rare_sales_keep_their_total():
    random = np.random.default_rng(0)
    frame = daily(700).assign(y=random.poisson(5, 700) * (random.random(700) < 0.1))
    assert ahead(frame, 90)["yhat"].sum() == pytest.approx(45, rel=0.5)


def test_a_regular_spike_is_no_outlier():
    frame = daily(730, noise=3)
    frame.loc[frame["ds"].dt.day == 1, "y"] = 1000
    forecast = ahead(frame, 40)
    assert list(forecast["yhat"][forecast["ds"].dt.day == 1]) == pytest.approx([1000] * 2, rel=0.1)


def test_one_shift_does_not_blow_up_the_band():
    y = np.random.default_rng(0).normal(100, 3, 400) + 100 * (np.arange(400) >= 370)
    assert ahead(daily().assign(y=y), 90)["yhat_upper"].max() < 500


def test_steady_growth_goes_on():
    months = pd.date_range("2020-01-01", periods=36, freq="MS")
    forecast = ahead(pd.DataFrame({"ds": months, "y": 100 * 1.1 ** np.arange(36)}), 12)
    assert forecast["yhat"].iloc[-1] == pytest.approx(100 * 1.1**47, rel=0.05)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("weeks", "rows"), [((46, 50), 156), ((38, 43), 208)])
def test_weeks_that_stand_out_each_year_are_kept(weeks, rows, seed):
    ds = pd.date_range("2020-01-06", periods=rows, freq="W-MON")
    peaks = 80 * np.isin(np.arange(rows) % 52, weeks)
    noise = np.random.default_rng(seed).normal(0, 3, rows)
    frame = pd.DataFrame({"ds": ds, "y": 100 + peaks + noise})
    past = frame.head(rows - 16)
    forecast = fit(past, suggest(past, 16)).forecast(16)["yhat"].tail(16)
    assert np.abs(forecast - frame["y"].tail(16)).max() < 25


@pytest.mark.parametrize("days", range(10, 100, 9))
def test_a_few_weeks_are_too_short_for_a_long_shock(days):
    assert not suggest(daily(days)).exclusions


def seasonal(rows, frequency, start="2020-01-01"):
    """A year's wave, without noise."""
    ds = pd.date_range(start, periods=rows, freq=frequency)
    return pd.DataFrame({"ds": ds, "y": 100 - 60 * np.cos(2 * np.pi * ds.day_of_year / 365.25)})


def test_a_first_spring_is_not_taken_for_growth():
    truth = seasonal(200, "D", "2019-11-15")
    # Each day takes back the noise of the one before, so that the last weeks cannot run high.
    noise = np.diff(np.random.default_rng(0).normal(0, 8.5, 201))
    forecast = ahead(truth.assign(y=truth["y"] + noise), 170)
    assert forecast["yhat"].max() < truth["y"].tail(14).mean() + 10


@pytest.mark.parametrize(
    ("frequency", "rows", "horizon", "noise"), [("D", 550, 180, 12), ("MS", 18, 6, 4)]
)
def test_a_year_seen_once_is_partly_expected_again(frequency, rows, horizon, noise):
    truth = seasonal(rows + horizon, frequency)
    past = truth.head(rows)
    past = past.assign(y=past["y"] + np.random.default_rng(0).normal(0, noise, rows))
    actual = truth["y"].tail(horizon)
    miss = np.abs(ahead(past, horizon)["yhat"] - actual).mean()
    assert miss < 0.35 * np.abs(truth["y"][rows - 1] - actual).mean()


def test_one_christmas_is_expected_again():
    ds = pd.date_range("2025-07-01", periods=16, freq="MS")
    y = np.random.default_rng(0).normal(45, 2, 16) + 50 * (ds.month == 12)
    forecast = ahead(pd.DataFrame({"ds": ds, "y": y}), 3)
    assert list(forecast["yhat"]) == pytest.approx([45, 95, 45], rel=0.15)


@pytest.mark.parametrize(
    ("rows", "known"),
    [
        (slice(0, 399), {"exclusions": [{"start": "2021-01-01", "end": "2022-02-04"}]}),
        (slice(700, 799), {"exclusions": [{"start": "2022-12-02", "end": "2023-03-11"}]}),
        (slice(300, 600), {"exclude_below": 0}),
        (
            slice(300, 600),
            {"regressors": [{"name": "x"}], "fills": [{"name": "x", "gaps": "skip"}]},
        ),
    ],
)
def test_excluded_rows_sway_no_choice(rows, known):
    frame = daily(800).assign(x=np.arange(800.0) % 5)
    frame.loc[rows, ["y", "x"]] = -500, np.nan
    ours, without = (
        suggestion(History.from_frame(each), Spec(**known))
        for each in (frame, frame[frame["y"] > 0])
    )
    assert ours == without
    assert ours.spec.lower_limit == 0


def test_excluding_everything_is_said():
    with pytest.raises(InputError, match="Fewer than two dates"):
        suggestion(History.from_frame(daily()), Spec(exclude_above=0))
