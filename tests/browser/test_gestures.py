import numpy as np
import pandas as pd
import pytest
from support import daily


def kinked():
    frame = daily(300)
    frame["y"] += 0.4 * np.maximum(np.arange(300) - 200, 0)
    frame.loc[100, "y"] = 160
    return frame.to_csv(index=False)


def test_add_drag_and_remove_a_changepoint(app):
    app.open_text("kink.csv", kinked())
    app.segment("#tool", "Changepoint")
    app.tap(app.point("2021-01-25"))
    assert app.field("Changepoint 1").input_value() == "2021-01-25"
    assert "found no turn on 2021-01-25" in app.text("#warning")

    app.drag(app.centre(".handle.date"), app.point("2021-07-20"), release=False)
    assert app.traces()["Trend"].diff().iloc[-1] == pytest.approx(0.45, abs=0.03)
    app.page.mouse.up()
    app.settle()
    assert app.field("Changepoint 1").input_value() == "2021-07-20"
    app.tab("Fit")
    assert app.traces("changes-chart")["Change"].idxmax() == "2021-07-20"

    app.click(".handle.date button")
    assert app.page.locator(".handle").count() == 0
    assert len(app.traces("changes-chart")["Change"]) == 10


def test_changepoints_by_keyboard(app):
    app.open_text("kink.csv", kinked())
    app.page.get_by_label("Add a changepoint").press("Enter")
    app.settle()
    app.type("Changepoint 1", "2030-01-01")
    assert "outside the history" in app.text("#changepoints .message.error")
    app.type("Changepoint 1", "2021-07-20")
    assert app.centre(".handle.date")[0] == pytest.approx(app.point("2021-07-20")[0], abs=2)
    app.page.get_by_label("Remove changepoint 1", exact=True).press("Enter")
    app.settle()
    assert app.page.locator(".handle").count() == 0


def test_drag_the_cap_the_floor_and_a_dated_point(app):
    app.open("data/wolves.csv")
    app.segment("#growth", "Logistic")
    for name, value in (("Cap", 450), ("Floor", 50)):
        app.drag(app.centre(f".handle[data-label={name}]"), app.point("2000-01-01", value))
        assert app.traces()[name].iloc[0] == pytest.approx(value, abs=3)
    app.segment("[aria-label='Cap given as']", "Points")
    app.drag(app.centre(".handle.point"), app.point("1995-01-01", 300))
    cap = app.traces()["Cap"]
    assert [cap.iloc[0], cap.iloc[-1]] == pytest.approx([300, 450], abs=3)
    app.click("label:has(#estimate-cap)")
    assert np.ptp(app.traces()["Cap"]) == 0


def test_draw_an_event(app):
    frame = daily(300)
    frame.loc[59:78, "y"] += 25
    app.open_text("event.csv", frame.to_csv(index=False))
    app.segment("#tool", "Event")
    app.drag(app.point("2021-03-01"), app.point("2021-03-20"))
    app.tab("Holidays")
    assert app.field("Event: dates").input_value() == "2021-03-01 to 2021-03-20"
    app.type("Event: dates", "2021-03-01 to 2021-03-20, 2021-11-05")
    effect = app.export()["Event"]
    assert (effect != 0).sum() == 21
    assert effect["2021-11-05"] == pytest.approx(25, abs=1.5)
    app.type("Event name", "trend")
    assert "choose another name" in app.text(".tab-holidays .message.error")


def test_exclude_a_point_and_restore_it(app):
    app.open_text("kink.csv", kinked())
    app.segment("#tool", "Exclude")
    app.page.mouse.dblclick(*app.point("2021-04-11", 160))
    app.settle()
    assert app.traces()["Left out"].to_dict() == {"2021-04-11": 160}
    assert app.forecast()["2021-04-11"] == pytest.approx(105, abs=1.5)
    app.tap(app.point("2021-04-11", 160))
    assert "Left out" not in app.traces()

    app.tab("Fit")
    app.click("#surprises button >> nth=0")
    assert list(app.traces()["Left out"]) == [160]
    app.click("#undo")
    app.section("outliers")
    app.choose("Automatic treatment", "Far from the model's fit")
    app.type("Distance", "5")
    assert list(app.traces()["Left out"]) == [160]


def test_exclude_august_2016_from_natgeo(app):
    app.open("data/instagram_natgeo.csv")
    app.segment("#tool", "Exclude")
    app.drag(app.point("2016-07-29"), app.point("2016-09-01"))
    left_out = pd.to_datetime(app.traces()["Left out"].index)
    assert set(pd.date_range("2016-08-02", "2016-08-29")) <= set(left_out)
    assert len(left_out) < 42
    assert app.export().loc["2016-08", "yhat"].notna().sum() == 31


def test_tools_take_whole_months_and_give_a_future_event_its_past(app):
    frame = daily(600)
    frame.loc[frame["ds"].between("2021-05-01", "2021-05-31"), "y"] += 30
    app.open_text("sale.csv", frame.to_csv(index=False))
    app.click("#by-month")
    before = app.traces()["Forecast"]
    app.segment("#tool", "Event")
    app.tap(app.point("2022-10-01"))
    assert "add a past date" in app.text("#warning")
    app.tap(app.point("2021-05-03"))
    gain = app.traces()["Forecast"] - before
    assert gain["2022-10-01"] == pytest.approx(30, rel=0.05)  # the headline is an average
    assert abs(gain["2022-09-01"]) < 1
    app.press("Make it a new event", "#toast")
    assert abs(app.traces()["Forecast"] - before).max() < 1

    app.segment("#tool", "Exclude")
    app.tap(app.point("2022-02-01"))
    app.section("outliers")
    ends = [app.field(f"Exclusion 1 {end}").input_value() for end in ("from", "to")]
    assert ends == ["2022-02-01", "2022-02-28"]


def test_mark_a_jump(app):
    frame = daily(300)
    frame.loc[296:, "y"] += 40
    app.open_text("jump.csv", frame.to_csv(index=False), whole=False)
    before = app.traces()["Forecast"]
    app.segment("#tool", "Jump")
    app.tap(app.point("2021-10-24"))
    assert "the level jumps by" in app.text("#jumps")
    assert (app.traces()["Forecast"] - before).iloc[-1] == pytest.approx(40, abs=3)
