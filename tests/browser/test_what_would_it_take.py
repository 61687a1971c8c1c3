"""Drivers from the page: what moves it, what a target takes, and what it is in money."""

import numpy as np
import pandas as pd
import pytest
from support import daily


def test_the_coffee_story_from_effects_to_the_exports(app):
    app.sample("coffee")
    app.tab("Regressors")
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


def test_a_price_that_never_moved_and_a_campaign_that_did(app):
    frame = daily(400).round({"y": 0}).assign(price=5)  # counts, which are added up
    frame.loc[300:309, "y"] += 30
    frame.loc[20, "price"] = np.nan
    app.open_text("shop.csv", frame.to_csv(index=False), whole=False)
    app.section("regressors")
    app.choose("Add a column", "price")
    assert app.page.is_visible("html[data-screen=ready]")
    assert "never changes in the history" in app.text("#regressors-section")
    app.choose("Response", "An elasticity, as a price")
    app.click("summary:has-text('What you know of it')")
    app.type("At least", "-2")
    app.type("At most", "-1")
    app.tab("Regressors")
    assert "takes 1.5% off the series, between 1.0 and 2.0" in app.text("#effects")
    assert "Your expectation makes up 100%" in app.text("#effects")

    app.tab("Scenarios")
    app.click("#ask-past")
    app.type("It began", "2021-10-28")
    app.type("It ended", "2021-11-06")
    worth = float(app.text("#worth").split("a difference of +")[1].split(",")[0])
    assert worth == pytest.approx(300, abs=12)
    assert "Without it" in app.traces("worth-chart")
