"""What the plan's channel does with typed cells, pasted cells and a budget's source."""

import csv
import io
import re
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from ...files import Question, ReadOptions
from ...model.arrays import date_text
from ...model.errors import InputError
from ...model.planning.totals import Measure
from ...model.spec.parsing import parse
from ...model.wording import counted
from ...workspace.projects.setup import Budgeting, Source
from ...workspace.results import budgets
from ...workspace.results.business import horizon_of
from ...workspace.results.outlook import Outlook
from ...workspace.results.plan import Line, plan_of
from ...workspace.results.plan_edits import Cell, typed_into
from ...workspace.results.replayed_plans import adopted
from ...workspace.results.typed_numbers import Typed
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.downloads import asked, uploaded
from ..framework.edits import Edit, put
from ..framework.view import view_of
from .plan import COLUMN, LAST_YEAR, NO_BUDGET, headings, is_editable, key_of, lines_of, rows_of

FIRST_GROWTH = 0.05
CLEARLY_NEAR = 2  # times the forecast, or that part of it
ROUNDING = 0.002  # the share by which rounded figures may miss their sum
GONE = "That row is no longer in the plan: try again."
TICKED = ("true", "yes", "x", "1")


class Entered(BaseModel):
    row: str = Field(title="The row")
    column: str = Field(title="The column")
    text: str = Field(max_length=200_000, title="The text")


class Typing(BaseModel):
    cells: list[Entered] = Field([], max_length=5000, title="The cells")
    pasted: Entered | None = Field(None, title="The pasted cells")


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    if not view.is_current:
        raise InputError("The forecast on screen is not the current one: try again once it is.")
    before = view.on_screen.outlook
    trusts_size = request.action == "trust"
    try:
        after, notices = _changed(workspace, request, before, trusts_size)
    except Question as question:
        return asked(question)
    except budgets.OtherUnitsError as error:
        return {"failure": str(error), "choices": [{"label": "Use it anyway", "action": "trust"}]}
    old, new = before.setup.as_json(), after.setup.as_json()
    edits = [put((name,), new[name]) for name in new if new[name] != old.get(name)]
    if (new["budget"], new["budgeted"]) != (old["budget"], old["budgeted"]):
        for edit, why in (*_far_enough(workspace, after), *_without_regressor(after)):
            edits = [*edits, edit]
            notices = [*notices, why]
    return {"edits": edits, "notice": " ".join(notices)}


def _changed(
    workspace: ServerWorkspace, request: Request, outlook: Outlook, trusts_size: bool
) -> tuple[Outlook, list[str]]:
    typing = request.given(Typing)
    choice = request.text("value")
    if typing.cells or (typing.pasted and not _is_dated_budget(typing.pasted, outlook)):
        outlook, notices = adopted(outlook)
        cells, taken = (
            _pasted(typing.pasted, outlook) if typing.pasted else (_entered(typing, outlook), [])
        )
        after = typed_into(outlook, cells, trusts_size)
        return after, [*notices, *taken, *_remarks(outlook, after, cells)]
    if choice == NO_BUDGET:
        return outlook.with_changes(budget=Budgeting()), []

    if choice == LAST_YEAR:
        source = Budgeting(growth=FIRST_GROWTH)
    elif choice:
        source = Budgeting(column=choice.removeprefix(COLUMN))
    else:
        pasted = typing.pasted
        name, data = ("Pasted cells", pasted.text.encode()) if pasted else uploaded(request)
        reading = parse(ReadOptions, request.payload.get("reading", {}))
        source = Budgeting(file=Source(id=workspace.uploads.add(data), name=name, reading=reading))
    if choice == LAST_YEAR:
        bare = outlook.with_changes(budget=source, budgeted=[])
        if bare.budget is None or bare.budget.last is None:
            raise InputError("The data has no last year to build a budget on: type or paste one.")
    else:
        bare = _in_its_measure(outlook, source)
    budget = bare.require_budget()
    assert budget is not None
    budgets.check(budget, None, budgets.source_name(bare.setup), trusts_size)
    notices = budgets.file_notes(bare.setup, bare.readings, budget)
    if typed := outlook.setup.budgeted:
        notices.append(
            f"It replaces {counted(len(typed), 'typed figure')}, which undo brings back."
        )
    return bare, notices


