import numpy as np
import pandas as pd
import pytest
from support import daily, outlook_of

from forecastle.model import Fitted, InputError, Spec, backtest, fit

PEAK = {"name": "peak", "on": "1st day of the month", "last": 2}
SUNDAYS = {"name": "shut", "on": "Sundays", "closed": True}


def peaked():
    frame = daily(700)
    return frame.assign(y=frame["y"] + 30 * (frame["ds"].dt.day <= 3))


def test_its_size_changes_the_future_alone():
    whole, half = (
        fit(peaked(), Spec(calendar_effects=[PEAK | {"size": size}])).forecast(60)["peak"]
        for size in (100, 50)
    )
    assert whole[:700].equals(half[:700])
    assert [whole[700:].max(), half[700:].max()] == pytest.approx([30, 15], abs=0.5)


def test_one_that_is_off_is_not_in_the_model():
    off = fit(peaked(), Spec(calendar_effects=[PEAK | {"enabled": False}])).forecast(9)
    pd.testing.assert_frame_equal(off, fit(peaked()).forecast(9))


@pytest.mark.parametrize("frequency", ["W-MON", "MS"])
def test_a_week_or_a_month_has_as_much_as_it_has_of_the_days(frequency):
    days = pd.Series(0.0, pd.date_range("2012-01-02", "2026-12-31"))
    for year in range(2012, 2027):
        easter = pd.Timestamp(year, 1, 1) + pd.offsets.Easter()
        days[easter - pd.Timedelta(days=9) : easter] = 10
    y = 500 + days.resample(frequency, closed="left", label="left").sum()
    entry = {"name": "rush", "on": "Easter", "first": -9}
    spec = Spec(growth="flat", yearly_seasonality=0, calendar_effects=[entry])
    frame = y.rename_axis("ds").rename("y").reset_index()
    forecast = fit(frame[frame["ds"] < "2023"], spec).predict(frame)
    np.testing.assert_allclose(forecast["yhat"], y, rtol=1e-5)


@pytest.mark.parametrize("joint", [False, True])
def test_closed_is_zero_in_the_band_the_paths_and_a_what_if_and_drags_nothing_down(joint):
    frame = daily()
    frame.loc[frame["ds"].dt.day_of_week == 6, "y"] = 0
    spec = Spec(calendar_effects=[SUNDAYS], weekly_seasonality=0, carry_errors=joint)
    fitted = Fitted.from_json(fit(frame, spec).to_json())
    future = fitted.forecast(28, [{"kind": "override", "how": "amount", "size": 5}]).tail(28)
    shut = (future["ds"].dt.day_of_week == 6).to_numpy()
    assert not future[shut][["yhat", "yhat_lower", "yhat_upper"]].any(axis=None)
    assert not fitted.predictive_samples(future[["ds"]])["yhat"][shut].any()
    assert future["yhat_statistical"][~shut].mean() == pytest.approx(122.4, abs=1.5)
    assert (backtest(frame, spec, horizon=14).points["y"] > 0).all()
    parts = outlook_of(frame, spec.model_dump(mode="json"), horizon=28).forecast.contributions()
    np.testing.assert_allclose(sum(parts.values())[-28:], future["yhat_statistical"], atol=1e-6)


def test_the_trend_ahead_takes_no_notice_of_a_closed_day():
    frame = daily(700)
    frame["y"] *= np.array([1, 1, 1, 1, 1.2, 1.5, 0])[frame["ds"].dt.day_of_week]
    spec = Spec(
        calendar_effects=[SUNDAYS], carry_errors=True, log_scale=True, point_forecast="mean"
    )
    trend = fit(frame, spec).forecast(56)["trend"].tail(56).to_numpy()
    assert np.abs(np.diff(trend, 2)).max() < 1e-3 * trend.mean()


def test_a_closure_that_the_history_belies_and_a_plan_that_ends_are_said():
    frame = daily().assign(Open=["no", "yes"] * 200)
    entry = {"name": "shut", "on": "Open = no", "closed": True}
    fitted = Fitted.from_json(fit(frame, Spec(calendar_effects=[entry])).to_json())
    notes = " ".join(fitted.notes)
    assert "not 0 in 200 such rows" in notes and "later dates count as open" in notes
    planned = pd.DataFrame({"ds": ["2023-01-01", "2023-01-02"], "Open": ["no", "yes"]})
    assert list(fitted.predict(planned)["yhat"] > 0) == [False, True]


@pytest.mark.parametrize("on", ["whenever", "Shut = 1"])
def test_a_faulty_rule_names_its_field(on):
    with pytest.raises(InputError) as error:
        fit(daily(), Spec(calendar_effects=[SUNDAYS, SUNDAYS | {"name": "b", "on": on}]))
    assert error.value.field == "calendar_effects.1.on"
