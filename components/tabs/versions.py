"""Versions: freezing the forecast, how each has done, and what changed between two."""

import json

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel, Field

from ...model.errors import InputError
from ...model.numbers import percent
from ...model.planning.frozen import Record, record
from ...model.wording import counted, listed, quoted
from ...workspace.projects.setup import MAX_VERSIONS
from ...workspace.results.outlook import Outlook
from ...workspace.results.versions import Comparison, Version
from ...workspace.server import ServerWorkspace
from ...workspace.study import Study
from ..charts.scenarios import record_figure
from ..charts.style import PALETTES, Palette
from ..charts.totals import waterfall_figure
from ..framework.channels import Answer, Look, Request
from ..framework.edits import append, put
from ..framework.view import view_of
from ..framework.widgets import (
    Children,
    button,
    card,
    chart,
    command,
    grid,
    hint,
    icon,
    icon_button,
    labelled,
    looking,
    menu,
    row,
)
from ..text import plan_words
from ..text.formatting import date
from .review import review_card

HEAD = [
    "Version",
    "Frozen on",
    "Forecast from",
    "Error",
    "Model alone",
    "Repeating the past",
    "Adjustments",
    "Outside its range",
    "Actions",
]


class Named(BaseModel):
    name: str = Field(min_length=1, max_length=300, title="The version's name")


def freeze(workspace: ServerWorkspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    name = request.given(Named).name
    if not view.is_current:
        raise InputError("The forecast on screen is not the current one: freeze it once it is.")
    if view.on_screen.outlook.awaits_tree:
        raise InputError("The series do not add up yet: freeze once the Series tab has them all.")
    if any(each.name == name for each in view.setup.versions):
        raise InputError(f"A version is already called {quoted(name)}: choose another name.")
    if len(view.setup.versions) >= MAX_VERSIONS:
        raise InputError(f"A project may have {MAX_VERSIONS} versions: delete an old one.")
    source = {"id": workspace.uploads.add(Study(workspace, view.setup).frozen(name)), "name": name}
    notice = f"{quoted(name)} is frozen. Its numbers will not change again."
    return {"edits": [append(("versions",), source)], "notice": notice, "tab": "versions"}


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    study = Study(workspace, request.working_setup)
    look = request.look
    outlook = study.outlook
    (versions, lost) = study.versions
    palette = PALETTES[look.theme]
    records = [
        record(v.numbers, outlook.timeline, outlook.period, outlook.measure) for v in versions
    ]
    advice = (
        "Freeze the forecast when it is signed off. After each update, this page shows how it has "
        "done, and what has changed."
    )
    freezing = button([icon("pin"), "Freeze a version"], **command("freeze"))
    rows = [_row(outlook, *pair) for pair in zip(versions, records, strict=True)]
    faults = [
        row(
            html.Span(f"{quoted(each.name)} is lost or damaged.", className="message error"),
            _actions(outlook, each.id, each.name),
        )
        for each in lost
    ]
    table = grid("versions", HEAD, rows) if rows else None
    unit = outlook.forecast.calendar.unit
    by = f"How far off each was in a typical {outlook.period}"
    if unit != outlook.period:
        by += f", or {unit} until a whole {outlook.period} has passed"
    caption = by if any(records) else advice
    content = [
        review_card(outlook),
        card("Versions", table, *faults, row(freezing), caption=caption),
    ]
    if compared := study.comparison(look.older, look.newer, look.over):
        found = records[versions.index(compared.old)] if compared.old in versions else None
        cards = [
            _bridge(study, compared, look, palette),
            _record(outlook, compared.old, found, palette),
        ]
        content.append(html.Div(cards, className="two-columns"))
    return {"regions": {"versions-tab-job": content}, "fresh": True}


def _row(outlook: Outlook, version: Version, found: Record | None) -> Children:
    name = button(
        version.name, kind="link", title="Show how it has done", **looking(older=version.id)
    )
    figures = ["No actuals yet", *[""] * 4]
    if found:
        errors = (percent(found.error(each)) for each in ("final", "statistical", "naive"))
        outside = plan_words.outside_names(found, outlook)
        unit = found.period or outlook.forecast.calendar.unit
        shown = counted(len(outside), unit) if len(outside) > 3 else listed(outside)
        figures = [*errors, plan_words.overrides_verdict(found), shown or "None"]
    start = date(version.numbers.future[0], outlook.forecast.calendar)
    return [name, version.day, start, *figures, _actions(outlook, version.id, version.name)]


def _actions(outlook: Outlook, version_id: str, name: str) -> Component:
    ids = [each.id for each in outlook.setup.versions]
    if version_id not in ids:  # the one from before the last update, which the next replaces
        kept = {"id": version_id, "name": f"Before update {len(ids) + 1}"}
        keep = icon_button(
            "pin", f"Keep “{name}”", append(("versions",), kept), put(("earlier",), None)
        )
        return row(keep, icon_button("trash", f"Delete {name}", put(("earlier",), None)))
    path = ("versions", ids.index(version_id))
    rename = command("renameVersion", path=json.dumps((*path, "name")), value=name)
    return row(
        icon_button("pencil", f"Rename {name}", **rename),
        icon_button("trash", f"Delete {name}", put(path, None)),
    )


def _bridge(study: Study, compared: Comparison, look: Look, palette: Palette) -> Component:
    outlook = study.outlook
    every = study.comparable

    def choice(label: str, field: str, options: dict[object, str], value: object) -> Component:
        keys = {json.dumps({field: key}): text for key, text in options.items()}
        return labelled(label, menu("look", label, keys, json.dumps({field: value})))

    names: dict[object, str] = {each.id: each.name for each in every}
    years: dict[object, str] = {None: "All that both cover"}
    years |= {n: outlook.periods.name(span[0], "year") for n, span in compared.years.items()}
    boxes = row(
        choice("From version", "older", names, compared.old.id),
        choice("To version", "newer", names, compared.new.id),
        choice("Over", "over", years, look.over if look.over in years else None),
        kind="wrap even narrow",
    )
    if (found := compared.bridge) is None:
        return card("What changed", boxes, hint("These two forecast no date in common."))
    steps = plan_words.bridge_steps(found, compared.old, compared.new, outlook)
    words = html.P(plan_words.bridge_sentence(found, steps, outlook), id="bridge")
    return card(
        "What changed",
        boxes,
        words,
        chart("bridge-chart", waterfall_figure(steps, outlook.unit, palette)),
    )


def _record(
    outlook: Outlook, version: Version, found: Record | None, palette: Palette
) -> Component:
    title = f"How {quoted(version.name)} has done"
    if found is None:
        return card(
            title, hint("None of its dates has an actual yet: use “Update with newer data”.")
        )
    words = html.P(" ".join(plan_words.record_sentences(found, outlook)), id="hindsight")
    return card(title, words, chart("hindsight-chart", record_figure(found, outlook, palette)))
