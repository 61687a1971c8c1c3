"""What an analyst tells the model is recovered from series in which it is true."""

import numpy as np
import pandas as pd
import pytest
from support import daily, result_of, shared

from benchmarks.reference import load_series
from forecastle.model import InputError, Spec, fit
from forecastle.model.terms.drivers import Driver
from forecastle.model.terms.holidays import HolidayTerm


def on(result, date, column="yhat"):
    return result.set_index("ds").loc[date, column]


def test_manual_changepoints_replace_or_join_the_grid():
    frame = daily()
    frame["y"] += 0.5 * np.maximum(np.arange(400) - 360, 0)
    turn = str(frame["ds"][360].date())
    alone = fit(frame, Spec(changepoints=[turn]))
    joined = fit(frame, Spec(changepoints=[turn], keep_automatic_changepoints=True))
    assert (len(alone._estimate.delta), len(joined._estimate.delta)) == (1, 26)
    for fitted in (alone, joined):
        assert fitted.forecast(5)["trend"].diff().iloc[-1] == pytest.approx(0.55, abs=0.05)


def test_a_step_trend_finds_each_quarters_step():
    shared("data")
    frame = load_series("clothing_retailer.csv")
    fitted = fit(frame, Spec(growth="step"))
    result = fitted.forecast(0)
    jumps = result["ds"][result["trend"].diff().abs() > 0.02]
    assert jumps.dt.is_quarter_start.all() and len(jumps) == 6
    cells = frame.groupby([frame["ds"].dt.to_period("Q"), frame["ds"].dt.day_of_week])["y"]
    noise = (frame["y"] - cells.transform("mean")).std()
    assert (result["yhat_upper"] - result["yhat"]).mean() == pytest.approx(1.28 * noise, rel=0.15)
    assert 0.72 < frame["y"].between(result["yhat_lower"], result["yhat_upper"]).mean() < 0.88


def test_the_band_of_a_step_trend_widens_as_an_independent_simulation_does():
    frame = daily(400, noise=0.3)
    frame["y"] = frame["y"] - 0.05 * np.arange(400) + np.repeat([0, 8, -4, 6, 12], 80)
    fitted = fit(frame, Spec(growth="step", uncertainty_samples=10_000))
    found, last = fitted._estimate, fitted.forecast(200).iloc[-1]
    random = np.random.default_rng(1)
    counts = random.poisson(len(found.delta) * 200 / 399, 40_000)
    steps = random.laplace(0, np.abs(found.delta).mean(), (40_000, 15))
    outcomes = (steps * (np.arange(15) < counts[:, None])).sum(axis=1)
    outcomes += random.normal(0, found.mode.sigma, 40_000)
    expected = np.quantile(outcomes, 0.9) * found.design.link.scale
    assert last["yhat_upper"] - last["yhat"] == pytest.approx(expected, rel=0.05)


def test_a_tight_growth_prior_flattens_the_start():
    stiff = {"n_changepoints": 0, "weekly_seasonality": False}
    free, held = (fit(daily(), Spec(growth_prior_scale=s, **stiff)).forecast(0) for s in (5, 1e-5))
    assert np.ptp(free["trend"]) == pytest.approx(20, abs=1)
    assert np.ptp(held["trend"]) < 0.01


def s_curve():
    days = np.arange(400)
    y = 1000 / (1 + np.exp(-(days - 220) / 60)) + np.random.default_rng(0).normal(0, 5, 400)
    return daily().assign(y=y)


def test_the_cap_is_estimated():
    result = fit(s_curve(), Spec(growth="logistic", estimate_cap=True)).forecast(400)
    assert result["cap"].iloc[-1] == pytest.approx(1000, rel=0.03)
    assert (result["trend_upper"] <= result["cap"]).all()


def test_dated_points_and_a_column_give_the_same_cap():
    points = [("2021-01-01", 1000), ("2021-04-11", 1100)]
    by_points = fit(s_curve(), Spec(growth="logistic", cap=points)).forecast(0)
    column = np.minimum(1000 + np.arange(400), 1100)
    np.testing.assert_allclose(by_points["cap"], column)
    for name, spec in (("market", {"cap": "market"}), ("cap", {})):
        by_column = fit(s_curve().assign(**{name: column}), Spec(growth="logistic", **spec))
        np.testing.assert_allclose(by_column.forecast(0)["yhat"], by_points["yhat"], rtol=1e-6)


@pytest.mark.parametrize(
    ("condition", "applies"),
    [
        ("weekend", lambda ds: ds.dt.day_of_week >= 5),
        ("weekday", lambda ds: ds.dt.day_of_week < 5),
        ({"months": [2, 12]}, lambda ds: ds.dt.month.isin([2, 12])),
        ({"start": "2021-03-01", "end": "2021-06-30"}, lambda ds: ds.dt.month.between(3, 6)),
        ("open", lambda ds: ds.dt.day < 15),
    ],
)
def test_a_conditional_seasonality_is_zero_elsewhere(condition, applies):
    frame = daily(365)
    active = applies(frame["ds"])
    wave = 5 * np.sin(2 * np.pi * np.arange(365) / 11) * active
    frame = frame.assign(y=frame["y"] + wave, open=np.where(active, "Yes", "no"))
    cycle = {"name": "cycle", "period": 11, "fourier_order": 1, "condition": condition}
    result = fit(frame, Spec(seasonalities=[cycle])).forecast(0)
    assert (result["cycle"][~active] == 0).all()
    np.testing.assert_allclose(result["cycle"], wave, atol=0.6)


