"""The planning table, with its budget and its calendar. `plan.mjs` sends what is typed in it."""

import calendar
from collections.abc import Iterable
from typing import Any

import dash_ag_grid as dag
import numpy as np
from dash import html
from dash.development.base_component import Component

from ...files.cells.units import Unit
from ...model.arrays import date_text
from ...model.errors import InputError
from ...model.numbers import apart, percent
from ...model.planning.overrides import Overtaken
from ...model.wording import counted, shorten
from ...workspace.results.outlook import Outlook
from ...workspace.results.period_choice import usable_periods
from ...workspace.results.plan import Line, note_of, plan_of, side_by_side, untyped_line
from ...workspace.results.plan_drivers import driver_columns
from ..framework.edits import put
from ..framework.form import Form
from ..framework.widgets import (
    Children,
    button,
    card,
    command,
    hint,
    icon,
    labelled,
    looking,
    menu,
    more,
    row,
    toggle,
)
from ..text.formatting import cell_format
from ..text.plan_words import IN_BRACKETS, budget_sentences, chance_cell
from ..text.words import caveats, has_uneven_periods, row_noun
from .table import ROW_HEIGHT, every_row

EDITABLE = ("adjustment", "final", "locked", "budget", "note")
NO_BUDGET = "none"
LAST_YEAR = "growth"
FILE = "file"
COLUMN = "column:"
MOST_SHOWN = 10
MOST_PINNED = 3
WIDTHS = {"locked": 46, "note": 70}


def controls(form: Form) -> Children:
    outlook = form.shown.outlook
    if not outlook.has_future:
        return [card("Plan", hint("The horizon is 0: lengthen it to plan here."))]
    problems = []
    table = []
    try:
        outlook.require_budget()
    except InputError as error:
        problems.append(str(error))
    try:
        table = [every_row(outlook) if form.view.look.every_row else _grid(outlook)]
    except InputError as error:
        problems.append(str(error))
    warnings = [
        warning
        for index, warning in outlook.adjustment.warnings.items()
        if outlook.levers[index].is_spread or outlook.levers[index].typed
    ]
    words = [
        html.P(" ".join(budget_sentences(outlook)), id="year-to-go"),
        *(html.P(problem, className="message error") for problem in problems),
        *(
            html.P(w, className="hint" if isinstance(w, Overtaken) else "message warning")
            for w in warnings
        ),
    ]
    advice = (
        "Type a figure or a change such as +5% into a tinted cell, or paste from a spreadsheet. "
        "Delete takes it back. Click a period to ask why."
    )
    if has_uneven_periods(outlook) and not outlook.periods.retail:
        advice += (
            " A week counts in the month of its date, so a month has four or five."
            " Last year is the same weeks, 52 earlier."
        )
    if outlook.budget and outlook.own.calendar.frequency.has_days:
        advice += (
            " A budget is spread as the same weekdays of last year were,"
            " so its months can differ a little from the shares under Last year."
        )
    if outlook.budget and any(untyped_line(line, outlook) for line in plan_of(outlook)):
        advice += f" {IN_BRACKETS}"
    if form.view.look.every_row:
        advice = "These rows only show the forecast. To type a figure, go back to the periods."
    parts = [
        html.Div(_settings(form), id="plan-settings", className="row wrap"),
        html.Div(words, id="plan-words", className="stack tight"),
        html.Div(table, id="plan-table"),
        html.Div(hint((f"In {outlook.unit}. " if outlook.unit else "") + advice), id="plan-advice"),
        html.Div(_calendar(form), id="plan-calendar"),
    ]
    return [html.Section(parts, className="card stack tight")]


def _without_a_source(outlook: Outlook) -> str:
    """Names the budget that is left when no column, file or growth gives one."""
    if outlook.setup.budgeted:
        return "As typed"
    if outlook.budget and any(each.budgeted for each in outlook.setup.shelved):
        return "From other series"
    return "None"


def _settings(form: Form) -> Children:
    outlook = form.shown.outlook
    setup = form.view.setup
    source = setup.budget
    reading = outlook.dataset.reading
    columns = [
        c.name for c in reading.columns if c.kind == "number" and c.name != reading.options.value
    ]
    options = {NO_BUDGET: _without_a_source(outlook), LAST_YEAR: "Last year, plus"}
    options |= {
        f"{COLUMN}{name}": f"The column {name}" for name in [*columns[:50], source.column] if name
    }
    options |= {FILE: shorten(source.file.name, 40)} if source.file else {}
    chosen = NO_BUDGET if source.growth is None else LAST_YEAR
    chosen = FILE if source.file else f"{COLUMN}{source.column}" if source.column else chosen
    typed = counted(len(setup.budgeted), "budget figure")
    return [
        form.choice(
            ("totals", "period"),
            {n: n.title() for n in usable_periods(outlook.timeline)},
            outlook.period,
        ),
        _rows_or_periods(form),
        labelled("Budget", menu("budgetFrom", "Budget", options, chosen)),
        form.number(("budget", "growth"), percent=True, least=-1) if chosen == LAST_YEAR else None,
        button([icon("upload"), "Budget from a file"], id="budget-file", **command("chooseBudget")),
        button(f"Clear {typed}", put(("budgeted",), None)) if setup.budgeted else None,
        _to_the_end(outlook),
        button([icon("pin"), "Freeze a version"], id="freeze", **command("freeze")),
    ]