def _in_its_measure(outlook: Outlook, source: Budgeting) -> Outlook:
    """Its figures are totals or averages as the plan's are, unless only the other suits them."""
    measures: list[Measure] = ["total", "average"]
    measures.sort(key=lambda measure: measure != outlook.measure)
    tried = [
        outlook.with_changes(budget=source.model_copy(update={"measure": measure}), budgeted=[])
        for measure in measures
    ]
    gaps = [budgets.size_gap(each.require_budget()) for each in tried]
    is_other = outlook.dataset.counts_things and gaps[1] < min(gaps[0], CLEARLY_NEAR) < gaps[0]
    return tried[1] if is_other else tried[0]


def _entered(typing: Typing, outlook: Outlook) -> list[Cell]:
    lines = {key_of(line): line for line in plan_of(outlook)}
    fields = set(filter(is_editable, headings(outlook)))
    if any(each.row not in lines or each.column not in fields for each in typing.cells):
        raise InputError(GONE)
    return [Cell(lines[each.row], each.column, each.text) for each in typing.cells]


def _remarks(before: Outlook, after: Outlook, cells: list[Cell]) -> list[str]:
    """A lock may have been holding its period against changes that came after it."""
    is_unlocking = all(cell.column == "locked" and not cell.text.strip() for cell in cells)
    if not is_unlocking or np.allclose(before.final.mean, after.final.mean, rtol=1e-7):
        return []
    return ["It now follows the changes that its lock had kept out."]


def _is_across(table: list[list[str]], fields: list[str], outlook: Outlook) -> bool:
    """Whether one row of numbers is a row of periods, and not some of a row of the plan."""
    if len(table) != 1 or len(table[0]) < 2 or not all(_is_number(t, outlook) for t in table[0]):
        return False
    covered = fields[: len(table[0])]
    are_drivers = len(covered) == len(table[0]) and all(f.startswith("driver_") for f in covered)
    return is_editable(fields[0]) and not are_drivers


def _table(text: str) -> list[list[str]]:
    try:
        return list(csv.reader(io.StringIO(text.strip("\r\n"), newline=""), delimiter="\t"))
    except csv.Error:
        raise InputError("That text is not a spreadsheet's cells: copy them again.") from None


def _is_number(text: str, outlook: Outlook) -> bool:
    with suppress(InputError):
        return bool(Typed.parse(text, outlook, ""))
    return False


def _is_dated_budget(pasted: Entered, outlook: Outlook) -> bool:
    """Cells that bring their own dates are read as a file is."""
    table = _table(pasted.text)
    if pasted.column != "budget" or len(table) < 2 or min(map(len, table)) < 2:
        return False
    sides = ([cells[0] for cells in table[1:]], table[0][1:])
    return any(
        all(re.search(r"\d", t) and not _is_number(t, outlook) for t in side) for side in sides
    )


def _pasted(pasted: Entered, outlook: Outlook) -> tuple[list[Cell], list[str]]:
    """From the chosen cell on, down and across. Only what differs is taken."""
    lines = lines_of(outlook)
    titles = headings(outlook)
    table = _table(pasted.text)
    rows = rows_of(outlook, lines)
    fields = list(titles)
    keys = [each["key"] for each in rows]
    if pasted.row not in keys or pasted.column not in fields:
        raise InputError(GONE)
    first = keys.index(pasted.row)
    fields = fields[fields.index(pasted.column) :]
    if table and table[0] and table[0][0] == titles[fields[0]]:
        table = table[1:]
    if _is_across(table, fields, outlook):
        table = [[text] for text in table[0]]
    places = _places_for(table, lines, first, [row[pasted.column] for row in rows], outlook)
    changed = [
        Cell(lines[place], field, _as_entered(field, text))
        for place, texts in zip(places, table, strict=False)
        for field, text in zip(fields, texts, strict=False)
        if is_editable(field) and _differs(text, rows[place][field], outlook)
    ]
    own = [cell for cell in changed if cell.line.period == lines[first].period]
    if not changed:
        return [], ["The pasted cells change nothing in the tinted columns."]
    follow = ["The longer periods follow from these."] if 0 < len(own) < len(changed) else []
    return own or changed, [f"Took {counted(len(own or changed), 'cell')}.", *follow]


