"""Real files, modelled from the page alone."""

import pandas as pd
import pytest
from support import shared


def test_the_solar_cycle(app):
    app.open("data/sunspots.csv", prophet=True)  # under Auto the cycle drifts, as the sun's does
    app.section("seasonality")
    app.type("Yearly detail", "0")
    app.press("Custom")
    app.type("Length", "11 years")
    app.type("Name", "solar cycle")
    exported = app.export()
    cycle = exported["solar cycle"]
    assert "yearly" not in exported
    assert cycle.max() - cycle.min() > 80
    assert cycle.corr(cycle.shift(132)) > 0.999


def test_weekday_and_weekend_patterns(app):
    app.open("data/divvy_hourly.csv")
    app.section("seasonality")
    app.segment("#seasonality-mode", "Multiplicative")
    app.press("Weekdays and weekends")
    patterns = app.traces("components-chart")
    assert "daily" not in patterns
    assert pd.Timestamp(patterns["daily on weekdays"].idxmax()).hour == 17
    assert 12 <= pd.Timestamp(patterns["daily on weekends"].idxmax()).hour <= 15


def test_illinois_holidays_temperature_and_weather(app):
    app.open("data/divvy_daily.csv")
    app.section("trend")
    app.section("holidays")
    app.choose("Country", "United States")
    app.choose("Region", "Illinois")
    app.press("Edit holidays and events")
    app.type("Christmas Day: days before", "2")
    app.click("label:has([aria-label='Columbus Day'])")
    assert "Casimir Pulaski Day" in app.text("#holidays-chart")

    app.section("regressors")
    app.choose("Add a column", "temperature")
    assert not app.text("#problem")
    app.choose("Future values", "From the file only")
    assert "“temperature” has no value on 90 dates from 2018-01-01" in app.text("#problem")
    app.press("Use last year's values", "#problem")
    app.choose("Add a column", "weather")
    app.tab("Regressors")
    assert "rain or snow, against cloudy, it takes" in app.text("#effects")
    assert "Each 1 more of temperature adds" in app.text("#effects")

    exported = app.export()
    assert "Columbus Day" not in exported
    assert (exported.loc["2016-12", "Christmas Day"] != 0).sum() == 3
    actual = pd.read_csv(shared("data/divvy_daily.csv"), index_col=0, parse_dates=True)
    assert exported["temperature"].corr(actual["temperature"]) == pytest.approx(1)

    warm = app.folder / "warm.csv"
    warm.write_text("day;temp\n13.01.2018;95,5\n14.01.2018;96\n")
    app.page.set_input_files("#regressor-list input[type=file] >> nth=0", warm)
    app.page.wait_for_selector("text=2 values uploaded")
    assert app.export()["temperature"].idxmax() == pd.Timestamp("2018-01-14")


def test_lockdowns_and_weekly_patterns_before_and_after(app):
    app.open("data/pedestrian_counts.csv")
    app.tab("Holidays")
    lockdowns = app.folder / "lockdowns.csv"
    lockdowns.write_text(
        "holiday,ds,lower_window,upper_window\nlockdown 1,2020-03-21,0,77\n"
        "lockdown 2,2020-07-09,0,110\nlockdown 3,2021-08-05,0,77\n"
    )
    app.page.set_input_files(".tab-holidays input[type=file]", lockdowns)
    app.page.wait_for_selector("text=Read 3 events")
    app.section("trend")
    app.section("seasonality")
    app.press("Weekly, before and after")
    app.page.locator("#seasonalities [aria-label=To]").first.fill("2020-03-20")
    app.page.locator("#seasonalities [aria-label=From]").last.fill("2020-03-21")
    app.page.keyboard.press("Enter")
    app.settle()
    exported = app.export()
    assert exported.loc["2020-04", "lockdown 1"].mean() < -0.5  # as a share, on the log scale
    assert exported["weekly before"].ne(0).equals(exported["weekly after"].eq(0))
    assert exported["weekly after"].ne(0).idxmax() == pd.Timestamp("2020-03-21")
