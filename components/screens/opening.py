"""The first screen, and the files that users bring: series, events and future values."""

from pathlib import PurePath
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ...files import MAX_FILE_BYTES, Question, ReadOptions, read_columns
from ...files.events import events_from, values_from
from ...files.merging.conversion import Conversion
from ...files.merging.data_files import DataFile
from ...model.spec.parsing import parse
from ...model.wording import counted, quoted
from ...workspace.projects.examples import EXAMPLES
from ...workspace.projects.setup import Auto, Setup
from ...workspace.projects.store import Project
from ...workspace.results import updating
from ...workspace.results.glimpses import glimpses
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.downloads import asked, uploaded
from ..framework.edits import put
from ..framework.view import view_of
from ..framework.widgets import command, hint, icon
from ..sidebar.fills import fill_path
from .saving import opened

LIMIT = f"{MAX_FILE_BYTES // 2**20} MB"

FACTOR = "Multiply the new figures by a factor, such as an exchange rate of 0.0067"


def layout() -> Component:
    invitation = [
        icon("upload"),
        html.Strong("Drop a spreadsheet here, or choose a file"),
        html.Span(
            f"CSV, Excel, ODS, JSON, Parquet, a project or a Prophet model, up to {LIMIT}. "
            "Several files are joined. Or paste cells.",
            className="hint",
        ),
    ]
    zone = dcc.Upload(html.Button(invitation, className="drop-zone"), id="upload", multiple=True)
    samples = [
        html.Button(
            [
                html.Span(className=f"sketch sketch-{key}"),
                html.Strong(example.title),
                html.Span(example.description, className="hint"),
            ],
            className="card sample",
            id=f"sample-{key}",
            **command("sample", sample=key),
        )
        for key, example in EXAMPLES.items()
    ]
    limit: dict[str, Any] = {
        "data-max-bytes": MAX_FILE_BYTES,
        "data-too-large": f"The file is over {LIMIT}: export fewer rows or columns.",
    }
    return html.Section(
        [
            html.H1("See where your numbers are heading"),
            html.P("Get a forecast at once, then steer it with what you know.", className="lead"),
            zone,
            html.Div(id="projects"),
            hint("Or try a synthetic sample"),
            html.Div(samples, className="samples"),
        ],
        id="start",
        **limit,
    )


def open_file(workspace: ServerWorkspace, request: Request) -> Answer:
    example = EXAMPLES.get(request.text("sample"))
    if example is None:
        project = workspace.new_project(*uploaded(request))
        if project.id:
            return opened(workspace.projects.open(project.id))
        return _unsaved(workspace, project, insists=request.action == "point")
    setup = workspace.open(f"{example.title} (synthetic)", example.csv())
    setup = Setup.model_validate(setup.model_dump() | example.work)
    setup.spec, setup.auto = example.spec, Auto() if example.uses_auto else None
    return opened(workspace.projects.create(setup))


def _unsaved(workspace: ServerWorkspace, project: Project, insists: bool) -> Answer:
    """Gives a file that needs the user's help. One without figures leaves the screen as it is."""
    setup = project.setup
    fault = workspace.fault_in(setup)
    if not insists and not workspace.sheets.has_figures(setup.source):
        has_cells = workspace.sheets.has_cells(setup.source)
        workspace.projects.tidy(at_once=setup.sources)
        return {
            "failure": f"{quoted(setup.source.name)} has too few dates and numbers for a series: "
            "choose a file with a column of each.",
            "choices": [{"label": "Show its cells", "action": "point"}] if has_cells else [],
        }
    if isinstance(fault, Question) and _is_worth_asking(workspace, setup, fault):
        return opened(project)
    return opened(project) | {"pointing": str(fault)}


def _is_worth_asking(workspace: ServerWorkspace, setup: Setup, question: Question) -> bool:
    """Says whether an answer may settle it. A list of columns that give no series cannot."""
    is_about_columns = question.field in ("date", "value")
    return not is_about_columns or bool(glimpses(workspace.readings, setup, question))


def keep(workspace: ServerWorkspace, request: Request) -> Answer:
    """Saves a file that needed the user's help as a project, now that it has a forecast."""
    return opened(workspace.projects.create(request.working_setup))


def update(workspace: ServerWorkspace, request: Request) -> Answer:
    """Newer data under the same settings. The forecast on screen is kept, to be judged by it."""
    name, data = uploaded(request)
    writing = parse(ReadOptions, request.payload.get("reading", {}))
    newer = DataFile(data, name, writing, Conversion.of(request.text("convert").split()))
    shown, replaces = view_of(workspace, request).shown, request.action == "replace"
    alone = {"label": "Use this file alone", "action": "replace"}
    try:
        done = updating.update(
            request.open_setup,
            newer,
            workspace.added_up(shown.outlook) if shown else None,
            workspace.readings,
            workspace.uploads.add,
            replaces,
        )
    except updating.MisfitError as misfit:
        ways = [{"label": label, "convert": " ".join(words)} for words, label in misfit.choices]
        return {"failure": str(misfit), "choices": [*_with_a_factor_to_type(ways), alone]}
    except Question as question:
        return asked(question)
    answer: Answer = {"notice": done.summary, "edits": [put((), done.setup.as_json())]}
    if done.keeps_older:
        answer["choices"] = [alone]
    if done.judges_earlier:
        answer["tab"] = "versions"
    return answer


def _with_a_factor_to_type(ways: list[dict[str, str]]) -> list[dict[str, str]]:
    """Where the figures may be kept as they are, they may be converted at any rate too."""
    for place, way in enumerate(ways):
        words = way["convert"].split()
        if "1" in words:
            words.remove("1")
            typed = {"label": "Multiply them by…", "convert": " ".join(words), "asks": FACTOR}
            return [*ways[:place], typed, *ways[place:]]
    return ways


def import_file(workspace: ServerWorkspace, request: Request) -> Answer:
    """The target is `events`, or `values:` and a column's name in hex."""
    (name, data), (kind, _, column) = uploaded(request), request.text("target").partition(":")
    try:
        table = read_columns(data, name, parse(ReadOptions, request.payload.get("reading", {})))
    except Question as question:
        return asked(question)
    if kind == "events":
        events, notes = events_from(table, PurePath(name).stem)
        edits = [put(("spec", "events", {"name": event["name"]}), event) for event in events]
        done = " ".join([f"Read {counted(len(events), 'event')}.", *notes])
    else:
        column = bytes.fromhex(column).decode()
        values = values_from(table, column)
        edits = [put(fill_path(column, "values"), values)]
        dates = f"{min(values)[0]} to {max(values)[0]}"
        done = f"Read {counted(len(values), 'value')} of “{column}”, from {dates}."
    return {"edits": edits, "notice": " ".join([done, *table.attrs.get("notes", ())])}
