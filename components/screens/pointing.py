"""Pointing at a file's cells: a window of the sheet, and the series that the clicks would give.

`pointing.mjs` draws the answers. It keeps the clicks, and sends them all with each request.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from ...files import Question, ReadOptions
from ...files.cells.kinds import cell_kind
from ...files.pointing import Picks, Pointed, pointed
from ...files.tables.ranges import column_letters
from ...model.errors import InputError
from ...model.numbers import in_readers_marks, integer
from ...model.spec.parsing import parse
from ...model.wording import counted, shorten
from ...workspace.projects.setup import Setup, Source
from ...workspace.projects.uploads import id_of
from ...workspace.results.datasets import Dataset
from ...workspace.results.glimpses import Glimpse
from ...workspace.results.sheets import Sheet
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.downloads import uploaded
from ..framework.edits import Edit, put
from ..framework.form import Form
from ..framework.view import view_as_it_is
from ..framework.widgets import spark_outline
from ..sidebar.data import for_another_value
from ..text.formatting import date
from . import opening
from .reading_question import usual_value

WINDOW_ROWS = 100
WINDOW_COLUMNS = 30
LONGEST_CELL = 80
MOST_ANSWERS = 8
MOST_NOTES = 2
FOOT = 0.3  # of the values' spread, which the chart shows beneath the lowest
# Wherever in the file the series is, these options still hold.
KEPT = (
    "encoding",
    "separator",
    "decimal",
    "date_order",
    "placeholders",
    "year_start",
    "period",
    "absent",
    "rules",
)


class OnSheet(BaseModel):
    source: Source | None = Field(None, title="The file")  # a newer one, in place of the project's
    sheet: str | None = Field(None, title="The sheet")

    def setup_in(self, request: Request) -> Setup:
        return Setup(source=self.source) if self.source else request.open_setup


class Window(OnSheet):
    top: int = Field(0, ge=0, title="The first row")
    left: int = Field(0, ge=0, title="The first column")


class Pointing(OnSheet):
    picks: Picks = Field(title="The cells")
    answers: dict[str, Any] = Field({}, title="The answers")  # to questions about those cells


def window(workspace: ServerWorkspace, request: Request) -> Answer:
    asked = request.given(Window)
    sheet = _sheet(workspace, asked.setup_in(request), asked.sheet)
    return {"window": _window(sheet, asked.top, asked.left)}


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    """Gives a preview of the series, or on `accept` the edits that have the project read it."""
    asked = request.given(Pointing)
    setup = asked.setup_in(request)
    sheet = _sheet(workspace, setup, asked.sheet)
    found = pointed(sheet.opened, asked.picks)
    where = {"sheet": sheet.opened.options.sheet if len(sheet.names) > 1 else None}
    options = _kept(setup) | where | found.options | asked.answers
    reading = {name: value for name, value in options.items() if value not in (None, [])}
    changed = setup.model_copy(update={"reading": reading, "series": None})
    if request.action == "accept":
        return {"edits": _edits(workspace, request, changed)}
    return {"preview": _preview(workspace, changed, found)}


def update(workspace: ServerWorkspace, request: Request) -> Answer:
    """Takes newer data, and offers its cells beside any failure to do so."""
    if request.action == "point":
        name, data = uploaded(request)
        reason = "Its rows will be added under the project's own value column and filters."
        return {"source": {"id": workspace.uploads.add(data), "name": name}, "pointing": reason}
    try:
        outcome = opening.update(workspace, request)
    except InputError as error:
        outcome = {"failure": str(error)}
    if "failure" in outcome:
        name, data = uploaded(request)
        if workspace.sheets.has_cells(Source(id=id_of(data), name=name)):
            offer = {"label": "Point at the cells", "action": "point"}
            outcome["choices"] = [*outcome.get("choices", []), offer]
    return outcome


def _kept(setup: Setup) -> dict[str, Any]:
    return {name: value for name, value in setup.reading.items() if name in KEPT}


def _sheet(workspace: ServerWorkspace, setup: Setup, name: str | None) -> Sheet:
    options = parse(ReadOptions, _kept(setup) | {"sheet": name or setup.read_options().sheet})
    return workspace.sheets.sheet(setup.source, options)


def _window(sheet: Sheet, top: int, left: int) -> dict[str, Any]:
    grid = sheet.opened.grid
    part = replace(grid, columns=grid.columns[left : left + WINDOW_COLUMNS])
    first = grid.left + left
    columns = range(first, first + len(part.columns))
    rows = part.rows(top, top + WINDOW_ROWS)
    return {
        "sheet": sheet.opened.options.sheet,
        "sheets": sheet.names,
        "rows": _span(top, WINDOW_ROWS, len(grid), "Rows"),
        "columns": _span(left, WINDOW_COLUMNS, len(grid.columns), "Columns"),
        "lines": grid.lines[top : top + len(rows)].tolist(),
        "firstColumn": first,
        "letters": [column_letters(column) for column in columns],
        "cells": [[_shown(cell) for cell in row] for row in rows],
        "areDates": [[cell_kind(cell) == "date" for cell in row] for row in rows],
    }


def _span(start: int, size: int, count: int, noun: str) -> dict[str, Any]:
    last = min(start + size, count)
    text = f"{noun} {integer(start + 1)} to {integer(last)} of {integer(count)}"
    return {"start": start, "size": size, "count": count, "text": text}


def _shown(cell: str) -> str:
    return shorten(cell.removesuffix(" 00:00:00"), LONGEST_CELL)


def _preview(workspace: ServerWorkspace, setup: Setup, found: Pointed) -> dict[str, Any]:
    marks = {"header": found.header, "date": found.dates, "value": found.values}
    preview: dict[str, Any] = {"direction": found.direction, "reading": setup.reading}
    try:
        dataset = workspace.readings.whole(setup)
        preview["series"] = _series(dataset)
        marks["value"] = found.values or found.names.get(dataset.reading.value_name)
    except InputError as error:
        preview["problem"] = str(error)
        preview["needsDates"] = error.field == "date"
        preview["answers"] = _answers(error)
    return preview | {"marks": {name: asdict(cells) for name, cells in marks.items() if cells}}


def _series(dataset: Dataset) -> dict[str, Any]:
    glimpse = Glimpse.of(dataset)
    first, last = (date(end, glimpse.calendar) for end in glimpse.span)
    reading = dataset.reading
    heights = glimpse.values - glimpse.values.min() + FOOT * (np.ptp(glimpse.values) or 1)
    labels = [label for _, labels in reading.options.filters for label in labels]
    return {
        "name": ", ".join(labels) or reading.value_name,
        "outline": spark_outline(glimpse.positions, heights),
        "facts": [
            f"{counted(len(dataset.history.actual_dates), 'date')}, {glimpse.calendar.name}",
            f"{first} to {last}",
            usual_value(glimpse),
        ],
        "notes": list(map(in_readers_marks, reading.notes[:MOST_NOTES])),
    }


def _answers(error: InputError) -> list[dict[str, Any]]:
    """Returns a question's answers, unless a click on a cell is the way to give one."""
    if not isinstance(error, Question) or error.field in ("date", "value", "header_row"):
        return []
    choices = error.choices[:MOST_ANSWERS]
    return [{"label": label, "reading": {error.field: value}} for value, label in choices]


def _edits(workspace: ServerWorkspace, request: Request, changed: Setup) -> list[Edit]:
    dataset = workspace.readings.whole(changed)
    edits = [put(("reading",), changed.reading), put(("series",), None)]
    view = view_as_it_is(workspace, request)
    if view.dataset is None or view.dataset.fingerprint == dataset.fingerprint:
        return edits
    earlier = view.dataset.reading.options.value
    return edits + for_another_value(Form(view), earlier, dataset.reading.options.value)
