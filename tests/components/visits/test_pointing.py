"""Pointing at a file's cells, and files that give no series."""

import pytest
from sheets import COSTS, ITEMS, SALES, SHOPS, SOUTH, as_csv, as_xlsx, table
from visit import as_upload

from forecastle.files.tables.ranges import CellRange

AMBIGUOUS = b"when,sales\n01/02/2024,5\n03/04/2024,6\n05/06/2024,8\n07/08/2024,9\n"
MONTHS = [["Year", "Jan", "Feb", "Mar"], [2022, 1, 2, 3], [2023, 4, 5, 6], [2024, 7, 8, 9]]
DOTTED = [["Shop", "2024.01", "2024.02", "2024.03", "2024.04"], ["East", 5, 7, 6, 9]]
PARTS = [["Year", "Month", "Units"], *([2024, month, 2000 + 7 * month] for month in range(1, 9))]


def spot(name):
    cell = CellRange.parse(f"{name}:")
    return {"line": cell.top, "column": cell.left}


def picks(date, value=None, **more):
    return {"date": spot(date), "value": value and spot(value), **more}


def offer(page, content):
    """Gives the page the file, without waiting for a forecast of it."""
    page.setup = page.ask("open", **as_upload("plan", content))["project"]["setup"]


def preview(page, *cells, **more):
    return page.ask("point", picks=picks(*cells), **more)["preview"]


def actuals(page):
    return page.traces()["Actual"].tolist()


def test_a_table_is_one_click_and_any_row_is_two_more(page):
    page.open_file("plan.xlsx", as_xlsx(Notes={"A1": [["Hi"]]}, Plan={"B2": SHOPS, "B8": ITEMS}))
    assert "holds 2 tables" in page.text("#blocker")
    assert len(page.all("#blocker .answer .spark")) == 2
    assert page.find("#blocker #point-instead")["data-command"] == "point"
    shown = page.ask("window")["window"]
    assert (shown["sheet"], shown["sheets"]) == ("Plan", ["Notes", "Plan"])
    assert (shown["letters"][0], shown["lines"][0], shown["cells"][0][0]) == ("B", 2, "Shops")
    series = preview(page, "D9", "E11")["series"]
    assert series["name"] == "Bolts"
    assert series["facts"][:2] == ["14 dates, monthly", "Jan 2021 to Feb 2022"]
    page.send("point", picks=picks("D9", "E11"), action="accept")
    assert actuals(page) == list(range(1800, 1814))
    assert page.setup["reading"] == {
        "sheet": "Plan",
        "cells": "B8:",
        "header_row": 9,
        "layout": "wide",
        "filters": [["Item", ["Bolts"]]],
    }


@pytest.mark.parametrize(
    ("tables", "cells", "reading", "dates"),
    [
        ({"A1": COSTS}, ("A5", "C9"), {"header_row": 2, "date": ["Week"], "value": "Hours"}, 20),
        ({"A1": COSTS}, ("A2", "B2"), {"date": ["Week"], "value": "Cost"}, 20),
        ({"A1": SALES, "D6": COSTS}, ("D9", "E9"), {"cells": "D6:F", "header_row": 7}, 20),
        ({"A1": SALES, "A19": SOUTH}, ("A4", "B4"), {"cells": "A1:B16"}, 14),
        ({"A1": SALES, "A19": SOUTH}, ("A24", "B24"), {"cells": "A19:B"}, 14),
        ({"A1": SALES, "A17": SOUTH}, ("A4", "B4"), {"cells": "A1:16"}, 14),
        ({"A1": SALES, "A17": SOUTH}, ("A24", "B24"), {"cells": "A18:", "header_row": 18}, 14),
        ({"A1": SALES[:9], "A11": [SALES[1], *SALES[9:]]}, ("A13", "B13"), {"header_row": 2}, 14),
        ({"A1": SALES[2:]}, ("A3", "B3"), {"header_row": 0, "value": "column 2"}, 14),
        ({"A1": MONTHS}, ("A3", "B3"), {"layout": "grid"}, 9),
        ({"A1": DOTTED}, ("C1", "C2"), {"layout": "wide"}, 4),
        ({"A1": PARTS}, ("A3", "C3"), {"date": ["Year", "Month"], "layout": "rows"}, 8),
    ],
)
def test_clicks_become_reading_options(page, tables, cells, reading, dates):
    offer(page, as_csv(**tables))
    shown = preview(page, *cells)
    assert {name: shown["reading"].get(name) for name in reading} == reading
    assert shown["series"]["facts"][0].startswith(f"{dates} dates")


