"""The backtest that follows every change: its headlines, its chart, and its exports."""

from typing import Any, NamedTuple

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...files import to_csv
from ...model.errors import InputError
from ...model.evaluation.backtesting import Backtest, Scored
from ...model.evaluation.calibration import calibrated
from ...model.evaluation.metrics import METRICS
from ...model.numbers import percent
from ...model.wording import counted
from ...workspace.results.backtests import BacktestRun
from ...workspace.results.business import unit_of
from ...workspace.results.tree.backtests import TreeBacktestRun
from ...workspace.runtime.jobs import Progress
from ...workspace.server import UNASKED_SECONDS, ServerWorkspace
from ..charts.backtest import horizon_figure
from ..charts.style import PALETTES
from ..framework.channels import Answer, Request
from ..framework.downloads import download
from ..framework.edits import put
from ..framework.progress import job_status
from ..framework.view import view_of
from ..framework.widgets import Children, chart, hint, keys
from ..tabs import backtest as backtest_tab
from ..text.formatting import measure
from .headlines import headline
from .last_change import error_words

TITLE = "Backtest error"
NEED_A_BACKTEST = ("overview-tab-job", "overview-tab-past", "backtest-tab-job", "change-error")


class InTree(NamedTuple):
    """How the backtest of the forecast that adds up stands. The series' own serves until then."""

    scored: Scored | None = None
    is_coming: bool = False
    remark: str = ""


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    setup = request.working_setup
    try:
        backtest = workspace.backtest(setup)
        progress = workspace.follow(request.page, "backtest", backtest, request.action)
        scored = backtest.scored(progress.results) if progress.state == "done" else None
    except InputError as error:
        workspace.jobs.leave((request.page, "backtest"))
        scored = None
        progress = Progress("refused", 0, error=error)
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
    in_tree = _in_its_tree(workspace, request)
    if in_tree.scored:
        scored = in_tree.scored
    if in_tree.is_coming or (previous and previous.points.equals(scored.points)):
        previous = None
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
        _caption(backtest, scored, metric, in_tree.remark),
    ]
    unit = unit_of(setup.unit, backtest.dataset.reading.unit)
    if request.look.tab == "overview":
        regions["overview-tab-past"] = backtest_tab.past(backtest, scored, unit, palette, "past", 4)
    if request.look.tab == "backtest":
        regions["backtest-tab-job"] = backtest_tab.details(backtest, scored, metric, unit, palette)
    return {"regions": regions, "again": previous_is_coming or in_tree.is_coming, "fresh": True}


def _in_its_tree(workspace: ServerWorkspace, request: Request) -> InTree:
    own = "This is the series' own forecast, before it adds up with the others"
    try:
        backtest = workspace.backtest_as_shown(request.working_setup)
        if not isinstance(backtest, TreeBacktestRun):
            workspace.jobs.leave((request.page, "backtest in its tree"))
            return InTree()
        if backtest.seconds > UNASKED_SECONDS and not workspace.jobs.finished(backtest.key):
            return InTree(remark=f"{own}: the Series tab tests them all.")
        progress = workspace.follow(request.page, "backtest in its tree", backtest)
        if progress.state == "done":
            return InTree(backtest.scored(progress.results), remark="Each was made to add up.")
        return InTree(is_coming=progress.state == "running", remark=f"{own}.")
    except InputError:  # the tree has too little history to be tested
        return InTree(remark=f"{own}.")


def _previous(
    workspace: ServerWorkspace, request: Request, backtest: BacktestRun
) -> tuple[Scored | None, bool]:
    """The settings before the last change on the same folds, or whether they are to come."""
    before = request.as_before(request.working_setup)
    if before is None:
        return None, False
    try:
        if isinstance(workspace.backtest_as_shown(before), TreeBacktestRun):
            return workspace.scored_if_done(before), False  # as it was shown, if it ever was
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


def _caption(backtest: BacktestRun, scored: Scored, metric: str, remark: str) -> Component:
    folds = counted(scored.points["cutoff"].nunique(), "past forecast")
    parts = [f"{folds}, each {backtest.plan.horizon.text(backtest.history.calendar)} ahead."]
    if remark:
        parts.append(remark)
    if backtest.spec.regressors:
        parts.append("Regressors are taken as known.")
    if metric in ("mape", "mdape") and (zeros := int((scored.points["y"] == 0).sum())):
        parts.append(f"Leaves out {counted(zeros, 'row')} of 0.")
    return hint(html.Span(" ".join(parts), id="backtest-caption"))


def _finished(workspace: ServerWorkspace, backtest: BacktestRun) -> Scored:
    results = workspace.runner.unless_pending(backtest)
    if results is None:
        raise InputError("The backtest has not finished: try again when it has.")
    return backtest.scored(results)


def calibrate(workspace: ServerWorkspace, request: Request) -> Answer:
    backtest = workspace.backtest(view_of(workspace, request).on_screen.setup)
    scored = _finished(workspace, backtest)
    if not backtest.spec.uncertainty_samples:
        raise InputError("The band is off: set some simulated paths first.")
    points = calibrated(backtest.spec, scored)
    return {"edits": [put(("spec", "band_calibration"), points)]}


def export(workspace: ServerWorkspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    setup = view.on_screen.setup
    shown = workspace.scored_if_done(setup) or _finished(workspace, workspace.backtest(setup))
    result = Backtest(shown)
    what = "points" if request.text("what") == "points" else "metrics"
    table = result.points if what == "points" else result.metrics()
    return download(setup, f"backtest-{what}.csv", to_csv(table), view.caveat)
