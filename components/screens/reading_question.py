"""A question about a file, with a glimpse of the series that each answer would give."""

from dash import html
from dash.development.base_component import Component

from ...files import Question
from ...model.numbers import number
from ...workspace.results.glimpses import Glimpse
from ...workspace.results.sheets import Sheets
from ..framework.edits import put
from ..framework.view import View
from ..framework.widgets import button, point_button, spark
from ..text.formatting import date

MOST_CHOICES = 40


def answers(question: Question, glimpses: dict[int, Glimpse]) -> list[Component]:
    path = ("reading", question.field or "")
    return [
        button(_pictured(label, glimpses[place]), put(path, value), kind="answer")
        if place in glimpses
        else button(label, put(path, value))
        for place, (value, label) in enumerate(question.choices[:MOST_CHOICES])
    ]


def usual_value(glimpse: Glimpse) -> str:
    return f"Usually {number(glimpse.usual)} {glimpse.unit}".strip()


def offer_to_point(view: View, sheets: Sheets) -> Component | None:
    """Returns the way to the file's cells, if the problem is with a file that has any."""
    setup = view.setup
    is_about_the_file = view.problem_in == "reading" or view.shown is None
    if not is_about_the_file or not sheets.has_cells(setup.source):
        return None
    is_asked = isinstance(view.problem, Question)
    return point_button(reason="" if is_asked else str(view.problem), id="point-instead")


def _pictured(label: str, glimpse: Glimpse) -> list[Component]:
    span = " to ".join(date(end, glimpse.calendar) for end in glimpse.span)
    return [
        html.Strong(label),
        spark(glimpse.positions, glimpse.values),
        html.Span(usual_value(glimpse), className="hint"),
        html.Span(span, className="hint"),
    ]
