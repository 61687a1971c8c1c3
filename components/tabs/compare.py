"""Any two models: their forecasts, their errors fold by fold, and the settings that matter."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...model.diagnostics.influence import Influence
from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.tuning import Score
from ...model.numbers import percent
from ...model.wording import counted, quoted
from ...workspace.projects.band_width import with_width_of
from ...workspace.projects.setup import Auto, Setup
from ...workspace.projects.shelf import under
from ...workspace.results.outlook import Outlook
from ...workspace.results.period_scores import Scores, longer_periods
from ...workspace.results.single_jobs import influences_task
from ...workspace.server import ServerWorkspace
from ..charts.comparison import forecasts_figure, pairs_figure
from ..charts.style import PALETTES
from ..framework.channels import Answer, Request
from ..framework.widgets import (
    Children,
    button,
    card,
    chart,
    grid,
    hint,
    icon_button,
    keys,
    labelled,
    looking,
    menu,
    row,
    table,
)
from ..text.backtest_words import bias_share
from ..text.formatting import date, measure
from ..text.words import setting_text, setting_title

MOST_FOLDS = 40
TESTING = "Testing both on the past…"


class Model(NamedTuple):
    name: str
    setup: Setup


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    models = _models(request)
    if request.look.models is None:  # A comparison takes two more backtests, so it is asked for.
        return {"regions": {"compare-tab-job": [_offer(models)]}, "fresh": True}
    picked = _picked(request.look.models, models)
    pair = [models[key] for key in picked]
    pickers = _pickers(models, picked)
    try:
        content, is_coming = _compared(workspace, request, pair)
    except InputError as error:
        content, is_coming = [html.P(str(error), className="message error")], False
    regions = {"compare-tab-job": [pickers, *content]}
    return {"regions": regions, "again": is_coming, "fresh": True}


def _models(request: Request) -> dict[str, Model]:
    setup = request.working_setup
    plain = with_width_of({}, setup.spec)
    models = {"now": Model("Now", setup)}
    before = request.as_before(setup)
    if before and (before.spec, bool(before.auto)) != (setup.spec, bool(setup.auto)):
        models["before"] = Model("Before the last change", before)
    for key, name, auto in (
        ("auto", "Auto alone", Auto()),
        ("prophet", "Prophet's defaults", None),
    ):
        models[key] = Model(name, setup.model_copy(update={"spec": plain, "auto": auto}))
    for scenario in setup.scenarios:
        models[f"pinned {scenario.name}"] = Model(quoted(scenario.name), under(setup, scenario))
    return models


def _offer(models: dict[str, Model]) -> Component:
    usual = looking(models=_usual_pair(models))
    caption = "Such as this one against Prophet's, or against the one before your last change"
    return card("Compare two models", button("Compare", id="compare", **usual), caption=caption)


def _picked(wanted: Sequence[str], models: dict[str, Model]) -> list[str]:
    usual = _usual_pair(models)
    return [key if key in models else other for key, other in zip(wanted, usual, strict=True)]


def _usual_pair(models: dict[str, Model]) -> list[str]:
    """Returns the present model and the nearest one that is not the same."""
    now = models["now"].setup
    others = [
        key
        for key, (_, setup) in models.items()
        if (setup.said, bool(setup.auto)) != (now.said, bool(now.auto))
    ]
    pinned = [key for key in others if key == "before" or key.startswith("pinned")]
    return ["now", (pinned or others)[0]]


def _pickers(models: dict[str, Model], picked: list[str]) -> Component:
    def picker(place: int, label: str) -> Component:
        def look(key: str) -> str:
            return json.dumps({"models": [key, picked[1]] if place == 0 else [picked[0], key]})

        options = {look(key): model.name for key, model in models.items()}
        return labelled(label, menu("look", label, options, look(picked[place])))

    caption = "The models alone: without levers, the plan, or adding up with other series"
    close = icon_button("close", "Stop comparing", **looking(models=None))
    both = row(picker(0, "This model"), picker(1, "Against"), close, kind="wrap")
    return card("Compare two models", both, caption=caption)


def _compared(
    workspace: ServerWorkspace, request: Request, pair: list[Model]
) -> tuple[Children, bool]:
    """Returns the cards, and whether any is still to come."""
    names = [each.name for each in pair]
    setups = [workspace.settled(each.setup) for each in pair]
    outlooks = [
        Outlook.of(
            setup.model_copy(update={"levers": [], "shelved": []}),
            workspace.readings,
            workspace.forecast(setup),
        )
        for setup in setups
    ]
    if not outlooks[0].has_future:
        raise InputError("The horizon is 0, so there is nothing to compare: lengthen it.")
    errors, is_testing = _errors(workspace, request, setups, names)
    settings, is_weighing = _settings(workspace, request, outlooks, names)

    palette = PALETTES[request.look.theme]
    legend = html.Div(keys({"forecast": names[0], "trend": names[1]}), className="legend")
    period = outlooks[0].readable_period
    forecasts = chart("compared-chart", forecasts_figure(outlooks, names, period, palette))
    pairs = chart("pairs-chart", pairs_figure(outlooks, palette, request.look.width - 32))
    cards = [
        card(
            "Their forecasts",
            legend,
            forecasts,
            _totals(outlooks, names),
            caption=period and f"By {period}",
        ),
        card("Which was better, tested on the past", *errors[:2]),
        card("Test by test", *errors[2:]) if errors[2:] else None,
        card("The settings that matter in the difference", settings),
    ]
    content = [
        html.Div(cards, className="two-columns"),
        card("What each is made of", legend, pairs),
    ]
    return content, is_testing or is_weighing


def _totals(outlooks: Sequence[Outlook], names: Sequence[str]) -> Component:
    figures = [
        f"{name}: {outlook.unit.write(outlook.ahead.value)}"
        for name, outlook in zip(names, outlooks, strict=True)
        if outlook.ahead
    ]
    words = f"The {outlooks[0].measure} ahead. {'. '.join(figures)}."
    return hint(html.Span(words, id="compared-totals"))


def _errors(
    workspace: ServerWorkspace, request: Request, setups: list[Setup], names: list[str]
) -> tuple[Children, bool]:
    """Both are tested on the present model's folds, and on the points that both forecast."""
    dataset = workspace.dataset(setups[0])
    period = request.look.period
    period = period if period in longer_periods(dataset.history.calendar) else None
    try:
        now = workspace.with_folds_for(request.working_setup, period)
        plan = workspace.backtest(now).plan
        tested = []
        for setup in setups:
            run = workspace.backtest(setup, plan)
            scored = workspace.honest_if_done(run)
            if scored is None:
                testing = workspace.follow_backtest(request.page, "compare", run)
                if testing.is_running:
                    return [hint(TESTING)], True
                if (scored := testing.scored) is None:
                    raise testing.progress.error or InputError("The backtest was stopped.")
            tested.append(scored)
        first, second = tested
        shared = [first.shared_with(second), second.shared_with(first)]
        scores = [Scores(now, dataset, each, wanted=period) for each in shared]
        verdict = html.P(_verdict(scores, names), id="compared-verdict")
    except InputError as error:
        return [hint(str(error))], False
    return [verdict, _overall(scores, names), _by_fold(scores, names)], False


