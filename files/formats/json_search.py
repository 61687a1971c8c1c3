"""Finds every table in a JSON document, in whatever shape it is written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ..cells.kinds import cell_kind, is_year
from ..vocabulary import DATE_WORDS, mentions
from .json_cells import (
    LEAST_ROWS,
    SAMPLE,
    Record,
    are_dates,
    are_numbers,
    date_field,
    flattened,
    is_cell,
    is_dated,
    is_keyed_by_date,
    names_in,
    round_unix_times,
    text_of,
)
from .json_standards import standard_rows

DEEPEST = 12  # levels of wrapping that are looked through
LABEL_FIELDS = ("name", "label", "title", "id")
# pandas writes a row's several labels as one key: ('North', Timestamp('2024-01-31 00:00:00')).
TUPLE_KEY = re.compile(r"\(.*, .*\)")
TUPLE_ITEM = re.compile(r"""(?:tz=)'[^']*'|'([^']*)'|"([^"]*)"|(?<![\w.])(-?[\d.]+)""")


@dataclass(frozen=True)
class Place:
    """Where something lies in the document."""

    path: tuple[str, ...] = ()  # the keys that lead to it
    beside: Record = field(default_factory=dict)  # the single values in the objects around it
    depth: int = 0

    def within(self, key: str | None = None) -> "Place":
        path = self.path if key is None else (*self.path, key)
        return Place(path, self.beside, self.depth + 1)

    def among(self, fields: Record) -> "Place":
        """Adds an object's single values. One that an outer object has too is named by its path."""
        beside = dict(self.beside)
        for name, cell in fields.items():
            if is_cell(cell):
                is_taken = name in beside and self.path
                beside[f"{self.path[-1]}.{name}" if is_taken else name] = cell
        return Place(self.path, beside, self.depth)


@dataclass(frozen=True)
class Part:
    """A table as it is written, which may be one page or one series of a larger one."""

    place: Place
    rows: list[Record]


def parts_in(node: Any, place: Place) -> Iterator[Part]:
    if is_cell(node) or not node or place.depth > DEEPEST:
        return
    if isinstance(node, list):
        yield from _in_list(node, place)
    else:
        yield from _in_object(node, place)


def _in_list(items: list[Any], place: Place) -> Iterator[Part]:
    items = [item for item in items if item is not None]
    if items and all(isinstance(item, dict) for item in items):
        yield from _in_records(items, [place.within()] * len(items), items, place)
    elif _are_rows(items):
        yield Part(place, _from_lists(items))
    else:
        for item in items:
            yield from parts_in(item, place.within())


def _in_records(
    items: list[Record], places: list[Place], records: list[Record], place: Place
) -> Iterator[Part]:
    """The objects may be the rows of a table, or wrap tables of their own, or both."""
    rows = [flattened(record) for record in records]
    inner: list[Part] = []
    for item, own, row in zip(items, places, rows, strict=True):
        if _may_hold_a_table(row):
            inner += parts_in(item, own)
    wraps_dates = any(is_dated(part.rows) for part in inner[:SAMPLE])
    if not wraps_dates or (len(rows) > 1 and is_dated(rows)):
        yield Part(place, rows)
    yield from inner


def _may_hold_a_table(row: Record) -> bool:
    """A list of tags is none, and searching each of many records takes long."""
    nested = [cell for cell in row.values() if cell and not is_cell(cell)]
    lists = [cells for cells in nested if _is_column(cells)]
    return len(lists) < len(nested) or sum(len(cells) >= LEAST_ROWS for cells in lists) > 1


def _in_object(node: Record, place: Place) -> Iterator[Part]:
    if (rows := standard_rows(node)) is not None:
        yield Part(place, rows)
    elif isinstance(node.get("schema"), dict) and _is_pandas_table(node):
        yield Part(place, _without_row_numbers([flattened(row) for row in node["data"]]))
    elif _holds_rows_by_key(node):
        yield from _in_rows_by_key(node, place)
    elif _holds_columns_by_key(node):
        keys = names_in(list(node.values()))
        rows = [{name: column.get(key) for name, column in node.items()} for key in keys]
        yield Part(place, _indexed(keys, rows))
    else:
        yield from _in_wrapper(node, place.among(flattened(node)))


def _in_wrapper(node: Record, place: Place) -> Iterator[Part]:
    rest = dict(node)
    yield from _take_rows_under_names(rest, place)
    yield from _take_parallel_lists(rest, place)
    for key, child in rest.items():
        yield from parts_in(child, place.within(key))


def _is_pandas_table(node: Record) -> bool:
    rows = node.get("data")
    return isinstance(rows, list) and all(isinstance(row, dict) for row in rows)


