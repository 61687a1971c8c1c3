"""The plan from the page, on the samples and under Auto."""

import base64
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from visit import as_upload, elements_in

from forecastle.workspace.projects.examples import EXAMPLES


def rows(page):
    page.tab("Plan")
    grid = page.find("#plan-grid")
    every = [*grid["rowData"], *grid["dashGridOptions"]["pinnedBottomRowData"]]
    return {row["name"]: row for row in every}


def whole_months(page):
    by_month = [row for row in rows(page).values() if row["key"].startswith("month")]
    return [
        row["name"]
        for row in by_month
        if row["open"] and not row["actual"] and "part" not in row["name"]
    ]


def enter(page, period, column, text):
    page.send("plan", cells=[{"row": rows(page)[period]["key"], "column": column, "text": text}])


def read(page, period, column="final"):
    return float(rows(page)[period][column].replace(",", "").replace("−", "-"))


def driver(page, name):
    rows(page)
    columns = page.find("#plan-grid")["columnDefs"]
    return next(each["field"] for each in columns if each["headerName"].startswith(name))


def pin(page, name):
    """As `scenarios.mjs` does, with a baseline first."""
    kept = {"spec": page.setup["spec"], "auto": page.setup["auto"]}
    what_ifs = [each for each in page.setup["levers"] if not each.get("typed")]
    pinned = [kept | {"name": "Baseline"}, kept | {"name": name, "levers": what_ifs}]
    page.edit([{"path": ["scenarios"], "value": pinned}])


def exported(page, ending):
    return io.BytesIO(base64.b64decode(page.send("export", format=ending)["download"]["base64"]))


def sheets(page):
    return pd.read_excel(exported(page, ".xlsx"), None, engine="openpyxl")


def deck_text(page):
    shapes = [
        shape for slide in Presentation(exported(page, ".pptx")).slides for shape in slide.shapes
    ]
    cells = [c for s in shapes if s.has_table for row in s.table.rows for c in row.cells]
    return " ".join(each.text for each in [*cells, *(s for s in shapes if s.has_text_frame)])


@pytest.fixture
def coffee(page):
    page.sample("coffee")
    page.edit([{"path": ["totals", "period"], "value": "month"}])
    return page


def newer_weeks(count):
    table = pd.read_csv(io.BytesIO(EXAMPLES["coffee"].csv()))
    weeks = table[table["Bags sold"].isna()].head(count).assign(**{"Bags sold": 17_000})
    return as_upload("newer.csv", weeks.to_csv(index=False).encode())


def test_an_update_keeps_the_plans_end_its_figures_and_the_targets_dates(coffee):
    *_, second_last, last = whole_months(coffee)
    enter(coffee, last, "final", "90k")
    enter(coffee, second_last, "adjustment", "+3000")
    coffee.edit([{"path": ["totals", "target"], "value": 450_000}])
    before = coffee.export().query("y.isna()").index

    coffee.send("update", **newer_weeks(4))
    assert "The target keeps its dates" in coffee.toast["text"]
    assert coffee.export().index[-1] == before[-1]
    assert [read(coffee, last), read(coffee, second_last, "adjustment")] == [90_000, 3000]
    totals = coffee.setup["totals"]
    assert [totals["start"], totals["end"]] == [f"{day:%F}" for day in before[[0, -1]]]


def test_the_year_that_has_just_closed_stays_in_the_plan(page):
    history = pd.DataFrame({"Month": pd.date_range("2021-01-01", "2024-12-01", freq="MS")})
    history["Sales"] = 1000 + np.random.default_rng(0).integers(0, 99, len(history))
    page.open_frame(history[:-1])
    enter(page, "Dec 2024", "final", "1500")
    page.send("update", **as_upload("december.csv", history.tail(1).to_csv(index=False).encode()))
    assert "Actuals replace 1 typed period: Dec 2024." in page.toast["text"]
    assert read(page, "2024") == history["Sales"].tail(12).sum()


