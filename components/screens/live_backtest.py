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
from ...model.wording import counted
from ...workspace.results.backtests import BacktestRun
from ...workspace.results.business import unit_of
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
from .last_change import error_words

TITLE = "Backtest error"
NEED_A_BACKTEST = ("overview-tab-job", "overview-tab-past", "backtest-tab-job", "change-error")


def answer(workspace: Workspace, request: Request) -> Answer:
    setup = request.working_setup
    try:
        backtest = workspace.backtest(setup)
        progress = workspace.follow(request.page, "backtest", backtest, request.action)
        scored = backtest.scored(progress.results) if progress.state == "done" else None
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
        return {"regions": regions | dict.fromkeys(NEED_A_BACKTEST) | {"backtest-headlines": blank}}

    previous, previous_is_coming = _previous(workspace, request, backtest)
    metric = setup.backtest.metric
    if metric == "wape" and np.isnan(scored.overall(metric)):
        metric = "mae"  # the actuals are all zero
    regions["change-error"] = error_words(scored, previous if request.look.ghost else None, metric)
    palette = PALETTES[request.look.theme]
    figure = horizon_figure(scored, previous, metric, backtest.history.calendar.unit, palette)
    regions["backtest-headlines"] = _headlines(
        scored, previous, metric, backtest.history.calendar.unit
    )
    regions["overview-tab-job"] = [
        _legend(previous is not None),
        chart("backtest-chart", figure),
        _caption(backtest, scored, metric),
    ]
    unit = unit_of(setup.unit, backtest.dataset.reading.unit)
    if request.look.tab == "overview":
        regions["overview-tab-past"] = backtest_tab.past(backtest, scored, unit, palette, "past", 4)
    if request.look.tab == "backtest":
        regions["backtest-tab-job"] = backtest_tab.details(backtest, scored, metric, unit, palette)
    return {"regions": regions, "again": previous_is_coming, "fresh": True}


def _previous(
    workspace: Workspace, request: Request, backtest: BacktestRun
) -> tuple[Scored | None, bool]:
    """The settings before the last change on the same folds, or whether they are to come."""
    before = request.as_before(request.working_setup)
    if before is None:
        return None, False
    try:
        earlier = BacktestRun(backtest.dataset, before.spec_in_effect, backtest.plan)
        if earlier.key == backtest.key:  # the change was to a lever, or to nothing that is tested
            return None, False
        progress = workspace.follow(request.page, "previous", earlier)
        scored = earlier.scored(progress.results) if progress.state == "done" else None
        return scored, progress.state == "running"
    except InputError:  # those settings did not work
        return None, False


def _headlines(scored: Scored, previous: Scored | None, metric: str, unit: str) -> Children:
    error = [f"In a typical {unit}" if metric == "wape" else METRICS[metric].label]
    held = ["Of the actuals" if "yhat_lower" in scored.points else "The band is off"]
    if previous:
        error.append(f"was {measure(previous.overall(metric), metric)}")
        held.append(f"was {percent(previous.overall('coverage'), places=0)}")
    if not METRICS[metric].needs_band:
        error.append(f"naive {measure(scored.overall(metric, 'naive'), metric)}")
    width, share = (
        percent(n, places=0) for n in (scored.interval_width, scored.overall("coverage"))
    )
    return [
        headline("error", TITLE, measure(scored.overall(metric), metric), ", ".join(error)),
        headline("held", f"{width} band held", share, ", ".join(held)),
    ]


def _legend(with_previous: bool) -> Component:
    labels = {
        "forecast": "Now",
        "previous": with_previous and "Before the last change",
        "naive": "Seasonal naive",
    }
    return html.Div(keys(labels), className="legend", id="backtest-legend")


def _caption(backtest: BacktestRun, scored: Scored, metric: str) -> Component:
    folds = counted(scored.points["cutoff"].nunique(), "past forecast")
    parts = [f"{folds}, each {backtest.plan.horizon.text(backtest.history.calendar)} ahead."]
    if backtest.spec.regressors:
        parts.append("Regressors are taken as known.")
    if metric in ("mape", "mdape") and (zeros := int((scored.points["y"] == 0).sum())):
        parts.append(f"Leaves out {counted(zeros, 'row')} of 0.")
    return hint(html.Span(" ".join(parts), id="backtest-caption"))


def _finished(workspace: Workspace, view: View) -> tuple[BacktestRun, Scored]:
    backtest = workspace.backtest(view.on_screen.setup)
    progress = workspace.jobs.finished(backtest.key)
    if progress is None:
        raise InputError("The backtest has not finished: try again when it has.")
    return backtest, backtest.scored(progress.results)


def calibrate(workspace: Workspace, request: Request) -> Answer:
    backtest, scored = _finished(workspace, view_of(workspace, request))
    if not backtest.spec.uncertainty_samples:
        raise InputError("The band is off: set some simulated paths first.")
    points = calibrated(backtest.spec, scored)
    return {"edits": [put(("spec", "band_calibration"), points)]}


def export(workspace: Workspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    result = Backtest(_finished(workspace, view)[1])
    what = "points" if request.text("what") == "points" else "metrics"
    table = result.points if what == "points" else result.metrics()
    return download(view.on_screen.setup, f"backtest-{what}.csv", to_csv(table), view.caveat)
