import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation
from support import STEADY, daily, steady, study_of

from forecastle.components.exports import FORMATS
from forecastle.model import InputError
from forecastle.workspace.projects.setup import Source

PLAN = {"horizon": "end of the year", "totals": {"period": "month"}, "budget": {"growth": 0.1}}


def deck_of(study, template=None):
    if template:
        study.setup.template = Source(id=study.workspace.keep(template), name="ours.potx")
    return Presentation(io.BytesIO(FORMATS[".pptx"].write(study)))


def parts(deck, kind):
    shapes = (shape for slide in deck.slides for shape in slide.shapes)
    return [getattr(shape, kind) for shape in shapes if getattr(shape, f"has_{kind}", False)]


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def assert_within_its_slides(deck):
    for shape in (shape for slide in deck.slides for shape in slide.shapes):
        assert 0 <= shape.left <= deck.slide_width - shape.width
        assert 0 <= shape.top <= deck.slide_height - shape.height


def test_the_deck_tells_the_story_with_charts_and_tables_of_its_own():
    levers = [{"kind": "override", "size": 20, "start": "2023-07-01", "note": "Second shop"}]
    given = {"levers": levers, "scenarios": [{"name": "Plain", "spec": STEADY}], "unit": "$"}
    deck = deck_of(study_of(steady(), STEADY, **PLAN, **given))
    titles = [slide.shapes.title.text for slide in deck.slides]
    topics = ["we expect", "the budget of $40", "comes to", "largest cause", "“Plain”"]
    topics += ["largest assumption is “Second shop”", "Tested on the past"]
    places = [next(n for n, title in enumerate(titles) if topic in title) for topic in topics]
    assert places == sorted(places)

    _, plot = parts(deck, "chart")[0].plots  # The band lies under the lines.
    drawn = pd.DataFrame({each.name: each.values for each in plot.series}, list(plot.categories))
    july = drawn.loc["Jul 2023", ["Forecast", "Budget", "Without changes"]]
    np.testing.assert_allclose(july, [3720, 3410, 3100], atol=0.1)
    rows = [row for table in parts(deck, "table") for row in cells(table)]
    assert next(row for row in rows if row[0] == "Second shop")[-1] == "+$3.68K"
    assert_within_its_slides(deck)


@pytest.mark.parametrize(("horizon", "is_assumed"), [(30, False), (31, True)])
def test_a_driver_is_called_assumed_only_beyond_its_planned_values(horizon, is_assumed):
    frame = daily().assign(price=np.arange(400) % 9, y=lambda table: table["y"][:-30])
    spec = {"regressors": [{"name": "price"}], "fills": [{"name": "price", "future": "last_value"}]}
    deck = deck_of(study_of(frame, spec, horizon=horizon))
    told = str([cells(table) for table in parts(deck, "table")])
    assert ("held at its last value" in told) == is_assumed
    assert ("taken as given" in told) != is_assumed


@pytest.mark.slow
def test_many_scenarios_with_long_and_odd_names_all_appear():
    names = [f"={n}+1 <b>&\x0b a name that goes on and on, as some of them do" for n in range(12)]
    scenarios = [
        {"name": name, "levers": [{"kind": "override", "size": n - 5, "note": name}]}
        for n, name in enumerate(names)
    ]
    deck = deck_of(study_of(daily(), horizon=60, scenarios=scenarios))
    firsts = [row[0] for table in parts(deck, "table") for row in cells(table)]
    assert {" ".join(name.split()) for name in names} <= set(firsts)
    assert_within_its_slides(deck)
    for chart in parts(deck, "chart"):
        book = zipfile.ZipFile(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob))
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")


def test_a_template_gives_its_design_and_none_of_its_slides():
    theirs, file = Presentation(), io.BytesIO()
    theirs.slides.add_slide(theirs.slide_layouts[0]).shapes.title.text = "Last year's secrets"
    theirs.save(file)
    deck = deck_of(study_of(steady(), STEADY, **PLAN), file.getvalue())
    assert (deck.slide_width, len(deck.slide_layouts)) == (theirs.slide_width, 11)
    assert not any("secrets" in frame.text for frame in parts(deck, "text_frame"))
    assert_within_its_slides(deck)
    with pytest.raises(InputError, match="not a PowerPoint file"):
        deck_of(study_of(steady(), STEADY), file.getvalue()[:999])


def test_the_command_line_writes_a_deck_and_quantiles_by_period(run):
    options = ("--horizon", "end of the quarter", "--per", "month", "--quantiles", "P10,50,90")
    for out in ("deck.pptx", "a.plan.csv", "a.csv"):
        assert run("forecast", "series.csv", *options, "--out", out, spec={})[0] == 0
    assert any("P50" in cells(table)[0] for table in parts(Presentation("deck.pptx"), "table"))
    march = pd.read_csv("a.plan.csv", index_col="Period").loc["Mar 2022"]
    days = pd.read_csv(Path("a.csv"), index_col="ds", parse_dates=True).loc["2022-03"].mean()
    assert march["Forecast"] == pytest.approx(days["yhat"])
    assert [march["P10"], march["P90"]] == pytest.approx([march["Low"], march["High"]], rel=1e-3)
    assert days["yhat_p10"] < march["P10"] < march["P50"] < march["P90"] < days["yhat_p90"]
    status, _, said = run("forecast", "series.csv", "--quantiles", "P200", spec={})
    assert status == 2 and "from 1 to 99" in said