def test_a_drivers_future_is_typed_and_pasted_in_the_plan(coffee):
    coffee.edit([{"path": ["levers"], "value": []}])
    _, month, following, *_ = whole_months(coffee)
    price, spend, display = (driver(coffee, name) for name in ("Price", "Advertising", "Display"))
    start = pd.Timestamp(month)
    dates = {"start": f"{start:%F}", "end": f"{start + pd.offsets.MonthEnd():%F}"}
    as_a_lever = {"kind": "regressor", "name": "Price", "how": "value", "size": 6.5} | dates
    coffee.edit([{"path": ["levers"], "value": [as_a_lever]}])
    expected = coffee.export()[["yhat", "yhat_margin"]]

    coffee.edit([{"path": ["levers"], "value": []}])
    enter(coffee, month, price, "6.50")
    pd.testing.assert_frame_equal(coffee.export()[list(expected)], expected)

    key = rows(coffee)[month]["key"]
    coffee.send("plan", pasted={"row": key, "column": spend, "text": "40000\n0"})
    enter(coffee, month, display, "Yes")
    assert [read(coffee, name, spend) for name in (month, following)] == [40_000, 0]
    assert (read(coffee, month, price), rows(coffee)[month][display]) == (6.5, "yes")
    assert read(coffee, month) > 1.1 * expected.loc[f"{start:%Y-%m}", "yhat"].sum()
    assert sheets(coffee)["Plan"].set_index("Period").loc[month, "Price, average"] == pytest.approx(
        6.5
    )

    enter(coffee, month, price, "-4")
    assert "cannot be below 0" in coffee.toast["text"] and read(coffee, month, price) == 6.5


def test_a_row_of_two_pasted_months_takes_both(coffee):
    first, second, *_ = whole_months(coffee)
    pasted = {"row": rows(coffee)[first]["key"], "column": "final", "text": "70000\t80000"}
    coffee.send("plan", pasted=pasted)
    assert [read(coffee, first), read(coffee, second)] == [70_000, 80_000]


def test_scenarios_share_the_plan_and_are_compared_in_money(coffee):
    first, second, *_ = whole_months(coffee)
    enter(coffee, first, "final", "+5%")
    coffee.edit([{"path": ["levers", 0, "size"], "value": -10}])
    pin(coffee, "Cut")
    enter(coffee, second, "final", "99,000")
    with_cut = coffee.export()[["yhat", "yhat_margin"]].dropna().sum()
    coffee.tab("Scenarios")
    drawn = elements_in(list(coffee.ask("scenarios")["regions"].values()))
    restore = next(each for each in drawn if each.get("title") == "Restore Baseline")
    coffee.edit(json.loads(restore["data-edits"]))
    assert read(coffee, second) == 99_000
    gaps = with_cut - coffee.export()[["yhat", "yhat_margin"]].dropna().sum()
    assert gaps["yhat"] > 0 > gaps["yhat_margin"]

    cut = sheets(coffee)["Scenarios"].iloc[1]
    assert [cut["Difference"], cut["Difference in margin"]] == pytest.approx(list(gaps))
    assert cut["What differs"] == "Price −10% throughout"
    assert cut["Chance of a gain in margin"] < 0.5 < cut["Chance of a gain"]
    loss = f"−${abs(gaps['yhat_margin']) / 1000:.3g}"
    for text in (deck_text(coffee), exported(coffee, ".html").read().decode()):
        assert loss in text and "Difference in margin" in text


def test_an_override_gets_no_odds(coffee):
    coffee.edit([{"path": ["levers"], "value": [{"kind": "override", "size": 5}]}])
    pin(coffee, "More")
    book = sheets(coffee)
    for name in ("Scenarios", "Levers", "Revenue and margin"):
        assert book[name].filter(like="Chance").isna().all(axis=None)
    assert "chance of a gain" not in deck_text(coffee).replace("Chance of a gain", "")


