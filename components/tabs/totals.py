"""Totals by period or over any range, what they are made of, and the chance of a target."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...model.arrays import Span, date_text
from ...model.errors import InputError
from ...model.planning.totals import Total
from ...model.wording import number
from ...workspace.results.outlook import Outlook
from ..charts.totals import chance_figure, periods_figure, waterfall_figure
from ..framework.edits import put
from ..framework.form import Form
from ..framework.view import Shown
from ..framework.widgets import Children, button, card, chart, chart_card, grid, hint, looking, row
from ..text.formatting import percent
from ..text.words import caveats, dates_of, period_name, range_of, target_sentences

MOST_ROWS = 60


def controls(form: Form) -> Children:
    outlook, unit = form.shown.outlook, form.shown.forecast.calendar.unit
    periods = {name: name.title() for name in outlook.usable_periods}
    reach = {False: f"The range's {outlook.measure}", True: f"Any one {unit}"}
    boxes = [
        form.choice(("totals", "period"), periods, outlook.period),
        form.choice(("headline",), {"total": "Total", "average": "Average"}, outlook.measure),
        form.date(("totals", "start"), placeholder="The start", label="Range from"),
        form.date(("totals", "end"), placeholder="The end", label="Range to"),
        form.number(("totals", "target"), placeholder="Such as 1.2m"),
        form.choice(("totals", "single"), reach),
    ]
    return [html.Div(row(*boxes, kind="wrap even narrow"), className="card")]


def results(shown: Shown) -> Children:
    outlook = shown.outlook
    if not outlook.has_future:
        return [card("Totals", hint("The horizon is 0: lengthen it to see totals here."))]
    right = html.Div([_waterfall(shown), _target(shown)], className="stack")
    return [html.Div([_periods(shown), right], className="two-columns")]


def _periods(shown: Shown) -> Component:
    outlook = shown.outlook
    totals = list(outlook.by_period.items())
    rows = [_period(outlook, span, total) for span, total in totals[:MOST_ROWS]]
    width = percent(outlook.forecast.spec.interval_width, places=0)
    head = ["Period", outlook.measure.title(), f"{width} range", "On last year"]
    caption = "Click a period to explain it."
    if shown.forecast.calendar.is_weekly:
        head[-1] = "On those weeks last year"
    if len(totals) > MOST_ROWS:
        caption = f"The first {MOST_ROWS}. The workbook has all {len(totals):,}."
    return card(
        f"{outlook.measure.title()} by {outlook.period}",
        grid("totals", head, rows, "numbers short"),
        chart("periods-chart", periods_figure(outlook, shown.palette)),
        caption=caption,
    )


def _period(outlook: Outlook, span: Span, total: Total) -> Children:
    start, end = (date_text(end.astype("datetime64[D]")) for end in span)
    name = button(
        period_name(span, outlook.period),
        kind="link",
        **looking(explained={"start": start, "end": end}),
    )
    change = percent(total.change, signed=True)
    first = [name, html.Span(f" {caveats(total, outlook)}", className="hint")]
    return [first, number(total.value), range_of(total) or "–", change]


def _waterfall(shown: Shown) -> Component:
    outlook, clicked, title = shown.outlook, shown.look.explained, "What makes it up"
    back = (
        button("Show the whole range", kind="link", **looking(explained=None)) if clicked else None
    )
    try:
        span = clicked.bounds if clicked else outlook.span
        total = outlook.timeline.total(span, outlook.measure)
    except InputError as error:
        return card(title, html.P(str(error), className="message error"), back)
    facts = [
        f"{dates_of(total, shown.forecast.calendar)}: {number(total.value)}",
        range_of(total) and f"likely {range_of(total)}",
        "" if np.isnan(total.change) else f"{percent(total.change, signed=True)} on last year",
        "the data does not cover the rest" if total.is_partial else caveats(total, outlook),
    ]
    words = html.Span(", ".join(filter(None, facts)) + ". ", id="range-caption")
    figure = waterfall_figure(outlook, span, shown.palette)
    return chart_card(title, "waterfall", figure, [words, back or _extend(outlook, span)])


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
