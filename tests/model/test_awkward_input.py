import numpy as np
import pandas as pd
import pytest
from support import daily

from forecastle.model import InputError, Spec, fit
from forecastle.model.spec.parsing import parse_spec

SPECS = [
    Spec(),
    Spec(seasonality_mode="multiplicative"),
    Spec(growth="flat"),
    Spec(growth="step"),
    Spec(outlier_rule="band", country="US"),
    Spec(outlier_rule="zscore"),
    Spec(outlier_rule="rolling"),
]


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("value", [0, 7.1, -3, 1e12])
@pytest.mark.parametrize("days", [2, 15, 800])
def test_a_constant_series_stays_constant(spec, value, days):
    result = fit(daily(days).assign(y=value), spec).forecast(30)
    for column in ("yhat", "yhat_lower", "yhat_upper"):
        np.testing.assert_allclose(result[column], value, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("days", [2, 3, 4, 7])
def test_a_very_short_series_stays_near_its_values_and_says_so(spec, days):
    fitted = fit(daily(days, start="2021-01-04"), spec)
    assert fitted.forecast(2)["yhat"].between(90, 120).all()
    assert any("too few" in note for note in fitted.notes)


def test_a_straight_line_is_continued():
    result = fit(daily(100).assign(y=np.arange(100.0))).forecast(10)
    np.testing.assert_allclose(result["yhat"], np.arange(110), atol=1e-5)


@pytest.mark.parametrize("mode", ["additive", "multiplicative"])
def test_a_negative_series_mirrors_a_positive_one(mode):
    frame, spec = daily(), Spec(seasonality_mode=mode)
    up, down = (fit(frame.assign(y=sign * frame["y"]), spec).forecast(60) for sign in (1, -1))
    np.testing.assert_allclose(down["yhat"], -up["yhat"], rtol=1e-6)
    np.testing.assert_allclose(down["yhat_lower"], -up["yhat_upper"], rtol=1e-6)


def test_missing_values_get_a_fitted_value_and_the_horizon_follows_the_last_actual():
    frame = daily()
    frame.loc[[5, 6, 398, 399], "y"] = np.nan
    result = fit(frame).forecast(3)
    assert list(result["ds"]) == list(pd.date_range("2021-01-01", periods=401))
    np.testing.assert_allclose(result["yhat"], fit(frame.dropna()).predict(result[["ds"]])["yhat"])


def test_dates_as_text_and_with_a_time_zone_keep_their_clock_time():
    frame = daily(60)
    expected = fit(frame).forecast(5)
    for ds in (
        frame["ds"].dt.tz_localize("Asia/Tokyo"),
        frame["ds"].dt.strftime("%Y-%m-%d"),
        frame["ds"].dt.strftime("%d/%m/%Y"),
        frame["ds"].dt.date,
    ):
        pd.testing.assert_frame_equal(fit(frame.assign(ds=ds)).forecast(5), expected)


def test_later_changes_to_the_frame_do_not_reach_the_model():
    frame = daily().assign(x=np.arange(400.0) % 5)
    fitted = fit(frame, Spec(regressors=[{"name": "x"}]))
    before = fitted.forecast(0)
    frame.loc[:, ["x", "y"]] = 0.0
    pd.testing.assert_frame_equal(fitted.forecast(0), before)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (daily(1), "at least two dates"),
        (daily(5).assign(y=np.nan), "at least two dates"),
        (daily(5).assign(ds=pd.Timestamp("2020-01-01")), "at least two dates"),
        (daily(5).drop(columns="y"), "column called y"),
        (daily(5).drop(columns="ds"), "column called ds"),
        (daily(3).assign(y=[1, np.inf, 2]), "2021-01-02, “inf”"),
        (daily(3).assign(y=[1, "many", 2]), "2021-01-02, “many”"),
        (daily(3).assign(ds=["2020-01-01", None, "2020-01-03"]), "Row 2 has no date"),
        (daily(2).assign(ds=["01/02/2020", "01/03/2020"]), "day-first or month-first"),
    ],
)
def test_unusable_data_gets_a_sentence(frame, words):
    with pytest.raises(InputError, match=words):
        fit(frame)


CYCLE = {"name": "cycle", "period": 30, "fourier_order": 2}


