"""A Parquet file to cells."""

import io
import json
import uuid
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...model.wording import listed, quoted
from .. import rules
from ..cells.grid import Cells, Grid, as_cells
from ..limits import check_shape, check_unpacked_size
from ..options import ReadOptions
from ..report import Report
from .stored_cells import LOOKS_GROUPED, plain_errors


def parquet_grid(data: bytes, options: ReadOptions, report: Report) -> Grid:
    """The column names are line 1, as they would be in a CSV file."""
    with plain_errors():
        about = pq.read_metadata(io.BytesIO(data))
        check_shape(about.num_rows + 1, about.num_columns)
        check_unpacked_size(
            sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        )
        schema = pq.read_schema(io.BytesIO(data))
        nested = [field.name for field in schema if _is_nested(field.type)]
        names = [name for name in dict.fromkeys(schema.names) if name not in nested]
        # Repeated text stays packed until its full size is known.
        table = pq.ParquetFile(io.BytesIO(data), read_dictionary=names).read(
            names if nested else None
        )
        check_unpacked_size(sum(_text_size(part) for c in table.columns for part in c.chunks))
        columns = [
            pa.concat_arrays(
                [as_cells([field.name]), *(_cells(p, field, options) for p in column.chunks)]
            )
            for field, column in zip(table.schema, table.columns, strict=True)
        ]
    if nested:
        report.note(f"Left out {listed(map(quoted, nested))}, where a cell holds several values.")
    return Grid(columns, np.arange(table.num_rows + 1) + 1)


def _is_nested(kind: pa.DataType) -> bool:
    return bool(pa.types.is_nested(getattr(kind, "storage_type", kind)))


def _text_size(stored: pa.Array) -> int:
    if not pa.types.is_dictionary(stored.type) or pa.types.is_primitive(stored.type.value_type):
        return 0
    return pc.sum(pc.binary_length(stored.dictionary).take(stored.indices)).as_py() or 0


def _cells(stored: pa.Array, field: pa.Field, options: ReadOptions) -> Cells:
    if frequency := _period_frequency(field):
        is_dated = rules.STORED_DATES.holds_for(options)
        stored = _period_starts(stored, frequency) if is_dated else stored.cast(pa.int64())
    kind = stored.type
    if kind == pa.uuid():
        return as_cells(
            [str(uuid.UUID(bytes=cell)) if cell else "" for cell in stored.storage.to_pylist()]
        )
    if pa.types.is_timestamp(kind):
        local = pc.local_timestamp(stored) if kind.tz else stored
        stored = local.cast(pa.timestamp("us"), safe=False)
    try:
        cells = stored.cast(pa.string()).fill_null("")
    except pa.ArrowInvalid:  # bytes, not all of which are text
        return as_cells([_bytes_text(cell or b"") for cell in stored.to_pylist()])
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        cells = pc.replace_substring_regex(cells, LOOKS_GROUPED.pattern, r"\10")
    return as_cells(cells)


def _bytes_text(cell: bytes) -> str:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return f"0x{cell.hex()}"


def _period_frequency(field: pa.Field) -> str | None:
    """Until pandas has registered its type with pyarrow, only the field's metadata names it."""
    marks = field.metadata or {}
    if marks.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(marks[b"ARROW:extension:metadata"])["freq"])
    is_period = getattr(field.type, "extension_name", None) == "pandas.period"
    return str(field.type.freq) if is_period else None


def _period_starts(stored: pa.Array, frequency: str) -> pa.Array:
    counts = stored.cast(pa.int64()).fill_null(np.iinfo(np.int64).min)  # which is pandas' NaT
    with warnings.catch_warnings(action="ignore"):  # of frequencies that pandas is retiring
        periods = pd.PeriodIndex.from_ordinals(counts.to_numpy(), freq=frequency)
        return pa.array(periods.to_timestamp())
