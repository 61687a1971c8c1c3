"""What deserves a look, each with its place on the chart, a fix, and what the fix would do."""

import json
from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.diagnostics.evidence import Finding
from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.numbers import percent
from ...workspace.results.backtests import BacktestRun
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.edits import put
from ..framework.progress import job_status
from ..framework.widgets import Children, button, card, command, hint
from ..text.formatting import measure

MOST_FINDINGS = 6
NOT_TESTED = "The fix could not be backtested."
OF_ITS_OWN = "These, and their errors, are of the series' own model, before it adds up with others"
COUNTS = ("findings-count", "Accuracy-count")  # beside the page's title, and its tab's


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    """Asked once the backtest has answered. The fixes are backtested only while the tab is open."""
    setup = request.working_setup
    # Findings are about the series' own model. Without a backtest, the others still apply.
    scored = workspace.scored_if_done(setup, as_shown=False)
    backtest = workspace.backtest(setup) if scored else None
    progress = workspace.review(request.page, setup, scored, request.action)
    regions: dict[str, Any] = {
        "findings-tab-status": job_status("findings-job", "findings", "Looking", progress)
    }
    if progress.state != "done":
        return {
            "regions": regions | dict.fromkeys((*COUNTS, "findings-tab-job")),
            "again": progress.state == "running",
        }
    found: list[Finding] = [
        replace(each, fix=setup.as_said(each.fix)) for each in progress.results[0][:MOST_FINDINGS]
    ]
    regions |= dict.fromkeys(COUNTS, f" ({len(found)})" if found else None)
    if request.look.tab != "findings":
        return {"regions": regions, "fresh": True}
    rows = []
    testing = False
    for finding in found:
        is_spent = not finding.fix and not finding.horizon
        effect: str | None = "The usual fix is already in place." if is_spent else ""
        if backtest and scored and finding.fix:  # one at a time, so the first soon has its answer
            effect = None if testing else _effect(workspace, request, backtest, scored, finding)
            testing = effect is None
        rows.append(_row(finding, "Testing the fix…" if effect is None else effect))
    content: Children = rows or [
        hint("Nothing stands out. That is no promise that the forecast is right.")
    ]
    caption = OF_ITS_OWN if workspace.readings.adds_up(setup) else None
    listing = html.Div(content, id="findings")
    regions["findings-tab-job"] = [card("Worth a look", listing, caption=caption)]
    return {"regions": regions, "again": testing, "fresh": True}


def _effect(
    workspace: ServerWorkspace,
    request: Request,
    backtest: BacktestRun,
    scored: Scored,
    finding: Finding,
) -> str | None:
    """None while its backtest runs."""
    setup = request.working_setup
    try:
        spec = workspace.settled(setup.saying(finding.fix)).spec_in_effect
    except InputError:
        return NOT_TESTED
    fixed = BacktestRun(backtest.dataset, spec, backtest.plan)
    progress = workspace.jobs.finished(fixed.key) or workspace.follow(request.page, "fix", fixed)
    if progress.state != "done":
        return None if progress.state == "running" else NOT_TESTED
    after = fixed.scored(progress.results)
    metric = setup.backtest.metric
    errors = " to ".join(measure(each.overall(metric), metric) for each in (scored, after))
    words = f"The fix takes the backtest error from {errors}"
    if "yhat_lower" in scored.points:
        held = " to ".join(percent(each.overall("coverage"), places=0) for each in (scored, after))
        words += f", and the band held from {held}"
    is_worse = after.overall("mae") > 1.01 * scored.overall("mae")
    return f"{words}.{' So it would have made past forecasts worse.' * is_worse}"


def _row(finding: Finding, effect: str) -> Component:
    edits = [put(("spec", name), value) for name, value in finding.fix.items()]
    if finding.horizon:
        edits.append(put(("horizon",), finding.horizon))
    spans = json.dumps([[date_text(end) for end in span] for span in finding.spans])
    show = button("Show on the chart", kind="link", **command("mark", spans=spans))
    words = html.Div([html.P(finding.message), hint(effect)])
    return html.Div(
        [words, show, button(finding.fix_label, *edits) if edits else None], className="finding"
    )
