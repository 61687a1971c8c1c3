"""The Series tab: the settings of all series, their job, and their exports."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...model.errors import InputError
from ...model.numbers import integer
from ...model.spec.spec import Spec
from ...model.wording import listed, quoted
from ...workspace.projects.band_width import without_width
from ...workspace.projects.setup import Setup
from ...workspace.projects.shelf import levels_in, shelf
from ...workspace.results.batches import Batching, batchings, outcomes_of, tree_batching
from ...workspace.results.outlook import measure_for
from ...workspace.results.panel import split_in_effect
from ...workspace.results.review import Review
from ...workspace.results.tree.backtests import TreeBacktestRun
from ...workspace.results.tree.family import Family
from ...workspace.results.tree.figures import figures_of
from ...workspace.results.tree.planned import Planned
from ...workspace.results.tree.strays import notes_without_tree, series_names, strays
from ...workspace.runtime.jobs import Progress
from ...workspace.server import UNASKED_SECONDS, ServerWorkspace
from ...workspace.study import Study
from ...workspace.tree_changes import against_budget, budgeted_dates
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
    labelled,
    menu,
    row,
    search_box,
    toggle,
)
from .series_bridge import bridge_card
from .series_table import EXPORTS, SeriesTable
from .series_turnover import turnover_card

MOST_CHOICES = 2000
SPLIT = "split:"  # before a column, as the value of the series command


def controls(form: Form) -> Children:
    setup = form.view.setup
    outlook = form.shown.outlook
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
        chosen = split_in_effect(splits, setup.batch.split)
        names = splits if chosen in splits else [*splits[:-1], chosen]
        options = {f"{SPLIT}{name}": name for name in names}
        choice = menu("series", "Series column", options, f"{SPLIT}{chosen}")
        split = labelled("Series column", choice)
    words = html.P(_settings(setup, own), id="batch-settings", className="grow")
    like = None if form.shown.dataset.is_new_item else setup.series
    adder = button(
        [icon("plus"), "New item"],
        append(("batch", "new"), {"like": like, "share": 1}),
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
        _forgetting(form),
    ]
    return [turnover_card(outlook.readings, setup), html.Div(parts, className="card stack tight")]


def _forgetting(form: Form) -> Component | None:
    """Returns a way to be rid of the work on series that are not coming back."""
    setup = form.view.setup
    if not setup.shelved:
        return None
    lost = strays(setup, series_names(setup, form.shown.outlook.readings))
    if not lost:
        return None
    kept = [each for each in setup.as_json()["shelved"] if each["name"] not in lost]
    words = f"Forget the work on {listed(map(quoted, lost), 3)}"
    return row(button(words, put(("shelved",), kept), id="forget-strays"))


def _settings(setup: Setup, own: set[str]) -> str:
    def titles(names: Iterable[str]) -> str:
        return listed(f"“{Spec.model_fields[n].title}”" for n in names if n in Spec.model_fields)

    batch = setup.batch
    words = "Auto chooses for each series" if batch.auto else "All series have the same settings"
    if batch.auto and (said := without_width(batch.spec)):
        words += f", keeping your {titles(said)}"
    if levels := levels_in(batch.spec):
        words += f", even {titles(levels)}, which may not suit them all"
    if own:
        words += f". Settings of their own are kept for {integer(len(own))}"
    return f"{words}{', such as the one on screen' * (setup.series in own)}."


def _new_items(form: Form) -> Children:
    outlook = form.shown.outlook
    items = form.view.setup.batch.new
    if not items:
        return []
    family = outlook.readings.family(outlook.setup)
    problems = outlook.planned.new_items.problems if outlook.planned else {}

    def entry(index: int, like: str | None) -> Component:
        path = ("batch", "new", index)
        names = [*family.tree.names[1:MOST_CHOICES], like]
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


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    setup = request.working_setup
    is_open = request.look.tab == "batch"
    action = None if request.action == "unasked" else request.action
    try:
        family, works = _works(workspace, setup)
        if not is_open and works[0].seconds > UNASKED_SECONDS and request.action == "unasked":
            return {"regions": {}}
        purposes = ("all", "own") if is_open else ("all",)
        followed = [
            workspace.follow(request.page, purpose, work, action)
            for purpose, work in zip(purposes, works, strict=False)
        ]
    except InputError as error:
        status = job_status("batch-job", "batch", "", Progress("refused", 0, error=error))
        return {"regions": {"batch-tab-status": status, "batch-tab-job": None}}
    progress = next((each for each in followed if each.state != "done"), followed[0])
    outcomes = outcomes_of(*(each.results for each in followed))
    count = f"{integer(len(outcomes))} of {integer(len(works[0].orders))}"
    progress = replace(progress, doing=f"Forecasting: {count}")
    is_done = progress.state == "done"
    adds_up = works[0].family is not None
    planned = workspace.planned(setup) if adds_up and is_done else None

    regions: dict[str, Any] = {}
    if is_open:
        scores = None
        if planned:
            with suppress(InputError):  # too little history to test on
                backtest, progress = workspace.follow_backtest(
                    request.page, "tree backtest", TreeBacktestRun(planned, setup), action
                )
                if isinstance(backtest, TreeBacktestRun) and progress.state == "done":
                    scores = backtest.scores(progress.results)
        measure = measure_for(setup, family.panel.longest)
        figures = figures_of(family, outcomes, planned, scores, measure)
        if is_done and (review := Review.of(setup, workspace.readings)):
            for entry in (each for each in review.off_track if each.series in figures.index):
                figures.loc[entry.series, "remark"] = f"Since the last update: {entry.remark}"
        study = Study(workspace, setup)
        on_budget = _on_budget(study, planned) if planned else None
        table = SeriesTable(family, setup, figures, planned, request.look, adds_up, on_budget)
        regions["batch-tab-job"] = [
            table.card(is_done),
            bridge_card(study, planned, request.look) if planned else None,
        ]
    doing = "Backtesting" if planned else "Forecasting"
    regions["batch-tab-status"] = job_status("batch-job", "batch", doing, progress)
    return {
        "regions": regions,
        "again": progress.state == "running",
        "fresh": True,
        "adding": bool(planned),
    }


def _on_budget(study: Study, planned: Planned) -> Callable[[int], float] | None:
    if not len(budgeted_dates(study.outlook, planned)):
        return None

    def share(node: int) -> float:
        (budget,), (forecast,) = against_budget(study.outlook, planned, np.array([node]))
        return float(forecast / budget - 1) if budget > 0 else np.nan

    return share


def export(workspace: ServerWorkspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    setup = view.on_screen.setup
    ending = request.text("format")
    family, works = _works(workspace, setup)
    finished = [workspace.jobs.finished(work.key) for work in works]
    if None in finished or ending not in EXPORTS:
        raise InputError("Not every series is forecast yet: try again when they are.")
    if planned := view.on_screen.outlook.planned:
        content = tree_file(ending, Study(workspace, setup, with_history=False), planned)
        notice = " ".join(planned.notes)
    else:
        outcomes = outcomes_of(*(each.results for each in finished if each))
        content = batch_file(ending, family.panel.by, outcomes, setup.backtest.metric)
        failed = sum(outcome.problem is not None for outcome in outcomes)
        notice = (
            f"The file has no forecast for the {integer(failed)} that failed." if failed else ""
        )
        notice = " ".join([notice, *notes_without_tree(setup, workspace.readings)])
    whole = setup.model_copy(update={"series": None})
    return download(whole, f"all-series{ending}", content, f"{notice} {view.caveat}".strip())


def _works(workspace: ServerWorkspace, setup: Setup) -> tuple[Family, Sequence[Batching]]:
    family = workspace.readings.family(setup)
    if workspace.readings.adds_up(setup):
        return family, [tree_batching(family, setup, workspace.lists_findings)]
    return family, batchings(family.panel, setup)
