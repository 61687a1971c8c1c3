"""The month's review, scripted as a planner would: a project, an update, and what is off track."""

import base64
import io
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from visit import as_upload

from forecastle import Analysis
from forecastle.components.tabs.series_table import ONE
from forecastle.model.planning.misses import Miss, shared_side
from forecastle.workspace.results.review import Entry, _judged_together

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


def test_a_small_store_that_left_its_range_comes_before_large_ones_that_did_not(run):
    swing = 1 + 0.04 * (-1.0) ** np.arange(len(WEEKS))
    each = []
    for name, size, september in (("Small", 1000, 0.967), ("A", 9000, 0.99), ("B", 9000, 1.01)):
        sales = size * np.where(WEEKS >= "2024-09-01", september, swing)
        each.append(pd.DataFrame({"Week": WEEKS, "Store": name, "Sales": sales}))
    review = reviewed(run, pd.concat(each), "2024-09", spec=SPEC | {"carry_errors": False})
    assert (review["series"][0], review["off_track"][0]) == ("Small", False)
    assert abs(review["miss"][0]) < review["miss"].abs().max()


def stores_in_step():
    """Four stores stray by 4% in turn, and September is a little below for three of them."""
    swing = 1 + 0.04 * (-1.0) ** np.arange(len(WEEKS))
    each = []
    for n, september in enumerate([0.967, 0.967, 0.967, 1], start=1):
        sales = 1000 * np.where(WEEKS >= "2024-09-01", september, np.roll(swing, n))
        each.append(pd.DataFrame({"Week": WEEKS, "Store": f"S{n}", "Sales": sales.round()}))
    return pd.concat(each, ignore_index=True)


def test_small_misses_that_most_stores_share_are_off_track(run):
    review = reviewed(run, stores_in_step(), "2024-09", spec=SPEC | {"carry_errors": False})
    review = review.set_index("series")
    assert sorted(review.query("off_track").index) == ["", "S1", "S2", "S3"]
    assert review.loc["S1", "remark"] == "It is below its range, as many others are."


@pytest.mark.parametrize("series", [2, 4, 20, 46, 500])
def test_noise_is_seldom_taken_for_a_shared_miss(series):
    scores = np.random.default_rng(0).normal(size=(1000, series)) / 1.2816
    assert np.mean([shared_side(each.tolist(), 0.8) != 0 for each in scores]) < 0.03


def test_a_total_that_stays_just_outside_is_off_track_and_most_are_not_a_few():
    tree = SimpleNamespace(nodes={"": 0, "a": 1, "b": 2}, groups=1)

    def judged(*histories):
        lines = []
        for name, scores in zip(tree.nodes, histories, strict=True):
            miss = Miss(WEEKS[:1], 100 + 10 * scores[-1], 100, 90, 110)
            lines.append(Entry(name, miss, scores, False, "", miss.actual, 100, miss.ds))
        return _judged_together(lines, tree, 0.8)

    once = judged([0, -1.2], [0, -1.2], [0, 0])
    assert [each.remark for each in once] == [*["It is a little below its range."] * 2, ""]
    twice = judged([-1.2, -1.2], [-1.2, -1.2], [0, 0])
    assert [each.is_off_track for each in twice] == [True, False, False]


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
    shapes = [shape for slide in Presentation("deck.pptx").slides for shape in slide.shapes]
    told = " ".join(shape.text for shape in shapes if shape.has_text_frame)
    assert len(re.findall(r"largest changes are in S6 \(\+7", told)) == 1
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


def update(page, table, month):
    period = pd.Period(month)
    rows = within(table, period.start_time, period.end_time)
    page.send("update", **as_upload(f"{month}.csv", rows.to_csv(index=False).encode()))
    return rows


def downloaded(page, ending):
    return base64.b64decode(page.send("export", format=ending)["download"]["base64"])


def review_of(page, folder):
    file = folder / "page.forecastle"
    file.write_bytes(downloaded(page, ".forecastle"))
    return Analysis(file).review().fillna({"series": ""}).set_index("series")