@pytest.mark.parametrize(
    ("settings", "field", "words"),
    [
        ({"growth": "logistic"}, "cap", "needs a cap"),
        ({"growth": "logistic", "cap": 200, "floor": 200}, "cap", "not above the floor"),
        ({"growth": "logistic", "cap": 50}, "cap", "at or above the cap"),
        ({"growth": "logistic", "cap": 900, "floor": 500}, "floor", "at or below the floor"),
        ({"growth": "logistic", "cap": 1e200}, "cap", "too far from the data"),
        ({"growth": "logistic", "cap": 200, "floor": -1e20}, "floor", "too far from the data"),
        ({"growth": "logistic", "cap": "market"}, "cap", "no column “market”"),
        ({"changepoints": ["2021-02-01", "2030-01-01"]}, "changepoints.1", "outside the history"),
        ({"changepoints": ["soon"]}, "changepoints.0", "“soon” is not a date"),
        ({"seasonalities": [CYCLE, CYCLE]}, "seasonalities.1.name", "Two things are called"),
        ({"seasonalities": [CYCLE | {"name": "trend"}]}, "seasonalities.0.name", "already has"),
        (
            {"seasonalities": [CYCLE | {"period": 0}]},
            "seasonalities.0.period",
            "at least 0.000001, not 0",
        ),
        ({"seasonalities": [{"name": "x"}]}, "seasonalities.0.period", "is empty"),
        ({"events": [{"name": "yhat", "dates": []}]}, "events.0.name", "already has"),
        ({"events": [{"name": "weekly_lower", "dates": []}]}, "events.0.name", "Two things"),
        ({"regressors": [{"name": "rain"}]}, "regressors.0.name", "no column “rain”"),
        ({"country": "Atlantis"}, "country", "no holiday calendar"),
        ({"country": "US", "subdivision": "XX"}, "subdivision", "no region “XX”"),
        ({"changepoint_prior_scale": -1}, "changepoint_prior_scale", "Trend flexibility should"),
        ({"yearly_seasonality": 5000}, "yearly_seasonality", "at most 100, not 5,000"),
        ({"interval_width": 1}, "interval_width", "below 100%, not 100%"),
        ({"yearly_seasonality": "lots"}, "yearly_seasonality", "a whole number, not “lots”"),
        ({"grwoth": "flat"}, "", "did you mean “growth”"),
        ({"exclusions": [{"start": "2022-01-01", "end": "2021-01-01"}]}, "exclusions.0", "swap"),
        ({"exclude_above": 0}, "exclusions", "Fewer than two dates"),
    ],
)
def test_a_setting_that_cannot_work_is_named(settings, field, words):
    with pytest.raises(InputError, match=words) as raised:
        fit(daily(), parse_spec(settings))
    assert raised.value.field == field


@pytest.mark.parametrize(
    "horizon", [-1, 1.5, "soon", 10**8, "90000 years", "30s", "5 hours", "3 ms", "3ss"]
)
def test_a_horizon_that_cannot_work_is_refused(horizon):
    with pytest.raises(InputError, match="horizon"):
        fit(daily()).forecast(horizon)


def test_a_horizon_in_months_reaches_month_ends():
    frame = daily(38).assign(ds=pd.date_range("2020-01-31", periods=38, freq="ME"))
    future = fit(frame).forecast("3 months")["ds"][38:]
    assert [str(date.date()) for date in future] == ["2023-03-31", "2023-04-30", "2023-05-31"]


@pytest.mark.parametrize(
    ("horizon", "rows"),
    [
        ("30s", 3),
        ("30 S", 3),
        ("30 secs", 3),
        ("30 seconds", 3),
        ("2 mins", 12),
        ("30 periods", 30),
    ],
)
def test_a_length_is_read_in_its_unit(horizon, rows):
    frame = daily(100).assign(ds=pd.date_range("2024-01-01", periods=100, freq="10s"))
    assert len(fit(frame).forecast(horizon)) == 100 + rows


def with_a_regressor(scale=1.0):
    frame, x = daily(110), np.random.default_rng(1).normal(size=110)
    return frame.assign(x=x * scale, y=(frame["y"] + 5 * x)[:100])


@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e149])
def test_a_regressors_unit_does_not_matter(scale):
    spec = Spec(regressors=[{"name": "x"}])
    usual, scaled = (fit(with_a_regressor(by), spec).forecast(10) for by in (1, scale))
    np.testing.assert_allclose(scaled["yhat"], usual["yhat"], rtol=1e-6)


@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize(("row", "date"), [(3, "2021-01-04"), (104, "2021-04-15")])
def test_a_regressor_too_large_to_compute_with_is_named(standardize, row, date):
    frame = with_a_regressor()
    frame.loc[row, "x"] = -1e200
    with pytest.raises(InputError, match=f"“x” is −1e.200 on {date}"):
        fit(frame, Spec(regressors=[{"name": "x", "standardize": standardize}])).forecast(10)


def test_a_future_regressor_too_far_from_its_past_is_named():
    frame = with_a_regressor(1e-200)
    frame.loc[104, "x"] = 1e140
    with pytest.raises(InputError, match="“x” on 2021-04-15 is too far"):
        fit(frame, Spec(regressors=[{"name": "x"}])).forecast(10)
