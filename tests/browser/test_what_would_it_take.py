"""Drivers from the page: what moves it, what a target takes, and what it is in money."""

import pandas as pd
import pytest


def test_the_coffee_story_from_effects_to_the_exports(app):
    app.sample("coffee")
    app.tab("Holidays and drivers")
    assert "1% on Price takes 1.6" in app.text("#effects")
    assert "Effect" in app.traces("regressors-chart")
    app.section("what_if")
    together = app.text("#levers-together")
    assert all(part in together for part in ("Volume +", "Revenue +", "Margin −"))

    app.tab("Scenarios")
    assert app.page.is_visible("#levers-chart .js-plotly-plot")
    app.click("#ask-money")
    assert "above the plan" in app.text("#best-price")
    app.type("Unit cost", "lots")
    assert "The unit cost “lots” is not a number" in app.text("#scenarios-tab-job")
    app.type("Unit cost", "4")

    app.click("#ask-target")
    app.type("Target", "500k")
    assert "cannot be reached" in app.text("#ways")
    assert "has only ever been from" in app.text("#ways")
    app.press("Set it", "#ways")
    assert app.text("#ahead-value") == "500K"
    assert "has only ever been from" in app.text("#lever-list")

    ahead = app.export().tail(26)
    assert (ahead["yhat_revenue"] - ahead["yhat_margin"]).sum() == pytest.approx(2e6, rel=1e-3)
    sheets = pd.read_excel(app.download("Excel workbook"), sheet_name=None, engine="openpyxl")
    assert sheets["Revenue and margin"]["Forecast"][1] == pytest.approx(ahead["yhat_revenue"].sum())
    assert {"Effects", "Levers", "To reach the target"} < set(sheets)
    report = app.download("Interactive report").read_text("utf-8")
    assert all(part in report for part in ("Margin against price", "1% on Price takes"))
    app.click("#present")
    assert "Margin" in app.text(".slide-figures")
    assert "the chance of a gain is over 99%" in app.text(".slide-summary")
