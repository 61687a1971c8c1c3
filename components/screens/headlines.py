"""The cards above the forecast."""

from dash import html
from dash.development.base_component import Component

from ...workspace.results.outlook import Outlook
from ..framework.widgets import Children, button
from ..tabs.totals import headline_edits
from ..text.key_figures import against_the_budget, against_the_past, ahead


def headlines(outlook: Outlook, with_range: bool) -> Children:
    other = "average" if outlook.measure == "total" else "total"
    toggle = button(
        outlook.measure,
        *headline_edits(outlook, other),
        kind="chip",
        title=f"Show the {other}",
        id="headline",
    )
    budget = against_the_budget(outlook, with_range)
    return [
        headline("ahead", *ahead(outlook, with_range), toggle if outlook.has_future else None),
        headline("budget", *budget) if budget else None,
        headline("change", *against_the_past(outlook)),
    ]


def headline(
    name: str, title: str, value: str, detail: str, extra: Component | None = None
) -> Component:
    return html.Div(
        [
            html.Div([html.Span(title, id=f"{name}-title"), extra], className="headline-title"),
            html.Div(value, id=f"{name}-value", className="headline-value"),
            html.Div(detail, id=f"{name}-detail", className="headline-detail"),
        ],
        className="card headline",
    )
