"""The bar across the top: the project, the status, undo, and the ways to pass a forecast on."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...model.numbers import fixed
from ..exports import FORMATS
from ..framework.view import View
from ..framework.widgets import button, command, dropdown, icon, icon_button

PROJECT_MENU = {
    "Rename": command("rename"),
    "Update with newer data": command("update"),
    "Share a link to present": command("share"),
    "Save as a project file": command("export", format=".forecastle"),
    "Open another file": command("browse"),
    "All projects": command("close"),
}


def layout() -> Component:
    name = html.Span([html.Span(id="file-name"), icon("chevron")], className="row", id="file-menu")
    theme = dmc.ColorSchemeToggle(
        lightIcon=icon("sun"),
        darkIcon=icon("moon"),
        variant="subtle",
        color="gray",
        id="theme",
        **{"aria-label": "Switch between light and dark"},
    )
    steps = [
        icon_button("undo", "Undo (Ctrl+Z)", id="undo", disabled=True, **command("undo")),
        icon_button("redo", "Redo (Ctrl+Shift+Z)", id="redo", disabled=True, **command("redo")),
    ]
    home = button(
        [html.Span(className="logo"), html.Span("Forecastle")],
        kind="brand",
        title="All projects",
        **command("close"),
    )
    return html.Header(
        [
            home,
            html.Div(dropdown(name, "bare file", "Project", PROJECT_MENU), className="when-open"),
            html.Div(id="series-picker", className="when-open"),
            html.Div(id="status", role="status"),
            html.Div(steps, className="row when-open"),
            theme,
            html.Div(_actions(), className="row when-shown actions"),
        ],
        className="header",
    )


def _actions() -> list[Component]:
    def action(symbol: str, label: str, name: str) -> Component:
        words = html.Span(label, className="when-wide")
        return button([icon(symbol), words], id=name, title=label, **command(name))

    formats = {each.label: command("export", format=ending) for ending, each in FORMATS.items()}
    formats["Choose a template for the deck"] = command("chooseTemplate")
    csv = button(
        [icon("download"), "Export CSV"],
        kind="primary",
        id="export-csv",
        **command("export", format=".csv"),
    )
    arrow = html.Span(icon("chevron"), className="row", id="export-menu")
    others = dropdown(arrow, "primary", "More exports", formats)
    return [
        action("pin", "Pin scenario", "pin"),
        action("screen", "Present", "present"),
        html.Div([csv, others], className="split"),
    ]


def regions(view: View) -> dict[str, Any]:
    status = "Fitting…" if view.is_fitting else "Needs your attention"
    if view.is_choosing:
        status = "Auto is choosing…"
    elif view.is_current and view.shown:
        seconds = view.shown.forecast.seconds
        status = (
            f"Fitted in {fixed(seconds, places=1)} s"
            if seconds >= 1
            else f"Fitted in {max(1, round(seconds * 1000))} ms"
        )
    return {"file-name": view.setup.project_name, "status": status}
