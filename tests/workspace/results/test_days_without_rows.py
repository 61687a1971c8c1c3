"""A day that passes with no row, as when the shop is shut, leaves the plan's figures true."""

import base64
import io
import re

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from support import STEADY, outlook_of, workspace_for
from visit import as_upload

from forecastle.components.charts.rollups import budget_line
from forecastle.components.charts.style import PALETTES
from forecastle.components.exports import FORMATS
from forecastle.components.text.plan_words import budget_sentences, record_sentences
from forecastle.files.merging.data_files import DataFile
from forecastle.model.planning.frozen import bridge, record
from forecastle.workspace.results.review import Review, figures_of
from forecastle.workspace.results.updating import update
from forecastle.workspace.results.versions import numbers_of
from forecastle.workspace.study import Study

Q4 = {"start": "2023-10-01", "end": "2023-12-31"}
MONTHS = ("Oct 2023", "Nov 2023", "Dec 2023")


def sales(first, last, level=100, shut=()):
    ds = pd.date_range(first, last).difference(pd.to_datetime(list(shut)))
    noise = np.random.default_rng(0).normal(0, 2, len(ds))
    return pd.DataFrame({"ds": ds, "y": level + noise})


def planned(shut=(), **given):
    history = sales("2022-01-01", "2023-09-30", shut=shut)
    return workspace_for(history, STEADY, horizon=92, totals={"period": "month"}, **given)


def updated(workspace, frame):
    newer = DataFile(frame.to_csv(index=False).encode(), "newer.csv")
    before = workspace.outlook(workspace.setup)
    setup = update(workspace.setup, newer, before, workspace.readings, workspace.keep).setup
    workspace.setup = setup
    return workspace.outlook(setup)


def monthly_budgets(outlook):
    spans = outlook.periods.spans(*pd.to_datetime(list(Q4.values())).to_numpy("M8[us]"), "month")
    return [outlook.budget.over(span) for span in spans]


@pytest.mark.parametrize("seed", range(3))
def test_no_months_budget_moves(seed):
    workspace = planned(budgeted=[Q4 | {"value": 9200, "measure": "total"}])
    as_set = monthly_budgets(workspace.outlook(workspace.setup))
    assert as_set == pytest.approx([3100, 3000, 3100], rel=0.01)
    days = pd.date_range("2023-10-01", "2023-12-30")
    shut = ["2023-11-01", "2023-11-30", *map(str, np.random.default_rng(seed).choice(days, 5))]
    shut = pd.to_datetime([day[:10] for day in shut])
    for month in map(pd.Period, MONTHS):
        outlook = updated(workspace, sales(month.start_time, month.end_time.date(), shut=shut))
        assert monthly_budgets(outlook) == pytest.approx(as_set)


def test_such_a_days_budget_is_left_out_of_the_review_and_named_in_the_outlook():
    workspace = planned(budgeted=[Q4 | {"value": 9200, "measure": "total"}])
    october = sales("2023-10-01", "2023-10-31", shut=["2023-10-01", "2023-10-09"])
    outlook = updated(workspace, october)
    [line] = Review.of(workspace.setup, workspace.readings).lines
    assert figures_of(line, outlook)["budget"] == pytest.approx(2900, abs=20)
    first, *_, last = budget_sentences(outlook)
    assert "the budget of 9.20K" in first
    share = re.fullmatch(r"Of the budget, (\d+) was for dates with no actual.*", last)[1]
    assert int(share) == pytest.approx(200, abs=10)


def test_the_review_and_the_reader_name_such_days(page):
    page.open_frame(sales("2023-01-01", "2023-09-30", shut=["2023-02-01"]))
    newer = sales("2023-10-01", "2023-10-31", shut=["2023-10-10", "2023-10-21"])
    page.send("update", **as_upload("newer.csv", newer.to_csv(index=False).encode()))
    assert page.text("#review-gaps") == (
        "These figures leave out 2 dates with no actual: 10 Oct 2023 and 21 Oct 2023."
    )
    assert "no row for 3 dates, first 2023-02-01 and last 2023-10-21" in page.text()


def test_the_budgets_line_reaches_its_last_day_when_the_forecast_goes_further():
    workspace = planned(budgeted=[Q4 | {"value": 9200, "measure": "total"}])
    outlook = updated(workspace, sales("2023-10-01", "2023-10-31"))
    assert outlook.timeline.ds[-1] > np.datetime64("2024-01-01")
    [trace] = budget_line(outlook, None, PALETTES["light"])
    assert [each[:10] for each in (trace["x"][0], trace["x"][-1])] == list(Q4.values())


