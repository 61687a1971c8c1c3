"""Whose choices fill in what the analyst has not said: Auto's, or Prophet's defaults."""

from dash import html
from dash.development.base_component import Component

from ...model.numbers import in_readers_marks
from ...model.wording import listed, quoted
from ...workspace.projects.setup import Setup
from ..framework.edits import put
from ..framework.entries import DECLINED
from ..framework.form import Form
from ..framework.widgets import Children, button, hint, row, toggle
from ..text.words import said_titles


def controls(form: Form) -> Children:
    setup = form.view.setup
    auto = toggle("Auto", bool(setup.auto), put(("auto",), {}), id="auto")
    prophet = toggle("Prophet defaults", not setup.auto, put(("auto",), None), id="reset")
    why = setup.auto.why if setup.auto and setup.has_choices else ""
    return [
        row(auto, prophet, kind="even"),
        html.Div(html.P(in_readers_marks(why), id="why", tabIndex=0), className="hint why"),
        html.Div([_said(setup), _declined(setup)], id="said", className="stack tight"),
    ]


def _said(setup: Setup) -> Component:
    """It always takes a line, or a first drag would move the slider from under the pointer."""
    if not (titles := said_titles(setup)):
        return hint("A dot will mark each value that you set.")
    clear = button("Clear all", put(("spec",), {}), kind="link", id="clear-all")
    words = f"You set {listed(map(quoted, titles), len(titles))}."
    return row(html.P(words, className="hint", title=words), clear)


def _declined(setup: Setup) -> Component | None:
    names = setup.spec.get("declined") if setup.auto else None
    if not names:
        return None
    chips = [
        button(
            f"{name} ×",
            put((*DECLINED, index), None),
            kind="chip",
            title=f"Let Auto use {name} again",
        )
        for index, name in enumerate(names)
    ]
    return row(hint("Turned down:"), *chips, kind="wrap")