def test_a_built_in_seasonality_has_its_own_strength_and_mode():
    assert fit(daily(), Spec(weekly_prior_scale=1e-6)).forecast(0)["weekly"].abs().max() < 1e-3
    result = fit(daily(), Spec(weekly_mode="multiplicative")).forecast(0)
    assert result["weekly"].equals(result["multiplicative_terms"])
    assert result["weekly"].max() == pytest.approx(10 * 6 / 7 / 111, abs=0.005)


def test_too_high_an_order_is_warned_about():
    monthly = daily(60).assign(ds=pd.date_range("2018-01-01", periods=60, freq="MS"))
    assert any("supports 6 at most" in note for note in fit(monthly).notes)
    assert fit(monthly, Spec(yearly_seasonality=6)).notes == []


@pytest.mark.parametrize(
    ("frequency", "term", "points"), [("B", "weekly", 5), ("MS", "yearly", 12)]
)
def test_a_seasonal_profile_has_only_the_times_of_the_data(frequency, term, points):
    fitted = fit(daily(120).assign(ds=pd.date_range("2010-01-01", periods=120, freq=frequency)))
    shown = result_of(fitted)
    profile = shown.profile(shown.all_terms[0])
    result = fitted.forecast(0)
    slot = result["ds"].dt.day_of_week if term == "weekly" else result["ds"].dt.month
    assert len(profile.ds) == points
    np.testing.assert_allclose(profile.effect, result.groupby(slot)[term].mean(), atol=1e-6)


def test_holidays_by_region_with_windows_and_switches():
    frame = daily(1200)
    frame.loc[(frame["ds"].dt.month == 12) & (frame["ds"].dt.day == 24), "y"] += 30
    changes = [
        {"name": "Christmas Day", "lower_window": -1},
        {"name": "Labor Day", "enabled": False},
    ]
    fitted = fit(frame, Spec(country="US", subdivision="IL", holidays=changes))
    result = fitted.forecast(365)
    assert "Casimir Pulaski Day" in result and "Labor Day" not in result
    assert on(result, "2024-12-24", "Christmas Day") == pytest.approx(30, abs=2)
    assert (
        max(result_of(fitted).effects(HolidayTerm), key=lambda each: abs(each.size)).name
        == "Christmas Day"
    )


@pytest.mark.parametrize(
    ("frequency", "label", "rows"),
    [
        ("W-MON", "auto", ["2021-04-12", "2022-03-07", "2023-05-15"]),
        ("W-FRI", "auto", ["2021-04-16", "2022-03-11", "2023-05-19"]),
        ("W-SUN", "end", ["2021-04-18", "2022-03-13", "2023-05-21"]),
        ("MS", "auto", ["2021-04-01", "2022-03-01", "2023-05-01"]),
        ("ME", "auto", ["2021-04-30", "2022-03-31", "2023-05-31"]),
        ("QS", "auto", ["2021-04-01", "2022-01-01", "2023-04-01"]),
        ("QE", "auto", ["2021-06-30", "2022-03-31", "2023-06-30"]),
    ],
)
def test_an_event_counts_in_the_period_that_contains_it(frequency, label, rows):
    ds = pd.date_range("2015-01-01", "2022-12-31", freq=frequency)
    frame = daily(len(ds)).assign(ds=ds, y=100.0 + 20 * ds.isin(pd.to_datetime(rows)))
    event = {"name": "fair", "dates": ["2021-04-14", "2022-03-09", "2023-05-17"]}
    spec = Spec(events=[event], yearly_seasonality=False, period_label=label)
    result = fit(frame, spec).forecast("1 year")
    assert list(result["ds"][result["fair"] != 0]) == list(pd.to_datetime(rows))
    assert on(result, rows[-1], "fair") == pytest.approx(20, abs=0.01)


def with_drivers(days=800):
    frame, random = daily(days), np.random.default_rng(1)
    frame["heat"] = (
        15 + 10 * np.sin(np.arange(days) * 2 * np.pi / 365.25) + random.normal(0, 3, days)
    )
    frame["promo"] = random.random(days) < 0.2
    frame["sky"] = random.choice(["rain", "sun", "snow"], days, p=[0.3, 0.6, 0.1])
    frame["y"] += 2 * frame["heat"] + 7 * frame["promo"] - 5 * (frame["sky"] == "rain")
    return frame


