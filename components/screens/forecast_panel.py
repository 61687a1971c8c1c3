"""The card that holds the forecast chart, its tools, and any problem with the settings."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...files import Question
from ...model.errors import MissingValuesError
from ...model.numbers import in_readers_marks, percent
from ...model.wording import listed, quoted
from ...workspace.projects.setup import Scenario, Setup
from ...workspace.results.glimpses import glimpses
from ...workspace.results.read_once import news
from ...workspace.server import ServerWorkspace
from ..charts.style import Figure
from ..framework.edits import Edit, Path, put
from ..framework.messages import fix_button
from ..framework.progress import job_status
from ..framework.view import NOT_ADDED_UP, Shown, View
from ..framework.widgets import Children, button, command, hint, keys, point_button, row
from ..sidebar.fills import remedy_buttons
from . import rewind
from .chart_view import ChartView
from .gestures import TOOLS
from .handles import handles
from .reading_question import answers, offer_to_point
from .touching import grips, why

NOTICEABLE = 0.005  # a share of the forecast


def layout() -> Component:
    tools = dmc.SegmentedControl(
        id="tool",
        value="zoom",
        size="xs",
        data=[{"value": name, "label": tool.label} for name, tool in TOOLS.items()],
        **{"aria-label": "What a click or a drag on the chart does"},
    )
    hints = [
        html.Span(tool.hint, className=f"hint tool-hint for-{name}") for name, tool in TOOLS.items()
    ]
    graph = html.Div(id="forecast-chart", className="chart")
    return html.Section(
        [
            html.Div(
                [
                    html.H2(id="forecast-title"),
                    html.Div(id="legend"),
                    html.Div(id="fit-kind"),
                    tools,
                ],
                className="heading",
            ),
            html.Div(
                [html.Div(id="last-change", className="contents"), html.Span(id="change-error")],
                id="change",
                role="status",
            ),
            html.Div(id="warning", className="message warning"),
            html.Div(
                [
                    graph,
                    html.Div(id="rewind-layer"),
                    html.Div(id="handles"),
                    html.Div(id="why-card", className="card", role="status"),
                    html.Div(id="problem", role="alert"),
                ],
                id="plot",
            ),
            html.Div(id="chart-view"),
            html.Div([html.Div(id="data-notes"), *hints], className="plot-foot"),
        ],
        id="forecast-panel",
        className="card",
    )


def figure_of(shown: Shown, view: ChartView) -> Figure:
    figure = view.figure()
    meta: dict[str, Any] = {"rewind": rewind.line_of(shown, view.rewound)}
    if view.rewound:  # Auto's finds and the levers are of today's forecast.
        meta["handles"] = [each for each in handles(shown, view.is_rolled_up) if "path" in each]
    else:
        meta |= {"handles": handles(shown, view.is_rolled_up), "future": grips(shown, view)}
    figure["layout"]["meta"] = meta
    return figure


def around(shown: Shown, view: ChartView) -> dict[str, Any]:
    """The regions around the chart."""
    return {
        "forecast-title": view.title,
        "legend": _legend(shown, view),
        "warning": _warning(shown),
        "fit-kind": [_adding_up(shown, is_hidden=bool(view.rewound)), _fit_kind(shown)],
        "chart-view": view.controls(),
        "data-notes": _data_notes(shown),
        "why-card": None if view.rewound else why(shown, view),
    }


def problem(view: View, workspace: ServerWorkspace) -> Children:
    """The cause, and buttons for the ways out that are known."""
    if view.pending:
        status = job_status("fit-job", "results", "Fitting", view.pending)
        return [html.Strong("Showing the earlier forecast."), status] if view.shown else [status]
    if view.problem is None:
        return []
    ways: Children = []
    if isinstance(view.problem, Question) and view.problem.field:
        pictures = {} if view.shown else glimpses(workspace.readings, view.setup, view.problem)
        ways = answers(view.problem, pictures)
    elif isinstance(view.problem, MissingValuesError):
        ways = remedy_buttons(view.problem)
    elif view.shown is None and view.problem_in == "spec":
        ways = _without_the_setting(view.setup, view.problem.field or "")
    undo = button("Undo" if view.shown else "Go back", kind="link", **command("back"))
    point = offer_to_point(view, workspace.sheets)
    if view.shown:
        return [
            html.P([html.Strong("Showing the last good forecast. "), str(view.problem)]),
            row(*ways, point, undo, kind="wrap"),
        ]
    if isinstance(view.problem, Question):
        choices = html.Div(ways, className="answers")
        others = row(hint("None of these?") if point else None, point, undo, kind="wrap")
        return [html.H2("One question about this file"), html.P(str(view.problem)), choices, others]
    title = f"This {'file' if view.setup.series is None else 'series'} gives no forecast yet"
    return [html.H2(title), hint(str(view.problem)), row(*ways, point, undo, kind="wrap")]


def _without_the_setting(setup: Setup, field: str) -> Children:
    """With no forecast there are no controls, as when a saved setting does not suit newer data."""
    name, _, rest = field.partition(".")
    entry = [int(step) for step in rest.split(".")[:1] if step.isdigit()]
    path: Path = (name, *entry) if name in ("levers", "horizon") else ("spec", name, *entry)
    edits = [put(path, None)]
    if name == "regressors" and entry:
        edits = _without_column(setup, setup.settings[name][entry[0]].get("name"))
    afresh = button("Start again with Auto", put(("spec",), {}), put(("auto",), {}))
    return [button("Go on without this setting", *edits), afresh] if name else []


def _without_column(setup: Setup, column: object) -> list[Edit]:
    """In the scenarios too, and with its levers."""
    places: list[tuple[Path, Setup | Scenario]] = [((), setup)]
    places += [(("scenarios", index), each) for index, each in enumerate(setup.scenarios)]
    return [
        put((*place, *path), [entry for entry in entries if entry.get("name") != column])
        for place, holder in places
        for path, entries in (
            (("spec", "regressors"), holder.spec.get("regressors", [])),
            (("levers",), holder.levers),
        )
    ]


def _adding_up(shown: Shown, is_hidden: bool) -> Component | None:
    outlook = shown.outlook
    if outlook.planner is None:
        return None
    text, kind, title = "Adds up", "chip", "With the file's other series"
    if outlook.awaits_tree:
        text, kind, title = "Not added up yet", "chip warning", NOT_ADDED_UP
    return button(
        text,
        kind=kind,
        title=title,
        id="adding-up",
        hidden=is_hidden,
        **command("tab", tab="batch"),
    )


def _fit_kind(shown: Shown) -> Component:
    if (diagnostics := shown.forecast.diagnostics) is None:
        is_sound = not shown.forecast.spec.mcmc_samples
        text = "Quick fit" if is_sound else "Quick fit: sampling is out of date"
    else:
        is_sound = diagnostics.converged
        text = "Sampled in full" if is_sound else "Sampled, but not converged"
    return button(
        text,
        kind="chip" if is_sound else "chip warning",
        id="fit-kind-button",
        title="Sample it in full with PyMC, to see how sure each effect is",
        **command("tab", tab="uncertainty"),
    )


def _warning(shown: Shown) -> Children:
    """The reader's offer stays for as long as it is declined, so it must not hide the model's."""
    lines = (
        _newer_reader(shown),
        _first_warning(shown),
        _from_own_settings(shown),
        *_tree_notes(shown),
    )
    return [html.Div(line) for line in lines if line]


def _newer_reader(shown: Shown) -> Children:
    setup = shown.setup
    if not (change := news(setup, shown.outlook.readings)):
        return []
    edits = [put(("reading", "rules"), None), put(("rereads",), setup.rereads + 1)]
    if setup.budget.file and setup.budget.file.reading:
        edits.append(put(("budget", "file", "reading", "rules"), None))
    return [html.Span(change), button("Read it the new way", *edits, kind="link")]


def _tree_notes(shown: Shown) -> list[Children]:
    way = button("Go to Series", kind="link", **command("tab", tab="batch"))
    is_offered = shown.outlook.planner is not None and shown.look.tab != "batch"
    return [
        [html.Span(note.message), way if is_offered else None] for note in shown.forecast.tree_notes
    ]


def _from_own_settings(shown: Shown) -> Children:
    """Its own trend and Auto's account of it know nothing of what was said of other series."""
    outlook = shown.outlook
    name = shown.setup.series or ""
    planned = outlook.planned
    if planned is None or not planned.own or not planned.moves(name):
        return []
    before = planned.before_others(name).sum()
    after = planned.with_own_settings.mean[planned.family.tree.nodes[name]].sum()
    if before <= 0 or abs(after / before - 1) < NOTICEABLE:
        return []
    others = listed((quoted(planned.family.label(each)) for each in planned.own if each != name), 3)
    words = (
        f"Your settings for {others} move this forecast by {percent(after / before - 1, True)}. "
        "That shows under “Adding up”, and not in its trend."
    )
    return [html.Span(words, id="from-own-settings")]