def _rows_or_periods(form: Form) -> Component | None:
    is_on = form.view.look.every_row
    if form.shown.outlook.period == form.shown.forecast.calendar.unit and not is_on:
        return None
    label = f"Every {row_noun(form.shown.outlook)}"
    return toggle(label, is_on, id="every-row", **looking(every_row=not is_on))


def _to_the_end(outlook: Outlook) -> Component | None:
    timeline = outlook.timeline
    for later, horizon in enumerate(("end of the year", "end of next year")):
        year = outlook.periods.around(timeline.horizon[0], "year", later)
        if timeline.periods_short_of(year) and not outlook.forecast.calendar.frequency.has_times:
            name = outlook.periods.name(year[0], "year")
            return button(f"Forecast all of {name}", put(("horizon",), horizon), id="whole-year")
    return None


def _calendar(form: Form) -> Component:
    periods = form.shown.outlook.periods
    own = form.shown.forecast.calendar
    weeks = form.value("year", "weeks")
    patterns = {None: "Calendar months"} | {
        n: f"Retail, {n}" for n in ("4-4-5", "4-5-4", "5-4-4", "13 periods")
    }
    is_fixed = own.frequency.in_months and own.is_in_weeks
    ends = {True: "Nearest the month's end", False: "Within the month"}
    quantiles = "; ".join(map(str, form.value("quantiles")))
    boxes = [
        None
        if is_fixed
        else form.choice(("year", "first_month"), _names(calendar.month_name), periods.first_month),
        None if own.frequency.in_months else form.choice(("year", "weeks"), patterns),
        form.choice(("year", "first_weekday"), _names(calendar.day_name), periods.first_weekday)
        if own.frequency.has_days
        else None,
        form.choice(("year", "nearest"), ends) if weeks and not own.frequency.in_months else None,
        form.text(("quantiles",), quantiles, "list", placeholder="Such as 10; 50; 90"),
    ]
    return more("Fiscal year, retail calendar and quantiles", row(*boxes, kind="wrap even"))


def _names(names: Iterable[str]) -> dict[int, str]:
    return {number: name for number, name in enumerate(names) if name}


def headings(outlook: Outlook) -> dict[str, str]:
    """By the fields of the table's rows, in their order."""
    width = percent(outlook.forecast.spec.interval_width, places=0)
    titles = {
        "name": "Period",
        "actual": "Actual",
        "statistical": "Model",
        "adjustment": "Adjustment",
    }
    titles |= {"final": "Forecast", "locked": "Lock", "range": f"{width} range"}
    titles |= {name.replace(".", "_"): name for name in outlook.quantiles}
    titles |= {driver.field: driver.title for driver in driver_columns(outlook)}
    titles |= {"last_year": "Last year", "budget": "Budget"}
    return (
        titles
        | ({"variance": "Variance", "chance": "Chance"} if outlook.budget else {})
        | {"note": "Note"}
    )


