"""The backtest that follows every change: its headlines, its chart, and its exports."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from dash import html
from dash.development.base_component import Component

from ...files import to_csv
from ...model.errors import InputError
from ...model.evaluation.backtesting import Backtest, Scored
from ...model.evaluation.calibration import calibrated
from ...model.evaluation.metrics import METRICS
from ...model.numbers import percent
from ...model.planning.periods import Period
from ...model.wording import counted
from ...workspace.projects.setup import Setup
from ...workspace.results.backtests import BacktestRun
from ...workspace.results.period_scores import Scores, longer_periods
from ...workspace.results.tree.backtests import TreeBacktestRun
from ...workspace.runtime.jobs import Progress
from ...workspace.server import UNASKED_SECONDS, ServerWorkspace, Testing
from ..charts.backtest import horizon_figure
from ..charts.style import PALETTES
from ..framework.channels import Answer, Look, Request
from ..framework.downloads import download
from ..framework.edits import put
from ..framework.progress import job_status
from ..framework.view import view_of
from ..framework.widgets import Children, chart, hint, keys
from ..tabs import backtest as backtest_tab
from ..text.backtest_words import PROVISIONAL, error_title, how_tested, rival_wins, shocks_in
from ..text.formatting import measure
from .headlines import headline
from .last_change import error_words

# A provisional backtest would only take the processor from an honest one that comes this soon.
SOON_SECONDS = 2
NEED_A_BACKTEST = ("overview-tab-job", "overview-tab-past", "backtest-tab-job", "change-error")


class InTree(NamedTuple):
    """How the backtest of the forecast that adds up stands. The series' own serves until then."""

    scored: Scored | None = None
    is_coming: bool = False
    remark: str = ""


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    if request.action == "prepare":
        _start_rechoosing(workspace, request)
        return {}
    try:
        period = _period_on_screen(workspace, request)
        setup = workspace.with_folds_for(request.working_setup, period)
        backtest = workspace.backtest(setup)
        scored, progress = _own(workspace, request, backtest)
    except InputError as error:
        workspace.jobs.leave((request.page, "backtest"))
        scored = None
        progress = Progress("refused", 0, error=error)
    is_running = progress.state == "running"
    regions: dict[str, Any] = {
        f"{place}-tab-status": job_status(f"{place}-job", "backtest", "Backtesting", progress)
        for place in ("overview", "backtest")
    }
    if scored is None and is_running:
        return {"regions": regions, "again": True}
    if scored is None:
        blank = [
            headline(name, title, "–", "No backtest")
            for name, title in (("error", "Usually off by"), ("held", "Range held"))
        ]
        return {"regions": regions | dict.fromkeys(NEED_A_BACKTEST) | {"backtest-headlines": blank}}
    if is_running:  # It would cover the provisional chart, whose caption says as much.
        regions["overview-tab-status"] = None

    in_tree = _in_its_tree(workspace, request, setup)
    previous, previous_is_coming = _previous(workspace, request, setup, scored)
    scored = in_tree.scored or scored
    if in_tree.is_coming or (previous and previous.points.equals(scored.points)):
        previous = None
    scored, prophet_is_coming = _beside_prophet(workspace, request, setup, scored)
    scores = Scores(
        setup, backtest.dataset, scored, previous, period, setup is not request.working_setup
    )
    regions |= _regions(scores, request.look, in_tree.remark)
    is_coming = is_running or previous_is_coming or in_tree.is_coming or prophet_is_coming
    return {"regions": regions, "again": is_coming, "fresh": True}


def _start_rechoosing(workspace: ServerWorkspace, request: Request) -> None:
    """Auto's choices in the past rest on the statements alone, and need not await today's."""
    with suppress(InputError):  # The backtest itself will say what is wrong.
        period = _period_on_screen(workspace, request)
        setup = workspace.with_folds_for(request.working_setup, period)
        rechoosing = workspace.backtest(setup).rechoosing
        # A large history's jobs share one worker, which today's choice needs first.
        if rechoosing and rechoosing.lane != "large":
            workspace.runner.follow((request.page, "backtest"), rechoosing, wait=0)


