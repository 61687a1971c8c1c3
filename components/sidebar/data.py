"""How the file is read. Each control shows the reader's guess until the user overrides it."""

from calendar import month_name
from typing import Any

from dash.development.base_component import Component

from ...files import Reading, ReadOptions
from ...files.options import EVERY_SHEET
from ...model.dates.calendars import PERIOD_DAYS
from ...workspace.projects.setup import SAYABLE, Work
from ..framework.edits import Edit, Path, put
from ..framework.form import Form
from ..framework.widgets import Children, button, command, more, point_button, row

TITLE = "Data"
PATHS = (("reading",), ("series",))
PERIODS = {None: "As in the file"} | {period: f"By {period}" for period in PERIOD_DAYS}
MONTHS = {str(number): name for number, name in enumerate(month_name) if name}
COMBINE = {
    None: "Automatic",
    "sum": "Sum",
    "mean": "Average",
    "count": "Count rows",
    "keep": "Keep all",
}
FORMATS: dict[str, dict[Any, str]] = {
    "date_order": {
        "day-first": "Day first",
        "month-first": "Month first",
        "year-first": "Year first",
    },
    "decimal": {"point": "1,234.5", "comma": "1.234,5"},
    "placeholders": {"missing": "Missing values", "keep": "Real numbers"},
    "layout": {
        "rows": "Dates down a column",
        "wide": "Dates in the header",
        "grid": "Years by months",
        "columns": "A column for each series",
    },
}
# These change what the columns are, so choices among the old columns would no longer hold.
FORGET_COLUMNS = [put(("reading", name), None) for name in ("date", "value", "filters")]
FORGET_PLACES = [*FORGET_COLUMNS, put(("reading", "header_row"), None)]


def summary(form: Form) -> str:
    dataset = form.view.dataset
    return (
        f"{dataset.reading.value_name}, {dict(dataset.reading.summary)['Frequency']}"
        if dataset
        else ""
    )


def controls(form: Form) -> Children:
    reading = form.view.dataset.reading if form.view.dataset else None
    used = reading.options if reading else ReadOptions()

    def shown(name: str) -> Any:
        return form.value("reading", name) or getattr(used, name)

    formats = [
        form.choice(
            ("reading", name),
            {None: "Automatic"} | options,
            shown(name),
            then=FORGET_COLUMNS if name == "layout" else (),
        )
        for name, options in FORMATS.items()
    ]
    first_month = str(form.value("reading", "year_start") or 1)
    year_start = form.choice(("reading", "year_start"), MONTHS, first_month)
    header = form.number(("reading", "header_row"), placeholder=str(used.header_row or "None"))
    cells = form.text(("reading", "cells"), placeholder="All, or such as B4:F", then=FORGET_PLACES)
    texts = [
        form.text(
            ("reading", name), placeholder=(getattr(used, name) or "Automatic").replace("\t", "tab")
        )
        for name in ("separator", "encoding")
    ]
    return [
        *(_columns(form, reading) if reading else []),
        point_button(id="point-from-settings") if reading else None,
        row(
            form.choice(
                ("reading", "period"),
                PERIODS,
                shown("period"),
                then=[put(("horizon",), SAYABLE), *_rescaled(form)],
            ),
            form.choice(("reading", "combine"), COMBINE, shown("combine"), then=_rescaled(form)),
        ),
        form.choice(
            ("reading", "absent"),
            {"gaps": "Are gaps", "zeros": "Are zeros"},
            shown("absent") or "gaps",
            segmented=True,
        ),
        form.text(
            ("unit",), placeholder=str(reading.unit if reading else "") or "Such as $ or kWh"
        ),
        row(form.date(("reading", "start")), form.date(("reading", "end"))),
        more("File format", *formats, year_start, row(cells, header), row(*texts)),
        row(
            button("What was read", **command("tab", tab="data")) if form.view.shown else None,
            button("Guess again", put(("reading",), {})) if form.view.setup.reading else None,
        ),
    ]


def for_another_value(form: Form, old: str | None, new: str | None) -> list[Edit]:
    """Returns the edits that keep what was said of one column's series from another's."""
    return [*(_on_leaving(form, old, new) if new and new != old else []), *_rescaled(form)]


def _on_leaving(form: Form, old: str | None, new: str) -> list[Edit]:
    return [
        put(("unit",), None),
        put(("spec", "regressors", {"name": new}), None),
        *_tied_to(form, old),
    ]


def _rescaled(form: Form) -> list[Edit]:
    """Levels that were set for one series make no sense for another of a different size."""
    names = ("cap", "floor", "exclude_below", "exclude_above")
    levels = [name for name in names if isinstance(form.value("spec", name), int | float | list)]
    estimate = [put(("spec", "estimate_cap"), True)] if "cap" in levels else []
    limit = [] if form.value("peaks", "limit") is None else [put(("peaks", "limit"), None)]
    return [*(put(("spec", name), None) for name in levels), *estimate, *limit]


def _columns(form: Form, reading: Reading) -> Children:
    used = reading.options
    usable = {column.name: column.name for column in reading.columns if column.kind != "empty"}
    values = {c.name: c.name for c in reading.columns if c.kind == "number" or c.name == used.value}
    sheets = {EVERY_SHEET: "All that are alike, joined"} | {name: name for name in reading.sheets}
    sheet = (
        form.choice(
            ("reading", "sheet"),
            sheets,
            used.sheet,
            edits={name: [put(("reading",), {"sheet": name})] for name in sheets},
        )
        if len(reading.sheets) > 1
        else None
    )
    counted = [put(("reading", "value"), None), put(("reading", "combine"), "count")]
    uncount = [put(("reading", "combine"), None)] if used.combine == "count" else []
    edits = {None: counted} | {
        name: [put(("reading", "value"), name), *uncount, *_on_leaving(form, used.value, name)]
        for name in values
    }
    return [
        sheet,
        form.several(("reading", "date"), usable, form.value("reading", "date") or used.date),
        form.choice(
            ("reading", "value"),
            values | {None: "A count of rows"},
            used.value,
            edits,
            _rescaled(form),
        ),
        *(
            _filter(form, column.name, column.values)
            for column in reading.columns
            if len(column.values) > 1 and column.name != used.by
        ),
    ]


def _tied_to(form: Form, column: str | None) -> list[Edit]:
    """An amount or a budget that is meant for this column must not be taken for another's."""
    setup = form.view.setup
    works: dict[Path, Work] = {(): setup}
    works |= {("shelved", place): work for place, work in enumerate(setup.shelved)}
    edits = []
    for path, work in works.items() if column else ():
        for index, lever in enumerate(work.levers):
            is_an_amount = (
                lever.get("kind") == "override" and lever.get("how", "percent") != "percent"
            )
            if is_an_amount and not lever.get("name"):
                edits.append(put((*path, "levers", index, "name"), column))
        for index, entry in enumerate(work.budgeted):
            if entry.column is None:
                edits.append(put((*path, "budgeted", index, "column"), column))
    return edits


def _filter(form: Form, column: str, values: tuple[str, ...]) -> Component:
    chosen = dict(form.value("reading", "filters")).get(column, [])
    return form.several(
        ("reading", "filters"),
        {value: value for value in values},
        chosen,
        part=column.encode().hex(),
        label=column,
        placeholder="All",
        then=_rescaled(form),
        codec="pair",
        key=column,
    )