def test_clicks_that_give_no_series_say_what_to_do(page):
    offer(page, as_csv(A1=SALES, D6=COSTS))
    assert preview(page, "E9")["needsDates"]
    assert "another table" in page.send("point", picks=picks("A4", "E9"))["failure"]
    assert "holds the dates" in page.send("point", picks=picks("A4", "A5"))["failure"]
    assert "outside the sheet" in page.send("point", picks=picks("Z4"))["failure"]
    assert "run down" in page.send("point", picks=picks("A4", direction="along"))["failure"]


def test_a_question_about_the_cells_is_answered_beside_them(page):
    offer(page, AMBIGUOUS)
    first = preview(page, "A2", "B2")["answers"][0]
    assert first["reading"] == {"date_order": "day-first"}
    facts = preview(page, "A2", "B2", answers=first["reading"])["series"]["facts"]
    assert "Feb 2024" in facts[1]


def test_only_a_window_of_a_large_file_is_sent(page):
    offer(page, b"Thing,Size\n" + b"<b>x</b>,5\n" * 5000)
    shown = page.ask("window", top=4900)["window"]
    assert shown["rows"]["text"] == "Rows 4,901 to 5,000 of 5,001"
    assert shown["cells"] == [["<b>x</b>", "5"]] * 100


def test_a_wrong_series_is_one_click_from_its_cells_and_a_cap_stays_behind(page):
    page.open_file("costs.csv", as_csv(A1=COSTS))
    page.edit([{"path": ["spec", "exclude_above"], "value": 600}])
    assert page.find("#data-notes #point-from-chart")["data-command"] == "point"
    page.send("point", picks=picks("A5", "C5"), action="accept")
    assert actuals(page) == list(range(1000, 1020))
    assert "exclude_above" not in page.setup["spec"]


@pytest.mark.parametrize(
    "content",
    [b"", b"%PDF-1.7", b"PK\x03\x04cut short", b"Date,Sales\n", b"Dear Ann,\nThanks.\nBob\n"],
)
def test_a_file_without_figures_opens_nothing(page, content):
    before = page.ask("projects")["projects"]
    answer = page.send("open", **as_upload("bad.csv", content))
    assert answer["failure"]
    assert "project" not in answer
    assert page.ask("projects")["projects"] == before


def test_a_file_becomes_a_project_only_once_it_is_answered(page):
    before = set(page.ask("projects")["projects"])
    page.open_file("odd.csv", AMBIGUOUS)
    assert set(page.ask("projects")["projects"]) == before
    page.click("#blocker .answer")
    kept = page.ask("keep")["project"]
    assert set(page.ask("projects")["projects"]) - before == {kept["id"]}
    assert kept["setup"]["reading"] == {"date_order": "day-first"}


def test_the_cells_open_at_once_when_no_answer_would_help(page):
    answer = page.ask("open", **as_upload("a.csv", b"Thing,Size\nnut,5\nbolt,7\npin,9\ncog,4\n"))
    assert "No column of dates" in answer["pointing"]


@pytest.mark.parametrize("gap", [2, 0])
@pytest.mark.parametrize(("cells", "level"), [(("A4", "B4"), 100), (("A24", "B24"), 300)])
def test_an_update_follows_a_table_that_has_grown_and_moved(page, gap, cells, level):
    def sheet(dates):
        north = table("North", ["Month", "Sales"], 100, dates)
        south = table("South", ["Month", "Sales"], 300, dates)
        return as_csv(A1=[*north, *[[]] * gap, *south])

    offer(page, sheet(14))
    page.look["zoom"] = "all"
    page.send("point", picks=picks(*cells), action="accept")
    page.send("update", **as_upload("newer.csv", sheet(18)))
    assert actuals(page) == list(range(level, level + 18))


def test_an_update_that_lacks_the_table_asks_and_offers_its_cells(page):
    offer(page, as_csv(A1=SALES, A19=SOUTH))
    page.send("point", picks=picks("A24", "B24"), action="accept")
    page.send("update", **as_upload("newer.csv", as_csv(A1=SALES, A19=[["West"], *SOUTH[1:]])))
    assert "Which one" in page.toast["text"]
    assert [each["label"] for each in page.toast["choices"]][1:] == [
        "West (A19:B34)",
        "Point at the cells",
    ]
