"""A budget stays where it was put, and its chance and its outcome are told truly."""

import base64
import io

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from scipy.stats import norm
from support import STEADY, steady, workspace_for
from visit import as_upload, text_of

from forecastle.components.exports.document import Document
from forecastle.components.exports.tables import plan_table
from forecastle.components.tabs.series_table import ONE
from forecastle.components.text.plan_words import budget_sentences, chance_cell
from forecastle.files.merging.data_files import DataFile
from forecastle.workspace.projects.shelf import showing, with_levers
from forecastle.workspace.results.plan import plan_of, untyped, year_to_go
from forecastle.workspace.results.updating import update
from forecastle.workspace.study import Study

Q2 = {"start": "2023-04-01", "end": "2023-06-30"}
BATCH = {"spec": STEADY, "auto": False, "add_up": True}


def sales(store, level, first, last):
    return pd.DataFrame({"ds": pd.date_range(first, last), "store": store, "y": float(level)})


def with_newer(workspace, *parts):
    newer = DataFile(pd.concat(parts).to_csv(index=False).encode(), "newer.csv")
    before = workspace.outlook(workspace.setup)
    workspace.setup = update(
        workspace.setup, newer, before, workspace.readings, workspace.keep
    ).setup


def budgets(workspace, store, *names):
    outlook = workspace.outlook(showing(workspace.setup, store))
    plan = plan_of(outlook.with_changes(totals=workspace.setup.totals))
    lines = {line.name: line.budget for line in plan}
    return pytest.approx([lines[name] for name in names])


def stores(*parts):
    budgeted = [Q2 | {"value": 9100, "measure": "total"}]
    given = {"horizon": 122, "totals": {"period": "month"}, "budgeted": budgeted}
    return workspace_for(pd.concat(parts), STEADY, batch=BATCH, **given)


@pytest.mark.parametrize("first", ["2022-01-01", "2022-05-01", "2022-12-01"])
def test_a_stores_share_outlasts_updates_and_levers(first):
    workspace = stores(sales("a", 10, first, "2023-02-28"), sales("b", 30, first, "2023-02-28"))
    expected = [30 * 25, 91 * 25]
    assert budgets(workspace, "a", "Apr 2023", "Q2 2023") == expected
    for start, end in (("2023-03-01", "2023-03-31"), ("2023-04-01", "2023-04-30")):
        with_newer(workspace, sales("a", 14, start, end), sales("b", 28, start, end))
        assert budgets(workspace, "a", "Apr 2023", "Q2 2023") == expected
    workspace.setup = with_levers(workspace.setup, "a", [{"kind": "override", "size": 50}])
    assert budgets(workspace, "a", "Apr 2023", "Q2 2023") == expected


def test_a_young_store_has_a_share_and_one_that_has_ended_has_none():
    workspace = stores(
        sales("old", 30, "2022-01-01", "2023-02-28"),
        sales("young", 20, "2023-01-15", "2023-02-28"),
        sales("ended", 50, "2022-01-01", "2022-10-31"),
    )
    assert budgets(workspace, "old", "Q2 2023") == [0.6 * 9100]
    assert budgets(workspace, "young", "Q2 2023") == [0.4 * 9100]


def test_next_years_months_do_not_follow_this_years_newer_actuals():
    budgeted = [{"start": "2024-01-01", "end": "2024-12-31", "value": 36_600, "measure": "total"}]
    given = {"horizon": "end of next year", "totals": {"period": "month"}, "budgeted": budgeted}
    workspace = workspace_for(sales("a", 100, "2022-01-01", "2023-10-31"), STEADY, **given)
    with_newer(workspace, sales("a", 150, "2023-11-01", "2023-11-30"))
    assert budgets(workspace, None, "Nov 2024") == [3000]


def typed_quarter(figure):
    """It sells 100 a day, give or take 10, and June is still to come."""
    frame = steady("2023-05-31")
    frame["y"] = 100 + 10 * (-1.0) ** np.arange(len(frame))
    lever = Q2 | {"kind": "override", "typed": "forecast", "how": "total", "size": figure}
    budgeted = [Q2 | {"value": 9150, "measure": "total"}]
    given = {"horizon": 30, "totals": Q2 | {"period": "month", "target": 9150}}
    return workspace_for(frame, STEADY, levers=[lever], budgeted=budgeted, **given)