def _holds_rows_by_key(node: Record) -> bool:
    """Whether each key names a row: by its date, its number, or the id of a dated record."""
    children = list(islice(node.values(), SAMPLE))
    if _has_dated_keys(node):
        return all(map(_fits_in_a_row, children))
    if len(node) < 2 or not all(isinstance(child, dict) for child in node.values()):
        return False
    if _holds_columns_by_key(node) and not all(key.isdecimal() for key in node):
        return False
    rows = [flattened(child) for child in children]
    dates = date_field(rows)
    if dates is None:
        return all(key.isdecimal() for key in node) and not _holds_columns_by_key(node)
    return all(dates in row for row in rows)


def _fits_in_a_row(child: Any) -> bool:
    if isinstance(child, dict):
        return not is_keyed_by_date(child)
    return is_cell(child) or all(map(is_cell, child))


def _has_dated_keys(node: Record) -> bool:
    if not TUPLE_KEY.fullmatch(next(iter(node), "")):
        return is_keyed_by_date(node)
    return date_field([_labels(key) for key in islice(node, SAMPLE)]) is not None


def _in_rows_by_key(node: Record, place: Place) -> Iterator[Part]:
    items = [_as_record(child) for child in node.values()]
    places = [place.within(key) for key in node]
    yield from _in_records(items, places, _indexed(list(node), items), place)


def _as_record(child: Any) -> Record:
    if isinstance(child, list):
        return {f"value {number}": cell for number, cell in enumerate(child, 1)}
    return child if isinstance(child, dict) else {"value": child}


def _holds_columns_by_key(node: Record) -> bool:
    """Whether each key names a column, whose cells are keyed by their row, as pandas writes."""
    columns = list(node.values())
    first = columns[0]
    if not isinstance(first, dict) or not first:
        return False
    for column in columns:
        if not isinstance(column, dict) or column.keys() != first.keys():
            return False
    if not all(is_cell(cell) for cell in first.values()):
        return False
    if _has_dated_keys(first):
        return True
    if len(columns) < 2 or not all(key.isdecimal() for key in first):
        has_dates = (are_dates(name, list(column.values())) for name, column in node.items())
        return len(columns) > 1 and any(has_dates) and date_field(columns) is None
    return date_field(columns) is None or not all(key.isdecimal() for key in node)


def _labels(key: Any) -> Record:
    """Returns a row's label, or its several labels, as fields."""
    if isinstance(key, str) and TUPLE_KEY.fullmatch(key):
        items = ("".join(found) for found in TUPLE_ITEM.findall(key))
        key = [item for item in items if item]
    if isinstance(key, list):
        return {f"index {number}": label for number, label in enumerate(key, 1)}
    return {"index": key}


def _indexed(keys: list[Any], rows: list[Record]) -> list[Record]:
    """Puts each row's labels before it. Those that are dates are named so."""
    labels = [_labels(key) for key in keys]
    dates = date_field(labels)
    # Beside a column of dates, 2000 is more likely a row's number than its year.
    is_numbered = is_year(text_of(keys[0])) and date_field(rows) is not None
    if dates and not is_numbered and "date" not in names_in(rows[:SAMPLE]):
        labels = [_renamed(label, {dates: "date"}) for label in labels]
    return _without_row_numbers([label | row for label, row in zip(labels, rows, strict=True)])


def _renamed(row: Record, names: dict[str, str]) -> Record:
    return {names.get(name, name): cell for name, cell in row.items()}


def _without_row_numbers(rows: list[Record]) -> list[Record]:
    """An index that only numbers the rows could pass for a column of figures."""
    index = [text_of(row.get("index")) for row in rows]
    is_numbering = all(map(str.isdecimal, index)) and len(set(index)) == len(index)
    others = [{name: row[name] for name in row if name != "index"} for row in rows[:SAMPLE]]
    if not is_numbering or (are_dates("index", index) and not is_dated(others)):
        return rows
    return [{name: row[name] for name in row if name != "index"} for row in rows]


def _are_rows(node: Any) -> bool:
    """Whether it is a list of lists, each of which begins with a single value."""
    if not isinstance(node, list) or not any(node):
        return False
    return all(isinstance(row, list) and (not row or is_cell(row[0])) for row in node)


def _from_lists(lists: list[list[Any]]) -> list[Record]:
    """Names the cells by a first row of words, or else by what they hold."""
    first = [text_of(cell) for cell in lists[0]]
    width = max(map(len, lists))
    is_header = len(set(first)) == width and {cell_kind(cell) for cell in first} == {"text"}
    if is_header and len(lists) > 1:
        return [flattened(dict(zip(first, row, strict=False))) for row in lists[1:]]
    rows = [{str(number): cell for number, cell in enumerate(row)} for row in lists]
    dates = date_field(rows)
    if dates is None or cell_kind(text_of(rows[0].get(dates))) not in ("date", "number"):
        return rows  # the reader looks for a header further down, as in a sheet
    names = {str(n): "value" if width == 2 else f"column {n + 1}" for n in range(width)}
    names[dates] = "date"
    return [flattened(_renamed(row, names)) for row in rows]


