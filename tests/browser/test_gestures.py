import numpy as np
import pytest
from support import daily


def kinked():
    frame = daily(300)
    frame["y"] += 0.4 * np.maximum(np.arange(300) - 200, 0)
    frame.loc[100, "y"] = 160
    return frame.to_csv(index=False)


def test_add_move_and_remove_a_changepoint_by_mouse_and_by_keyboard(app):
    app.open_text("kink.csv", kinked())
    app.segment("#tool", "Growth changed")
    app.tap(app.point("2021-01-25"))
    assert app.field("Changepoint 1").input_value() == "2021-01-25"
    assert "found no turn on 2021-01-25" in app.text("#warning")

    app.drag(app.centre(".handle.date"), app.point("2021-07-20"), release=False)
    assert app.traces()["Trend"].diff().iloc[-1] == pytest.approx(0.45, abs=0.03)
    app.page.mouse.up()
    app.settle()
    assert app.field("Changepoint 1").input_value() == "2021-07-20"
    app.tab("Backtest")
    app.click("#more-fit summary")
    assert app.traces("changes-chart")["Change"].idxmax() == "2021-07-20"

    app.click(".handle.date button")
    assert app.page.locator(".handle").count() == 0
    assert len(app.traces("changes-chart")["Change"]) == 10

    app.tab("Components")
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


def test_exclude_a_point_restore_it_draw_an_event_and_mark_a_jump(app):
    app.open_text("kink.csv", kinked())
    app.segment("#tool", "Exclude")
    app.page.mouse.dblclick(*app.point("2021-04-11", 160))
    app.settle()
    assert app.traces()["Left out"].to_dict() == {"2021-04-11": 160}
    assert app.forecast()["2021-04-11"] == pytest.approx(105, abs=1.5)
    app.tap(app.point("2021-04-11", 160))
    assert "Left out" not in app.traces()

    app.segment("#tool", "Event")
    app.drag(app.point("2021-03-01"), app.point("2021-03-20"))
    app.tab("Holidays and drivers")
    assert app.field("Event: dates").input_value() == "2021-03-01 to 2021-03-20"
    app.segment("#tool", "Level jumped")
    app.tap(app.point("2021-10-24"))
    assert app.field("Jump 1").input_value() == "2021-10-24"