def _period_on_screen(workspace: ServerWorkspace, request: Request) -> Period | None:
    calendar = workspace.dataset(request.working_setup).history.calendar
    return request.look.period if request.look.period in longer_periods(calendar) else None


def _own(
    workspace: ServerWorkspace, request: Request, backtest: BacktestRun
) -> tuple[Scored | None, Progress]:
    """Returns the honest backtest, or the provisional one if the honest one keeps it waiting."""
    rechoosing = backtest.rechoosing
    if rechoosing and not workspace.jobs.finished(rechoosing.key):
        return _while_auto_chooses(workspace, request, backtest, rechoosing.seconds)
    honest = workspace.follow_backtest(request.page, "backtest", backtest, request.action)
    provisional = workspace.jobs.finished(backtest.key) if rechoosing else None
    if honest.scored or provisional is None:
        return honest.scored, honest.progress
    return Testing(backtest, provisional).scored, honest.progress


def _while_auto_chooses(
    workspace: ServerWorkspace, request: Request, backtest: BacktestRun, seconds: float
) -> tuple[Scored | None, Progress]:
    """Starts the provisional backtest once Auto's choices in the folds are late, or will be."""
    is_long = seconds > SOON_SECONDS
    is_awaited = not is_long or bool(workspace.jobs.finished(backtest.key))
    honest = workspace.follow_backtest(
        request.page, "backtest", backtest, request.action, waits=is_awaited
    )
    is_late = is_long or time.time() - honest.progress.began > SOON_SECONDS
    if honest.scored or (honest.is_running and not is_late):
        return honest.scored, honest.progress
    progress = workspace.follow(request.page, "provisional", backtest, request.action)
    if progress.state in ("running", "cancelled"):
        return None, progress
    return Testing(backtest, progress).scored, honest.progress


def _in_its_tree(workspace: ServerWorkspace, request: Request, setup: Setup) -> InTree:
    own = "This is the series' own forecast, before it adds up with the others"
    try:
        backtest = workspace.backtest_as_shown(setup)
        if not isinstance(backtest, TreeBacktestRun):
            workspace.jobs.leave((request.page, "backtest in its tree"))
            return InTree()
        work = backtest.rechoosing or backtest
        if work.seconds > UNASKED_SECONDS and not workspace.jobs.finished(work.key):
            return InTree(remark=f"{own}: the Series tab tests them all.")
        testing = workspace.follow_backtest(request.page, "backtest in its tree", backtest)
        if testing.scored:
            return InTree(testing.scored, remark="Each was made to add up.")
        return InTree(is_coming=testing.is_running, remark=f"{own}.")
    except InputError:  # the tree has too little history to be tested
        return InTree(remark=f"{own}.")


def _previous(
    workspace: ServerWorkspace, request: Request, setup: Setup, scored: Scored
) -> tuple[Scored | None, bool]:
    """The settings before the last change on the same folds, or whether they are to come."""
    before = request.as_before(setup)
    if before is None or (before.spec, before.auto) == (setup.spec, setup.auto):
        return None, False
    try:
        if isinstance(workspace.backtest_as_shown(before), TreeBacktestRun):
            return workspace.scored_if_done(before), False  # as it was shown, if it ever was
        earlier = workspace.backtest(before, scored.plan)
        if scored.is_provisional:  # Like is set against like.
            earlier = replace(earlier, rechoosing=None)
        testing = workspace.follow_backtest(request.page, "previous", earlier)
        return testing.scored, testing.is_running
    except InputError:  # those settings did not work
        return None, False


def _beside_prophet(
    workspace: ServerWorkspace, request: Request, setup: Setup, scored: Scored
) -> tuple[Scored, bool]:
    """Returns it with that rival if it is to be had, and whether it is still to come."""
    rival = workspace.backtest(setup, scored.plan).of_prophet
    if rival is None or scored.is_provisional:
        return scored, False
    testing = workspace.follow_backtest(request.page, "prophet", rival)
    return scored.beside(
        "prophet", testing.scored
    ) if testing.scored else scored, testing.is_running