def _verdict(scores: list[Scores], names: list[str]) -> str:
    metric = scores[0].metric
    plan = scores[0].now.plan
    both = [Score.of(each.now, metric) for each in scores]
    if np.isclose(both[0].loss, both[1].loss, rtol=1e-3):
        return "Their past errors are the same."
    winner = int(both[1].loss < both[0].loss)
    better, worse = both[winner], both[1 - winner]
    won = int((better.loss_by_fold < worse.loss_by_fold).sum())
    folds = counted(len(better.loss_by_fold), "past test")
    figures = " against ".join(measure(each.value, metric) for each in (better, worse))
    lead = f"{names[winner]} did better: {figures}, and in {won} of {folds}."
    if plan.independent_folds < 2:
        return f"{lead} There are too few separate tests to tell that from chance."
    if better.clearly_beats(worse, plan):
        return f"{lead} That lead is more than noise."
    return f"{lead} That lead could be noise."


def _overall(scores: list[Scores], names: list[str]) -> Component:
    metric = scores[0].metric
    rows = [
        [
            name,
            measure(each.now.overall(metric), metric),
            percent(bias_share(each.by_row), signed=True),
            percent(each.by_row.overall("coverage"), places=0),
        ]
        for name, each in zip(names, scores, strict=True)
    ]
    head = ["Model", f"Error by {scores[0].unit_of_time}", "Too high or low", "Range held"]
    return table("compared-errors", head, rows, "numbers")


def _by_fold(scores: list[Scores], names: list[str]) -> Component:
    metric = scores[0].metric

    def by_cutoff(scored: Scored, of: str) -> dict[np.datetime64, float]:
        return dict(zip(*scored.by(scored.points["cutoff"], of), strict=True))

    errors = [by_cutoff(each.now, metric) for each in scores]
    held = [by_cutoff(each.by_row, "coverage") for each in scores]
    rows = [
        [
            date(cutoff, scores[0].calendar),
            *(measure(each[cutoff], metric) for each in errors),
            *(percent(each[cutoff], places=0) for each in held),
        ]
        for cutoff in list(errors[0])[-MOST_FOLDS:]
    ]
    head = ["From", *(f"Error: {name}" for name in names), "Range held", "And the other's"]
    return table("compared-folds", head, rows, "numbers short")


def _settings(
    workspace: ServerWorkspace, request: Request, outlooks: list[Outlook], names: list[str]
) -> tuple[Component, bool]:
    first, second = (each.own.spec for each in outlooks)
    task = influences_task(outlooks[0].dataset, first, second, outlooks[0].own.horizon)
    progress = workspace.follow(request.page, "influences", task)
    if progress.state != "done":
        return hint(str(progress.error or "Trying each setting…")), progress.state == "running"
    found: list[Influence] = progress.results[0]
    if not found:
        return hint("No single setting sets their forecasts apart."), False
    rows = [
        [
            setting_title(name),
            *(setting_text(getattr(spec, name)) for spec in (first, second)),
            percent(move),
        ]
        for name, move in found
    ]
    head = ["Setting", *names, f"Moves a typical {outlooks[0].own.calendar.unit} by"]
    return grid("compared-settings", head, rows, "numbers"), False
