"""A question about a file, with a glimpse of the series that each answer would give."""

from dash import html
from dash.development.base_component import Component

from ...files import Question
from ...model.numbers import number
from ...workspace.results.glimpses import Glimpse
from ..framework.edits import put
from ..framework.widgets import button, spark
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


def _pictured(label: str, glimpse: Glimpse) -> list[Component]:
    span = " to ".join(date(end, glimpse.calendar) for end in glimpse.span)
    usual = f"Usually {number(glimpse.usual)} {glimpse.unit}".strip()
    return [
        html.Strong(label),
        spark(glimpse.positions, glimpse.values),
        html.Span(usual, className="hint"),
        html.Span(span, className="hint"),
    ]
