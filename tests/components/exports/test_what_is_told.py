"""What the outputs put a change down to. Sales are 100 a day, and March and April are forecast."""

import io

import pandas as pd
import pytest
from pptx import Presentation
from steering import Page, text_of
from support import STEADY, steady, workspace_for

from forecastle.components.exports import FORMATS
from forecastle.components.exports.document import Document
from forecastle.components.exports.slide import HELD, Choice, slide
from forecastle.components.text import plan_words
from forecastle.model.planning.totals import beyond_rounding
from forecastle.workspace.projects.setup import Source
from forecastle.workspace.projects.shelf import with_levers
from forecastle.workspace.results import attribution
from forecastle.workspace.results.questions import against
from forecastle.workspace.results.tree.locks import with_lock_toggled
from forecastle.workspace.study import Study

MARCH = {"start": "2023-03-01", "end": "2023-03-31"}
CUT = {"kind": "override", "size": -13} | MARCH
TYPED = {"kind": "override", "typed": "forecast", "how": "total", "size": 2500.7} | MARCH
PAST = {"kind": "override", "size": 5, "start": "2023-01-01", "end": "2023-01-31", "note": "Sale"}
GIVEN = {"horizon": 61, "headline": "total"}


def shop(*levers):
    return workspace_for(steady("2023-02-28"), STEADY, levers=list(levers), **GIVEN)


def chain():
    """Each of two stores sells 100 a day. Hull has a promotion, and York is padlocked."""
    frame = pd.concat(steady("2023-02-28").assign(store=name) for name in ("Hull", "York"))
    batch = {"spec": STEADY, "auto": False, "add_up": True}
    workspace = workspace_for(frame, STEADY, batch=batch, **GIVEN)
    promo = {"kind": "override", "size": 10, "note": "Promo"} | MARCH
    april = {"kind": "override", "size": 1, "start": "2023-04-01"}
    setup = with_levers(with_levers(workspace.setup, "", [april]), "Hull", [PAST, promo])
    workspace.setup = with_lock_toggled(workspace.planned(setup), setup, "York")
    return workspace


def study(workspace):
    return Study(workspace, workspace.setup)


def deck(workspace):
    """Returns the text of each slide, by its title."""

    def text(shape):
        if shape.has_table:
            return "\n".join(" | ".join(c.text for c in row.cells) for row in shape.table.rows)
        return shape.text_frame.text if shape.has_text_frame else ""

    slides = Presentation(io.BytesIO(FORMATS[".pptx"].write(study(workspace)))).slides
    return {each.shapes.title.text: "\n".join(map(text, each.shapes)) for each in slides}


def test_a_lever_that_a_typed_figure_overrules_gets_no_credit():
    slides = deck(shop(CUT, TYPED))
    first = next(iter(slides.values()))
    assert "It includes: Mar 2023 typed as a total of 2,500.7. The total is 599 lower" in first
    assumed = slides["The largest assumption is “Mar 2023 as typed”, at −599"]
    assert "The typed figures hold, whatever it says | 0" in assumed


def test_the_levers_of_other_series_are_named_with_what_they_add():
    workspace = chain()
    assumed = deck(workspace)["The largest assumption is “Promo (Hull)”, at +310"]
    assert "York: Each date from 1 Mar 2023 to 30 Apr 2023 keeps its figure | 0" in assumed
    assert "Sale" not in assumed
    book = pd.read_excel(
        io.BytesIO(FORMATS[".xlsx"].write(study(workspace))), None, engine="openpyxl"
    )
    assert sorted(book["Levers"].iloc[:, 1]) == pytest.approx([0, 0, 60, 310], abs=0.1)
    assert "(Promo)" in book["Summary"].to_csv()


def test_the_effects_add_up_when_not_all_are_weighed(monkeypatch):
    monkeypatch.setattr(attribution, "MOST_WEIGHED", 0)
    effects = attribution.effects_on(study(chain()).outlook)
    assert [each.size for each in effects if each.moves] == pytest.approx([60, 310], abs=0.1)


def test_present_says_why_a_lever_changes_nothing():
    current = study(shop(CUT, TYPED))
    assert "typed in the plan hold" in " ".join(Document.of(current).about("changes"))
    (lever,) = slide(current, Choice(), lambda setup: None)["levers"]
    assert lever["detail"].endswith(HELD)


def test_a_total_that_holds_is_told_as_unchanged():
    both_months = TYPED | {"end": "2023-04-30", "size": 5000.7}
    workspace = shop(both_months)
    frozen = workspace.keep(study(workspace).frozen("Signed"))
    workspace.setup.versions = [Source(id=frozen, name="Signed")]
    workspace.setup.levers = [CUT, both_months]
    assert "is unchanged at 5.00K" in deck(workspace)["Since “Signed”, the outlook is unchanged"]

    outlook = study(shop(CUT, TYPED)).outlook
    found = against(outlook)["volume"]
    assert (found.change, found.change_lower, found.change_upper) == (0, 0, 0)
    assert plan_words.series_sentence({"Hull": 1e-9}, outlook) == ""


def test_a_change_to_tiny_values_is_no_noise():
    assert beyond_rounding(1.9e-9, 650_000) == 0
    assert beyond_rounding(1.9e-9, 6.5e-8) == 1.9e-9


def test_the_sidebar_tells_a_lock_plainly_and_a_lever_that_has_run_its_course():
    weeks = pd.DataFrame({"ds": pd.date_range(end="2023-02-24", periods=30, freq="7D"), "y": 100.0})
    february = CUT | {"start": "2023-02-01", "end": "2023-02-28"}
    lock = TYPED | {"size": 227533.5153, "locked": True}
    page = Page.of(weeks, spec=STEADY, auto=None, levers=[february, lock])
    assert "Its dates have passed" in text_of(page.components())
    assert "227,534" in [getattr(each, "value", None) for each in page.controls()]
