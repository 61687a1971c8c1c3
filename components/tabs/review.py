"""The review that an update opens on: what is off track, and what to tell the model of it."""

from typing import Literal

import numpy as np
from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel

from ...model.arrays import date_text
from ...model.errors import InputError
from ...model.numbers import integer, percent
from ...model.planning.totals import gap_between
from ...model.wording import counted, quoted
from ...workspace.projects.shelf import showing
from ...workspace.results.outlook import Outlook
from ...workspace.results.review import NOTHING_TO_REVIEW, Entry, Review, figures_of
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.edits import append, put
from ..framework.widgets import Children, button, card, command, grid, hint, row
from ..text.plan_words import closed_budget_sentence
from ..text.review_words import gaps_sentence, label_of, review_sentence
from .series_table import ONE

MOST_ON_TRACK = 5  # are listed, after those that are not
MOST_LINES = 50


class Mark(BaseModel):
    series: str
    how: Literal["once", "lasting"]


def review_card(outlook: Outlook) -> Component | None:
    review = Review.of(outlook.setup, outlook.readings)
    if review is None:
        return None
    lines = review.lines[: min(len(review.off_track) + MOST_ON_TRACK, MOST_LINES)]
    figures = [figures_of(each, outlook) for each in lines]
    has_budget = any(np.isfinite(each["budget"]) for each in figures)
    head = [
        "Series",
        "Actual",
        "Plan",
        "Its range",
        "Against plan",
        *["Against budget"] * has_budget,
    ]
    rows = [
        [
            _name(line, outlook),
            *_cells(own, outlook, has_budget),
            line.remark,
            _marks(line, outlook),
        ]
        for line, own in zip(lines, figures, strict=True)
    ]
    rest = len(review.lines) - len(lines)
    closed = closed_budget_sentence(outlook)
    gaps = gaps_sentence(review, outlook)
    return card(
        "What needs attention",
        html.P(review_sentence(review, outlook), id="review-sentence"),
        html.P(closed, id="review-budget") if closed else None,
        grid("review", [*head, "Remark", "Mark it as" if review.off_track else ""], rows),
        html.P(gaps, id="review-gaps") if gaps else None,
        hint(f"And {integer(rest)} more, less urgent.") if rest else None,
        caption=f"Against the forecast {quoted(review.against)}",
    )


def _name(line: Entry, outlook: Outlook) -> Component:
    label = label_of(line, outlook)
    if outlook.planner is None:
        return html.Span(label)
    value = f"{ONE}{line.series}" if line.series else "total"
    return button(label, kind="link", **command("series", value=value))


def _cells(figures: dict[str, float], outlook: Outlook, has_budget: bool) -> Children:
    unit = outlook.unit
    actual = figures["actual"]

    def against(other: float) -> str:
        if np.isnan(other) or np.isnan(actual):
            return "–"
        share = f" ({percent(actual / other - 1, signed=True)})" if other > 0 else ""
        return unit.write(gap_between(actual, other), signed=True) + share

    ends = (figures["lower"], figures["upper"])
    cells = [unit.write(actual), unit.write(figures["plan"])]
    cells.append("–" if np.isnan(ends[0]) else unit.between(*ends))
    is_one_sided = np.isnan(actual) or np.isnan(figures["plan"])
    cells.append(unit.write(figures["miss"], True) if is_one_sided else against(figures["plan"]))
    return [*cells, against(figures["budget"])] if has_budget else cells


def _marks(line: Entry, outlook: Outlook) -> Component | None:
    if not (line.is_off_track and line.miss):
        return None
    if line.is_explained:  # A mark on the group would move its sound parts too.
        return hint("See its parts above")
    said = showing(outlook.setup, line.series or None).spec
    start = date_text(line.miss.ds[0])
    if start in (said.get("jumps") or ()):
        return hint("Marked as lasting")
    if any(each.get("start") == start for each in said.get("exclusions") or ()):
        return hint("Marked as a one-off")
    if line.is_foreseen:  # The model needs no telling.
        return None
    buttons = [
        button(label, **command("markMiss", series=line.series, how=how))
        for label, how in (("A one-off", "once"), ("A lasting change", "lasting"))
    ]
    return row(*buttons)


def mark(workspace: ServerWorkspace, request: Request) -> Answer:
    """Shows that series, with the dates of its miss excluded or with a jump on the first."""
    given = request.given(Mark)
    setup = request.open_setup
    review = Review.of(setup, workspace.readings)
    misses = [each.miss for each in review.lines if each.series == given.series] if review else []
    if not misses or misses[0] is None:
        raise InputError(NOTHING_TO_REVIEW)
    ds = misses[0].ds
    start, end = (date_text(each) for each in ds[[0, -1]])
    edits = [put((), showing(setup, given.series or None).as_json())]
    if given.how == "lasting":
        notice = f"The forecast now goes on from the level since {start}."
        edits += [append(("spec", "jumps"), start), put(("spec", "trust_jumps"), True)]
        return {"edits": edits, "notice": notice}
    notice = f"The model now skips {counted(len(ds), 'row')} from {start}. Totals still count them."
    exclusion = append(("spec", "exclusions"), {"start": start, "end": end})
    return {"edits": [*edits, exclusion], "notice": notice}
