"""The total over any range, what it is made of, and the chance of a target."""

from dash import html
from dash.development.base_component import Component

from ...model.arrays import Span
from ...model.errors import InputError
from ...workspace.results.explanation import explain
from ...workspace.results.outlook import Outlook
from ..charts.totals import chance_figure, waterfall_figure
from ..framework.edits import put
from ..framework.form import Form
from ..framework.view import Shown
from ..framework.widgets import Children, button, card, chart, chart_card, hint, row
from ..text.plan_words import why_sentence, why_steps
from ..text.words import caveats, target_sentences
from .questions import target_box


def controls(form: Form) -> Children:
    outlook = form.shown.outlook
    if not outlook.has_future:
        return []
    unit = form.shown.forecast.calendar.unit
    reach = {False: f"The range's {outlook.target_measure}", True: f"Any one {unit}"}
    boxes = [
        form.date(("totals", "start"), placeholder="The start", label="Range from"),
        form.date(("totals", "end"), placeholder="The end", label="Range to"),
        target_box(form),
        form.choice(("totals", "single"), reach),
    ]
    return [card("Any range of dates, and a target", row(*boxes, kind="wrap even narrow"))]


def results(shown: Shown) -> Children:
    if not shown.outlook.has_future:
        return []
    return [html.Div([_waterfall(shown), _target(shown)], className="two-columns")]


def _waterfall(shown: Shown) -> Component:
    outlook = shown.outlook
    title = "What makes it up"
    try:
        found = explain(outlook, outlook.span)
    except InputError as error:
        return card(title, html.P(str(error), className="message error"))
    total = found.total
    caveat = "the data does not cover the rest" if total.is_partial else caveats(total, outlook)
    words = why_sentence(found, outlook)
    if caveat:
        words += f" {caveat[:1].upper()}{caveat[1:]}."
    figure = waterfall_figure(why_steps(found), outlook.unit, shown.palette)
    caption = [html.Span(f"{words} ", id="range-caption"), _extend(outlook, outlook.span)]
    return chart_card(title, "waterfall", figure, caption)


def _extend(outlook: Outlook, span: Span) -> Component | None:
    if not (short := outlook.timeline.periods_short_of(span)):
        return None
    horizon = outlook.forecast.horizon + short
    return button("Forecast to the end of the range", put(("horizon",), horizon), kind="link")


def _target(shown: Shown) -> Component:
    title = "The chance of reaching a target"
    try:
        chance = shown.outlook.chance()
    except InputError as error:
        way = _extend(shown.outlook, shown.outlook.span) if error.field == "horizon" else None
        return card(title, html.P([str(error), way], className="message error"))
    if chance is None:
        return card(title, hint("Enter a target above to see how likely it is, and by when."))
    figure = chance_figure(chance, shown.forecast.calendar, shown.palette)
    words = html.P(" ".join(target_sentences(chance, shown.outlook)), id="chance")
    return card(title, words, chart("chance-chart", figure))
