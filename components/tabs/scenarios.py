"""The pinned scenarios, compared on one chart and in a table."""

import json
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from ...model.errors import InputError
from ...model.numbers import percent
from ...model.wording import counted, quoted
from ...workspace.projects.setup import MAX_SCENARIOS, Setup
from ...workspace.projects.typed import is_replayed
from ...workspace.results.outlook import Outlook
from ...workspace.server import ServerWorkspace
from ...workspace.study import Case, Study
from ..charts.scenarios import scenarios_figure
from ..charts.style import PALETTES
from ..exports.tables import ODDS, money_columns, scenarios_table
from ..framework.channels import Answer, Request
from ..framework.edits import append, put
from ..framework.widgets import (
    Children,
    button,
    card,
    chart_card,
    command,
    grid,
    hint,
    icon,
    icon_button,
    row,
)
from ..text.answers import gain_chance, signed_range
from ..text.formatting import measure
from ..text.words import differences, horizon_words
from . import questions

MOST_DIFFERENCES = 4
SCENARIOS = ("scenarios",)
SERIES = {"spec", "auto", "levers"}
TREE = {*SERIES, "turns", "shelved"}


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    study = Study(workspace, request.working_setup)
    palette = PALETTES[request.look.theme]
    question = request.look.question
    content = questions.answer(question, study.outlook, palette)
    if question == "compare" and not study.setup.scenarios:
        advice = "Pin the forecast as it is, then change a setting or pull a lever, and compare."
        content.insert(0, card("Scenarios", row(hint(advice), _pin())))
    if question != "compare" or not study.setup.scenarios:
        return {"regions": {"scenarios-tab-job": content}, "fresh": True}

    errors: list[float | None] = []
    for case in study.cases:  # one backtest at a time, so that the first soon has its answer
        errors.append(None if None in errors else _error(workspace, request, case))
    known = [np.nan if error is None else error for error in errors]
    table = scenarios_table(study, known).data
    amounts = [name for name in ("revenue", "margin") if name.title() in table]
    rows = [
        _row(study.outlook, index, case, table.iloc[index], amounts, errors[index])
        for index, case in enumerate(study.cases)
    ]
    outlook = study.outlook
    ahead = horizon_words(outlook)
    width = percent(outlook.forecast.spec.interval_width, places=0)
    head = [
        "Scenario",
        table.columns[1],
        f"{width} range",
        "Against the baseline",
        *(name.title() for name in amounts),
        *table.columns[6:8],
        "Actions",
    ]
    figure = scenarios_figure(study.cases, palette)
    by = outlook.readable_period
    caption = f"Over the next {ahead}"
    if any(lever.typed for lever in outlook.levers):
        caption += ". Each has the figures that are typed in the plan"
    content[:0] = [
        card("Scenarios", grid("scenarios", head, rows), caption=caption),
        *_twins(study),
        chart_card("Side by side", "scenarios", figure, by and f"By {by}"),
    ]
    return {"regions": {"scenarios-tab-job": content}, "again": None in errors, "fresh": True}


def _twins(study: Study) -> Children:
    """Explains why a figure typed into the plan made no new scenario."""
    if not any(lever.typed for lever in study.outlook.levers):
        return []
    cases = [case for case in study.cases if case.outlook]
    for one, other in combinations(cases, 2):
        if one.outlook and other.outlook and not differences(other.outlook, one.outlook):
            words = (
                f"{quoted(one.name)} and {quoted(other.name)} are the same: what is typed in the "
                "plan is in every scenario. To compare a price or a promotion, add it as a lever "
                "under What if."
            )
            return [html.P(words, id="twin-scenarios", className="message warning")]
    return []


def _pin() -> Component:
    return button([icon("pin"), "Pin"], title="Pin it as a scenario", **command("pin"))


def _error(workspace: ServerWorkspace, request: Request, case: Case) -> float | None:
    """None while its backtest runs."""
    try:
        backtest = workspace.backtest_as_shown(case.setup)
        scored = workspace.honest_if_done(backtest)
        if scored is None:
            testing = workspace.follow_backtest(request.page, "case", backtest)
            if testing.is_running:
                return None
            scored = testing.scored
    except InputError:
        return np.nan
    return scored.overall(case.setup.backtest.metric) if scored else np.nan


