import pytest
from support import daily


def test_a_late_answer_from_auto_overwrites_nothing(app):
    app.open("data/retail_sales.csv", prophet=True)
    held = []
    app.page.route("**/ask/results", lambda route: held.append(route), times=1)
    app.page.click("#auto")
    app.page.fill("#changepoint-prior-scale-box", "0.3")
    app.page.keyboard.press("Enter")
    app.page.wait_for_function(
        "() => document.querySelector('#status').dataset.waitingFor.includes('results')"
    )
    app.page.focus("#undo")
    held[0].continue_()
    app.settle()
    assert app.field("Trend flexibility").input_value() == "0.3"
    assert "recent_errors" in app.export()


@pytest.mark.backtests
def test_a_statement_shows_what_it_did_and_outlasts_prophet_and_a_reload(app):
    app.open("faults/steering/shop.csv")
    before, total_before = app.traces()["Forecast"], app.export()["yhat"].tail(90).sum()
    assert app.text("#change") == ""
    app.segment("#tool", "Exclude")
    app.drag(app.point("2024-09-30 12:00"), app.point("2024-10-31 12:00"))
    total = app.export()["yhat"].tail(90).sum()
    assert total == pytest.approx(117_000, rel=0.01)
    assert app.traces()["Before the change"][before.index].equals(before)
    assert f"total +{total / total_before - 1:.1%}" in app.text("#change-total")
    assert app.text("#change-error").endswith(f"→ {app.text('#error-value')}.")
    assert "turned on the yearly pattern" in app.text("#change-news")

    app.click("#undo")
    assert f"total −{1 - total_before / total:.1%}" in app.text("#change-total")
    assert app.text("#change-news") == ""
    app.click("#redo")
    assert "turned on the yearly pattern" in app.text("#change-news")
    app.type("Forecast ahead", "30")
    assert app.text("#change") == "" and "Before the change" not in app.traces()
    app.click("#undo")

    app.section("holidays")
    app.page.get_by_role("textbox", name="Country").click()
    app.page.keyboard.type("United St")
    app.page.get_by_role("option", name="United States", exact=True).click()
    app.settle()
    app.click("#reset")
    assert {"Left out", "Before the change"} <= set(app.traces())
    assert "Thanksgiving Day" in app.export() and "recent_errors" not in app.export()
    app.click("#auto")
    app.reload()
    app.section("holidays")
    app.click("#country-said")
    assert app.export()["yhat"].tail(90).sum() == pytest.approx(total)
    app.click("#hide-change")
    assert "Before the change" not in app.traces() and app.text("#change") == ""


def test_an_export_waits_for_auto_to_choose_again(app):
    app.open("faults/steering/flat_then_up.csv")
    held = []
    app.page.route("**/ask/auto", lambda route: held.append(route), times=1)
    app.segment("#tool", "Growth changed")
    app.page.mouse.click(*app.point("2024-10-01"))
    app.page.wait_for_selector("#change-news:has-text('choosing again')")
    assert app.export()["trend"].diff().iloc[-1] == pytest.approx(1, abs=0.1)
    held[0].continue_()
    app.settle()


@pytest.mark.backtests
def test_a_finding_is_shown_tested_and_fixed(app):
    app.open("data/divvy_daily.csv", prophet=True)
    assert "(" in app.text("#tab-Accuracy")
    app.tab("Backtest")
    app.settle()
    finding = ".finding:has-text('range held only')"
    promised = app.text(f"{finding} .hint").split()[-1].rstrip(".")
    assert "United States" in app.text("#findings")
    app.press("Show on the chart", finding)
    assert (
        app.page.evaluate(
            "document.querySelector('#forecast-chart .js-plotly-plot').layout.shapes.at(-1).name"
        )
        == "Finding"
    )
    app.press("Widen the range", finding)
    assert app.text("#held-value") == promised
    assert app.page.locator(finding).count() == 0


def test_what_auto_skipped_is_brought_into_view_and_taken_back(app):
    frame = daily(1080, noise=2)
    frame.loc[800:820, "y"] = 0
    app.open_text("shop.csv", frame.to_csv(index=False), whole=False)
    assert "Left out" in app.traces()
    app.click(".handle.mark.earlier")
    app.click(".handle.mark")
    assert "Left out" not in app.traces() and not app.page.locator(".handle.mark").count()
    assert not app.page.locator(".message.error").count()
