"""The Series tab: the settings of all series, their job, and their exports."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...model.errors import InputError
from ...model.spec.spec import Spec
from ...model.wording import listed
from ...workspace.projects.setup import Setup
from ...workspace.projects.shelf import levels_in, shelf
from ...workspace.results.batches import Batching, batchings, outcomes_of
from ...workspace.results.study import Study
from ...workspace.results.tree.family import Family
from ...workspace.runtime.jobs import Progress
from ...workspace.workspace import Workspace
from ..exports import batch_file, tree_file
from ..framework.channels import Answer, Request
from ..framework.downloads import download
from ..framework.edits import append, put
from ..framework.form import Form
from ..framework.progress import job_status
from ..framework.view import view_of
from ..framework.widgets import (
    Children,
    button,
    command,
    icon,
    icon_button,
    row,
    search_box,
    toggle,
)
from .series_bridge import bridge_card
from .series_table import EXPORTS, SeriesTable

UNASKED_SECONDS = 120  # a tree that takes longer is forecast only from its own tab
MOST_CHOICES = 2000


def controls(form: Form) -> Children:
    setup, outlook = form.view.setup, form.shown.outlook
    own = {name for name, each in shelf(setup).items() if name and each.spec is not None}
    splits = form.shown.dataset.reading.splits if setup.series is None else ()
    actions = [
        toggle(
            "Add up",
            outlook.planner is not None,
            id="add-up",
            **command("series", action="add" if outlook.planner is None else "apart"),
        ),
        button("Use these settings for all", id="batch-same", **command("series", action="same")),
        button("Let Auto choose for each", id="batch-auto", **command("series", action="auto")),
        button("Drop its own", id="batch-forget", **command("series", action="forget"))
        if setup.series in own
        else None,
    ]
    split = None
    if len(splits) > 1:
        split = form.choice(
            ("batch", "split"), {n: n for n in splits}, setup.batch.split or splits[0]
        )
    words = html.P(_settings(setup, own), id="batch-settings", className="grow")
    adder = button(
        [icon("plus"), "New item"],
        append(("batch", "new"), {"like": setup.series, "share": 1}),
        id="add-item",
    )
    finder = row(
        search_box("search", "Find a series", form.view.look.search),
        words,
        adder if outlook.planner else None,
        kind="wrap",
    )
    parts = [
        html.Div([*actions, split], id="batch-actions", className="row wrap"),
        finder,
        *(_new_items(form) if outlook.planner else []),
    ]
    return [html.Div(parts, className="card stack tight")]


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


def _new_items(form: Form) -> Children:
    outlook, items = form.shown.outlook, form.view.setup.batch.new
    if not items:
        return []
    family = outlook.readings.family(outlook.setup)
    problems = outlook.planned.grown.problems if outlook.planned else {}

    def entry(index: int, like: str | None) -> Component:
        path, names = ("batch", "new", index), [*family.tree.names[1:MOST_CHOICES], like]
        boxes = row(
            form.text((*path, "name")),
            form.choice(
                (*path, "like"), {name: family.label(name) for name in names if name}, limit=100
            ),
            form.number((*path, "share"), percent=True),
            form.date((*path, "start"), placeholder="The start"),
            icon_button("trash", "Remove this item", put(path, None)),
            kind="wrap even narrow new-item",
        )
        problem = (
            html.P(problems[index], className="message warning") if index in problems else None
        )
        return html.Div([boxes, problem], className="stack tight")

    return [entry(index, item.like) for index, item in enumerate(items)]


def answer(workspace: Workspace, request: Request) -> Answer:
    setup, is_open = request.working_setup, request.look.tab == "batch"
    try:
        family, works = _works(workspace, setup)
        if not is_open and works[0].seconds > UNASKED_SECONDS and request.action == "unasked":
            return {"regions": {}}
        action = None if request.action == "unasked" else request.action
        followed = [
            workspace.follow(request.page, purpose, work, action)
            for purpose, work in zip(("all", "own"), works[: 1 + is_open], strict=False)
        ]
    except InputError as error:
        status = job_status("batch-job", "batch", "", Progress("refused", 0, error=error))
        return {"regions": {"batch-tab-status": status, "batch-tab-job": None}}
    progress = next((each for each in followed if each.state != "done"), followed[0])
    outcomes = outcomes_of(*(each.results for each in followed))
    progress = replace(
        progress, doing=f"Forecasting: {len(outcomes):,} of {len(works[0].orders):,}"
    )
    regions: dict[str, Any] = {
        "batch-tab-status": job_status("batch-job", "batch", "Forecasting", progress)
    }
    planned = workspace.planned(setup) if works[0].family and followed[0].state == "done" else None
    if is_open:
        table = SeriesTable(family, setup, outcomes, planned, request.look, bool(works[0].family))
        regions["batch-tab-job"] = [
            table.card(is_done=progress.state == "done"),
            bridge_card(Study(workspace, setup), planned, request.look) if planned else None,
        ]
    return {
        "regions": regions,
        "again": progress.state == "running",
        "fresh": True,
        "adding": bool(planned),
    }


def export(workspace: Workspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    setup, ending = view.on_screen.setup, request.text("format")
    family, works = _works(workspace, setup)
    finished = [workspace.jobs.finished(work.key) for work in works]
    if None in finished or ending not in EXPORTS:
        raise InputError("Not every series is forecast yet: try again when they are.")
    if planned := view.on_screen.outlook.planned:
        content, notice = tree_file(ending, planned), " ".join(planned.problems)
    else:
        outcomes = outcomes_of(*(each.results for each in finished if each))
        content = batch_file(ending, family.panel.by, outcomes, setup.backtest.metric)
        failed = sum(outcome.problem is not None for outcome in outcomes)
        notice = f"The file has no forecast for the {failed:,} that failed." * bool(failed)
    whole = setup.model_copy(update={"series": None})
    return download(whole, f"all-series{ending}", content, f"{notice} {view.caveat}".strip())


def _works(workspace: Workspace, setup: Setup) -> tuple[Family, tuple[Batching, Batching]]:
    family = workspace.readings.family(setup)
    adds_up = workspace.readings.adds_up(setup)
    return family, batchings(family.panel, setup, family=family if adds_up else None)
