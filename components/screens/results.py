"""What follows every change: the forecast, then the panels, and once it rests, the controls."""

from ...model.errors import InputError
from ...workspace.projects.setup import Setup
from ...workspace.runtime.jobs import Progress
from ...workspace.server import ServerWorkspace
from .. import sidebar, tabs
from ..framework.channels import Answer, Request, Screen
from ..framework.edits import Edit, put
from ..framework.form import Form
from ..framework.view import Shown, live_view, view_as_it_is
from . import forecast_panel, header, last_change, rewind
from .chart_view import ChartView
from .headlines import headlines
from .series_picker import panel_of, picker


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    view = live_view(workspace, request)
    if view.pending and view.setup.awaits_auto and view.pending.state in ("done", "cancelled"):
        return {"amendments": _autos_edits(view.setup, view.pending)}
    problem = forecast_panel.problem(view, workspace)
    if view.shown is None:
        screen: Screen = "fitting" if view.pending else "blocked"
        regions = header.regions(view) | {"blocker": problem}
        return {"screen": screen, "regions": regions, "again": view.is_fitting}
    shown = view.shown
    state = rewind.rewinding(workspace, request, shown, starts_auto=True)
    before = None if state.rewound else last_change.outlook_before(workspace, request, view)
    chart = ChartView(shown, before, state.rewound)
    return {
        "figure": forecast_panel.figure_of(shown, chart),
        "screen": "ready" if view.is_current else "stale",
        "again": view.is_fitting or state.is_choosing,
        "sampled": shown.forecast.diagnostics is not None,
        "choosing": view.is_choosing,
        "adding": shown.outlook.awaits_tree,
        "regions": header.regions(view) | {"problem": problem, "blocker": None},
    }


def panels(workspace: ServerWorkspace, request: Request) -> Answer:
    """All else that is drawn from the forecast. Made any sooner, it would hold up its painting."""
    view = view_as_it_is(workspace, request)
    if (shown := view.shown) is None:
        return {}
    state = rewind.rewinding(workspace, request, shown)
    rewound = state.rewound
    before = None if rewound else last_change.outlook_before(workspace, request, view)
    regions = forecast_panel.around(shown, ChartView(shown, before, rewound))
    if rewound:
        regions["forecast-headlines"] = rewind.headlines(rewound)
    else:
        has_range = shown.outlook.is_simulated
        regions["forecast-headlines"] = headlines(shown.outlook, with_range=has_range)
    if rewound or state.problem:
        regions["last-change"] = rewind.line_above_the_chart(state)
    else:
        regions["last-change"] = last_change.words(view, before, request.is_news_old)
    regions["rewind-misses"] = rewind.misses(rewound, shown) if rewound else None
    # Of the tabs, only the components are rewound. The others are about today's plan.
    if rewound and shown.look.tab == "overview":
        shown = Shown(rewound.then, shown.look)
    regions |= tabs.results(shown)
    return {"regions": regions}


def at_rest(workspace: ServerWorkspace, request: Request) -> Answer:
    view = view_as_it_is(workspace, request)
    form, panel = Form(view), panel_of(workspace, view.setup)
    regions = tabs.controls(form) | sidebar.regions(form)
    regions["series-picker"] = picker(workspace, view.setup, panel)
    if view.shown and not rewind.rewinding(workspace, request, view.shown).rewound:
        regions["forecast-headlines"] = headlines(view.shown.outlook, with_range=True)
    pages = {"batch": panel is not None}
    return {"regions": regions, "pages": pages}


def choose_again(workspace: ServerWorkspace, request: Request) -> Answer:
    """Auto's new choices, once it has made them in the background."""
    setup = request.open_setup
    if not setup.awaits_auto:
        return {}
    progress = workspace.choose_again(request.page, setup)
    if progress.state == "running":
        return {"again": True}
    if progress.state != "done":
        raise progress.error or InputError("Auto was stopped: press Auto to have it choose again.")
    return {"amendments": _autos_edits(setup, progress)}


def _autos_edits(setup: Setup, progress: Progress) -> list[Edit]:
    if progress.state == "cancelled":
        return [put(("auto",), None)]
    return [put(("auto",), setup.with_autos(progress.results[0]).as_json()["auto"])]
