import numpy as np
import pandas as pd
from support import daily

from benchmarks.reference import load_series
from forecastle.model import fit, suggest

FLEXIBILITY = "#changepoint-prior-scale [role=slider]"


def test_upload_drag_and_download(app):
    app.open("data/peyton_manning.csv")
    before, trend_before = app.forecast(), app.traces("components-chart")["Trend"]
    x, y = app.centre(FLEXIBILITY)
    app.drag((x, y), (x - 90, y), release=False)
    during = app.forecast()
    assert abs(during - before).max() > 0.05
    assert not app.traces("components-chart")["Trend"].equals(trend_before)
    app.page.mouse.up()
    app.settle()

    flexibility = float(app.field("Trend flexibility").input_value())
    assert flexibility < 0.05
    frame = load_series("peyton_manning.csv")
    autos = suggest(frame)
    expected = fit(frame, autos.model_copy(update={"changepoint_prior_scale": flexibility}))
    expected = expected.forecast(366).set_index("ds")  # twelve months, with a 29 February
    exported = app.export()
    assert list(exported.index) == list(expected.index)
    for column in ("yhat", "yhat_lower", "yhat_upper", "trend", "weekly", "yearly"):
        np.testing.assert_allclose(exported[column], expected[column], atol=1e-7)
    np.testing.assert_allclose(during, expected["yhat"][pd.to_datetime(during.index)], atol=1e-7)

    app.click("#undo")
    assert app.forecast().equals(before)
    assert app.field("Trend flexibility").input_value() == str(autos.changepoint_prior_scale)
    app.page.keyboard.press("Control+Shift+Z")
    app.settle()
    assert app.forecast().equals(during)


def test_the_forecast_repaints_while_a_drag_never_rests(app):
    app.sample("sales")
    app.page.evaluate(
        """() => {
            const plot = document.querySelector('#forecast-chart .js-plotly-plot');
            window.seen = new Set();
            const last = () => plot.data.find(trace => trace.name === 'Forecast').y.at(-1);
            plot.on('plotly_afterplot', () => seen.add(last()));
        }"""
    )
    x, y = app.centre(FLEXIBILITY)
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    for step in range(1, 2000):
        app.page.mouse.move(x - abs(step * 4 % 200 - 100), y)
        if app.page.evaluate("seen.size") >= 4:
            break
    assert app.page.evaluate("seen.size") >= 4


def is_flat(app):
    trend = app.traces()["Trend"]
    return np.ptp(trend) < 1e-9 * trend.mean()


def test_a_refit_keeps_the_zoom_and_a_reload_keeps_the_work(app):
    app.sample("revenue")
    app.click("#zoom-all")
    dates = app.forecast().index
    assert not is_flat(app)
    app.drag(app.point(dates[20]), app.point(dates[60]))
    zoomed = app.ranges()[0]
    assert abs(pd.Timestamp(zoomed[0]) - pd.Timestamp(dates[20])) < pd.Timedelta(days=10)
    app.segment("#growth", "Flat")
    assert is_flat(app)
    assert app.ranges()[0] == zoomed
    app.reload()
    assert is_flat(app)


def test_a_bad_setting_keeps_the_last_good_forecast(app):
    app.sample("subscribers")
    good = app.forecast()
    app.type("Cap", "5")
    assert "last good forecast" in app.text("#problem")
    assert "raise it above" in app.text(".control:has(#cap) .message.error")
    assert app.forecast().equals(good)
    assert app.export()["cap"].eq(52_000).all()
    app.click("#growth-said")
    assert app.text("#problem") == ""
    assert "Cap" not in app.traces()


def test_multiplicative_components_read_in_per_cent(app):
    app.sample("calls")
    app.section("seasonality")
    app.segment("#seasonality-mode", "Grow with the level")
    assert "%" in app.text("#components-chart")
    grid = app.page.evaluate("document.querySelector('#week-chart .js-plotly-plot').data[0]")
    assert grid["x"] == list(map(str, range(8, 18)))
    app.segment("#seasonality-mode", "Keep their size")
    assert "%" not in app.text("#components-chart")


def test_users_text_stays_text(app):
    name = "<b>bold</b> %{x}"
    frame = daily(60).assign(**{name: np.arange(60) % 3}).rename(columns={"y": "<i>sales</i>"})
    app.open_text("odd.csv", frame.to_csv(index=False))
    app.type("Forecast ahead", "0")
    app.section("regressors")
    app.choose("Add a column", name)
    assert app.text("#forecast-title") == "<i>sales</i>"
    assert name in app.page.text_content("#components-chart")


def test_a_lost_connection_is_told_and_tried_again(app):
    app.sample("revenue")
    app.page.route("**/ask/*", lambda route: route.abort())
    app.segment("#growth", "Flat")
    assert "did not answer" in app.text("#problem")
    app.page.unroute("**/ask/*")
    app.page.wait_for_selector("html[data-screen=ready]")
    app.settle()
    app.errors.clear()
    assert is_flat(app)


def test_boxes_take_numbers_as_people_type_them(app):
    app.sample("sales")
    for label, typed, shown in (
        ("Trend flexibility", "1e-3", "0.001"),
        ("Trend flexibility", "0,02", "0.02"),
        ("Width of the range", "0.9", "90%"),
        ("Forecast ahead", "1.2k", "1,200"),
    ):
        app.type(label, typed)
        assert app.field(label).input_value() == shown
    app.page.keyboard.press("Control+Z")
    app.settle()
    assert app.field("Forecast ahead").input_value() == "90"
    app.type("Forecast ahead", "2 weeks")
    assert app.text("#ahead-title") == "Next 2 weeks"
    assert len(app.traces()["Forecast"]) == 14
    app.type("Trend flexibility", "lots")
    assert "should be a number, not “lots”" in app.text("#problem")
    app.type("Trend flexibility", "0.05")
    app.field("Forecast ahead").fill("10")
    assert app.export()["y"].isna().sum() == 10