def test_a_target_is_sought_with_whole_levers_and_told_truly(coffee):
    coffee.edit([{"path": ["levers", 0, "size"], "value": -10}])
    enter(coffee, whole_months(coffee)[0], "final", "+5%")
    target = round(1.05 * coffee.export().query("y.isna()")["yhat"].sum(), -3)
    coffee.edit([{"path": ["totals", "target"], "value": target}])
    ways = sheets(coffee)["To reach the target"]
    assert list(ways["Lever"]) == ["Price", "Advertising", "Override"]
    assert all("with the other changes as they are" in each for each in ways["In words"][::2])

    size = float(f"{ways['Size needed'][2]:.5g}") - 1e-4
    coffee.edit([{"path": ["levers"], "value": {"kind": "override", "size": size}, "append": True}])
    assert coffee.export().query("y.isna()")["yhat"].sum() == pytest.approx(target, rel=1e-5)
    assert "would reach" not in deck_text(coffee)


def test_a_holiday_is_worth_its_dip(page):
    page.sample("sales")
    actual = page.export()["y"].dropna()
    day = next(day for day in actual.index[::-1] if (day.month, day.day) == (7, 4))
    around = actual[[day + pd.Timedelta(weeks=n) for n in (-2, -1, 1, 2)]].median()
    page.edit([{"path": ["past", "start"], "value": f"{day:%F}"}])
    found = sheets(page)["A past event"].iloc[0]
    assert found["Difference"] / found["Without it"] == pytest.approx(
        actual[day] / around - 1, abs=0.1
    )
    assert "Independence Day as an ordinary day" in found["In words"]


def test_a_price_below_zero_is_refused(coffee):
    coffee.edit([{"path": ["money"], "value": {"price": -4}}])
    coffee.tab("Scenarios")
    coffee.click("#ask-money")
    assert "The price cannot be below 0" in str(coffee.ask("scenarios"))


def test_a_budget_of_totals_is_known_by_its_size_under_an_average(page):
    ds = pd.date_range("2022-01-01", "2023-02-10")
    page.open_frame(pd.DataFrame({"ds": ds, "Rides": 100 + np.arange(len(ds)) % 2}))
    page.edit(
        [
            {"path": ["headline"], "value": "average"},
            {"path": ["totals", "period"], "value": "month"},
        ]
    )
    months = "".join(f"2023-{month:02},3300\n" for month in range(1, 13))
    page.send("plan", **as_upload("budget.csv", f"Month,Budget\n{months}".encode()))
    assert "taken as totals" in page.toast["text"] and read(page, "Jun 2023", "budget") == 110
    page.edit([{"path": ["headline"], "value": "total"}])
    assert read(page, "Jun 2023", "budget") == 3300


def test_a_target_stays_a_total_when_the_headline_is_an_average(coffee):
    coffee.tab("Plan")
    coffee.type("Target", f"{coffee.forecast().sum():.0f}")
    before = coffee.text("#chance")
    coffee.click("#headline-average")
    assert coffee.setup["headline"] == "average"
    assert coffee.text("#chance") == before
    assert "the total reaches" in before


def test_a_deck_tells_the_what_ifs_from_the_typed_plan(coffee):
    coffee.edit([{"path": ["levers"], "value": []}])
    _, month, *_ = whole_months(coffee)
    enter(coffee, month, "adjustment", "+3000")
    assert "The total is 3.00K higher than without the changes" in deck_text(coffee)

    weekly = {
        "kind": "override",
        "how": "amount",
        "size": 500,
        "end": f"{coffee.export().query('y.isna()').index[1]:%F}",
    }
    coffee.edit([{"path": ["levers"], "value": [*coffee.setup["levers"], weekly]}])
    text = deck_text(coffee)
    assert "The total is 1.00K higher than without the what-ifs" in text
    assert "typed figures, it is 4.00K above the model's own forecast" in text
    assert text.index("+1.00K") < text.rindex("+3.00K")