def rows_of(outlook: Outlook, lines: list[Line]) -> list[dict[str, Any]]:
    """As text, in the reader's marks."""
    shortest = [line.final for line in lines if line.period == lines[0].period]
    write = cell_format(np.array(shortest), outlook.unit)

    def between(*ends: float) -> str:
        """In brief where it is long, since a range has no use for the last digits."""
        is_short = all(len(write(end)) < 9 for end in ends)
        return " – ".join(map(write, ends) if is_short else apart(ends[0], ends[1], digits=4))

    def cells(line: Line) -> dict[str, Any]:
        total = line.total
        has_range = total is not None and not np.isnan(total.lower)
        is_moved = line.is_open and write(line.adjustment) != write(0)
        return {
            "key": key_of(line),
            "name": line.name + (" (part)" if total and total.is_partial else ""),
            "actual": write(line.actual),
            "statistical": write(line.statistical),
            "adjustment": write(line.adjustment, True) if is_moved else "",
            "final": write(line.final),
            "locked": line.lock is not None,
            "range": between(total.lower, total.upper) if total and has_range else "",
            **{name.replace(".", "_"): write(value) for name, value in line.quantiles.items()},
            "last_year": write(total.last_year) if total else "",
            "budget": write(line.budget),
            "variance": write(line.variance, True),
            "chance": chance_cell(line, outlook),
            "note": note_of(line, outlook),
            "caveat": caveats(total, outlook) if total and (line.is_open or total.gaps) else "",
            "open": line.is_open,
            "typed": line.is_open and (line.typed, line.lock) != (None, None),
            "sum": line.period != lines[0].period,
            "short": bool(line.variance < 0),
        }

    rows = list(map(cells, lines))
    for driver in driver_columns(outlook):
        figures = [driver.figure(line.span) for line in lines]
        if not driver.categories:
            own = [
                each
                for each, line in zip(figures, lines, strict=True)
                if line.period == lines[0].period
            ]
            figures = list(map(cell_format(np.array(own), Unit()), figures))
        for cell, line, figure in zip(rows, lines, figures, strict=True):
            cell[driver.field] = figure
            cell[f"{driver.field}_typed"] = line.is_open and driver.typed_for(line.span) is not None
    return rows


def is_editable(field: str) -> bool:
    return field in EDITABLE or field.startswith("driver_")


def key_of(line: Line) -> str:
    return f"{line.period} {date_text(line.span[0])}"


def lines_of(outlook: Outlook) -> list[Line]:
    """Returns the plan in the table's order, with a few years last, where they stay in view."""
    lines = side_by_side(plan_of(outlook))
    pinned = _pinned(lines)
    return [line for line in lines if line not in pinned] + pinned


def _pinned(lines: list[Line]) -> list[Line]:
    years = [line for line in lines if line.period == "year" != lines[0].period]
    return years if len(years) <= MOST_PINNED else []


def _grid(outlook: Outlook) -> Component:
    lines = lines_of(outlook)
    rows = rows_of(outlook, lines)
    pinned = rows[len(rows) - len(_pinned(lines)) :]
    rows = rows[: len(rows) - len(pinned)]
    columns = [
        _column(field, title, max(len(str(each.get(field, ""))) for each in rows + pinned))
        for field, title in headings(outlook).items()
    ]
    first_open = next((n for n, each in enumerate(rows) if each["open"]), 0)
    options = {
        "initialState": {"scroll": {"top": ROW_HEIGHT * max(first_open - 1, 0), "left": 0}},
        "readOnlyEdit": True,
        "pinnedBottomRowData": pinned,
        "rowHeight": ROW_HEIGHT,
        "headerHeight": 30,
        "animateRows": False,
        "enterNavigatesVerticallyAfterEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
        "suppressMovableColumns": True,
        "suppressColumnVirtualisation": True,
        "tooltipShowDelay": 300,
    }
    events = ("cellEditRequest", "cellFocused", "cellMouseOver", "cellClicked")
    grid: Component = dag.AgGrid(
        id="plan-grid",
        rowData=rows,
        columnDefs=columns,
        defaultColDef={"sortable": False, "cellDataType": False},
        getRowId="params.data.key",
        rowClassRules={"plan-sum": "params.data.sum", "plan-past": "!params.data.open"},
        dashGridOptions=options,
        eventListeners={name: ["planEvent(params)"] for name in events},
        style={"height": ROW_HEIGHT * (min(len(rows), MOST_SHOWN) + len(pinned)) + 50},
    )
    return grid


def _column(field: str, title: str, widest: int) -> dict[str, Any]:
    width = WIDTHS.get(field, round(6.9 * max(widest, len(title))) + 16)
    may_edit = "true" if field == "budget" else "params.data.open"
    rules = {"plan-chosen": "planChosen(params)"}
    column: dict[str, Any] = {"field": field, "headerName": title, "minWidth": width, "flex": width}
    if is_editable(field):
        column["editable"] = {"function": may_edit}
        rules["plan-editable"] = may_edit
    if field == "locked":
        column |= {"cellRenderer": "agCheckboxCellRenderer", "cellEditor": "agCheckboxCellEditor"}
    elif field == "name":
        column |= {"pinned": "left", "width": width + 12, "flex": None, "tooltipField": "caveat"}
    elif field == "note":
        column["tooltipField"] = field
    else:
        column["type"] = "rightAligned"
    marks = {
        "final": {"plan-typed": "params.data.typed"},
        "variance": {"plan-short": "params.data.short"},
    }
    if field.startswith("driver_"):
        marks[field] = {"plan-typed": f"params.data.{field}_typed"}
    return column | {"cellClassRules": rules | marks.get(field, {})}