def _places_for(
    table: list[list[str]], lines: list[Line], first: int, shown: list[Any], outlook: Outlook
) -> list[int]:
    """Returns the lines that pasted rows go to. `shown` is the column that they start in.

    Twelve months from a spreadsheet skip the quarters. Rows that were copied from here have them.
    """
    every = list(range(first, len(lines)))
    alike = [place for place in every if lines[place].period == lines[first].period]

    def matches(places: list[int]) -> int:
        """How many cells hold what the plan shows there."""
        pairs = zip(places, table, strict=False)
        return sum(
            bool(texts and texts[0].strip()) and not _differs(texts[0], shown[place], outlook)
            for place, texts in pairs
        )

    is_whole = len(table) == len(every)
    is_copied = len(table) < len(every) and matches(every) > matches(alike)
    if is_whole or is_copied or _has_subtotals(table, [lines[n] for n in every], outlook):
        return every
    if len(table) > len(alike):
        raise InputError(
            f"{counted(len(table), 'row')} were pasted, and the plan has "
            f"{counted(len(alike), lines[first].period)} from {lines[first].name} on: start "
            "higher, or lengthen the horizon."
        )
    return alike


def _has_subtotals(table: list[list[str]], lines: list[Line], outlook: Outlook) -> bool:
    """Returns whether the first cell that would fall on a longer period adds up those above it."""
    longer = next((n for n, line in enumerate(lines) if line.period != lines[0].period), None)
    if longer is None or not 2 <= longer < len(table) <= len(lines):
        return False
    texts = [cells[0] if cells else "" for cells in table[: longer + 1]]
    if not all(_is_number(text, outlook) for text in texts):
        return False
    *parts, whole = (Typed.parse(text, outlook, "").size for text in texts)
    return whole != 0 and abs(sum(parts) / whole - 1) < ROUNDING


def _as_entered(field: str, text: str) -> str:
    return ("yes" if text.strip().lower() in TICKED else "") if field == "locked" else text


def _differs(text: str, shown: Any, outlook: Outlook) -> bool:
    if isinstance(shown, bool):
        return bool(text.strip()) and bool(_as_entered("locked", text)) != shown
    if _is_number(text, outlook) and _is_number(shown, outlook):
        new, old = (Typed.parse(each, outlook, "") for each in (text, shown))
        return new.is_percent or new.size != old.size
    return text.strip() not in ("", shown)


def _far_enough(workspace: ServerWorkspace, outlook: Outlook) -> list[tuple[Edit, str]]:
    """A year's budget needs the year's forecast, and one beyond that a forecast as far."""
    setup = outlook.setup
    timeline = outlook.timeline
    if outlook.budget is None or (last := outlook.budget.last) is None:
        return []
    this_year = outlook.periods.around(timeline.horizon[0], "year")
    is_later = last > this_year[1] and setup.budget.growth is None
    longer = setup.model_copy(update={"horizon": f"end of {'next' if is_later else 'the'} year"})
    end = f"the {longer.horizon}"
    calendar = outlook.forecast.calendar
    with suppress(InputError):  # as when a regressor's future ends sooner
        budgeted = int(calendar.position(last) - calendar.position(timeline.history.last_actual))
        if is_later and budgeted < horizon_of(longer, outlook.dataset):
            longer = setup.model_copy(update={"horizon": budgeted})
            end = date_text(last)
        if outlook.forecast.horizon < horizon_of(longer, outlook.dataset) <= 1000:
            workspace.outlook(longer)
            why = f"The forecast now runs to {end}, to cover the budget."
            return [(put(("horizon",), longer.horizon), why)]
    return []


def _without_regressor(outlook: Outlook) -> list[tuple[Edit, str]]:
    name = outlook.setup.budget.column
    if all(each.name != name for each in outlook.forecast.spec.regressors):
        return []
    why = f"The forecast no longer follows “{name}”, so that the two can be compared."
    removal = put(("spec", "regressors", {"name": str(name)}), None)
    if outlook.setup.auto:  # that column may have stood in for the seasons
        why += " Auto chooses again without it."
    return [(removal, why)]
