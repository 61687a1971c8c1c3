"""What deserves a look, each with its place on the chart, a fix, and what the fix would do."""

import json
from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.diagnostics.evidence import Finding
from ...model.diagnostics.proof import as_proved
from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.numbers import in_readers_marks, percent
from ...workspace.projects.setup import Setup
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.edits import put
from ..framework.progress import job_status
from ..framework.widgets import Children, button, card, command, hint
from ..text.formatting import measure

MOST_FINDINGS = 6
OF_ITS_OWN = "These are about this series alone, before it is made to add up with the others"
COUNT = "Accuracy-count"  # beside its tab's title


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    """Asked once the backtest has answered. A finding with a fix waits until that is tested."""
    setup = request.working_setup
    # Findings are about the series' own model. Without a backtest, the others still apply.
    scored = workspace.scored_if_done(setup, as_shown=False)
    progress = workspace.review(request.page, setup, scored, request.action)
    regions: dict[str, Any] = {
        "findings-tab-status": job_status("findings-job", "findings", "Looking", progress)
    }
    if progress.state != "done":
        return {
            "regions": regions | dict.fromkeys((COUNT, "findings-tab-job")),
            "again": progress.state == "running",
        }
    rows: Children = []
    is_testing = False
    for found in progress.results[0]:
        finding: Finding | None = replace(found, fix=setup.as_said(found.fix))
        effect = ""
        if finding and finding.fix and scored:
            if is_testing:  # One is tested at a time, so that the first soon has its answer.
                continue
            after, is_testing = _with_the_fix(workspace, request, finding, scored)
            finding = None if is_testing else as_proved(finding, scored, after)
            effect = _effect(scored, after, setup) if after and finding and finding.fix else ""
        if finding and len(rows) < MOST_FINDINGS:
            rows.append(_row(finding, effect))
    regions[COUNT] = f" ({len(rows)})" if rows else None
    if request.look.tab == "backtest":
        if is_testing:
            rows.append(hint("Testing whether a fix would have helped…"))
        nothing = hint("Nothing stands out. That is no promise that the forecast is right.")
        caption = OF_ITS_OWN if workspace.readings.adds_up(setup) else None
        listing = html.Div(rows or [nothing], id="findings")
        regions["findings-tab-job"] = [card("Worth a look", listing, caption=caption)]
    return {"regions": regions, "again": is_testing, "fresh": True}


def _with_the_fix(
    workspace: ServerWorkspace, request: Request, finding: Finding, scored: Scored
) -> tuple[Scored | None, bool]:
    """Returns its backtest on the same folds, or whether that is still to come."""
    try:
        fixed = workspace.settled(request.working_setup.saying(finding.fix))
        run = workspace.backtest(fixed, scored.plan)
        if done := workspace.honest_if_done(run):
            return done, False
        testing = workspace.follow_backtest(request.page, "fix", run)
        return testing.scored, testing.is_running
    except InputError:
        return None, False


def _effect(before: Scored, after: Scored, setup: Setup) -> str:
    both = (before.shared_with(after), after.shared_with(before))
    metric = setup.backtest.metric
    old, new = (measure(each.overall(metric), metric) for each in both)
    words = f"The fix takes the past error from {old} to {new}"
    if old == new:
        words = f"The fix leaves the past error at {new}"
    if "yhat_lower" in before.points:
        old, new = (percent(each.overall("coverage"), places=0) for each in both)
        words += "" if old == new else f", and the share within the range from {old} to {new}"
    return f"{words}."


def _row(finding: Finding, effect: str) -> Component:
    edits = [put(("spec", name), value) for name, value in finding.fix.items()]
    if finding.horizon:
        edits.append(put(("horizon",), finding.horizon))
    spans = json.dumps([[date_text(end) for end in span] for span in finding.spans])
    show = button("Show on the chart", kind="link", **command("mark", spans=spans))
    words = html.Div([html.P(in_readers_marks(finding.message)), hint(effect)])
    return html.Div(
        [words, show, button(finding.fix_label, *edits) if edits else None], className="finding"
    )