def test_the_signed_plan_is_the_plan_all_quarter(page, tmp_path):
    table = scaled(chain(4), "S3", "2024-09-01", 0.7)
    table = table[(table["Week"] >= "2024-09-01") | (table["Store"] != "S1")]
    page.open_frame(within(table, "2023", "2024-08-31"))
    page.send("series", value=f"{ONE}S3")
    signed = page.traces()["Forecast"].rename(pd.Timestamp)
    page.send("freeze", name="Signed")
    update(page, table, "2024-09")
    page.press("A lasting change", "#review")
    for month in ("2024-10", "2024-11"):
        rows = update(page, table, month).set_index("Store")
        assert "Against the forecast “Signed”" in page.text()
        assert page.text("#review-sentence").endswith(": S3 is off track.")
    # The model was told in September, so there is nothing more to mark.
    assert "A later forecast expected that" in page.text("#review")
    assert "A lasting change" not in page.text("#review")

    review = review_of(page, tmp_path)
    assert review.loc["S3", "plan"] == pytest.approx(signed["2024-11"].sum(), rel=1e-4)
    for store in ("S1", "S3"):
        assert review.loc[store, "actual"] == rows.loc[store, "Sales"].sum()
    assert review.drop(index="")["miss"].sum() == pytest.approx(review.loc["", "miss"])

    name = "series.csv, updated with 3 files up to 2024-11.csv"
    book = io.BytesIO(downloaded(page, ".xlsx"))
    settings = pd.read_excel(book, "Settings", index_col=1, engine="openpyxl")
    assert settings.loc["File", "Value"] == name
    slides = Presentation(io.BytesIO(downloaded(page, ".pptx"))).slides
    tables = [shape.table for slide in slides for shape in slide.shapes if shape.has_table]
    assert any(cell.text.startswith(name) for each in tables for cell in each.iter_cells())


@pytest.mark.parametrize("change", [{"horizon": 6}, {"reading": {"value": "Cost"}}])
def test_a_plan_that_has_run_out_or_is_of_another_column_gives_way(page, change):
    table = chain(1).drop(columns="Store").assign(Cost=lambda each: each["Sales"] // 2)
    page.open_frame(within(table, "2023", "2024-08-31"))
    usual = page.setup
    page.edit([{"path": [], "value": usual | change}])
    page.send("freeze", name="Signed")
    page.edit([{"path": [], "value": usual | {"versions": page.setup["versions"]}}])
    for month in ("2024-09", "2024-10"):
        update(page, table, month)
    assert "Against the forecast “Before the last update”" in page.text()


def test_an_update_waits_for_the_series_that_are_not_forecast_yet(page, tmp_path):
    table = scaled(chain(3, seed=5), "S2", "2024-09-01", 0.7)
    page.waits_for_tree = False
    page.open_frame(within(table, "2023", "2024-08-31"))
    assert page.ask("results")["adding"]
    update(page, table, "2024-09")
    review = review_of(page, tmp_path)
    assert list(review["plan"].sort_index()) == pytest.approx([3000, 500, 1000, 1500], rel=0.05)


def test_an_update_says_so_if_a_tree_is_too_large_to_wait_for(page, monkeypatch):
    monkeypatch.setattr("forecastle.workspace.server.UNASKED_SECONDS", 0)
    table = chain(3, seed=6)
    page.waits_for_tree = False
    page.open_frame(within(table, "2023", "2024-08-31"))
    update(page, table, "2024-09")
    assert "only this one's forecast was kept" in page.toast["text"]


def test_an_update_tells_of_figures_that_were_typed_for_another_series(page):
    table = chain(4)
    page.open_frame(within(table, "2023", "2024-08-31"))
    page.send("series", value=f"{ONE}S2")
    september = {"start": "2024-09-01", "end": "2024-09-30"}
    figure = {"kind": "override", "typed": "forecast", "how": "total", "size": 1100} | september
    page.edit([{"path": ["levers"], "value": [figure]}])
    page.send("series", value="total")
    update(page, table, "2024-09")
    assert "Actuals replace 1 typed period: Sep 2024." in page.toast["text"]
