"""JSON and JSON Lines to cells: the largest table in the file, however it is wrapped."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.wording import listed, quoted
from ..cells.grid import Grid, as_cells
from ..cells.kinds import cell_kind
from ..limits import check_shape
from ..report import Report
from .stored_cells import LOOKS_GROUPED

Record = dict[str, Any]
DEEPEST = 6  # levels of wrapping that are looked through


def json_grid(text: str, report: Report) -> Grid:
    """The names are line 1, as they would be in a CSV file."""
    records = max(_tables(_parsed(text), DEEPEST), key=len, default=[])
    if not records:
        raise InputError("The JSON holds no list of records: export the rows as JSON or CSV.")
    rows = [dict(_flattened(record)) for record in records]
    names = list(dict.fromkeys(name for row in rows for name in row))
    check_shape(len(rows) + 1, len(names))
    columns = {name: [row.get(name) for row in rows] for name in names}
    if nested := [name for name in names if list in set(map(type, columns[name]))]:
        report.note(f"Left out {listed(map(quoted, nested))}, where a cell holds several values.")
    # Rows without names may begin with a header of their own.
    is_named = not all(name.isdigit() for name in names)
    cells = [
        [name] * is_named + list(map(_text, columns[name])) for name in names if name not in nested
    ]
    try:
        return Grid(list(map(as_cells, cells)), np.arange(len(rows) + is_named) + 1)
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


def _tables(node: Any, depth: int) -> Iterator[list[Record]]:
    """Each part of the document that could be a table, as its records."""
    if not depth or not isinstance(node, list | dict) or not node:
        return
    children = list(node.values()) if isinstance(node, dict) else node
    kinds = set(map(type, children))
    if isinstance(node, list):
        if kinds == {dict}:
            yield node
        elif kinds == {list}:
            yield [{str(n): cell for n, cell in enumerate(row)} for row in node]
    elif all(cell_kind(key) == "date" for key in list(node)[:5]):
        yield [
            {"date": key} | (each if isinstance(each, dict) else {"value": each})
            for key, each in node.items()
        ]
    elif isinstance(names := node.get("columns"), list) and isinstance(node.get("data"), list):
        rows = (row for row in node["data"] if isinstance(row, list))
        records = [dict(zip(map(str, names), row, strict=False)) for row in rows]
        if isinstance(index := node.get("index"), list) and len(index) == len(records):
            records = [{"index": key} | row for key, row in zip(index, records, strict=True)]
        yield records
    elif len(node) > 1 and _are_columns(children):
        columns = [list(each.values()) if isinstance(each, dict) else each for each in children]
        keys = list(children[0]) if kinds == {dict} else range(len(columns[0]))
        yield [
            {"index": str(key)} | dict(zip(node, cells, strict=True))
            for key, *cells in zip(keys, *columns, strict=True)
        ]
    for child in children[:20]:
        yield from _tables(child, depth - 1)


def _are_columns(parts: list[Any]) -> bool:
    """Lists of one length, or mappings with the same keys, as pandas writes a frame."""
    if all(isinstance(part, dict) for part in parts):
        return all(list(part) == list(parts[0]) for part in parts)
    return all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts)


def _flattened(record: Record, prefix: str = "", depth: int = DEEPEST) -> Iterator[tuple[str, Any]]:
    for name, cell in record.items():
        if not isinstance(cell, dict):
            yield prefix + name, cell
        elif depth:
            yield from _flattened(cell, f"{prefix}{name}.", depth - 1)
        else:
            yield prefix + name, [cell]


def _text(cell: object) -> str:
    return "" if cell is None else str(cell)
