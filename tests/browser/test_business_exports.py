"""Exports whose rows need care, from the page."""

import json
import zipfile

import pandas as pd
from support import shared

from forecastle.workspace.projects.project_file import MANIFEST
from forecastle.workspace.projects.uploads import id_of


def test_a_question_shows_each_answers_series_and_a_click_answers_it(app):
    app.open("awkward/pl_by_month.csv", whole=False)
    assert "Which one do you mean?" in app.text("#blocker")
    first = app.page.locator("#blocker .answer").first
    assert first.inner_text().splitlines()[::2] == ["Total for Income", "Jan 2022 to Dec 2023"]
    assert first.locator(".spark").evaluate("e => e.style.clipPath").startswith("polygon")
    app.click("#blocker .answer >> nth=0")
    assert app.traces()["Actual"].sum() == 264462


def test_several_files_at_once_and_a_financial_year(app):
    for year in (23, 24):
        rows = [f"FY{year} P{period:02},{100 + year + period % 5}" for period in range(1, 13)]
        (app.folder / f"{year}.csv").write_text("\n".join(["Period,Sales", *rows]))
    app.page.set_input_files("#upload input", [app.folder / "24.csv", app.folder / "23.csv"])
    app.page.wait_for_selector("#file-name:text-is('23.csv and 1 other file')")
    app.settle()
    assert len(app.traces()["Actual"].dropna()) == 24
    app.section("data")
    app.click("summary:has-text('File format')")
    app.choose("The year begins in", "July")
    assert app.export().index[0] == pd.Timestamp("2022-07-01")


def test_an_old_project_keeps_its_series_until_one_click(app):
    data = shared("awkward/shop_orders_tax_value.csv").read_bytes()
    setup = {"source": {"id": id_of(data), "name": "old.forecastle"}}
    setup["spec"] = {"weekly_seasonality": 9}
    with zipfile.ZipFile(app.folder / "old.forecastle", "w") as file:
        document = {"format": "forecastle-project", "version": 1, "setup": setup}
        file.writestr(MANIFEST, json.dumps(document))
        file.writestr(f"data/{id_of(data)}", data)
    app.page.set_input_files("#upload input", app.folder / "old.forecastle")
    app.page.wait_for_selector("#forecast-title:text-is('Tax 1 Value')")
    app.settle()
    assert "at most" in app.text("#warning")  # the offer hides no warning of the model's
    app.press("Set it to 3", "#warning")
    app.press("Read it the new way", "#warning")
    assert (app.text("#forecast-title"), app.text("#warning")) == ("Total", "")
