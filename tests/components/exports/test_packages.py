"""Decks and workbooks are sound packages, whatever the template and the unit."""

import io
import posixpath
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from pptx import Presentation
from pptx.opc.constants import RELATIONSHIP_TYPE
from support import ROOT, STEADY, shared, steady, study_of

from forecastle.components.exports import FORMATS
from forecastle.workspace.projects.setup import Source

OFFICE = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"


def assert_is_sound(data):
    """No part is there twice, all XML parses, and every reference leads somewhere."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = archive.namelist()
    assert len(names) == len(set(names))
    for name in names:
        if name.endswith(".xlsx"):
            assert_is_sound(archive.read(name))
        if not name.endswith((".xml", ".rels")):
            continue
        root = ElementTree.fromstring(archive.read(name))
        folder, file = posixpath.split(name)
        if name.endswith(".rels"):
            for target in (each.get("Target") for each in root if not each.get("TargetMode")):
                path = posixpath.normpath(posixpath.join(posixpath.dirname(folder), target))
                assert path.lstrip("/") in names
            continue
        used = {v for each in root.iter() for k, v in each.items() if k.startswith(OFFICE) and v}
        if used:
            own = ElementTree.fromstring(archive.read(f"{folder}/_rels/{file}.rels"))
            assert used <= {each.get("Id") for each in own}


def deck_from(template):
    study = study_of(steady(), STEADY)
    study.setup.template = Source(id=study.workspace.keep(template), name="ours.pptx")
    return FORMATS[".pptx"].write(study)


def saved(deck):
    file = io.BytesIO()
    deck.save(file)
    return file.getvalue()


def test_a_slide_that_the_master_links_to_goes_with_its_notes():
    theirs = Presentation()
    slide = theirs.slides.add_slide(theirs.slide_layouts[0])
    slide.shapes.title.text = slide.notes_slide.notes_text_frame.text = "Secrets"
    master = theirs.slide_master
    link = master.part.relate_to(slide.part, RELATIONSHIP_TYPE.SLIDE)
    master.element.xpath(".//p:sp//p:cNvPr")[0].get_or_add_hlinkClick().rId = link
    deck = deck_from(saved(theirs))
    assert_is_sound(deck)
    archive = zipfile.ZipFile(io.BytesIO(deck))
    assert not any(b"Secrets" in archive.read(name) for name in archive.namelist())


@pytest.mark.parametrize("name", ["link.pptx", "outline.pptx", "dark.potx", "two.pptx"])
def test_awkward_templates(name):
    deck = deck_from(shared(f"faults/decks/{name}").read_bytes())
    assert_is_sound(deck)
    parts = zipfile.ZipFile(io.BytesIO(deck)).namelist()
    assert not any("notesSlide" in each or "thumbnail" in each for each in parts)


@pytest.mark.parametrize("is_dark", [True, False])
def test_a_tint_goes_toward_the_background(is_dark):
    theirs = Presentation()
    if is_dark:
        theirs.slide_master.element.xpath("p:clrMap")[0].attrib.update({"bg1": "dk1", "tx1": "lt1"})
    first = Presentation(io.BytesIO(deck_from(saved(theirs)))).slides[0]
    table = next(shape.table for shape in first.shapes if shape.has_table)
    assert (table.cell(0, 0).fill.fore_color.brightness < 0) == is_dark


@pytest.mark.parametrize("unit", ["R&D hours", "<b>", "a\x01b\x0b", '"', "\uffff", "€"])
@pytest.mark.parametrize("ending", [".pptx", ".xlsx"])
def test_any_unit(unit, ending):
    assert_is_sound(FORMATS[ending].write(study_of(steady(), STEADY, unit=unit)))


def test_the_workbooks_sheets_and_columns_stay_where_links_expect_them():
    book = openpyxl.load_workbook(io.BytesIO(FORMATS[".xlsx"].write(study_of(steady(), STEADY))))
    reference = (ROOT / "docs" / "reference.md").read_text()
    listed = reference.split("### The workbook")[1].split("\n#")[0]
    rows = [line.split(" | ") for line in listed.splitlines() if line.startswith("| **")]
    expected = {row[0].strip("| *"): row[1].split(", ") for row in rows}
    heads = {sheet.title: [cell.value for cell in sheet[1]] for sheet in book}
    assert list(heads) == ["Summary", *expected]
    assert {name: heads[name] for name in expected} == expected
    assert expected["Forecast"] == ["Date", "Forecast", "Low", "High"]
