"""Files with many series: an id column that tells them apart, or a column for each."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..cells.grid import Grid, as_cells, filled
from ..cells.moments import period_starts
from ..limits import check_shape
from ..options import Question, ReadOptions
from ..report import Report
from ..tables.table import Table, unique_names
from ..vocabulary import COMPARISON_WORDS, LEVEL_WORDS, MEASURE_WORDS, PRICE_WORDS, TOTAL, words
from .assembly import Series
from .repeats import separating_ids

EACH_COLUMN = "columns"  # as `by`, unless a column has that name
JOINT = " + "
SERIES = "Series"
VALUE = "Value"
LEAST_ROWS = 4  # of a series, on average; with fewer the id is more like a ticket's number
TELLING_WORDS = MEASURE_WORDS | LEVEL_WORDS | PRICE_WORDS | COMPARISON_WORDS


def splits(series: Series) -> tuple[str, ...]:
    ids = series.ids
    if series.is_log:  # its rows share days rather than moments
        days = period_starts(series.dates.values, "day")
        ids = separating_ids(
            days, series.rows.kept, [c for c in series.roles.ids if c is not series.value]
        )
    usable = [c for c in ids if 1 < len(c.distinct) <= len(c.cells) / LEAST_ROWS]
    usable.sort(key=lambda column: (not filled(column.cells).all(), -len(column.distinct)))
    names = [column.name for column in usable]
    return (*names, *([JOINT.join(names[:3])] if len(names) > 1 else []))


def with_joint_id(table: Table, by: str) -> Table:
    """For `by` such as "Store + Item", a column of that name."""
    columns = dict(zip(map(str.lower, table.names), table.body.columns, strict=True))
    parts = by.lower().split(JOINT)
    if by.lower() in columns or not set(parts) <= set(columns):
        return table
    joint = pc.binary_join_element_wise(*(columns[part] for part in parts), " / ")
    body = replace(table.body, columns=[joint, *table.body.columns])
    return replace(table, names=[by, *table.names], body=body)


def alike_columns(series: Series) -> tuple[str, ...]:
    """North and South are series. Sales and Price are not, and neither are rides and warmth."""
    measures = [column for column in series.roles.measures if not TOTAL.fullmatch(column.name)]
    if len(measures) < 2 or series.value is None or series.value.name == "y":
        return ()
    if len({frozenset(words(column.name)) & TELLING_WORDS for column in measures}) > 1:
        return ()
    kinds = set()
    sizes = []
    for column in measures:
        values = column.numbers.values[:2000]
        values = values[~np.isnan(values)]
        if values.any():
            kinds.add((bool((values % 1 == 0).all()), bool(np.isin(values, (0, 1)).all())))
            sizes.append(np.abs(values).mean())
    is_alike = len(kinds) == 1 and max(sizes) <= 10 ** min(len(sizes) - 1, 4) * min(sizes)
    return tuple(column.name for column in measures) if is_alike else ()


def stacked(table: Table, options: ReadOptions, report: Report) -> tuple[Table, ReadOptions]:
    """A row for each cell of the columns of numbers, and the options that read those rows."""
    unsplit = options.model_copy(update={"by": None, "value": None, "filters": (), "absent": None})
    first = Series(table, unsplit, Report())
    names = [column.name for column in first.roles.measures]
    body = table.body
    if len(names) < 2:
        message = "The file has fewer than two columns of numbers: choose another layout."
        raise Question(message, "layout", [(None, "Automatic")])
    others = [name for name in table.names if name not in names]
    check_shape(len(body) * len(names), len(others) + 2)
    cells = dict(zip(table.names, body.columns, strict=True))
    rows = np.tile(np.arange(len(body)), len(names))
    columns = [
        as_cells(names).take(np.repeat(np.arange(len(names)), len(body))),
        pa.concat_arrays([cells[name] for name in names]),
        *(cells[name].take(rows) for name in others),
    ]
    report.note("Read each column of numbers as a series.")
    header = unique_names([SERIES, VALUE, *others])
    dates = tuple(header[2 + others.index(column.name)] for column in first.date_columns)
    grid = Grid(columns, body.lines[rows], day_zero=body.day_zero)
    return (
        replace(table, names=header, body=grid, wide=None, units={VALUE: first.unit}),
        options.model_copy(update={"value": VALUE, "date": dates}),
    )
