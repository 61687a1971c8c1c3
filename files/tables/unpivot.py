"""A table with dates along its header to one with a row for each cell."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...model.errors import InputError
from ...model.wording import listed, quoted
from ..cells.grid import Grid, as_cells, filled
from ..cells.kinds import cell_kind
from ..cells.units import Unit, unit_in
from ..limits import check_shape
from ..report import Report
from .table import Table, unique_names
from .wide_header import WideHeader


def unpivot(table: Table, header: WideHeader, report: Report) -> Table:
    """The last two columns of the result are the header's labels and the cells."""
    body, first = table.body, min(header.labels)
    others = [
        n for n, cells in enumerate(body.columns) if n not in header.labels and filled(cells).any()
    ]
    # Columns after the dates hold totals and flags, which describe no single date.
    ids = [n for n in others if n < first or (not first and _is_text(body, n))]
    if left_out := [quoted(table.names[n]) for n in others if n not in ids]:
        report.note(f"Left out {listed(left_out)}, where the header is not a date.")
    has_cells = np.any([filled(body.columns[n]) for n in header.labels], axis=0)
    if not has_cells.any():
        raise InputError("There are no values under the dates: choose a file with data in it.")
    bare = body.take(~has_cells)
    report.set_aside(bare.lines, bare.texts(), "no values", data=False)
    body = body.take(has_cells)
    check_shape(len(body) * len(header.labels), len(ids) + 2)
    rows = np.repeat(np.arange(len(body)), len(header.labels))
    labels = np.tile(np.arange(len(header.labels)), len(body))
    cells = pa.concat_arrays([body.columns[n] for n in header.labels])
    columns = [
        *(body.columns[n].take(rows) for n in ids),
        as_cells(list(header.labels.values())).take(labels),
        cells.take(labels * len(body) + rows),
    ]
    names = unique_names([*(table.names[n] for n in ids), header.holds, "Value"])
    unpivoted = Grid(columns, body.lines[rows], day_zero=body.day_zero)
    unit = table.units.get(table.names[first], Unit()) | Unit(unit_in(table.names[first]).symbol)
    return replace(table, names=names, body=unpivoted, units={names[-1]: unit})


def _is_text(body: Grid, column: int) -> bool:
    return cell_kind(body.columns[column][0].as_py()) == "text"
