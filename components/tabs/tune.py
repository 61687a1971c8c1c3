"""The tuner: a grid to edit, and a leaderboard and a heat map that fill in as it runs."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ...model.auto.said import anchored
from ...model.errors import InputError
from ...model.evaluation.metrics import METRICS
from ...model.evaluation.tuning import TUNABLE, Cell, Score, default_grid, ranked, verdict
from ...model.spec.spec import Spec
from ...model.terms.seasonality import BUILT_IN, built_in_orders
from ...model.wording import counted
from ...workspace.projects.setup import Setup
from ...workspace.results.backtests import Tuning
from ...workspace.runtime.jobs import Progress
from ...workspace.server import ServerWorkspace
from ..charts.style import PALETTES
from ..charts.tuning import heat_map_figure
from ..framework.channels import Answer, Request
from ..framework.edits import put
from ..framework.form import Form
from ..framework.progress import job_status
from ..framework.widgets import Children, button, card, chart_card, command, grid, hint, row
from ..text.formatting import measure, setting_value
from .backtest import metric_choice

MOST_ROWS = 50
SEARCHED = ("source", "older", "reading", "rereads", "spec", "auto", "horizon", "backtest")


def controls(form: Form) -> Children:
    forecast = form.shown.forecast
    values = default_grid(forecast.history, forecast.spec) | form.view.setup.backtest.grid
    step = forecast.calendar.step_days
    unusable = {
        f"{name}_seasonality" for name, kind in BUILT_IN.items() if step >= kind.period * 0.99
    }
    if forecast.spec.carry_errors and forecast.idle_settings(["changepoint_range"]):
        unusable.add("changepoint_range")
    boxes = [
        form.text(
            ("backtest", "grid", name),
            ", ".join(map(setting_value, values.get(name, []))),
            "list",
            label=_title(name),
            placeholder="As it is",
        )
        for name in TUNABLE
        if name not in unusable or values.get(name)
    ]
    start = button("Find the best", kind="primary", id="tune-start", **command("tune"))
    caption = "Values between commas. Every combination is tried on the Backtest page's tests."
    if form.view.setup.auto:
        caption += " Auto's other choices stay as they are, so these errors flatter a little."
    return [
        card(
            "Find better settings",
            html.Div([*boxes, metric_choice(form), start], className="boxes"),
            caption=caption,
        )
    ]


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    """A search goes on while the settings change. It shows only under those it was made for."""
    try:
        current = _tuning(workspace, request.working_setup)
        progress, is_current = workspace.jobs.finished(current.key), True
    except InputError as error:
        return _shown(
            job_status("tune-job", "tune", "Tuning", Progress("refused", 0, error=error)), None
        )
    if request.tuned:
        started = _tuning(workspace, request.tuned)
        followed = workspace.follow(request.page, "tune", started, request.action)
        is_current = started.key == current.key
        status = job_status("tune-job", "tune", "Tuning", followed)
        progress, again = followed if is_current else progress, followed.state == "running"
    else:
        status, again = None, False
    content: Children | None = None
    if progress and progress.results:
        content = (
            _results(workspace, request, current, progress)
            if request.look.tab == "uncertainty"
            else None
        )
    elif request.tuned and not is_current and request.tuned.series == request.working_setup.series:
        then = request.tuned.as_json()
        back = button(
            "Go back to those settings", *(put((name,), then.get(name)) for name in SEARCHED)
        )
        content = [
            card(
                "The settings have changed", row(hint("The last search was made for others."), back)
            )
        ]
    elif not request.tuned:
        folds = counted(len(current.backtest.plan.cutoffs), "past test")
        content = [hint(f"{counted(len(current.cells), 'combination')} to try, on {folds} each.")]
    return _shown(status, content) | {"again": again}


def _shown(status: Component | None, content: Children | None) -> Answer:
    return {"regions": {"tune-tab-status": status, "tune-tab-job": content}, "fresh": True}


def _tuning(workspace: ServerWorkspace, setup: Setup) -> Tuning:
    backtest = workspace.backtest(setup)
    values = default_grid(backtest.history, backtest.spec) | setup.backtest.grid
    return Tuning(backtest, setup.backtest.metric, values, setup.spec_with)


def _title(name: str) -> str:
    return str(Spec.model_fields[name].title)


def _results(
    workspace: ServerWorkspace, request: Request, tuning: Tuning, progress: Progress
) -> Children:
    board, backtest = ranked(tuning.cells, progress.results), tuning.backtest
    varying = [name for name in tuning.cells[0] if len({cell[name] for cell in tuning.cells}) > 1]
    varying = varying or list(tuning.cells[0])
    words = f"{len(board)} of {progress.total} tried."
    if progress.state == "done":
        words = " ".join(
            [
                verdict([score for _, score in board], backtest.plan),
                _against_now(workspace, request, tuning, board[0][1]),
            ]
        )
    orders = built_in_orders(backtest.spec, backtest.history.actual_dates)
    now = dict(backtest.spec) | {f"{name}_seasonality": order for name, order in orders.items()}
    rows = [
        [
            str(rank),
            *(setting_value(cell[name]) for name in varying),
            measure(score.value, tuning.metric, 1),
            _apply(anchored(cell, request.working_setup.settings), cell, now),
        ]
        for rank, (cell, score) in enumerate(board[:MOST_ROWS], start=1)
    ]
    head = ["Rank", *map(_title, varying), METRICS[tuning.metric].label, "Action"]
    axes = {name: _title(name) for name in varying[:2]}
    figure = heat_map_figure(tuning.cells, board, axes, tuning.metric, PALETTES[request.look.theme])
    caption = "The best of each, over the other settings" if len(varying) > 2 else None
    return [
        html.Div(
            [
                card(
                    "Leaderboard",
                    html.P(words, id="verdict"),
                    grid("leaderboard", head, rows, "numbers short"),
                ),
                chart_card("Heat map", "heat-map", figure, caption),
            ],
            className="two-columns",
        )
    ]


def _against_now(workspace: ServerWorkspace, request: Request, tuning: Tuning, best: Score) -> str:
    progress = workspace.follow(request.page, "provisional", tuning.backtest)
    if progress.state != "done":
        return ""
    now = Score.of(tuning.backtest.scored(progress.results), tuning.metric)
    yours = f"your settings ({measure(now.value, tuning.metric, 1)})"
    if now.loss <= best.loss * (1 + 1e-9):
        return f"Nothing here beats {yours}."
    if best.clearly_beats(now, tuning.backtest.plan):
        return f"It clearly beats {yours}."
    return f"Its lead over {yours} could be chance."


def _apply(said: Cell, cell: Cell, now: dict[str, Any]) -> Component:
    if all(now[name] == value for name, value in cell.items()):
        return html.Span("In use", className="hint")
    return button(
        "Apply", *(put(("spec", name), value) for name, value in said.items()), kind="link"
    )
