"""The bar across the top: the file, the status, undo and export."""

import base64
import re
from pathlib import PurePath
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ..files import to_csv
from ..files.export import forecast_table
from ..model.predict import as_frame
from ..workspace.setup import Setup
from .channels import Answer
from .view import Shown, View
from .widgets import button, command, icon, icon_button


def layout() -> Component:
    files = dmc.Menu(
        [
            dmc.MenuTarget(
                button(
                    [html.Span(id="file-name"), icon("chevron")], kind="bare file", id="file-menu"
                )
            ),
            dmc.MenuDropdown(
                [
                    dmc.MenuItem("Open another file", **command("browse")),
                    dmc.MenuItem("Close, and show the samples", **command("close")),
                ]
            ),
        ],
        position="bottom-start",
    )
    theme = dmc.ColorSchemeToggle(
        lightIcon=icon("sun"),
        darkIcon=icon("moon"),
        variant="subtle",
        color="gray",
        id="theme",
        **{"aria-label": "Switch between light and dark"},
    )
    return html.Header(
        [
            html.Div([html.Span(className="logo"), "Forecastle"], className="brand"),
            html.Div(files, className="when-open"),
            html.Div(id="status", role="status"),
            icon_button("undo", "Undo (Ctrl+Z)", id="undo", disabled=True, **command("undo")),
            icon_button("redo", "Redo (Ctrl+Shift+Z)", id="redo", disabled=True, **command("redo")),
            theme,
            button(
                [icon("download"), "Export CSV"],
                kind="primary when-shown",
                id="export-csv",
                **command("export"),
            ),
        ],
        className="header",
    )


def regions(view: View) -> dict[str, Any]:
    status = "Fitting…" if view.is_fitting else "Needs your attention"
    if view.is_current and view.shown:
        seconds = view.shown.forecast.seconds
        status = (
            f"Fitted in {seconds:.1f} s"
            if seconds >= 1
            else f"Fitted in {max(1, round(seconds * 1000))} ms"
        )
    return {"file-name": view.setup.source.name, "status": status}


def export(shown: Shown) -> Answer:
    forecast = as_frame(shown.forecast.ds, shown.forecast.values)
    table = forecast_table(forecast, shown.dataset.history, with_history=True)
    return download(shown.setup, "forecast.csv", to_csv(table))


def download(setup: Setup, what: str, content: bytes) -> Answer:
    stem = re.sub(r"[^\w-]+", "-", PurePath(setup.source.name).stem).strip("-")[:80]
    return {
        "download": {
            "name": f"{stem or 'series'}-{what}",
            "base64": base64.b64encode(content).decode(),
        }
    }