def _row(
    outlook: Outlook,
    index: int,
    case: Case,
    figures: "pd.Series[Any]",
    amounts: list[str],
    error: float | None,
) -> Children:
    setup = outlook.setup
    unit = outlook.unit
    value, low, high = figures[["Value", "Low", "High"]]
    gap, share, differs = figures[["Difference", "Change", "What differs"]]
    least, most, chance = figures[ODDS]
    tags = ["baseline"] if index == 0 and case.name != "Baseline" else []
    if case.is_current:
        tags.append("on screen")
    name = [html.Strong(case.name), hint(", ".join(tags))]
    change = "" if np.isnan(share) else f" ({percent(share, signed=True)})"
    between = signed_range(least, most, unit)
    gain = "more volume" if amounts else "a gain"
    odds = hint(f"{between}{_chance_words(chance, gain)}") if between else None
    return [
        name,
        unit.write(value),
        "–" if np.isnan(low) else unit.between(low, high),
        "–" if np.isnan(gap) or not index else [f"{unit.write(gap, True)}{change}", odds],
        *(_amount(outlook, name, figures, is_baseline=not index) for name in amounts),
        "…" if error is None else measure(error, setup.backtest.metric),
        html.Span(differs, className="message error")
        if case.problem
        else _differs(differs, case, setup),
        _actions(setup, index, case) if index < len(setup.scenarios) else _pin(),
    ]


def _differs(text: str, case: Case, setup: Setup) -> Children:
    """A long list gives way to the page that says which of the settings matter."""
    parts = text.split("; ")
    if len(parts) <= MOST_DIFFERENCES:
        return [html.Span(text, className="hint")]
    first = "; ".join(parts[: MOST_DIFFERENCES - 1])
    rest = f"{first}; and {counted(len(parts) - MOST_DIFFERENCES + 1, 'other')}. "
    pinned = [each.name for each in setup.scenarios]
    own = f"pinned {case.name}" if case.name in pinned else "now"
    pair = json.dumps([own, f"pinned {pinned[0]}"])
    compare = button("Compare", kind="link", **command("compare", models=pair))
    return [html.Span(rest, className="hint", title=text), compare]


def _amount(outlook: Outlook, name: str, figures: "pd.Series[Any]", is_baseline: bool) -> Children:
    unit = outlook.unit_for(name)
    amount, gap, chance = figures[money_columns(name)]
    if is_baseline or np.isnan(gap):
        return [unit.write(amount)]
    return [unit.write(amount), hint(f"{unit.write(gap, True)}{_chance_words(chance, 'a gain')}")]


def _chance_words(chance: float, of: str) -> str:
    return "" if np.isnan(chance) else f"; chance of {of} {gain_chance(chance)}"


def _actions(setup: Setup, index: int, case: Case) -> Component:
    scenario = setup.scenarios[index]
    path = (*SCENARIOS, index)
    name = scenario.name
    stored = [each.model_dump() for each in setup.scenarios]
    then = case.setup.model_dump(mode="json", include=TREE if scenario.rest else SERIES)
    works = [setup, *setup.shelved]
    has_a_plan = any(lever.get("typed") for work in works for lever in work.levers)
    if not has_a_plan:  # a shorter horizon would hide some of it
        then["horizon"] = scenario.horizon
    restore = [put((field,), value) for field, value in then.items()]
    kept = [lever for work in (case.setup, *case.setup.shelved) for lever in work.levers]
    lost = sum(is_replayed(each) and each not in kept for work in works for each in work.levers)
    label = f"Restore, without {counted(lost, 'typed figure')}" if lost else "Restore"
    first = [stored[index], *stored[:index], *stored[index + 1 :]]
    names = (f"{name[:280]} (copy{f' {n}' * (n > 1)})" for n in range(1, len(stored) + 2))
    copy = stored[index] | {"name": next(n for n in names if all(n != s["name"] for s in stored))}
    rename = command("retitle", path=json.dumps((*path, "name")), value=name)
    return row(
        button(label, *restore, title=f"Restore {name}"),
        icon_button("pencil", f"Rename {name}", **rename),
        icon_button(
            "copy",
            f"Duplicate {name}",
            append(SCENARIOS, copy),
            disabled=len(stored) >= MAX_SCENARIOS,
        ),
        icon_button("flag", f"Make {name} the baseline", put(SCENARIOS, first), disabled=not index),
        icon_button("trash", f"Delete {name}", put(path, None)),
    )
