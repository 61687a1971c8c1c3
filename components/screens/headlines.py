"""The cards above the forecast."""

from dash import html
from dash.development.base_component import Component

from ...workspace.results.outlook import Outlook
from ..framework.edits import Edit, on_click, put
from ..framework.widgets import Children, button, command, dropdown, icon
from ..text.key_figures import against_the_budget, against_the_past, ahead, busiest

HEADLINES = {
    "total": "Total, as for sales",
    "average": "Average, as for prices",
    "latest": "Latest level, as for a stock",
}


def headlines(outlook: Outlook, with_range: bool) -> Children:
    chooser = _chooser(outlook) if outlook.has_future else None
    budget = against_the_budget(outlook, with_range)
    peak = busiest(outlook)
    to_peaks = button("Peaks", kind="chip", id="to-peaks", **command("tab", tab="plan"))
    return [
        headline("ahead", *ahead(outlook, with_range), chooser),
        headline("budget", *budget) if budget else None,
        headline("change", *against_the_past(outlook)),
        headline("peak", *peak, to_peaks) if peak else None,
    ]


def _chooser(outlook: Outlook) -> Component:
    name = "level" if outlook.headline == "latest" else outlook.headline
    face = html.Span([html.Span(name, id="headline"), icon("chevron")], className="row")
    items = {
        label: on_click(*_choosing(outlook, key)) | {"id": f"headline-{key}"}
        for key, label in HEADLINES.items()
    }
    return dropdown(face, "chip chooser", "Show the total, the average or the level", items)


def _choosing(outlook: Outlook, chosen: str) -> list[Edit]:
    """A target keeps the measure that it was typed in."""
    edits = [put(("headline",), chosen)]
    if outlook.setup.totals.target is not None:
        edits.append(put(("totals", "measure"), outlook.target_measure))
    return edits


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
