"""JSON and JSON Lines to cells: the table that holds a series, however it is wrapped."""

import json
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.wording import counted, listed, quoted
from .. import rules
from ..cells.grid import Grid, as_cells
from ..limits import check_shape
from ..options import ReadOptions
from ..report import Report
from .json_cells import Record, date_field, is_cell, names_in, round_unix_times, text_of
from .json_joining import JsonTable, joined
from .json_longest import longest_table
from .json_search import Place, parts_in
from .sheets import OpenSheet, chosen_table
from .stored_cells import LOOKS_GROUPED

NO_TABLE = "The JSON holds no list of records: export the rows as JSON or CSV."


def json_sheet(text: str, options: ReadOptions, report: Report) -> OpenSheet:
    document = _parsed(text)
    if not rules.EVERY_JSON_TABLE.holds_for(options):
        return OpenSheet(_grid(_columns(longest_table(document), report)), "JSON", options)
    tables = _by_name(joined(list(parts_in(document, Place()))))
    if not tables:
        raise InputError(NO_TABLE)
    name = chosen_table(list(tables), options)
    table = tables[name]
    _note_tables(tables, name, report)
    columns = _columns(table.rows, report)
    _write_out_times(columns, date_field(table.rows), report)
    return OpenSheet(
        _grid(columns),
        "JSON",
        options.model_copy(update={"sheet": name}) if len(tables) > 1 else options,
        tables=tuple(tables) if len(tables) > 1 else (),
        blocks=tuple(table.ids) if table.is_vague else (),
    )


def _by_name(tables: list[JsonTable]) -> dict[str, JsonTable]:
    named: dict[str, JsonTable] = {}
    for number, table in enumerate(tables, 1):
        name = table.name.encode(errors="replace").decode()
        named[f"{name} ({number})" if name in named else name] = table
    return named


def _note_tables(tables: dict[str, JsonTable], name: str, report: Report) -> None:
    table = tables[name]
    if len(table.parts) > 1:
        count = counted(len(table.parts), "table")
        if table.ids:
            report.note(f"Joined {count}, told apart by {listed(map(quoted, table.ids))}.")
        else:
            report.note(f"Joined {count}, one after another.")
    if others := [other for other in tables if other != name]:
        tell = report.change if any(tables[other].is_dated for other in others) else report.note
        tell(
            f"Read the table {quoted(name)}, and left out {listed(map(quoted, others))}. "
            "To read another, choose it as the Sheet (--sheet)."
        )


def _columns(rows: list[Record], report: Report) -> dict[str, list[str]]:
    if not rows:
        raise InputError(NO_TABLE)
    names = names_in(rows)
    check_shape(len(rows) + 1, len(names))
    columns = {name: [row.get(name) for row in rows] for name in names}
    if nested := [name for name in names if not all(map(is_cell, columns[name]))]:
        report.note(f"Left out {listed(map(quoted, nested))}, where a cell holds several values.")
    return {name: list(map(text_of, columns[name])) for name in names if name not in nested}


def _write_out_times(columns: dict[str, list[str]], first: str | None, report: Report) -> None:
    """Written dates outrank numbers, so no times are written out unless the first ones can be."""
    if first not in columns or not round_unix_times(columns[first]):
        return
    for title, cells in columns.items():
        if dates := round_unix_times(cells):
            columns[title] = dates
            report.note(f"{quoted(title)} was read as Unix times, UTC.")


def _grid(columns: dict[str, list[str]]) -> Grid:
    """The names are line 1, as they would be in a CSV file."""
    cells = list(columns.values())
    # Rows without names may begin with a header of their own.
    if not all(name.isdigit() for name in columns):
        cells = [[name, *column] for name, column in columns.items()]
    try:
        return Grid(list(map(as_cells, cells)), np.arange(max(map(len, cells), default=0)) + 1)
    except UnicodeEncodeError:
        raise InputError("The JSON has text that is not Unicode: export it again.") from None


def _parsed(text: str) -> Any:
    """Numbers stay as they were written, so that a long id loses no digit."""
    decoder = json.JSONDecoder(
        parse_float=lambda number: LOOKS_GROUPED.sub(r"\g<1>0", number),
        parse_int=str,
        parse_constant=str,
    )
    documents, position, text = [], 0, text.rstrip()
    try:
        while position < len(text):
            while text[position].isspace():
                position += 1
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON breaks off or has a fault on line {error.lineno}: export it again."
        ) from None
    except RecursionError:
        raise InputError("The JSON is nested too deeply for a table: export it as CSV.") from None
    return documents[0] if len(documents) == 1 else documents
