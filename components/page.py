"""The whole page: its frame, and which function answers each channel."""

import json
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import dash_mantine_components as dmc
import flask
from dash import ALL, ClientsideFunction, Dash, Input, State, html
from dash.development.base_component import Component

from ..workspace.projects.setup import MAX_SCENARIOS
from ..workspace.projects.store import Project
from ..workspace.server import ServerWorkspace
from . import sidebar, tabs
from .charts.style import FONT
from .framework import downloads
from .framework.binding import NAMED, control_id, is_slider
from .framework.channels import Answer, Request, open_channels
from .screens import (
    forecast_panel,
    gestures,
    header,
    live_backtest,
    opening,
    pointing,
    results,
    saving,
    series_picker,
    sharing,
)
from .tabs import (
    batch,
    compare,
    findings,
    peaks,
    plan_edits,
    review,
    scenarios,
    tune,
    uncertainty,
    versions,
)
from .text.templates import plotly_path

Channel = Callable[[ServerWorkspace, Request], Answer]
HANDLERS: dict[str, Channel] = {
    "results": results.answer,
    "panels": results.panels,
    "controls": results.at_rest,
    "auto": results.choose_again,
    "gesture": gestures.answer,
    "series": series_picker.answer,
    "backtest": live_backtest.answer,
    "calibrate": live_backtest.calibrate,
    "tune": tune.answer,
    "findings": findings.answer,
    "compare": compare.answer,
    "sample": uncertainty.answer,
    "scenarios": scenarios.answer,
    "batch": batch.answer,
    "plan": plan_edits.answer,
    "versions": versions.answer,
    "mark-miss": review.mark,
    "freeze": versions.freeze,
    "template": downloads.choose_template,
    "present": sharing.present,
    "share": sharing.link,
    "export": downloads.export,
    "export-backtest": live_backtest.export,
    "export-peaks": peaks.export,
    "export-batch": batch.export,
    "export-posterior": uncertainty.export,
    "open": opening.open_file,
    "keep": opening.keep,
    "window": pointing.window,
    "point": pointing.answer,
    "update": pointing.update,
    "import": opening.import_file,
    "projects": saving.listing,
    "load": saving.load,
    "save": saving.save,
}
SMALL_INPUTS = ("TextInput", "Select", "MultiSelect")
THEME = {
    "primaryColor": "indigo",
    "primaryShade": {"light": 8, "dark": 5},
    "fontFamily": FONT,
    "defaultRadius": 6,
    "components": {name: {"defaultProps": {"size": "xs"}} for name in SMALL_INPUTS},
}


def build_page(app: Dash, workspace: ServerWorkspace, opened: Project | None) -> None:
    """`opened` is the project that a new tab starts with."""
    open_channels(app, {name: partial(_answer, workspace, h) for name, h in HANDLERS.items()})
    app.server.register_blueprint(sharing.routes(workspace))
    config = {
        "opened": opened.id if opened else None,
        "unsaved": opened.setup.as_json() if opened and not opened.id else None,
        "root": app.get_relative_path("/"),
        "plotly": _serve_plotly(app),
        "mostScenarios": MAX_SCENARIOS,
    }
    app.layout = dmc.MantineProvider(_frame(config), theme=THEME, defaultColorScheme="auto")
    favicon = f'<link rel="icon" href="{app.get_asset_url("icons/logo.svg")}">'
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", favicon
    )
    _wire(app)


def _answer(workspace: ServerWorkspace, handler: Channel, request: Request) -> Answer:
    repairs = workspace.cache.repairs
    answer = handler(workspace, request)
    if workspace.cache.repairs > repairs:
        answer["notice"] = (
            "The cache of results was damaged, and is being rebuilt. Nothing is lost."
        )
    return answer


def _frame(config: dict[str, Any]) -> Component:
    numbers = [
        html.Div(id=f"{of}-headlines", className="contents") for of in ("forecast", "backtest")
    ]
    results = [
        html.Div(numbers, id="headlines"),
        forecast_panel.layout(),
        html.Div(id="rewind-misses", className="contents"),
        tabs.layout(),
    ]
    work = html.Div(
        [html.Div(id="blocker", className="card"), html.Div(results, id="results")], id="work"
    )
    main = html.Main([opening.layout(), sidebar.layout(), work])
    parts = [
        header.layout(),
        html.Div(id="unsaved", role="alert"),
        main,
        html.Div(id="toast", role="alert"),
    ]
    for_main_mjs: dict[str, Any] = {"data-config": json.dumps(config)}
    return html.Div(parts, className="page", **for_main_mjs)


def _serve_plotly(app: Dash) -> str:
    name = f"/plotly-{version('plotly')}.js"
    app.server.add_url_rule(
        name, "plotly", lambda: flask.send_file(plotly_path(), max_age=365 * 86_400)
    )
    return str(app.get_relative_path(name))


def _wire(app: Dash) -> None:
    def on_change(function: str, *props: Any) -> None:
        in_main = ClientsideFunction("forecastle", function)
        app.clientside_callback(in_main, *props, prevent_initial_call=True)

    on_change("upload", Input("upload", "contents"), State("upload", "filename"))
    small_upload = {"import": ALL}
    on_change("importFile", Input(small_upload, "contents"), State(small_upload, "filename"))
    on_change("showTab", Input("tabs", "value"))
    on_change("chooseTool", Input("tool", "value"))
    for prop in ("value", "checked"):
        on_change("control", Input({"control": ALL}, prop))
    for name in NAMED:
        on_change("control", Input(control_id(name, "box"), "value"))
        # `controls.mjs` watches the sliders itself.
        for prop in () if is_slider(name) else ("value", "checked"):
            on_change("control", Input(control_id(name), prop))
