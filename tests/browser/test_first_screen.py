"""What is in view, and what the Advanced switch adds."""

import pytest

from forecastle.components.tabs import PAGES

SLIDERS = (
    "changepoint-prior-scale",
    "seasonality-prior-scale",
    "holidays-prior-scale",
    "yearly-seasonality",
    "weekly-seasonality",
)


@pytest.mark.backtests
def test_the_sliders_are_beside_the_three_charts_and_the_rest_waits_for_the_switch(app):
    page = app.page
    app.sample("sales")
    assert len(PAGES) <= 9
    for name in (*SLIDERS, "forecast-chart", "backtest-chart"):
        box = page.locator(f"#{name}").bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= 900, name
    assert page.locator("#components-chart").bounding_box()["y"] < 700

    app.section("trend")
    assert not page.is_visible(".section-method") and not page.is_visible("#growth-prior-scale")
    app.advanced()
    assert page.is_visible("#growth-prior-scale")
    app.reload()
    app.section("method")
    app.type("Seed", "7")
    app.advanced(False)
    assert page.is_visible("#seed"), "A value that the analyst set must not be hidden."
    app.click("#seed-said")
    assert not page.is_visible("#seed")


def test_the_headline_and_the_limit_can_be_changed_by_hand(app):
    app.sample("calls")
    total = app.text("#ahead-value")
    app.click("#headline")
    app.click("#headline-average")
    assert app.text("#headline") == "average" and app.text("#ahead-value") != total

    app.tab("Plan")
    top = app.traces()["Forecast"].max()
    app.type("Limit", f"{top:.0f}")
    x, y = app.centre(".handle.level")
    app.drag((x, y), (x, app.point("2000-01-01", top / 2)[1]))
    assert app.traces()["Limit"].iloc[0] == pytest.approx(top / 2, rel=0.05)
    assert "The chance is over half in" in app.text("#overrun")
    app.click("#add-override")
    app.click("summary:text('Only some weekdays')")
    for day in ("Monday", "Friday"):
        app.choose("Only on", day)
    assert "Only on Mondays and Fridays" in app.text("#lever-list")
    app.click("#every-row")
    assert app.page.locator("#forecast-table .ag-row").count() > 5
    app.click("#every-row")
