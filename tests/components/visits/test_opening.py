"""Samples, files and newer data, as the page opens them."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import daily, shared
from visit import as_upload

from forecastle.workspace.projects.project_file import MANIFEST
from forecastle.workspace.projects.uploads import id_of


@pytest.mark.parametrize("key", ["sales", "revenue", "subscribers", "calls"])
@pytest.mark.slow
def test_each_sample_gives_a_forecast_without_warnings(page, key):
    page.sample(key)
    assert "synthetic" in page.text("#file-name")
    assert page.text("#status").startswith("Fitted in")
    assert page.all(".flag") == []
    assert (page.forecast() > 0).all()
    for title in page.pages():
        page.tab(title)
        regions = [f"#{page.look['tab']}-tab-{part}" for part in ("controls", "results", "job")]
        assert any(page.all(f"{region} .card") for region in regions), title


def test_a_newer_file_in_thousands_is_asked_about_and_converted_with_a_click(page):
    months = pd.date_range("2022-01-01", periods=30, freq="MS")
    page.open_frame(pd.DataFrame({"ds": months, "y": 1000 + 7 * np.arange(30)}), prophet=True)
    before = page.setup
    july = as_upload("july.csv", b"In thousands\nds,y\n2024-07-01,1.25\n")
    page.send("update", **july)
    assert "Its figures are in thousands" in page.toast["text"]
    assert page.setup == before
    page.accept("Multiply by 1,000")
    assert page.export()["y"].dropna().iloc[-1] == 1250

    page.edit([{"path": [], "value": before}])  # as undo does
    page.send("update", **july)
    page.accept("They are right as they are")
    assert page.export()["y"].dropna().iloc[-1] == 1.25


def test_a_question_shows_each_answers_series_and_a_click_answers_it(page):
    page.open("awkward/pl_by_month.csv")
    assert "Which one do you mean?" in page.text("#blocker")
    first = page.text("#blocker .answer")
    assert first.startswith("Total for Income")
    assert first.endswith("Jan 2022 to Dec 2023")
    assert page.find("#blocker .answer .spark")["style"]["clipPath"].startswith("polygon")
    page.click("#blocker .answer")
    assert page.traces()["Actual"].sum() == 264462


def test_an_old_project_keeps_its_series_until_one_click(page):
    data = shared("awkward/shop_orders_tax_value.csv").read_bytes()
    setup = {"source": {"id": id_of(data), "name": "old.forecastle"}}
    setup["spec"] = {"weekly_seasonality": 9}
    project = io.BytesIO()
    with zipfile.ZipFile(project, "w") as file:
        document = {"format": "forecastle-project", "version": 1, "setup": setup}
        file.writestr(MANIFEST, json.dumps(document))
        file.writestr(f"data/{id_of(data)}", data)
    page.open_file("old.forecastle", project.getvalue())
    assert page.text("#forecast-title") == "Tax 1 Value"
    assert "at most" in page.text("#warning")  # the offer hides no warning of the model's
    page.press("Set it to 3", "#warning")
    page.press("Read it the new way", "#warning")
    assert page.text("#forecast-title") == "Total"
    assert page.text("#warning") == ""


def test_filter_a_long_file_and_change_its_value(page):
    page.waits_for_tree = False
    page.open("exports/walmart_long.csv")
    assert "sum" in page.text("#data-notes").lower()
    assert page.traces()["Actual"].sum() == pytest.approx(6737218987.11)
    page.choose("Store", "1")
    assert page.traces()["Actual"].sum() == pytest.approx(222402808.85)
    page.choose("Value column", "Fuel_Price")
    assert page.traces()["Actual"].iloc[0] == 2.572


def test_resample_trim_and_read_the_report(page):
    page.open("exports/ga_daily_pageviews.csv")
    page.tab("Data")
    assert "17,811" in page.text("#set-aside")
    page.choose("Period", "By week")
    assert list(page.traces()["Actual"].index) == ["2019-01-07", "2019-01-14", "2019-01-21"]
    page.press("Guess again")
    page.type("From", "2019-01-10")
    assert pd.Timestamp(page.traces()["Actual"].index[0]).day == 10


def test_an_incomplete_last_day_is_set_aside_and_one_click_brings_it_back(page):
    frame = daily()
    frame.loc[399, "y"] = 30
    page.open_frame(frame)
    assert "2022-02-04, looks incomplete" in page.text()
    page.press("Bring it back")
    assert "looks incomplete" not in page.text()


def test_newer_data_keeps_the_settings_and_judges_the_old_forecast(page):
    page.open_frame(daily(400))
    page.choose("Shape", "Flat")
    earlier = page.export()["yhat"].iloc[400:430].to_numpy()
    newer = daily(430).assign(other=1.5)[395:]  # it begins on 31 January
    page.send("update", **as_upload("february.csv", newer.to_csv(index=False).encode()))
    actual = newer["y"].to_numpy()
    error = abs(actual[5:29].sum() - earlier[:24].sum()) / actual[1:29].sum()
    assert f"off by {error:.1%} of the actuals" in page.text("#hindsight")
    assert page.export()["y"].count() == 430
    assert np.ptp(page.traces()["Trend"]) == 0
