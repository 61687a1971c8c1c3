"""Totals over periods, budgets, and files of many series."""

import re

import numpy as np
import pandas as pd
import pytest
from support import daily, steady, stores
from visit import as_upload, text_of

from forecastle.model import Spec, fit


def test_months_and_the_year_to_date_agree_with_the_export(page):
    page.sample("sales")
    page.click("#end-of-the-year")
    exported = page.export()
    assert f"{exported.index[-1]:%d %B}" == "31 December"
    months = exported["y"].fillna(exported["yhat"]).resample("MS").sum()
    page.click("#by-month")
    page.click("#with-last_year")
    assert page.traces()["Forecast"].iloc[-1] == pytest.approx(months.iloc[-1])
    assert page.traces()["A year before"].iloc[-1] == pytest.approx(months.iloc[-13])
    page.click("#with-running")
    assert page.traces()["Forecast"].iloc[-1] == pytest.approx(months.iloc[-12:].sum())
    assert page.text("#forecast-title") == "Sales, year to date"


def test_the_total_of_a_range_and_the_chance_of_a_target(page):
    page.open_frame(daily(775).round({"y": 0}))
    page.tab("Plan")
    page.type("Range from", "Mar 2023")
    page.type("Range to", "3/31/2023")
    march = page.export()["yhat"]["2023-03"].sum()
    assert f"{march / 1000:.2f}K" in page.text("#range-caption")
    page.type("Target", f"${march:,.6f}")
    assert re.search(r"is (49|50|51)%", page.text("#chance"))  # a mean is not quite a median


def test_a_budget_on_other_dates_changes_nothing(page):
    page.open_frame(steady().rename(columns={"y": "Sales"}))
    page.tab("Plan")
    page.click("#whole-year")
    before = page.setup
    page.send("plan", **as_upload("budget.csv", b"Month,Budget\n2019-01,1\n2019-02,2\n2019-03,2"))
    assert "check its dates" in page.toast["text"]
    assert page.setup == before
    assert page.text("#year-to-go") == ""
    assert not any("Budget" in name for name in page.traces())


def test_each_store_on_its_own_the_failed_and_the_costliest_first(page):
    def names():
        return [text_of(link) for link in page.all("#batch .link")]

    one_day = pd.DataFrame({"ds": [pd.Timestamp("2021-02-01")], "y": 1, "store": 4})
    frame = pd.concat([stores(), one_day])
    frame.loc[frame["store"] == 2, "y"] *= np.random.default_rng(0).lognormal(0, 0.3, 120)
    page.open_frame(frame, prophet=True)
    page.tab("All series")
    page.click("#add-up")
    page.press("Use these settings for all")
    assert names()[:2] == ["store 4", "store 2"]
    assert "at least two dates" in page.text("#batch")
    page.click("#sort-name")
    assert names() == ["store 1", "store 2", "store 3", "store 4"]

    page.press("store 2")
    page.choose("Shape", "Flat")
    page.choose("Series", "store 3", within="#series-picker")
    assert np.ptp(page.traces()["Trend"]) > 0
    assert page.text("#batch").count("own settings") == 1
    exported = page.export("#export-all-csv")
    for store, spec in ((1, Spec()), (2, Spec(growth="flat"))):
        expected = fit(frame[frame["store"] == store], spec).forecast(28)["yhat"].tail(28)
        np.testing.assert_allclose(exported["yhat"][store], expected)


@pytest.mark.parametrize("first", ["Shop 1", "All 3 together"])
def test_a_column_for_each_series(page, first):
    wide = stores().pivot(index="ds", columns="store", values="y").add_prefix("Shop ")
    table = wide if first == "Shop 1" else wide.assign(Total=wide.sum(axis=1))
    page.open_frame(table.reset_index())
    assert page.value("Series") == first
    page.choose("Shape", "Flat")
    for choice, expected in (
        ("Shop 2", wide["Shop 2"]),
        ("All 3 together", wide.sum(axis=1)),
        ("Shop 1", wide["Shop 1"]),
    ):
        page.choose("Series", choice, within="#series-picker")
        np.testing.assert_allclose(page.traces()["Actual"], expected)
        assert (np.ptp(page.traces()["Trend"]) == 0) == (choice == first)
