"""Real files, modelled from the page alone."""

import holidays
import numpy as np
import pandas as pd
import pytest
from support import daily, shared

pytestmark = pytest.mark.slow


def test_the_solar_cycle(page):
    page.open("data/sunspots.csv", prophet=True)  # under Auto the cycle drifts, as the sun's does
    page.type("Yearly detail", "0")
    page.press("Custom")
    page.type("Length", "11 years")
    page.type("Name", "solar cycle")
    exported = page.export()
    cycle = exported["solar cycle"]
    assert "yearly" not in exported
    assert cycle.max() - cycle.min() > 80
    assert cycle.corr(cycle.shift(132)) > 0.999


def test_weekday_and_weekend_patterns(page):
    page.open("data/divvy_hourly.csv")
    page.choose("Seasonal swings", "Grow with the level")
    page.press("Weekdays and weekends")
    patterns = page.traces("components-chart")
    assert "daily" not in patterns
    assert pd.Timestamp(patterns["daily on weekdays"].idxmax()).hour == 17
    assert 12 <= pd.Timestamp(patterns["daily on weekends"].idxmax()).hour <= 15


def test_illinois_holidays_temperature_and_weather(page):
    page.open("data/divvy_daily.csv")
    page.choose("Country", "United States")
    page.choose("Region", "Illinois")
    page.press("Edit holidays and events")
    page.type("Christmas Day: days before", "2")
    page.switch("Columbus Day")
    assert "Casimir Pulaski Day" in str(page.find("#holidays-chart")["data-figure"])

    page.choose("Add a column", "temperature")
    assert not page.text("#problem")
    page.choose("Future values", "From the file only")
    assert "“temperature” has no value on 90 dates from 2018-01-01" in page.text("#problem")
    page.press("Use last year's values", "#problem")
    page.choose("Add a column", "weather")
    page.tab("Holidays and drivers")
    assert "rain or snow, against cloudy, it takes" in page.text("#effects")
    assert "Each 1 more of temperature adds" in page.text("#effects")

    exported = page.export()
    assert "Columbus Day" not in exported
    assert (exported.loc["2016-12", "Christmas Day"] != 0).sum() == 3
    actual = pd.read_csv(shared("data/divvy_daily.csv"), index_col=0, parse_dates=True)
    assert exported["temperature"].corr(actual["temperature"]) == pytest.approx(1)

    page.upload("#regressor-list", "warm.csv", b"day;temp\n13.01.2018;95,5\n14.01.2018;96\n")
    assert "2 values uploaded" in page.text("#regressor-list")
    assert page.export()["temperature"].idxmax() == pd.Timestamp("2018-01-14")


def test_lockdowns_and_weekly_patterns_before_and_after(page):
    page.open("data/pedestrian_counts.csv")
    page.tab("Holidays and drivers")
    lockdowns = (
        b"holiday,ds,lower_window,upper_window\nlockdown 1,2020-03-21,0,77\n"
        b"lockdown 2,2020-07-09,0,110\nlockdown 3,2021-08-05,0,77\n"
    )
    page.upload("#holidays-tab-controls", "lockdowns.csv", lockdowns)
    assert "Read 3 events" in page.toast["text"]
    page.gesture("pattern", "2020-03-21")
    exported = page.export()
    assert exported.loc["2020-04", "lockdown 1"].mean() < -0.5  # as a share, on the log scale
    assert exported["weekly since 2020-03-21"].ne(0).idxmax() == pd.Timestamp("2020-03-21")


def test_a_price_that_never_moved_and_a_campaign_that_did(page):
    frame = daily(400).round({"y": 0}).assign(price=5)  # counts, which are added up
    frame.loc[300:309, "y"] += 30
    frame.loc[20, "price"] = np.nan
    page.open_frame(frame)
    page.choose("Add a column", "price")
    assert page.screen == "ready"
    assert "never changes in the history" in page.text("#regressors-section")
    page.choose("Response", "An elasticity, as a price")
    page.type("At least", "-2")
    page.type("At most", "-1")
    page.tab("Holidays and drivers")
    assert "takes 1.5% off the series, between 1.0 and 2.0" in page.text("#effects")
    assert "Your expectation makes up 100%" in page.text("#effects")

    page.tab("Scenarios")
    page.click("#ask-past")
    page.type("It began", "2021-10-28")
    page.type("It ended", "2021-11-06")
    worth = float(page.text("#worth").split("a difference of +")[1].split(",")[0])
    assert worth == pytest.approx(300, abs=12)
    assert "Without it" in page.traces("worth-chart")


def test_a_holiday_takes_autos_type_of_day_until_the_analyst_says_otherwise(page):
    ds = pd.date_range("2020-01-01", "2023-12-15")
    days_off = pd.to_datetime(list(holidays.DE(years=range(2020, 2024))))
    level = np.where((ds.day_of_week > 4) | ds.isin(days_off), 800, 2000)
    noise = np.random.default_rng(0).lognormal(0, 0.04, len(ds))
    page.open_frame(pd.DataFrame({"ds": ds, "y": level * noise}))
    page.edit([{"path": ["spec", "country"], "value": "DE"}])
    page.tab("Holidays and drivers")
    assert page.value("Christmas Day: treat like") in ("Saturday", "Sunday")

    page.choose("Christmas Day: treat like", "Itself")
    assert page.setup["spec"]["holidays"] == [{"name": "Christmas Day", "like": "itself"}]
    assert page.value("Labor Day: treat like") in ("Saturday", "Sunday")

    event = {"name": "Party", "dates": ["2024-01-17"]}
    page.edit([{"path": ["spec", "events"], "value": [event]}])
    page.choose("Party: treat like", "Sunday")
    assert page.export()["yhat"]["2024-01-17"] == pytest.approx(800, rel=0.05)
