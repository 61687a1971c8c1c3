"""The whole page: its frame, and which function answers each channel."""

import json
from collections.abc import Callable
from functools import partial
from importlib import resources
from importlib.metadata import version
from typing import Any

import dash_mantine_components as dmc
import flask
from dash import ALL, ClientsideFunction, Dash, Input, State, html
from dash.development.base_component import Component

from ..model.errors import InputError
from ..workspace.jobs import Progress
from ..workspace.setup import Auto, Setup
from ..workspace.workspace import Workspace
from . import forecast_panel, header, live_backtest, opening, sidebar, tabs
from .binding import NAMED, control_id, is_slider
from .channels import Answer, Handler, Request, Screen, open_channels
from .charts.style import FONT
from .edits import Edit, put
from .form import Form
from .gestures import TOOLS, Gesture
from .headlines import headlines
from .tabs import findings, tune, uncertainty
from .view import Shown, View, view_of

SMALL_INPUTS = ("TextInput", "Select", "MultiSelect")
THEME = {
    "primaryColor": "indigo",
    "primaryShade": {"light": 8, "dark": 5},
    "fontFamily": FONT,
    "defaultRadius": 6,
    "respectReducedMotion": True,
    "components": {name: {"defaultProps": {"size": "xs"}} for name in SMALL_INPUTS},
}


def build_page(app: Dash, workspace: Workspace, opened: Setup | None) -> None:
    def viewing(draw: Callable[[View], Answer]) -> Handler:
        return lambda request: draw(view_of(workspace, request))

    def gesture(request: Request) -> Answer:
        made = Gesture.model_validate(request.payload)
        return {"edits": TOOLS[made.tool].edits(made, _shown(view_of(workspace, request)))}

    handlers: dict[str, Handler] = {
        "results": lambda request: _results(view_of(workspace, request, starts_jobs=True)),
        "backtest": partial(live_backtest.answer, workspace),
        "tune": partial(tune.answer, workspace),
        "findings": partial(findings.answer, workspace),
        "calibrate": partial(live_backtest.calibrate, workspace),
        "sample": partial(uncertainty.answer, workspace),
        "export-posterior": viewing(lambda view: uncertainty.export(workspace, _shown(view))),
        "export-backtest": partial(live_backtest.export, workspace),
        "controls": viewing(_controls),
        "export": viewing(lambda view: header.export(_shown(view))),
        "gesture": gesture,
        "open": partial(opening.open_file, workspace),
        "import": opening.import_file,
    }
    open_channels(app, {name: _telling_of_repairs(workspace, h) for name, h in handlers.items()})
    config = {
        "opened": opened and opened.model_dump(exclude_none=True),
        "ask": app.get_relative_path("/ask/"),
        "plotly": _serve_plotly(app),
    }
    app.layout = dmc.MantineProvider(_frame(config), theme=THEME, defaultColorScheme="auto")
    favicon = f'<link rel="icon" href="{app.get_asset_url("icons/logo.svg")}">'
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", favicon
    )
    _wire(app)


def _telling_of_repairs(workspace: Workspace, handler: Handler) -> Handler:
    def handle(request: Request) -> Answer:
        repairs = workspace.cache.repairs
        answer = handler(request)
        if workspace.cache.repairs > repairs:
            answer["notice"] = (
                "The cache of results was damaged, and is being rebuilt. Nothing is lost."
            )
        return answer

    return handle


def _frame(config: dict[str, Any]) -> Component:
    numbers = [
        html.Div(id=f"{of}-headlines", className="contents") for of in ("forecast", "backtest")
    ]
    results = [html.Div(numbers, id="headlines"), forecast_panel.layout(), tabs.layout()]
    work = html.Div(
        [html.Div(id="blocker", className="card"), html.Div(results, id="results")], id="work"
    )
    main = html.Main([opening.layout(), sidebar.layout(), work])
    parts = [header.layout(), main, html.Div(id="toast", role="alert")]
    for_main_mjs: dict[str, Any] = {"data-config": json.dumps(config)}
    return html.Div(parts, className="page", **for_main_mjs)


def _shown(view: View) -> Shown:
    if view.shown is None:
        raise InputError(str(view.problem))
    return view.shown


def _results(view: View) -> Answer:
    if view.pending and view.setup.awaits_auto and view.pending.state in ("done", "cancelled"):
        return {"amendments": _autos_edits(view.setup, view.pending)}
    regions, problem = header.regions(view), forecast_panel.problem(view)
    if view.shown is None:
        screen: Screen = "fitting" if view.pending else "blocked"
        return {
            "screen": screen,
            "regions": regions | {"blocker": problem},
            "again": view.is_fitting,
        }
    regions |= {"forecast-headlines": headlines(view.shown), "problem": problem, "blocker": None}
    return {
        "screen": "ready" if view.is_current else "stale",
        "again": view.is_fitting,
        "sampled": view.shown.forecast.estimate.sample is not None,
        "figure": forecast_panel.figure(view.shown),
        "regions": regions | forecast_panel.regions(view.shown) | tabs.results(view.shown),
    }


def _autos_edits(setup: Setup, progress: Progress) -> list[Edit]:
    if progress.state == "cancelled":
        return [put(("auto",), None)]
    chosen = progress.results[0]
    spec = chosen.spec.model_dump(mode="json", exclude_defaults=True)
    auto = Auto(spec=spec, reading=setup.reading, why=chosen.why)
    return [put(("spec",), spec), put(("auto",), auto.model_dump())]


def _controls(view: View) -> Answer:
    form = Form(view)
    return {"regions": tabs.controls(form) | sidebar.regions(form)}


def _serve_plotly(app: Dash) -> str:
    """`charts.mjs` paints with the copy of plotly.js in the plotly package. Gives its address."""
    name = f"plotly-{version('plotly')}.js"
    script = str(resources.files("plotly") / "package_data" / "plotly.min.js")
    route = app.config.routes_pathname_prefix + name
    app.server.add_url_rule(route, "plotly", lambda: flask.send_file(script, max_age=365 * 86_400))
    return str(app.get_relative_path(f"/{name}"))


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
