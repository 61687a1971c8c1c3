"""The second release's choice among the tables in JSON, which its projects are still read by."""

from collections.abc import Iterator
from typing import Any

from ..cells.kinds import cell_kind
from .json_cells import Record

DEEPEST = 6  # levels of wrapping that are looked through


def longest_table(document: Any) -> list[Record]:
    records = max(_tables(document, DEEPEST), key=len, default=[])
    return [dict(_flattened(record)) for record in records]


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