def _take_rows_under_names(node: Record, place: Place) -> Iterator[Part]:
    """Yields the rows whose columns are named in a list beside them, and removes both."""
    for key, lists in list(node.items()):
        if key == "index" or not _are_rows(lists):
            continue
        width = max(map(len, lists))
        headers = {other: _names(child) for other, child in node.items() if other != "index"}
        fitting = [other for other, names in headers.items() if len(set(names)) == width]
        if not fitting:
            continue
        header = "columns" if "columns" in fitting else fitting[0]
        titles = round_unix_times(headers[header]) or headers[header]
        rows = [flattened(dict(zip(titles, row, strict=False))) for row in lists]
        index = node.get("index")
        if isinstance(index, list) and len(index) == len(rows):
            rows = _indexed(node.pop("index"), rows)
        del node[key], node[header]
        yield Part(place.within(key), rows)


def _names(node: Any) -> list[str]:
    """Returns the names in a list of names, or in a list of objects that each have one."""
    if not isinstance(node, list):
        return []
    names: list[Any] = [_label(item) if isinstance(item, dict) else item for item in node]
    return names if all(isinstance(name, str) for name in names) else []


def _label(node: Record) -> str | None:
    return next((node[name] for name in LABEL_FIELDS if isinstance(node.get(name), str)), None)


def _take_parallel_lists(node: Record, place: Place) -> Iterator[Part]:
    """Yields lists of one length as columns, and removes them.

    A list of dates also takes the lists that lie deeper, as a chart's axis does its series.
    """
    if node.keys() == {"name", "index", "data"} and _is_series(node):
        name = text_of(node.pop("name")) or "value"
        yield Part(place, _indexed(node.pop("index"), [{name: cell} for cell in node.pop("data")]))
        return
    own = {key: cells for key, child in node.items() if (cells := _only_list(child))}
    if not own or sum(not is_cell(child) for child in node.values()) < 2:
        return
    axes = [key for key, cells in own.items() if are_dates(key, cells)]
    longest = max(own, key=lambda key: len(own[key]))
    for axis in axes or [longest]:
        keys = [key for key in node if axes or key in own]
        if rows := _take_columns(node, keys, own[axis]):
            yield Part(place, rows)
    for key, cells in own.items():
        if axes and key in node and are_numbers(cells):  # its length fits no dates
            yield Part(place.within(key), [{key: cell} for cell in cells])


def _take_columns(node: Record, keys: list[str], axis: list[Any]) -> list[Record]:
    """Returns the rows of the lists that are as long as the axis, and removes their keys."""
    columns: dict[str, list[Any]] = {}
    taken = set()
    for key in keys:
        for name, cells in _lists_in(node[key], key, DEEPEST):
            if len(cells) != len(axis):
                continue
            is_unnamed = cells is axis and not mentions(name, DATE_WORDS)
            title = "date" if is_unnamed and are_dates(name, axis) else name
            columns[f"{title} ({len(columns) + 1})" if title in columns else title] = cells
            taken.add(key)
    if len(columns) < 2:
        return []
    for key in taken:
        if not any(is_dated(part.rows) for part in parts_in(node[key], Place())):
            del node[key]
    rows = zip(*columns.values(), strict=True)
    return _without_row_numbers([dict(zip(columns, row, strict=True)) for row in rows])


def _is_series(node: Record) -> bool:
    index = node["index"]
    values = node["data"]
    return isinstance(index, list) and _is_column(values) and len(index) == len(values)


def _is_column(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(map(is_cell, node))


def _only_list(node: Any) -> list[Any] | None:
    """Returns a list of single values, which may be wrapped in an object that has no other."""
    if isinstance(node, dict):
        inner = [child for child in node.values() if isinstance(child, list)]
        node = inner[0] if len(inner) == 1 else None
    return node if _is_column(node) else None


def _lists_in(node: Any, name: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    """Yields each list of single values, named by its key or by the label beside it."""
    if _is_column(node):
        yield name, node
    elif isinstance(node, list) and depth:
        for item in node:
            if isinstance(item, dict):
                yield from _lists_in(item, name, depth - 1)
    elif isinstance(node, dict) and depth:
        label = _label(node) if _only_list(node) else None
        for key, child in node.items():
            yield from _lists_in(child, label or key, depth - 1)
