"""The month's review, scripted as a planner would: a project, an update, and what is off track."""

import io

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from visit import as_upload

from forecastle import Analysis

WEEKS = pd.date_range("2023-01-02", "2024-12-30", freq="W-MON")
SPEC = {"growth": "flat", "yearly_seasonality": False, "carry_errors": True}


def chain(stores=12, seed=0):
    """Store n sells 100 n a week, give or take 4%."""
    random = np.random.default_rng(seed)
    each = [
        pd.DataFrame(
            {"Week": WEEKS, "Store": f"S{n}", "Sales": random.normal(100 * n, 4 * n, len(WEEKS))}
        )
        for n in range(1, stores + 1)
    ]
    return pd.concat(each, ignore_index=True).round({"Sales": 0})


def within(table, first, last):
    return table[table["Week"].between(first, last)]


def reviewed(run, table, *months, spec=SPEC):
    """The project is made at the end of August, and each month is then an update."""
    within(table, "2023", "2024-08-31").to_csv("old.csv", index=False)
    by = ["--by", "Store", "--add-up"] if "Store" in table else []
    assert (
        run("forecast", "old.csv", *by, "--horizon", "13", "--out", "p.forecastle", spec=spec)[0]
        == 0
    )
    for month in months:
        period = pd.Period(month)
        within(table, period.start_time, period.end_time).to_csv("new.csv", index=False)
        assert run("update", "p.forecastle", "new.csv", "--out", "p.forecastle")[0] == 0
    code, out, errors = run("review", "p.forecastle")
    assert code == 0, errors
    return pd.read_csv(io.StringIO(out)).fillna({"series": "", "remark": ""})


def scaled(table, store, first, factor):
    rows = (table["Store"] == store) & (table["Week"] >= first)
    return table.assign(Sales=table["Sales"].where(~rows, (factor * table["Sales"]).round()))


def test_the_store_that_lost_a_third_comes_first(run):
    table = scaled(chain(), "S3", "2024-09-01", 0.7)
    review = reviewed(run, table, "2024-09")
    first = review.iloc[0]
    september = within(table, "2024-09-01", "2024-09-30")
    assert (first["series"], first["off_track"]) == ("S3", True)
    assert first["actual"] == september.query("Store == 'S3'")["Sales"].sum()
    assert first["plan"] == pytest.approx(5 * 300, rel=0.02)
    # Five weeks that each stray by 12 have a total that strays by 27.
    assert 30 < first["plan"] - first["lower"] < 70
    assert set(review.query("off_track")["series"]) <= {"S3", ""}
    assert review.set_index("series")["actual"][""] == september["Sales"].sum()
    assert list(Analysis("p.forecastle").review()["series"]) == list(review["series"])


@pytest.mark.parametrize("seed", range(2))
def test_a_quiet_month_flags_nothing(run, seed):
    review = reviewed(run, chain(20, seed), "2024-09")
    assert len(review) == 21 and not review["off_track"].any()


def test_series_that_stopped_or_began(run):
    table = chain(6)
    is_late = table["Week"] >= "2024-09-01"
    table = table[~(is_late & (table["Store"] == "S2")) & (is_late | (table["Store"] != "S5"))]
    review = reviewed(run, table, "2024-09").set_index("series")
    assert review.loc["S2", "remark"] == "It has no new actuals."
    assert review.loc["S5", "remark"] == "It is new."
    assert review.loc[["S2", "S5"], "off_track"].all()
    september = within(table, "2024-09-01", "2024-09-30")
    assert review.loc["S5", "actual"] == september.query("Store == 'S5'")["Sales"].sum()
    assert review.loc["S2", "miss"] == pytest.approx(-5 * 200, rel=0.02)
    assert review.drop(index="")["miss"].sum() == pytest.approx(review.loc["", "miss"])


def test_small_misses_that_keep_to_one_side_add_up(run):
    sales = 1000 + 40 * (-1) ** np.arange(len(WEEKS))
    table = pd.DataFrame({"Week": WEEKS, "Sales": np.where(WEEKS >= "2024-09-01", 980, sales)})
    spec = SPEC | {"carry_errors": False}
    assert not reviewed(run, table, "2024-09", spec=spec)["off_track"][0]
    third = reviewed(run, table, "2024-09", "2024-10", "2024-11", spec=spec).iloc[0]
    assert third["lower"] < third["actual"] and "3 updates in a row" in third["remark"]


def test_a_project_that_was_never_updated_says_so(run):
    run("forecast", "series.csv", "--out", "p.forecastle")
    code, _, errors = run("review", "p.forecastle")
    assert code and "update it with newer data" in errors


@pytest.mark.parametrize(("button", "level"), [("A one-off", 300), ("A lasting change", 210)])
def test_on_the_page_one_click_tells_the_model(page, button, level):
    table = scaled(chain(4), "S3", "2024-09-01", 0.7)
    page.open_frame(within(table, "2023", "2024-08-31"))
    page.edit([{"path": ["budget"], "value": {"growth": 0}}])
    september = within(table, "2024-09-01", "2024-09-30").to_csv(index=False).encode()
    page.send("update", **as_upload("september.csv", september))
    assert "S3" in page.text("#review-sentence") and "Against budget" in page.text()
    page.press(button, "#review")
    assert page.setup["series"] == "S3"
    assert page.traces()["Forecast"].iloc[:8].mean() == pytest.approx(level, rel=0.06)
    assert "Marked as" in page.text("#review")


def test_a_new_store_is_named_as_the_cause_of_growth(run):
    table = chain(6)
    table = table[(table["Week"] >= "2024-09-01") | (table["Store"] != "S6")]
    reviewed(run, table, "2024-09")
    analysis = Analysis("p.forecastle")
    analysis.export("deck.pptx")
    titles = [slide.shapes.title.text for slide in Presentation("deck.pptx").slides]
    assert any(each.startswith("The largest cause against last year is S6") for each in titles)
    analysis.export("book.xlsx")
    parts = pd.read_excel("book.xlsx", sheet_name="By series", index_col=0)
    assert parts["Forecast"].sum() == pytest.approx(analysis.forecast()["yhat"].sum())
    assert parts.loc["S6", "A year before"] == 0
    assert parts.loc["S6", "Difference"] == parts.loc["S6", "Forecast"] > 0.9 * 13 * 600


def test_the_signed_plan_is_what_is_reviewed_and_a_total_is_not_blamed_for_a_store(page):
    table = scaled(chain(4), "S4", "2024-09-01", 0.5)
    page.open_frame(within(table, "2023", "2024-08-31"))
    page.send("freeze", name="Signed")
    september = within(table, "2024-09-01", "2024-09-30").to_csv(index=False).encode()
    page.send("update", **as_upload("september.csv", september))
    assert "Against the forecast “Signed”" in page.text()
    assert page.text("#review-sentence").endswith(": S4 is off track.")
    assert page.text("#review").count("A one-off") == 1
    page.tab("All series")
    assert "Since the last update: It is far below its range." in page.text("#batch")
