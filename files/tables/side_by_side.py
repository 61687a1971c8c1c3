"""Two tables that share their rows on a sheet, each with dates of its own."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.wording import listed, quoted
from .. import rules
from ..cells.grid import Cells, filled
from ..cells.kinds import cell_kind
from ..options import ReadOptions
from ..report import Report
from ..vocabulary import VALUE_WORDS, mentions, plain
from .table import Table

LOOKED_AT = 5  # rows, to see what kind of column it is
MOST_TOTAL_ROWS = 2  # a total or a note may lengthen one column by this much
MOST_COLUMNS = 200  # nobody pastes a table beside a wider one


def without_tables_beside(table: Table, options: ReadOptions, report: Report) -> Table:
    """Keeps the one that has the value, so that no value is dated by another table."""
    if table.wide or len(table.names) > MOST_COLUMNS:
        return table
    if not rules.TABLES_SIDE_BY_SIDE.holds_for(options):
        return table
    parts = _parts(table)
    if len(parts) < 2:
        return table
    own = max(parts, key=lambda part: _claim([table.names[n] for n in part], options))
    columns = table.body.columns
    others = [name for n, name in enumerate(table.names) if n not in own]
    others = [name for name in others if filled(columns[table.names.index(name)]).any()]
    report.change(
        f"Left out {listed(map(quoted, others))}: they are another table, with dates of its own. "
        "To read that one, point at its cells, or name its value (--value)."
    )
    body = replace(table.body, columns=[columns[n] for n in own])
    return replace(table, names=[table.names[n] for n in own], body=body.without_blank_rows())


def _claim(names: list[str], options: ReadOptions) -> tuple[bool, ...]:
    """Ranks a part by whether it has the columns that were asked for, or the likeliest value."""
    spelt = set(map(plain, names))
    return (
        plain(options.value or "") in spelt,
        any(plain(name) in spelt for name in options.date),
        *(any(mentions(name, words) for name in names) for words in VALUE_WORDS),
    )


def _parts(table: Table) -> list[range]:
    """Returns the columns of each table. Each has a column of dates and one of numbers."""
    columns = table.body.columns
    kinds = list(map(_kind, columns))
    dated = [n for n, kind in enumerate(kinds) if kind == "date"]
    edges = [0]
    for left, right in pairwise(dated):
        edge = _edge_between(table, left, right)
        if edge and "number" in kinds[edges[-1] : edge] and "number" in kinds[edge:]:
            edges.append(edge)
    return [range(first, stop) for first, stop in pairwise([*edges, len(columns)])]


def _kind(cells: Cells) -> str:
    kinds = [cell_kind(cell) for cell in cells[:LOOKED_AT].to_pylist()]
    return max(kinds, key=kinds.count)


def _edge_between(table: Table, left: int, right: int) -> int | None:
    """Returns the first column of the right-hand table, if these dates are of different tables.

    An order's date and its delivery's are of one table: nothing parts them, and they end together.
    """
    columns = table.body.columns
    if columns[left].equals(columns[right]):
        return None
    for n in range(right - 1, left, -1):
        if table.names[n] == f"column {n + 1}" and not filled(columns[n]).any():
            return n + 1
    if table.names[right].startswith(f"{table.names[left].partition(' (')[0]} ("):
        return right  # the header begins again
    own = _length(columns[right])
    other = _length(columns[left])
    if own is None or other is None or abs(own - other) <= MOST_TOTAL_ROWS:
        return None
    edge = right
    while edge - 1 > left and _length(columns[edge - 1]) == own:
        edge -= 1
    return edge


def _length(cells: Cells) -> int | None:
    """Returns how many rows are filled from the top, unless the column has gaps among its cells.

    One more cell further down may be a note under the table.
    """
    is_filled = filled(cells)
    length = int(np.append(is_filled, False).argmin())
    return length if is_filled[length:].sum() <= 1 else None
