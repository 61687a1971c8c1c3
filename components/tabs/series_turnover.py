"""The card on which the analyst says what became of the series that fell silent."""

import json
from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel

from ...model.arrays import date_text
from ...model.errors import InputError
from ...model.numbers import integer
from ...model.spec.parsing import parse
from ...model.wording import listed, quoted
from ...workspace.projects.setup import Setup
from ...workspace.results.joining import closed_names
from ...workspace.results.panel import Panel
from ...workspace.results.readings import Readings
from ...workspace.results.tree.series_edits import with_closed, with_joined, without_join
from ...workspace.results.tree.turnover import Turnover, ids_words, join_words, turnover_of
from ..framework.edits import put
from ..framework.widgets import Children, button, command, hint, menu, more, row

TURNOVER = "turnover:"  # before a statement, as the value of the series command
MOST_SUGGESTED = 5
MOST_LISTED = 12
MOST_CHOICES = 200
RENAMED = "A series ended just as another began. If only its name has changed, say so:"
ADVICE = "Two that are one share their history, and your work moves to the new name."


class Statement(BaseModel):
    """What a click on the card says. It has one of these."""

    join: list[tuple[str, str]] = []
    close: list[str] = []
    part: int | None = None  # the place of a join to take back


def with_statement(readings: Readings, setup: Setup, value: str) -> Setup:
    try:
        said = parse(Statement, json.loads(value.removeprefix(TURNOVER)))
    except json.JSONDecodeError:
        raise InputError("The page is out of date: reload it.") from None
    if said.part is not None:
        return without_join(readings, setup, said.part)
    if said.close:
        return with_closed(readings, setup, said.close)
    return with_joined(readings, setup, said.join)


def turnover_card(readings: Readings, setup: Setup) -> Component | None:
    try:
        turnover = turnover_of(readings.family(setup))
    except InputError:  # the table says why
        return None
    parts = [
        *_questions(turnover, readings.adds_up(setup)),
        *_statements(turnover.family.panel, setup),
    ]
    return html.Div(parts, id="turnover", className="card stack tight") if parts else None


def _questions(turnover: Turnover, adds_up: bool) -> Children:
    if not turnover.silent:
        return []
    panel = turnover.family.panel
    pending = turnover.still_forecast
    shortcuts = []
    for pairs in turnover.suggestions[:MOST_SUGGESTED]:
        words = join_words(panel, [(panel.ids_of(old), panel.ids_of(new)) for old, new in pairs])
        shortcuts.append(button(words, **command("series", value=_value(join=pairs))))
    if adds_up and len(pending) > 1:
        words = f"All {integer(len(pending))} have closed"
        shortcuts.append(button(words, **command("series", value=_value(close=pending))))
    rows = [
        _question(turnover, name, adds_up and name in pending)
        for name in turnover.silent[:MOST_LISTED]
    ]
    if len(turnover.silent) > MOST_LISTED:
        rows.append(hint("These fell silent last. Others follow as you answer."))
    if not pending:
        title = f"Series that have ended: {integer(len(turnover.silent))}"
        if not shortcuts:
            return [more(title, *rows, hint(ADVICE))]
        # A series that seems only renamed has lost its history, so that must not be folded away.
        return [html.P(RENAMED), row(*shortcuts, kind="wrap"), more(title, *rows), hint(ADVICE)]
    return [
        html.P(turnover.warning, className="message warning"),
        row(*shortcuts, kind="wrap"),
        *([more("One at a time", *rows)] if turnover.suggestions else rows),
        hint(ADVICE),
    ]


def _question(turnover: Turnover, name: str, may_close: bool) -> Component:
    panel = turnover.family.panel
    label = panel.label(name)
    others = [*turnover.begun_since([name]), *(n for n in panel.rows if n in panel.current)]
    options = {_value(join=[(name, new)]): panel.label(new) for new in others[:MOST_CHOICES]}
    last = date_text(panel.spans["last"][name].to_datetime64())
    closer = button("Has closed", **command("series", value=_value(close=[name])))
    return row(
        html.Span(f"{quoted(label)} has no value after {last}.", className="grow"),
        menu("series", f"{label} is now", options, "", placeholder="Is now…", searchable=True),
        closer if may_close else None,
        kind="wrap",
    )


def _statements(panel: Panel, setup: Setup) -> Children:
    """Returns what has been said, each with a way to take it back."""
    lines = []
    for index, joined in enumerate(setup.batch.joined):
        back = button("Take back", kind="link", **command("series", value=_value(part=index)))
        lines.append(row(html.Span(f"{join_words(panel, joined.pairs)}."), back, kind="wrap"))
    for index, closed in enumerate(setup.batch.closed):
        words = f"Closed: {listed(quoted(ids_words(ids)) for ids in closed.series)}."
        if len(closed_names(panel, closed)) < len(closed.series):
            words += " That does not hold for one that has values again, or is no series now."
        back = button("Take back", put(("batch", "closed", index), None), kind="link")
        lines.append(row(html.Span(words), back, kind="wrap"))
    return lines


def _value(**said: Sequence[object] | int) -> str:
    return TURNOVER + json.dumps(said)
