"""An ordinary case for each of Auto's rules that the `ablation` benchmark's series do not need."""

import holidays
import numpy as np
import pandas as pd
import pytest

from benchmarks.truth import auto_with
from forecastle.model import fit, suggest


def sales(start, end, frequency="D"):
    """1,000 a row, give or take 60."""
    ds = pd.date_range(start, end, freq=frequency)
    return pd.DataFrame({"ds": ds, "y": np.random.default_rng(0).normal(1000, 60, len(ds))})


def ahead(frame, horizon, **said):
    forecast = fit(frame, auto_with(frame, **said)).forecast(horizon).tail(horizon)
    return forecast.set_index("ds")["yhat"]


def test_a_stray_sale_does_not_open_the_sundays():
    frame = sales("2023-01-01", "2023-12-31")
    frame.loc[frame["ds"].dt.day_of_week == 6, "y"] = 0
    frame.loc[frame["ds"] == "2023-12-17", "y"] = 35
    forecast = ahead(frame, 28)
    assert list(forecast == 0) == list(forecast.index.day_of_week == 6)
    assert [each.on for each in suggest(frame).calendar_effects] == ["Sundays"]


def test_one_year_of_closed_holidays_closes_the_next():
    frame = sales("2023-01-02", "2023-12-31")
    closed = pd.to_datetime(list(holidays.country_holidays("DE", years=[2023, 2024])))
    frame.loc[frame["ds"].isin(closed), "y"] = 0
    forecast = ahead(frame, 180, country="DE")
    assert list(forecast == 0) == list(forecast.index.isin(closed))


def test_two_summers_are_enough_to_close_the_winter():
    frame = sales("2022-05-01", "2023-09-30")
    frame.loc[~frame["ds"].dt.month.between(5, 9), "y"] = 0
    forecast = ahead(frame, 365)
    assert (forecast["2023-10":"2024-04"] == 0).all()
    assert forecast["2024-05":].mean() == pytest.approx(1000, rel=0.1)


def test_the_months_before_a_launch_are_no_closed_season():
    frame = sales("2023-01-01", "2023-12-31")
    frame.loc[frame["ds"] < "2023-07-01", "y"] = 0
    assert ahead(frame, 90).mean() == pytest.approx(1000, rel=0.1)


def test_an_item_that_came_back_from_a_longer_pause_is_not_discontinued():
    frame = sales("2022-01-01", "2023-12-31")
    frame.loc[frame["ds"].between("2022-05-01", "2022-06-30"), "y"] = 0
    frame.loc[frame["ds"] > "2023-11-25", "y"] = 0
    assert ahead(frame, 90).mean() == pytest.approx(1000, rel=0.1)


def test_a_monthly_payday_moves_back_from_a_weekend():
    frame = sales("2022-01-01", "2023-12-31")
    paydays = pd.date_range("2022-01-01", "2024-06-01", freq="MS") + pd.Timedelta(days=24)
    paydays = paydays.map(pd.offsets.BDay().rollback)
    frame.loc[frame["ds"].isin(paydays), "y"] *= 2
    forecast = ahead(frame, 180)
    assert list(forecast > 1500) == list(forecast.index.isin(paydays))


def test_a_holiday_that_was_switched_off_is_not_found_again():
    frame = sales("2021-01-01", "2024-11-30")
    frame.loc[frame["ds"].dt.strftime("%m-%d") == "12-25", "y"] *= 0.3
    forecast = ahead(
        frame, 30, country="US", holidays=[{"name": "Christmas Day", "enabled": False}]
    )
    assert forecast["2024-12-25"] == pytest.approx(1000, rel=0.1)


def test_data_with_times_of_day_has_a_yearly_pattern_too():
    frame = sales("2021-01-01", "2023-12-31", "6h")
    frame["y"] -= 300 * np.cos(2 * np.pi * frame["ds"].dt.day_of_year / 365.25)
    assert ahead(frame, 4 * 200)["2024-07"].mean() == pytest.approx(1300, rel=0.1)


