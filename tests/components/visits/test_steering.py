"""Auto's choices, and what the analyst says beside them."""

import numpy as np
import pandas as pd
import pytest
from support import daily

from benchmarks.reference import load_series
from forecastle.model import Spec, backtest, fit, suggest


def test_a_new_upload_uses_auto_and_prophet_is_one_click_away(page):
    page.open("data/AirPassengers.csv")
    frame = load_series("AirPassengers.csv", "Month", "#Passengers")
    assert "with the level" in page.text("#why")
    assert float(page.value("Trend flexibility")) == suggest(frame).changepoint_prior_scale != 0.05
    autos = fit(frame, suggest(frame, 12)).forecast(12)["yhat"]
    np.testing.assert_allclose(page.export()["yhat"], autos)
    page.click("#reset")
    np.testing.assert_allclose(page.export()["yhat"], fit(frame, Spec()).forecast(12)["yhat"])
    assert page.value("Trend flexibility") == "0.05"
    page.click("#auto")
    np.testing.assert_allclose(page.export()["yhat"], autos)


def test_a_warning_is_on_the_chart_with_its_fix(page):
    page.open("data/AirPassengers.csv", prophet=True)
    assert "supports 6 at most" in page.text("#warning")
    page.press("Set it to 6", "#warning")
    assert page.text("#warning") == ""


@pytest.mark.slow
def test_auto_follows_the_series_and_keeps_what_was_said(page):
    page.open("data/divvy_daily.csv")
    page.choose("Value column", "temperature")
    assert page.value("Never below") == ""
    page.type("Never above", "60")
    page.choose("Value column", "rides")
    assert page.value("Never below") == "0"
    assert page.export()["yhat_upper"].max() == 60


def test_what_auto_finds_in_a_shop_can_be_seen_resized_and_taken_back(page):
    frame = daily(1080, noise=2)
    ds = frame["ds"].dt
    frame["y"] *= np.where((ds.month == 12) & ds.day.between(20, 22), 3, 1) * (ds.day_of_week < 6)
    frame.loc[800:820, "y"] = 0
    page.open_frame(frame)
    forecast = page.export()["yhat"]
    usual = forecast["2023-12-19"]
    assert forecast["2023-12-20"] == pytest.approx(3 * usual, rel=0.05)
    assert forecast["2023-12-24"] == 0
    assert "Left out" in page.traces()
    page.tab("Holidays and drivers")
    page.type("20 to 22 December: size ahead", "0")
    assert page.export()["yhat"]["2023-12-20"] == pytest.approx(usual, rel=0.05)
    page.type("20 to 22 December: when", "soon")
    assert "names no days" in page.text("#holidays-tab-controls")
    page.type("20 to 22 December: when", "20 December")
    (skipped,) = page.figure["layout"]["meta"]["handles"]
    page.edit(skipped["remove"])
    assert "Left out" not in page.traces()
    assert page.all(".error") == []


def test_draw_an_event(page):
    frame = daily(300)
    frame.loc[59:78, "y"] += 25
    page.open_frame(frame)
    page.gesture("event", "2021-03-01", "2021-03-20")
    page.tab("Holidays and drivers")
    assert page.value("Event: dates") == "2021-03-01 to 2021-03-20"
    page.type("Event: dates", "2021-03-01 to 2021-03-20, 2021-11-05")
    effect = page.export()["Event"]
    assert (effect != 0).sum() == 21
    assert effect["2021-11-05"] == pytest.approx(25, abs=1.5)
    page.type("Event name", "trend")
    assert "choose another name" in page.text("#holidays-tab-controls .error")


def test_exclude_august_2016_from_natgeo(page):
    page.open("data/instagram_natgeo.csv")
    page.gesture("exclude", "2016-07-29", "2016-09-01")
    left_out = pd.to_datetime(page.traces()["Left out"].index)
    assert set(pd.date_range("2016-08-02", "2016-08-29")) <= set(left_out)
    assert len(left_out) < 42
    assert page.export().loc["2016-08", "yhat"].notna().sum() == 31


def test_a_surprise_is_left_out_by_a_click_or_by_a_rule(page):
    frame = daily(300)
    frame["y"] += 0.4 * np.maximum(np.arange(300) - 200, 0)
    frame.loc[100, "y"] = 160
    page.open_frame(frame)
    page.tab("Backtest")
    page.click("#surprises .button")
    assert list(page.traces()["Left out"]) == [160]

    page.open_frame(frame)
    assert "Left out" not in page.traces()
    page.choose("Automatic treatment", "Far from the model's fit")
    page.type("Distance", "5")
    assert list(page.traces()["Left out"]) == [160]


def test_tools_take_whole_months_and_give_a_future_event_its_past(page):
    frame = daily(600)
    frame.loc[frame["ds"].between("2021-05-01", "2021-05-31"), "y"] += 30
    page.open_frame(frame)
    page.click("#by-month")
    before = page.traces()["Forecast"]
    page.gesture("event", "2022-10-01")
    assert "Add a past date" in page.text("#warning")
    page.gesture("event", "2021-05-03")
    gain = page.traces()["Forecast"] - before
    assert gain["2022-10-01"] == pytest.approx(30, rel=0.05)  # the headline is an average
    assert abs(gain["2022-09-01"]) < 1
    page.accept("Make it a new event")
    assert abs(page.traces()["Forecast"] - before).max() < 1

    page.gesture("exclude", "2022-02-01")
    assert page.value("Exclusion 1 from") == "2022-02-01"
    assert page.value("Exclusion 1 to") == "2022-02-28"


def test_mark_a_jump(page):
    frame = daily(300)
    frame.loc[296:, "y"] += 40
    page.open_frame(frame)
    before = page.traces()["Forecast"]
    page.gesture("jump", "2021-10-24")
    assert "the level jumps by" in page.text("#jumps")
    assert (page.traces()["Forecast"] - before).iloc[-1] == pytest.approx(40, abs=3)


@pytest.mark.slow
def test_the_backtest_takes_prophets_folds_and_is_exported(page):
    page.open("data/peyton_manning.csv", prophet=True)
    page.choose("Shape", "Flat")
    page.tab("Backtest")
    page.type("Horizon", "365 days")
    page.type("Step", "180 days")
    page.type("First history", "730 days")
    lengths = {"horizon": "365 days", "period": "180 days", "initial": "730 days"}
    expected = backtest(load_series("peyton_manning.csv"), Spec(growth="flat"), **lengths)
    np.testing.assert_allclose(page.export("#export-points")["yhat"], expected.points["yhat"])
    np.testing.assert_allclose(page.export("#export-metrics")["mape"], expected.metrics()["mape"])
    overall = expected.metrics(1).iloc[0]
    assert page.text("#error-value") == f"{overall['wape']:.1%}"
    assert page.text("#held-value") == f"{overall['coverage']:.0%}"
    assert len(page.traces("timeline-chart")["Forecast"]) == 11
    assert len(page.traces("by-month-chart")["WAPE"]) == 12

    page.type("Horizon", "7 years")
    assert "more history" in page.text("#backtest-tab-status")
    assert page.text("#error-value") == "–"
