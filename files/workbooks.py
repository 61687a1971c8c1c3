"""Excel, OpenDocument and Parquet files to cells."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import python_calamine as calamine

from ..model.errors import InputError
from .grid import Cells, Grid, as_cells
from .limits import MAX_CELLS, MAX_COLUMNS, check_shape, check_unpacked_size

# A stored 1.234 is written 1.2340, so that it cannot pass for a number in the thousands.
LOOKS_GROUPED = re.compile(r"^(-?[1-9]\d{0,2}\.\d{3})$")
DECLARED_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')
FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
DAMAGE = (calamine.CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except calamine.PasswordError:
        raise InputError("The workbook has a password: save a copy without one.") from None
    except (*DAMAGE, RuntimeError, OverflowError, pa.ArrowException):
        raise InputError("The file is damaged or is not a table: export it again.") from None


class Workbook:
    def __init__(self, data: bytes) -> None:
        with _plain_errors():
            if data.startswith(b"PK"):
                _check_archive(data)
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        sheets.sort(key=lambda sheet: sheet.visible != calamine.SheetVisibleEnum.Visible)
        self.sheets = tuple(sheet.name for sheet in sheets)

    def grid(self, name: str) -> Grid:
        with _plain_errors():
            sheet = self._book.get_sheet_by_name(name)
            check_shape(sheet.height, sheet.width)
            rows = sheet.to_python()
        columns = [
            as_cells([_as_text(cell) for cell in cells]) for cells in zip(*rows, strict=True)
        ]
        return Grid(columns, np.arange(len(rows)) + 1 + (sheet.start or (0, 0))[0])


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(sum(entry.file_size for entry in archive.infolist()))
        names = archive.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            raise InputError("The file is an archive or a document: choose the table inside it.")
        for name in names:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as sheet:
                    _check_extent(sheet)


def _check_extent(sheet: IO[bytes]) -> None:
    """One stray cell far from the table would make the library allocate all the space between."""
    chunk = sheet.read(1 << 20)
    if declared := DECLARED_EXTENT.search(chunk):
        columns = _column_number(declared[1])
        if columns <= MAX_COLUMNS and columns * int(declared[2]) <= MAX_CELLS:
            return
    # The declared extent also counts cells that are only formatted.
    rows = columns = 0
    while chunk:
        if cells := FILLED_CELL.findall(chunk):
            rows = max(rows, int(cells[-1][1]))
            columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
            check_shape(rows, columns)
        more = sheet.read(1 << 20)
        chunk = more and chunk[-200:] + more


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return LOOKS_GROUPED.sub(r"\g<1>0", repr(cell).removesuffix(".0"))
    if isinstance(cell, datetime.datetime):
        # Times are stored as fractions of a day, which drift when a formula adds them up.
        nearest = (cell + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
        return str(nearest if abs(nearest - cell).total_seconds() < 0.01 else cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def parquet_grid(data: bytes) -> Grid:
    """The column names are line 1, as they would be in a CSV file."""
    with _plain_errors():
        about = pq.read_metadata(io.BytesIO(data))
        check_shape(about.num_rows + 1, about.num_columns)
        check_unpacked_size(
            sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        )
        # Repeated text stays packed until its full size is known.
        table = pq.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names).read()
        check_unpacked_size(sum(_text_size(part) for c in table.columns for part in c.chunks))
        columns = [
            pa.concat_arrays([as_cells([name]), *map(_stored_as_text, column.chunks)])
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
    return Grid(columns, np.arange(table.num_rows + 1) + 1)


def _text_size(stored: pa.Array) -> int:
    if not pa.types.is_dictionary(stored.type) or pa.types.is_primitive(stored.type.value_type):
        return 0
    return pc.sum(pc.binary_length(stored.dictionary).take(stored.indices)).as_py() or 0


def _stored_as_text(stored: pa.Array) -> Cells:
    kind = stored.type
    if pa.types.is_nested(kind):
        return as_cells([str(cell or "") for cell in stored.to_pylist()])
    if pa.types.is_timestamp(kind):
        local = pc.local_timestamp(stored) if kind.tz else stored
        stored = local.cast(pa.timestamp("us"), safe=False)
    cells = stored.cast(pa.string()).fill_null("")
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        cells = pc.replace_substring_regex(cells, LOOKS_GROUPED.pattern, r"\10")
    return as_cells(cells)