def _first_warning(shown: Shown) -> Children:
    """Its section may be folded. The sections flag the rest."""
    planned = shown.outlook.planned
    if remark := planned and planned.base.remarks.get(shown.setup.series or ""):
        return [html.Span(in_readers_marks(remark))]
    forecast = shown.forecast
    warnings = [n for n in forecast.notes if n.is_warning and n not in forecast.tree_notes]
    return (
        [html.Span(in_readers_marks(warnings[0].message)), fix_button(warnings[0], shown.setup)]
        if warnings
        else []
    )


def _legend(shown: Shown, view: ChartView) -> Children:
    forecast = view.rewound.then.forecast if view.rewound else shown.forecast
    values = forecast.values
    labels = {
        "actual": "Actual",
        "forecast": "Forecast",
        "band": "yhat_lower" in values
        and f"{percent(forecast.spec.interval_width, places=0)} range",
        "budget": shown.outlook.budget is not None and "Budget",
        "previous": view.has_ghost and "Before the change",
        "last-year": view.shows_last_year and "A year before",
    }
    if view.rewound:
        labels = {"actual": "Actual", "forecast": "Forecast then", "band": labels["band"]}
        return keys(labels | {"trend": not view.is_rolled_up and "Trend"})
    if view.is_rolled_up:
        is_marked = view.period and view.rollup.is_partial.any()
        return keys(labels | {"part": is_marked and f"Part of a {view.period}"})
    labels |= {
        "statistical": "yhat_statistical" in values and "Before adjustments",
        "trend": "Trend",
        "turn": forecast.changes.significant.any() and "Trend turns",
        "limit": "cap" in values and "Cap, floor",
        "event": bool(forecast.spec.events) and "Event",
        "left-out": forecast.left_out.any() and "Left out",
    }
    return keys(labels)


def _data_notes(shown: Shown) -> Children:
    notes = shown.dataset.reading.notes
    point = point_button("Wrong series?", kind="link", id="point-from-chart")
    if not notes:
        return [point]
    text = html.Span(in_readers_marks(" ".join(notes)), className="hint")
    return [text, button("Details", kind="link", **command("tab", tab="data")), point]
