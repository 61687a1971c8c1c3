"""Ways of looking at one forecast: its window, its periods, and the tabs around it."""

import pandas as pd
import pytest
from support import daily


def window(app):
    return [pd.Timestamp(end) for end in app.ranges()[0]]


def test_the_chart_opens_on_the_future_and_the_strip_moves_it(app):
    app.sample("sales")
    (start, end), ahead = window(app), pd.to_datetime(app.traces()["Forecast"].index)
    assert (end - ahead[0]) / (end - start) == pytest.approx(1 / 3, abs=0.03)
    x, y = app.centre("#strip-window")
    app.drag((x, y), (app.page.locator("#strip").bounding_box()["x"] - 20, y))
    moved = window(app)
    assert abs(moved[0] - app.export().index[0]) < pd.Timedelta(days=5)
    assert (moved[1] - moved[0]) / (end - start) == pytest.approx(1, abs=0.05)

    def fit_opacity():
        app.page.wait_for_timeout(300)
        return float(
            app.page.evaluate("getComputedStyle(document.querySelector('[data-fit]')).opacity")
        )

    app.page.wait_for_selector("html:not([data-steering])")
    assert fit_opacity() < 0.5
    app.segment("#tool", "Growth changed")
    assert fit_opacity() == 1
    app.click("#by-month")
    assert set(pd.to_datetime(app.traces()["Forecast"].index).day) == {1}


def test_a_chart_is_painted_again_only_if_it_has_changed_or_was_moved(app):
    app.sample("revenue")
    app.click("#zoom-all")
    whole = app.ranges()
    app.page.evaluate(
        """() => {
            window.paints = 0;
            const plot = document.querySelector('#forecast-chart .js-plotly-plot');
            plot.on('plotly_afterplot', () => paints++);
        }"""
    )
    app.tab("Scenarios")
    assert app.page.evaluate("paints") == 0

    app.page.evaluate(
        """async () => {
            const plot = document.querySelector('#forecast-chart .js-plotly-plot');
            await Plotly.relayout(plot, {'xaxis.autorange': true});
        }"""
    )
    app.settle()
    assert app.page.evaluate("paints") == 2, "Plotly's own paint is followed by ours."
    assert app.ranges() == whole


@pytest.mark.backtests
def test_the_findings_count_and_undo_come_back(app):
    frame = daily(500)
    frame.loc[300:305, "y"] += 200
    for is_again in (False, True):
        if is_again:
            app.click(".brand")
        app.open_text("shock.csv", frame.to_csv(index=False), whole=False)
        assert "Accuracy (" in app.text("#tab-Accuracy")
        assert app.page.locator("[role=tab]:visible").count() == 5
    for periods in ("20", "30"):
        app.type("Forecast ahead", periods)
        app.page.wait_for_timeout(800)  # or they would be one step
    app.click("#undo")
    app.tab("Plan")
    app.page.reload()
    app.page.wait_for_selector("#plan-grid")
    app.click("#redo")
    assert len(app.traces()["Forecast"]) == 30
    app.click("#undo")
    assert len(app.traces()["Forecast"]) == 20