def test_a_closed_winter_is_one_closure_and_not_one_for_each_weekday():
    frame = sales("2021-01-01", "2023-12-31")
    frame.loc[~frame["ds"].dt.month.between(4, 10), "y"] = 0
    assert [each.on for each in suggest(frame).calendar_effects] == ["1 November to 31 March"]


def test_a_season_in_weekly_rows_turns_with_the_month():
    days = sales("2021-01-04", "2023-12-31").set_index("ds")["y"]
    days[~days.index.month.isin(range(4, 11))] = 0
    frame = days.resample("W-MON", closed="left", label="left").sum().reset_index()
    closures = [each.on for each in suggest(frame).calendar_effects if each.closed]
    assert closures == ["1 November to 31 March"]


def test_weekly_rows_get_as_much_of_a_holiday_as_they_have_of_its_days():
    days = sales("2018-01-01", "2022-04-24").set_index("ds")["y"]
    new_years = ["2018-02-16", "2019-02-05", "2020-01-25", "2021-02-12", "2022-02-01"]
    for start in pd.to_datetime(new_years):
        days[start : start + pd.Timedelta(days=9)] *= 0.2
    weeks = days.resample("W-MON", closed="left", label="left").sum()
    forecast = ahead(weeks[:"2021"].reset_index(), 12, country="CN")
    np.testing.assert_allclose(forecast, weeks[forecast.index], atol=1000)


def test_a_summer_that_is_always_quiet_is_not_skipped_as_a_dip():
    frame = sales("2019-01-01", "2023-12-01", "MS")
    frame.loc[frame["ds"].dt.month.isin([7, 8]), "y"] *= 0.3
    assert ahead(frame, 12)["2024-07":"2024-08"].mean() == pytest.approx(300, rel=0.25)


def test_large_orders_on_few_days_are_counts():
    random = np.random.default_rng(0)
    frame = sales("2023-01-01", "2023-12-31")
    frame["y"] = random.poisson(60, len(frame)) * (random.random(len(frame)) < 0.3)
    assert suggest(frame).outcome == "negative_binomial"


def test_a_slow_sellers_long_pauses_are_a_part_of_its_rate():
    frame = sales("2022-01-01", "2023-12-31")
    day = np.arange(len(frame))
    frame["y"] *= (day % 3 > 0) & (day % 170 < 110)
    assert not suggest(frame).exclusions


def test_two_poor_weeks_are_no_dip_where_the_sales_always_swing():
    frame = sales("2021-01-04", "2023-12-31", "W-MON")
    frame["y"] *= np.resize([1, 1.6, 0.9, 1.5, 0.8], len(frame))
    frame.loc[80:81, "y"] = 350
    assert not suggest(frame).exclusions


@pytest.mark.parametrize("first_payday", ["2022-01-07", "2022-01-14"])
def test_a_fortnightly_payday_is_a_peak_and_not_a_dip_on_the_other_fridays(first_payday):
    frame = sales("2022-01-01", "2023-12-31")
    frame.loc[frame["ds"].isin(pd.date_range(first_payday, "2024", freq="14D")), "y"] *= 2
    effects = fit(frame, suggest(frame)).effects().set_index("name")["effect"]
    assert effects["Every second Friday"] > 0


def test_one_mistyped_value_does_not_hide_christmas():
    frame = sales("2021-01-01", "2023-12-31")
    frame.loc[frame["ds"].dt.strftime("%m-%d") == "12-25", "y"] *= 0.3
    frame.loc[500, "y"] *= 1000
    assert [each.name for each in suggest(frame).calendar_effects] == ["Christmas Day"]


def test_ones_and_zeros_are_yes_or_no():
    frame = sales("2023-01-01", "2023-12-31")
    assert suggest(frame.assign(y=frame["y"] > 1000)).outcome == "yes_no"
