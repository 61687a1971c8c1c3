"""Touching the future: dragging it to make an override, and asking why a figure is what it is."""

from typing import Any

import numpy as np
from dash import html

from ...model.arrays import Span, moment
from ...model.errors import InputError
from ...model.planning.periods import Period
from ...workspace.results.explanation import explain
from ...workspace.results.outlook import Outlook
from ...workspace.results.plan import lock_for, typed_for
from ...workspace.results.plan_edits import total_lever
from ..charts.style import iso
from ..charts.totals import waterfall_figure
from ..framework.view import Shown
from ..framework.widgets import Children, chart, icon_button, looking, row
from ..text.plan_words import why_sentence, why_steps
from .chart_view import ChartView

MOST_POINTS = 24  # that are drawn with a marker, and so can be dragged one by one


def grips(shown: Shown, view: ChartView) -> dict[str, Any] | None:
    """For `future.mjs`. The line moves the whole forecast, and a point its own period."""
    outlook = shown.outlook
    if view.is_running or not outlook.has_future:
        return None
    is_whole = (
        each.kind == "override" and each.how == "percent" and not (each.start or each.end)
        for each in outlook.levers
    )
    index = max((n for n, found in enumerate(is_whole) if found), default=None)
    return {"index": index, "points": _points(outlook, view.grain, view.is_rolled_up)}


def _points(outlook: Outlook, period: Period | None, is_rolled_up: bool) -> list[dict[str, Any]]:
    timeline = outlook.timeline
    if (
        period is None
        or len(spans := outlook.periods.spans(*timeline.horizon, period)) > MOST_POINTS
    ):
        return []
    points = []
    for span in spans:
        rows = timeline.rows(span)
        index = typed_for(outlook, span)
        own = {} if index is None else outlook.setup.levers[index]
        if rows.stop > rows.start and lock_for(outlook, span) is None:
            values = timeline.values[rows]
            points.append(
                {
                    "date": iso(np.array([span[0] if is_rolled_up else timeline.ds[rows.start]]))[
                        0
                    ],
                    "value": float(values.sum() if outlook.measure == "total" else values.mean()),
                    "index": index,
                    "lever": total_lever(outlook, span) | {"note": own.get("note", "")},
                }
            )
    return points


def why(shown: Shown, view: ChartView) -> Children:
    """The card over the chart, for the period that was clicked."""
    outlook = shown.outlook
    look = shown.look
    if look.explained is None:
        return []
    try:
        found = explain(outlook, _span_at(outlook, moment(look.explained), look.explained_by, view))
    except InputError as error:
        content: Children = [html.P(str(error))]
    else:
        figure = waterfall_figure(why_steps(found), outlook.unit, shown.palette)
        content = [html.P(why_sentence(found, outlook), id="why-words"), chart("why-chart", figure)]
    close = icon_button("close", "Close the explanation", id="why-close", **looking(explained=None))
    return [row(html.H2("Why is it this number?"), close, kind="spread"), *content]


def _span_at(outlook: Outlook, when: np.datetime64, period: Period | None, view: ChartView) -> Span:
    if period:
        return outlook.periods.around(when, period)
    ds = view.rollup.ds if view.is_rolled_up else outlook.timeline.ds
    nearest = ds[np.abs(ds - when).argmin()]
    return outlook.periods.around(nearest, view.grain) if view.grain else (nearest, nearest)
