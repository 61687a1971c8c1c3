"""The deck, the workbook, the report and Present say the same things."""

import io
import json
import re

import pandas as pd
import pytest
from pptx import Presentation
from support import STEADY, daily, steady, study_of

from forecastle.components.exports import FORMATS
from forecastle.components.exports.blocks import Quantity

# On 100 a day for 100 days, the first adds 2,000 and the second 10% of 12,000.
LEVERS = [
    {"kind": "override", "size": 20, "note": "Second shop"},
    {"kind": "override", "size": 10, "note": "Campaign"},
]


@pytest.fixture(scope="module")
def outputs():
    given = {"horizon": 100, "headline": "total", "budget": {"growth": 0.1}, "levers": LEVERS}
    study = study_of(steady(), STEADY, **given)
    return {end: FORMATS[end].write(study) for end in (".pptx", ".xlsx", ".html")}


def report_data(report):
    return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', report.decode())[1])


def report_rows(report):
    rows = re.findall(r"<tr>(<td>.*?)</tr>", report.decode().partition('<script id="data"')[0])
    return [re.findall(r"<td>(.*?)</td>", row) for row in rows]


def test_a_lever_has_one_effect_and_the_outlook_one_sentence(outputs):
    deck = Presentation(io.BytesIO(outputs[".pptx"]))
    tables = [shape.table for slide in deck.slides for shape in slide.shapes if shape.has_table]
    cells = [[cell.text for cell in row.cells] for table in tables for row in table.rows]
    in_the_deck = {row[0]: row[-1] for row in cells}
    assert (in_the_deck["Second shop"], in_the_deck["Campaign"]) == ("+2.00K", "+1.20K")
    in_the_report = [row[1:] for row in report_rows(outputs[".html"]) if "Second shop" in row[0]]
    assert in_the_report == [["+2.00K"]]
    book = pd.read_excel(io.BytesIO(outputs[".xlsx"]), sheet_name=None)
    in_turn = book["Levers"]["What it adds to those before it"]
    assert sorted(in_turn) == pytest.approx([1200, 2000], abs=1)

    sentences = report_data(outputs[".html"])["slides"][0]["summary"]
    assert sentences[0].startswith("We expect a total of 13.2K")
    assert deck.slides[0].shapes.title.text.endswith(sentences[0][1:])
    assert set(sentences) <= set(book["Summary"].iloc[:, 1])


def test_the_report_has_no_empty_row_and_no_legend_repeats(outputs):
    rows = report_rows(outputs[".html"])
    assert rows and all(set(row[1:]) - {"–", "", "beyond the horizon"} for row in rows)
    with_a_band = FORMATS[".html"].write(study_of(daily(), horizon=14))
    traces = report_data(with_a_band)["charts"]["past"]["figure"]["data"]
    listed = [each["name"] for each in traces if each.get("showlegend", True)]
    assert sorted(listed) == ["Actual", "Band", "Forecast then"]


@pytest.mark.parametrize(("gap", "text"), [(4.66e-10, "0"), (-0.174, "0"), (-174, "−174")])
def test_a_difference_that_is_nothing_beside_its_amounts_reads_as_none(gap, text):
    assert Quantity(size=15_000).difference.write(gap) == text