def test_a_chance_that_rests_on_a_typed_figure_has_the_other_beside_it():
    workspace = typed_quarter(9600)
    document = Document.of(Study(workspace, workspace.setup))
    outlook = document.outlook
    year = year_to_go(outlook)
    without = untyped(outlook, year.span, year.budget)
    assert year.total.value == pytest.approx(9600)
    assert without.value == pytest.approx(year.actual + 3000, abs=3)
    expected = norm.sf(9150, year.actual + 3000, 10 * 30**0.5)
    assert without.chance == pytest.approx(expected, abs=0.06)

    words = f"{without.chance:.0%} without typed figures"
    assert f"over 99%, but {words}" in document.about("budget")[0]
    assert words in document.about("target")[0]
    assert sum(words in each.detail for each in document.figures) == 2
    assert words in plan_table(outlook).data.set_index("Period")["Note"]["Q2 2023"]
    quarter = next(line for line in plan_of(outlook) if line.name == "Q2 2023")
    assert chance_cell(quarter, outlook) == f"over 99% ({without.chance:.0%})"


def test_a_typed_figure_that_the_model_agrees_with_needs_no_second_chance():
    workspace = typed_quarter(9100)
    actual = year_to_go(workspace.outlook(workspace.setup)).actual
    workspace = typed_quarter(actual + 3003)
    assert "typed" not in " ".join(budget_sentences(workspace.outlook(workspace.setup)))


def test_a_closed_quarter_is_told_until_a_newer_budget_takes_its_place(page):
    page.open_frame(sales("a", 100, "2023-01-01", "2023-05-31")[["ds", "y"]], prophet=True)
    budgeted = [Q2 | {"value": 9500, "measure": "total"}]
    page.edit([{"path": ["budgeted"], "value": budgeted}, {"path": ["headline"], "value": "total"}])
    june = sales("a", 90, "2023-06-01", "2023-06-30")[["ds", "y"]]
    page.send("update", **as_upload("june.csv", june.to_csv(index=False).encode()))
    sentence = "Q2 2023 came to 8.80K, 700 (7.4%) below the budget of 9.50K."
    assert page.text("#budget-title") == "Q2 2023 against budget"
    assert page.text("#budget-detail") == "Came to 8.80K of 9.50K"
    assert page.text("#review-budget") == sentence

    def downloaded(ending):
        answer = page.send("export", format=ending)
        return io.BytesIO(base64.b64decode(answer["download"]["base64"]))

    assert sentence in [each.shapes.title.text for each in Presentation(downloaded(".pptx")).slides]
    assert sentence in pd.read_excel(downloaded(".xlsx"), "Summary", engine="openpyxl").to_numpy()
    assert sentence.encode() in downloaded(".html").read()

    july = {"start": "2023-07-01", "end": "2023-07-10", "value": 1000, "measure": "total"}
    page.edit([{"path": ["budgeted"], "value": [*budgeted, july]}])
    assert "Came to" not in page.text("#budget-detail")


def test_the_budgets_controls_say_whose_figures_they_mean(page):
    parts = [sales(store, 10, "2023-01-01", "2023-03-31") for store in "ab"]
    page.open_frame(pd.concat(parts), prophet=True)
    page.edit([{"path": ["budgeted"], "value": [Q2 | {"value": 2000, "measure": "total"}]}])
    page.tab("Plan")
    assert "Clear 1 budget figure" in page.text("#plan-settings")
    page.send("series", value=f"{ONE}a")
    assert page.value("Budget") == "From other series"


def test_the_offer_to_join_a_renamed_store_is_not_folded_away(page):
    parts = [
        sales("Ash", 10, "2023-01-01", "2023-03-31"),
        sales("Ashford", 10, "2023-04-01", "2023-04-30"),
        sales("Birch", 20, "2023-01-01", "2023-04-30"),
    ]
    page.open_frame(pd.concat(parts), prophet=True)
    page.tab("All series")
    card = page.find("#turnover")["children"]
    in_view = text_of([each for each in card if each["type"] != "Details"])
    assert "“Ash” is now “Ashford”" in in_view and "Series that have ended" not in in_view