def _regions(scores: Scores, look: Look, remark: str) -> dict[str, Any]:
    palette = PALETTES[look.theme]
    now, previous, metric = scores.now, scores.previous, scores.metric
    figure = horizon_figure(now, previous, metric, scores.unit_of_time, palette)
    regions: dict[str, Any] = {
        "change-error": error_words(
            now, previous if look.ghost and not look.rewind else None, metric
        ),
        "backtest-headlines": _headlines(scores),
        "overview-tab-job": [
            _legend(scores),
            chart("backtest-chart", figure),
            _caption(scores, remark),
        ],
    }
    if look.tab == "overview":
        regions["overview-tab-past"] = backtest_tab.past(scores, palette, "past", 4)
    if look.tab == "backtest":
        regions["backtest-tab-job"] = backtest_tab.details(scores, palette)
    return regions


def _headlines(scores: Scores) -> Children:
    now, previous, metric = scores.now, scores.previous, scores.metric
    rows = scores.by_row
    width = percent(rows.interval_width, places=0)
    share = percent(rows.overall("coverage"), places=0)
    title = error_title(metric)
    if metric == "wape":
        title = f"A typical {scores.unit_of_time.removeprefix('open ')} is off by"
    error = "In past tests"
    held = "Of the time, in past tests" if "yhat_lower" in rows.points else "The range is off"
    if previous and scores.previous_by_row:
        error = f"{measure(previous.overall(metric), metric)} before your change"
        before = percent(scores.previous_by_row.overall("coverage"), places=0)
        held = f"{before} before your change"
    elif not METRICS[metric].needs_band:
        rule = _repeating(scores)
        error = f"{rule}: {measure(now.overall(metric, 'naive'), metric)}"
    tag = None
    if rows.is_provisional:
        tag = html.Span("provisional", id="provisional", className="hint", title=PROVISIONAL)
    return [
        headline("error", title, measure(now.overall(metric), metric), error, tag),
        headline("held", f"The {width} range held", share, held),
    ]


def _repeating(scores: Scores) -> str:
    """Returns the name of the simplest rival, such as "Repeating last year"."""
    return scores.by_row.rivals(scores.calendar)["naive"].removeprefix("simply ").capitalize()


def _legend(scores: Scores) -> Component:
    labels = {
        "forecast": "This forecast",
        "previous": scores.previous is not None and "Before the last change",
        "naive": _repeating(scores),
    }
    return html.Div(keys(labels), className="legend", id="backtest-legend")


def _caption(scores: Scores, remark: str) -> Component:
    rows = scores.by_row
    folds = counted(rows.points["cutoff"].nunique(), "past forecast")
    parts = [f"{folds}, each {rows.plan.horizon.text(scores.calendar)} ahead."]
    parts += [*how_tested(rows, scores.has_drivers), remark, scores.remark]
    parts += shocks_in(scores)
    parts += rival_wins(scores.now, scores.calendar)
    if scores.metric in ("mape", "mdape") and (zeros := int((scores.now.points["y"] == 0).sum())):
        parts.append(f"Leaves out {counted(zeros, 'row')} of 0.")
    return hint(html.Span(" ".join(filter(None, parts)), id="backtest-caption"))


def calibrate(workspace: ServerWorkspace, request: Request) -> Answer:
    backtest = workspace.backtest(view_of(workspace, request).on_screen.setup)
    if not backtest.spec.uncertainty_samples:
        raise InputError("The band is off: set some simulated paths first.")
    scored = workspace.tested(workspace.honest(backtest))
    points = calibrated(backtest.spec, scored.in_usual_times(backtest.spec) or scored)
    return {"edits": [put(("spec", "band_calibration"), points)]}


def export(workspace: ServerWorkspace, request: Request) -> Answer:
    """It waits for the honest backtest, which it gives by row."""
    view = view_of(workspace, request)
    setup = view.on_screen.setup
    shown = workspace.scored_if_done(setup)
    result = Backtest(shown or workspace.tested(workspace.honest(workspace.backtest(setup))))
    what = "points" if request.text("what") == "points" else "metrics"
    table = result.points if what == "points" else result.metrics()
    return download(setup, f"backtest-{what}.csv", to_csv(table), view.caveat)
