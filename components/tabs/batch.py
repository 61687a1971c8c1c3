"""Every series of the file, in a table that fills as they are forecast, the worst first."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from ...model.errors import InputError
from ...model.spec.spec import Spec
from ...model.wording import listed, number
from ...workspace.projects.setup import Setup
from ...workspace.results.batches import Outcome, batchings, outcomes_of
from ...workspace.results.outlook import measure_for
from ...workspace.results.panel import Panel, levels_in, shelf
from ...workspace.runtime.jobs import Progress
from ...workspace.workspace import Workspace
from ..exports import batch_file
from ..exports.tables import score_headings
from ..framework.channels import Answer, Look, Request
from ..framework.downloads import download
from ..framework.form import Form
from ..framework.progress import job_status
from ..framework.view import view_of
from ..framework.widgets import (
    Children,
    button,
    command,
    export_button,
    grid,
    hint,
    looking,
    paged,
    row,
)
from ..text.formatting import measure, percent

PAGE_ROWS = 50
EXPORTS = {".xlsx": "Excel", ".csv": "CSV", ".parquet": "Parquet"}
ONE = "series:"  # before a name, as the series picker's value


def controls(form: Form) -> Children:
    setup, batch = form.view.setup, form.view.setup.batch
    own = {name for name, each in shelf(setup).items() if name and each.spec is not None}
    mine = setup.series in own
    splits = form.shown.dataset.reading.splits if setup.series is None else ()
    actions = [
        button("Use these settings for all", id="batch-same", **command("series", action="same")),
        button("Let Auto choose for each", id="batch-auto", **command("series", action="auto")),
        button("Drop its own", id="batch-forget", **command("series", action="forget"))
        if mine
        else None,
    ]
    split = None
    if len(splits) > 1:
        split = form.choice(
            ("batch", "split"), {name: name for name in splits}, batch.split or splits[0]
        )
    words = html.P(_settings(setup, own), id="batch-settings", className="grow")
    return [html.Div(row(words, split, *actions, kind="wrap"), className="card")]


def _settings(setup: Setup, own: set[str]) -> str:
    def titles(names: Iterable[str]) -> str:
        return listed(f"“{Spec.model_fields[n].title}”" for n in names if n in Spec.model_fields)

    batch = setup.batch
    words = "Auto chooses for each series" if batch.auto else "All series have the same settings"
    if batch.auto and batch.spec:
        words += f", keeping your {titles(batch.spec)}"
    if levels := levels_in(batch.spec):
        words += f", even {titles(levels)}, which may not suit them all"
    if own:
        words += f". Settings of their own are kept for {len(own):,}"
    return f"{words}{', such as the one on screen' * (setup.series in own)}."


def answer(workspace: Workspace, request: Request) -> Answer:
    setup = request.working_setup
    try:
        panel = _panel(workspace, setup)
        followed = [
            workspace.follow(request.page, purpose, work, request.action)
            for purpose, work in zip(("all", "own"), batchings(panel, setup), strict=True)
        ]
    except InputError as error:
        status = job_status("batch-job", "batch", "", Progress("refused", 0, error=error))
        return {"regions": {"batch-tab-status": status, "batch-tab-job": None}}
    progress = next((each for each in followed if each.state != "done"), followed[0])
    outcomes = outcomes_of(*(each.results for each in followed))
    progress = replace(progress, doing=f"Forecasting: {len(outcomes):,} of {len(panel.rows):,}")
    regions: dict[str, Any] = {
        "batch-tab-status": job_status("batch-job", "batch", "Forecasting", progress)
    }
    if request.look.tab == "batch":
        regions["batch-tab-job"] = _table(
            panel, setup, outcomes, request.look, progress.state == "done"
        )
    return {"regions": regions, "again": progress.state == "running", "fresh": True}


def export(workspace: Workspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    setup, ending = view.on_screen.setup, request.text("format")
    panel = _panel(workspace, setup)
    finished = [workspace.jobs.finished(work.key) for work in batchings(panel, setup)]
    if None in finished or ending not in EXPORTS:
        raise InputError("Not every series is forecast yet: try again when they are.")
    outcomes = outcomes_of(*(each.results for each in finished if each))
    content = batch_file(ending, panel.by, outcomes, setup.backtest.metric)
    failed = sum(outcome.problem is not None for outcome in outcomes)
    notice = f"The file has no forecast for the {failed:,} that failed. " * bool(failed)
    whole = setup.model_copy(update={"series": None})
    return download(whole, f"all-series{ending}", content, f"{notice}{view.caveat}".strip())


def _panel(workspace: Workspace, setup: Setup) -> Panel:
    panel = workspace.readings.panel(setup)
    if panel is None:
        raise InputError(
            "This file has one series: open one with an id column, or a column for each."
        )
    return panel


def _table(
    panel: Panel, setup: Setup, outcomes: list[Outcome], look: Look, is_done: bool
) -> Children:
    metric, kind = setup.backtest.metric, measure_for(setup, panel.longest)
    titles = {"name": panel.by, "total": f"Forecast {kind}"} | score_headings(metric)
    shown, pager = paged(_sorted(outcomes, look), PAGE_ROWS, look.page, "page")
    own = {name for name, each in shelf(setup).items() if each.spec is not None}
    rows = [_row(panel, setup, outcome, outcome.name in own) for outcome in shown]
    head = [_sorter(title, name, look) for name, title in titles.items()]
    exports = [
        export_button(
            label, f"all-{end[1:]}", disabled=not is_done, **command("exportBatch", format=end)
        )
        for end, label in EXPORTS.items()
    ]
    summary = html.P(_overall(outcomes), id="batch-summary", className="grow")
    top = row(summary, hint("Export all"), *exports, kind="wrap")
    return [html.Div([top, grid("batch", head, rows), pager], className="card stack tight")]


def _overall(outcomes: list[Outcome]) -> str:
    skills = np.array([outcome.skill for outcome in outcomes])
    tested, failed = int((~np.isnan(skills)).sum()), sum(o.problem is not None for o in outcomes)
    words = f"{len(outcomes) - failed:,} series forecast"
    words += f", and {failed:,} failed" * bool(failed)
    better = f"{(skills > 0).sum():,} of {tested:,}"
    beat = f" In the backtest, {better} did better than simply repeating earlier values."
    return f"{words}.{beat * bool(tested)}"


def _sorted(outcomes: list[Outcome], look: Look) -> list[Outcome]:
    """Failures count as the worst of errors."""
    if look.sort == "name":
        ordered = outcomes[:: -1 if look.descending else 1]
    else:
        values = pd.Series([getattr(each, look.sort) for each in outcomes])
        order = values.sort_values(ascending=not look.descending, kind="stable").index
        ordered = [outcomes[place] for place in order]
    are_first = look.sort == "error" and look.descending
    return sorted(ordered, key=lambda each: (each.problem is None) == are_first)


def _sorter(title: str, name: str, look: Look) -> Component:
    is_chosen = look.sort == name
    descending = not look.descending if is_chosen else name in ("error", "total", "remark")
    arrow = (" ↓" if look.descending else " ↑") * is_chosen
    return button(
        f"{title}{arrow}",
        kind="sorter",
        id=f"sort-{name}",
        title=f"Sort by {title}",
        **looking(sort=name, descending=descending, page=0),
    )


def _row(panel: Panel, setup: Setup, outcome: Outcome, has_own: bool) -> Children:
    metric, is_shown = setup.backtest.metric, outcome.name == setup.series
    name = button(
        panel.label(outcome.name), kind="link", **command("series", value=f"{ONE}{outcome.name}")
    )
    tags = html.Span(
        " " + ", ".join(["on screen"] * is_shown + ["own settings"] * has_own), className="hint"
    )
    if outcome.problem:
        return [[name, tags], *["–"] * 4, html.Span(outcome.problem, className="message error")]
    return [
        [name, tags],
        number(getattr(outcome, measure_for(setup, panel.longest))),
        measure(outcome.error, metric),
        percent(outcome.skill, signed=True, places=0),
        percent(outcome.coverage, places=0),
        html.Span(outcome.remark, className="hint"),
    ]