def test_the_bridge_tells_such_days_from_the_new_actuals():
    workspace = planned()
    signed = numbers_of(workspace.outlook(workspace.setup))
    outlook = updated(workspace, sales("2023-10-01", "2023-10-31", 110, shut=["2023-10-09"]))
    found = bridge(signed, numbers_of(outlook), (signed.future[0], signed.future[-1]), "total")
    assert (found.new_actuals, found.gaps) == pytest.approx((300, -100), abs=15)


def test_a_version_gets_no_credit_for_a_month_that_was_known_when_it_was_frozen():
    workspace = planned()
    signed = numbers_of(updated(workspace, sales("2023-10-01", "2023-10-30")))
    outlook = updated(workspace, sales("2023-11-01", "2023-11-29", 80))
    assert record(signed, outlook.timeline, "month", "total").error() == pytest.approx(
        0.25, abs=0.02
    )


def test_a_plan_with_a_typed_month_stays_by_month():
    december = {"start": "2023-12-01", "end": "2023-12-31"}
    typed = {"kind": "override", "typed": "forecast", "how": "total", "size": 3000} | december
    history = sales("2022-01-01", "2023-10-31")
    periods = [
        outlook_of(history, STEADY, horizon=61, levers=levers).period for levers in ([], [typed])
    ]
    assert periods == ["week", "month"]


def test_a_month_that_lacks_a_day_can_still_be_outside_its_range():
    workspace = planned()
    signed = numbers_of(workspace.outlook(workspace.setup))
    updated(workspace, sales("2023-10-01", "2023-10-31"))
    outlook = updated(workspace, sales("2023-11-01", "2023-11-30", 80, shut=["2023-11-01"]))
    found = record(signed, outlook.timeline, "month", "total")
    november = found.table.iloc[1]
    assert 2800 < november["lower"] < 2900 < november["upper"] < 3000
    sentences = record_sentences(found, outlook)
    assert "Outside its range: Nov 2023." in sentences
    assert "Both leave out 1 date with no actual." in sentences


def test_the_stores_changes_since_a_version_add_up_to_the_totals(page):
    def stores(first, last, **how):
        return pd.concat(sales(first, last, **how).assign(store=name) for name in "ab")

    page.open_frame(stores("2023-01-01", "2023-09-30"))
    page.send("freeze", name="Signed")
    newer = stores("2023-10-01", "2023-10-31", shut=["2023-10-09"])
    page.send("update", **as_upload("newer.csv", newer.to_csv(index=False).encode()))
    deck = base64.b64decode(page.send("export", format=".pptx")["download"]["base64"])
    shapes = (shape for slide in Presentation(io.BytesIO(deck)).slides for shape in slide.shapes)
    told = next(s.text for s in shapes if s.has_text_frame and "has gone from" in s.text)
    total, a, b = map(float, re.findall(r"\(−([\d.]+)\)", told))
    assert total == pytest.approx(200, rel=0.2)
    assert a + b == pytest.approx(total, abs=1.5)


def test_the_change_of_an_average_does_not_count_such_a_day_as_zero():
    workspace = planned()
    signed = numbers_of(workspace.outlook(workspace.setup))
    outlook = updated(workspace, sales("2023-10-01", "2023-10-31", shut=["2023-10-09"]))
    october = outlook.periods.around(np.datetime64("2023-10-01", "us"), "month")
    assert bridge(signed, numbers_of(outlook), october, "average").after == pytest.approx(
        100, abs=1
    )


def test_a_change_on_last_year_says_where_it_is_per_day():
    workspace = planned(shut=["2022-12-24", "2022-12-25", "2022-12-26"])
    deck = Presentation(io.BytesIO(FORMATS[".pptx"].write(Study(workspace, workspace.setup))))
    assert deck.slides[0].shapes.title.text.endswith("the same time last year, per day.")
    tables = (shape.table for slide in deck.slides for shape in slide.shapes if shape.has_table)
    rows = [[cell.text for cell in row.cells] for table in tables for row in table.rows]
    is_per_day = {row[0]: "per day" in " ".join(row) for row in rows if row[0] in MONTHS}
    assert is_per_day == dict(zip(MONTHS, (False, False, True), strict=True))