def test_coefficients_are_in_the_datas_own_units():
    spec = Spec(regressors=[{"name": name} for name in ("heat", "promo", "sky")])
    effects = result_of(fit(with_drivers(), spec)).effects(Driver)
    assert {effect.per: effect.size for effect in effects} == pytest.approx(
        {"each 1 more": 2, "yes, against no": 7, "rain, against sun": -5, "snow, against sun": 0},
        abs=0.3,
    )


def future_heat(frame, horizon=10, **fill):
    """The values of the regressor that the forecast used, read back from its effect."""
    spec = Spec(regressors=[{"name": "heat"}], fills=[{"name": "heat", **fill}])
    effect = fit(frame, spec).forecast(horizon)["heat"]
    slope, intercept = np.polyfit(effect[:5], frame["heat"][:5], 1)
    return (slope * effect + intercept).to_numpy()


def test_future_values_come_from_where_the_spec_says():
    frame = with_drivers()
    heat = frame["heat"].to_numpy()
    assert future_heat(frame, future="last_value")[800:] == pytest.approx([heat[-1]] * 10)
    assert future_heat(frame, future="last_year")[800:] == pytest.approx(heat[436:446])
    season = 15 + 10 * np.sin(np.arange(800, 1000) * 2 * np.pi / 365.25)
    assert np.abs(future_heat(frame, 200, future="forecast")[800:] - season).mean() < 1
    given = [("2023-03-12", 40), ("2023-03-13", 41)]
    assert future_heat(frame, 3, values=given, future="last_value")[800:] == pytest.approx(
        [40, 41, 41]
    )
    frame.loc[790:, "y"] = np.nan
    assert future_heat(frame) == pytest.approx(heat)


def test_missing_values_are_named_and_never_filled_unasked():
    frame = with_drivers()
    with pytest.raises(InputError, match="“heat” has no value on 10 dates from 2023-03-12 to"):
        future_heat(frame)
    frame.loc[30, "heat"] = np.nan
    with pytest.raises(InputError, match="“heat” has no value on 2021-01-31: fill"):
        future_heat(frame, 0, future="last_value")
    assert future_heat(frame, 0, gaps="interpolate")[30] == pytest.approx(
        frame["heat"][[29, 31]].mean()
    )
    assert len(future_heat(frame, 0, gaps="skip")) == 799


def test_an_unseen_category_is_named():
    fitted = fit(with_drivers(), Spec(regressors=[{"name": "sky"}]))
    with pytest.raises(InputError, match="“hail” on 2024-01-01"):
        fitted.predict(pd.DataFrame({"ds": ["2024-01-01"], "sky": ["hail"]}))


@pytest.mark.parametrize(
    "settings",
    [
        {"exclusions": [{"start": "2021-04-11", "end": "2021-04-13"}]},
        {"exclude_above": 300},
        {"outlier_rule": "zscore"},
        {"outlier_rule": "rolling", "outlier_threshold": 20},
        {"outlier_rule": "band"},
    ],
)
def test_a_spike_is_left_out_and_still_fitted(settings):
    frame = daily()
    frame.loc[100:102, "y"] = 900
    fitted = fit(frame, Spec(**settings))
    without = fit(frame.drop(index=[100, 101, 102])).predict(frame[["ds"]])
    pd.testing.assert_frame_equal(fitted.forecast(0), without)
    assert fitted.notes == ["The fit leaves out 3 rows (0.8% of the history)."]


def test_winsorising_equals_clipping_by_hand():
    frame = daily()
    clipped = frame.assign(y=frame["y"].clip(*frame["y"].quantile([0.05, 0.95])))
    result = fit(frame, Spec(outlier_rule="winsorize", outlier_share=0.05)).forecast(5)
    pd.testing.assert_frame_equal(result, fit(clipped).forecast(5))


def test_an_excluded_day_is_the_whole_day():
    frame = daily(240).assign(ds=pd.date_range("2021-01-01", periods=240, freq="h"))
    fitted = fit(frame, Spec(exclusions=[{"start": "2021-01-03", "end": "2021-01-03"}]))
    assert "leaves out 24 rows" in fitted.notes[-1]


def test_holidays_that_are_just_their_month_have_no_effect_beside_the_yearly_pattern():
    frame = daily(96).assign(ds=pd.date_range("2015-01-01", periods=96, freq="MS"))
    frame.loc[frame["ds"].dt.month == 12, "y"] += 40
    fitted = fit(frame, Spec(country="DE"))
    result = fitted.forecast(12)
    assert result["Christmas Day"].abs().max() < 1e-3
    assert result["Good Friday"].abs().max() > 1e-3
    assert any("same month every year" in note for note in fitted.notes)
    alone = fit(frame, Spec(country="DE", yearly_seasonality=False)).forecast(12)
    assert on(alone, "2023-12-01", "holidays") == pytest.approx(40, abs=5)


def test_a_cycle_that_is_seen_only_in_part_is_warned_about():
    frame = daily(1400)
    summers = frame[frame["ds"].dt.month.between(6, 8)]
    assert any("miss part of the yearly cycle" in note for note in fit(summers).notes)
    assert fit(frame[frame["ds"].dt.day_of_week < 5]).notes == []