def test_each_quarter_follows_its_months_and_a_paste_finds_the_months(page):
    ds = pd.date_range("2021-01-01", "2023-12-01", freq="MS")
    page.open_frame(pd.DataFrame({"ds": ds, "Sales": 1000 + 7 * (np.arange(len(ds)) % 5)}))
    assert list(rows(page))[2:6] == ["Mar 2024", "Q1 2024", "Apr 2024", "May 2024"]

    def paste(*figures):
        first = {"row": rows(page)["Jan 2024"]["key"], "column": "final"}
        page.send("plan", pasted=first | {"text": "\n".join(map(str, figures))})
        return [read(page, name) for name in ("Mar 2024", "Q1 2024", "Apr 2024")]

    assert paste(1100, 1200, 1300, 1400, 1500) == [1300, 3600, 1400]
    # These were copied from the plan, and January was then changed.
    assert paste(1150, 1200, 1300, 3600, 1400) == [1300, 3650, 1400]
    # These come from a sheet that has subtotals of its own.
    assert paste(900, 910, 920, 2730, 930) == [920, 2730, 930]


def test_a_change_within_a_typed_quarter_stays_what_was_shown(page):
    ds = pd.date_range("2021-01-01", "2023-12-01", freq="MS")
    page.open_frame(pd.DataFrame({"ds": ds, "Sales": 1000 + 7 * (np.arange(len(ds)) % 5)}))
    enter(page, "Q1 2024", "final", "2400")
    shown = read(page, "Jan 2024")
    enter(page, "Jan 2024", "final", "+4%")
    what_if = {"kind": "override", "size": 20}
    page.edit([{"path": ["levers"], "value": [*page.setup["levers"], what_if]}])
    assert read(page, "Jan 2024") == pytest.approx(1.04 * shown, abs=1)
    assert read(page, "Q1 2024") == 2400


def test_a_what_if_that_the_plan_takes_back_is_no_difference_and_says_why(page):
    ds = pd.date_range("2021-01-01", "2023-12-01", freq="MS")
    page.open_frame(pd.DataFrame({"ds": ds, "Sales": 1000 + 7 * (np.arange(len(ds)) % 5)}))
    enter(page, "2024", "final", "13000.7")
    slide = page.ask("present", by_percent=-10)["slide"]
    (figure,) = (each for each in slide["figures"] if each["title"] == "From this what-if")
    assert (figure["value"], figure["detail"]) == ("0", "0.0%")
    assert "typed in the plan hold" in " ".join(slide["summary"])


def effects_in_the_book(page):
    table = sheets(page)["Levers"]
    return {lever: [in_turn, alone] for lever, in_turn, alone, *_ in table.itertuples(index=False)}


def test_a_typed_change_keeps_its_effect_when_it_is_locked(page):
    page.sample("revenue")
    page.edit([{"path": ["totals", "period"], "value": "month"}])
    quarter = next(row["name"] for row in rows(page).values() if row["key"].startswith("quarter"))
    month = whole_months(page)[0]
    enter(page, month, "final", "+50000")
    enter(page, month, "note", "Fair")
    enter(page, quarter, "adjustment", "80000")
    before = effects_in_the_book(page)
    enter(page, month, "locked", "x")

    after = effects_in_the_book(page)
    assert sorted(each[0] for each in before.values()) == pytest.approx([30_000, 50_000])
    for lever, effects in before.items():
        assert after.pop(lever) == pytest.approx(effects, abs=0.01)
    assert list(after.values()) == [pytest.approx([0, 0], abs=0.01)]
    told = deck_text(page)
    assert "The largest assumption is “Fair”, at +" in told and "A lock" in told
    report = exported(page, ".html").read().decode()
    assert re.search(r"\(Fair\)</td><td>\+\D?50.0K</td>", report)
