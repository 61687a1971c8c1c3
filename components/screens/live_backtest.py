"""The backtest that follows every change: its headlines, its chart, and its exports."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...files import to_csv
from ...model.errors import InputError
from ...model.evaluation.backtesting import Backtest, Scored
from ...model.evaluation.calibration import calibrated
from ...model.evaluation.metrics import METRICS
from ...model.spec.parsing import parse_spec
from ...model.wording import counted
from ...workspace.results.backtests import Trial
from ...workspace.runtime.jobs import Progress
from ...workspace.workspace import Workspace
from ..charts.backtest import horizon_figure
from ..charts.style import PALETTES
from ..framework.channels import Answer, Request
from ..framework.downloads import download
from ..framework.edits import put
from ..framework.progress import job_status
from ..framework.view import View, view_of
from ..framework.widgets import Children, chart, hint, keys
from ..tabs import backtest as backtest_tab
from ..text.formatting import measure, percent
from .headlines import headline

TITLE = "Backtest error"


def answer(workspace: Workspace, request: Request) -> Answer:
    setup = request.working_setup
    try:
        trial = workspace.trial(setup)
        progress = workspace.follow(request.page, "backtest", trial, request.action)
        scored = trial.scored(progress.results) if progress.state == "done" else None
    except InputError as error:
        workspace.jobs.leave((request.page, "backtest"))
        scored, progress = None, Progress("refused", 0, error=error)
    regions: dict[str, Any] = {
        f"{place}-tab-status": job_status(f"{place}-job", "backtest", "Backtesting", progress)
        for place in ("overview", "backtest")
    }
    if progress.state == "running":
        return {"regions": regions, "again": True}
    if scored is None:
        blank = [
            headline(name, title, "–", "No backtest")
            for name, title in (("error", TITLE), ("held", "Band held"))
        ]
        return {
            "regions": regions
            | {"backtest-headlines": blank, "overview-tab-job": None, "backtest-tab-job": None}
        }

    previous, previous_is_coming = _previous(workspace, request, trial)
    metric = setup.backtest.metric
    if metric == "wape" and np.isnan(scored.overall(metric)):
        metric = "mae"  # the actuals are all zero
    palette = PALETTES[request.look.theme]
    figure = horizon_figure(scored, previous, metric, trial.dataset.history.calendar.unit, palette)
    regions["backtest-headlines"] = _headlines(scored, previous, metric)
    regions["overview-tab-job"] = [
        _legend(previous is not None),
        chart("backtest-chart", figure),
        _caption(trial, scored, metric),
    ]
    if request.look.tab == "backtest":
        regions["backtest-tab-job"] = backtest_tab.details(trial, scored, metric, palette)
    return {"regions": regions, "again": previous_is_coming, "fresh": True}


def _previous(workspace: Workspace, request: Request, trial: Trial) -> tuple[Scored | None, bool]:
    """The settings before the last change on the same folds, or whether they are to come."""
    if request.previous_spec is None:
        return None, False
    try:
        earlier = Trial(trial.dataset, parse_spec(request.previous_spec), trial.plan)
        progress = workspace.follow(request.page, "previous", earlier)
        return (
            earlier.scored(progress.results) if progress.state == "done" else None
        ), progress.state == "running"
    except InputError:  # those settings did not work
        return None, False


def _headlines(scored: Scored, previous: Scored | None, metric: str) -> Children:
    def was(name: str, style: Any) -> list[str]:
        return [f"was {style(previous.overall(name))}"] if previous else []

    def styled(value: float) -> str:
        return measure(value, metric)

    def whole(share: float) -> str:
        return "–" if np.isnan(share) else percent(share, places=0)

    naive = (
        [] if METRICS[metric].needs_band else [f"naive {styled(scored.overall(metric, 'naive'))}"]
    )
    error_detail = ", ".join([METRICS[metric].label, *was(metric, styled), *naive])
    held_detail = ", ".join(
        [
            "Of the actuals" if "yhat_lower" in scored.points else "The band is off",
            *was("coverage", whole),
        ]
    )
    width = percent(scored.interval_width, places=0)
    return [
        headline(
            "error",
            TITLE,
            styled(scored.overall(metric)),
            error_detail,
        ),
        headline("held", f"{width} band held", whole(scored.overall("coverage")), held_detail),
    ]


def _legend(with_previous: bool) -> Component:
    labels = {
        "forecast": "Now",
        "previous": with_previous and "Before the last change",
        "naive": "Seasonal naive",
    }
    return html.Div(keys(labels), className="legend", id="backtest-legend")


def _caption(trial: Trial, scored: Scored, metric: str) -> Component:
    folds = counted(scored.points["cutoff"].nunique(), "past forecast")
    parts = [f"{folds}, each {trial.plan.horizon.text(trial.dataset.history.calendar)} ahead."]
    if trial.spec.regressors:
        parts.append("Regressors are taken as known.")
    if metric in ("mape", "mdape") and (zeros := int((scored.points["y"] == 0).sum())):
        parts.append(f"Leaves out {counted(zeros, 'row')} of 0.")
    return hint(html.Span(" ".join(parts), id="backtest-caption"))


def _finished(workspace: Workspace, view: View) -> tuple[Trial, Scored]:
    trial = workspace.trial(view.on_screen.setup)
    progress = workspace.jobs.finished(trial.key)
    if progress is None:
        raise InputError("The backtest has not finished: try again when it has.")
    return trial, trial.scored(progress.results)


def calibrate(workspace: Workspace, request: Request) -> Answer:
    trial, scored = _finished(workspace, view_of(workspace, request))
    if not trial.spec.uncertainty_samples:
        raise InputError("The band is off: set some simulated paths first.")
    points = calibrated(trial.spec, scored, trial.dataset.history.calendar)
    return {"edits": [put(("spec", "band_calibration"), points)]}


def export(workspace: Workspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    result = Backtest(_finished(workspace, view)[1])
    what = "points" if request.text("what") == "points" else "metrics"
    table = result.points if what == "points" else result.metrics()
    return download(view.on_screen.setup, f"backtest-{what}.csv", to_csv(table), view.caveat)
