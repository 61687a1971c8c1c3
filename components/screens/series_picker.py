"""Choosing one of a file's many series, or their total."""

from dash.development.base_component import Component

from ...model.errors import InputError
from ...model.numbers import integer
from ...workspace.projects.setup import Setup
from ...workspace.projects.shelf import applied_to_all, showing, with_levers
from ...workspace.results.panel import Panel
from ...workspace.results.tree.locks import with_lock_toggled
from ...workspace.results.tree.series_edits import with_split
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.edits import put
from ..framework.widgets import menu
from ..tabs.batch import SPLIT
from ..tabs.series_table import ONE
from ..tabs.series_turnover import TURNOVER, with_statement

TOTAL = "total"  # as the picker's value
MOST_LISTED = 2000


def panel_of(workspace: ServerWorkspace, setup: Setup) -> Panel | None:
    """None also while the file has a fault, which the forecast's panel reports."""
    try:
        panel = workspace.readings.panel(setup)
        return panel if panel and len(panel.rows) > 1 else None
    except InputError:
        return None


def picker(workspace: ServerWorkspace, setup: Setup, panel: Panel | None) -> Component | None:
    if panel is None and setup.series is None:
        return None
    names = list(panel.rows) if panel else []
    chosen = as_columns(workspace, setup).series
    options = {TOTAL: f"All {integer(len(names))} together" if names else "All together"}
    if workspace.readings.adds_up(setup):
        family = workspace.readings.family(setup)
        options = {TOTAL: family.label("")}
        names = workspace.readings.new_items(setup).tree.names[1:]
    # The Series tab finds any of the rest.
    names = [*names[:MOST_LISTED], *filter(None, [chosen])]
    options |= {f"{ONE}{name}": panel.label(name) for name in names if panel}
    return menu(
        "series",
        "Series",
        options,
        TOTAL if chosen is None else f"{ONE}{chosen}",
        searchable=len(names) > 12,
        limit=300,
        comboboxProps={"width": 260, "position": "bottom-start"},
    )


def answer(workspace: ServerWorkspace, request: Request) -> Answer:
    setup = request.open_setup
    value = request.text("value")
    if request.action in ("same", "auto"):
        changed = applied_to_all(setup, auto=request.action == "auto")
    elif request.action == "forget":
        changed = showing(setup, setup.series, forget_spec=True)
    elif request.action in ("add", "apart"):
        changed = _adding_up(workspace, setup, request.action == "add")
    elif request.action == "lock":
        setup = workspace.settled(setup)
        if (planned := workspace.outlook(setup).planned) is None:
            raise InputError("The series are still being added up: try again when they are.")
        changed = with_lock_toggled(planned, setup, value)
    elif value.startswith(TURNOVER):
        changed = with_statement(workspace.readings, setup, value)
    elif value.startswith(SPLIT):
        changed = with_split(workspace.readings, setup, value.removeprefix(SPLIT))
    else:
        name = "" if value == TOTAL else value.removeprefix(ONE)
        changed = showing(as_columns(workspace, setup), name or None)
    return {"edits": [put((), changed.as_json())]}


def _adding_up(workspace: ServerWorkspace, setup: Setup, adds_up: bool) -> Setup:
    if adds_up:
        setup = as_columns(workspace, setup)
        if problem := workspace.readings.family(setup).problem:
            raise InputError(problem)
    elif workspace.readings.is_new_item(setup):
        setup = showing(setup, None)
    batch = setup.batch.model_copy(update={"add_up": adds_up})
    # This also gives every lever its turn.
    return with_levers(setup.model_copy(update={"batch": batch}), setup.series or "", setup.levers)


def as_columns(workspace: ServerWorkspace, setup: Setup) -> Setup:
    """A file with a column per series opens on one of them. Its total needs them stacked."""
    if setup.series is not None or setup.reading.get("layout") == "columns":
        return setup
    whole = workspace.readings.whole(setup).reading
    if whole.splits or not whole.alike:
        return setup
    reading = {name: value for name, value in setup.reading.items() if name != "value"}
    panel = panel_of(workspace, setup)
    column = whole.options.value
    series = column if panel and column in panel.rows else None  # a column of totals is the total
    return setup.model_copy(update={"series": series, "reading": reading | {"layout": "columns"}})
