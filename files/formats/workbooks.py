"""Excel and OpenDocument files to cells."""

import datetime
import io
import re
import zipfile
from typing import IO

import numpy as np
import python_calamine as calamine

from ...model.errors import InputError
from ..cells.date_numbers import EXCEL_DAY_ZERO, MAC_DAY_ZERO
from ..cells.grid import Grid, as_cells
from ..cells.units import Unit
from ..limits import MAX_CELLS, MAX_COLUMNS, check_shape, check_unpacked_size
from .number_formats import units_by_column
from .stored_cells import LOOKS_GROUPED, plain_errors

DECLARED_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')
FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
LAST_SECOND = datetime.datetime.max.replace(microsecond=0)
# How each format says that its days count from 1904. The library applies that to formatted cells
# only, and does not tell.
FROM_1904 = {
    "xl/workbook.xml": rb"""\bdate1904\s*=\s*["'](1|true)""",
    "content.xml": rb"""<table:null-date[^>]*date-value=["']1904-01-01""",
}
XLS_DATE_MODE = re.compile(rb"\x22\0\x02\0([\0\x01])\0\x0e\0\x02\0")  # Date1904, CalcPrecision


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._data = data
        with plain_errors():
            if data.startswith(b"PK"):
                _check_archive(data)
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
            self._day_zero = MAC_DAY_ZERO if _counts_from_1904(data) else EXCEL_DAY_ZERO
        sheets = [
            s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        sheets.sort(key=lambda sheet: sheet.visible != calamine.SheetVisibleEnum.Visible)
        self.sheets = tuple(sheet.name for sheet in sheets)

    def sheet(self, name: str) -> tuple[Grid, dict[int, Unit]]:
        """Its cells, and the unit that each column's format shows."""
        with plain_errors():
            sheet = self._book.get_sheet_by_name(name)
            check_shape(sheet.height, sheet.width)
            rows = sheet.to_python()
            shown = units_by_column(self._data, name) if self._data.startswith(b"PK") else {}
        columns = [
            as_cells([_as_text(cell) for cell in cells]) for cells in zip(*rows, strict=True)
        ]
        top, left = sheet.start or (0, 0)
        units = {_column_number(at.encode()) - 1 - left: unit for at, unit in shown.items()}
        lines = np.arange(len(rows)) + 1 + top
        return Grid(columns, lines, day_zero=self._day_zero, left=left), units


def _counts_from_1904(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        mode = XLS_DATE_MODE.search(data)
        return mode is not None and mode[1] == b"\x01"
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in FROM_1904.keys() & archive.namelist():
            with archive.open(name) as part:
                if re.search(FROM_1904[name], part.read(1 << 22)):
                    return True
    return False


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
        later = min(cell, LAST_SECOND) + datetime.timedelta(milliseconds=500)
        nearest = later.replace(microsecond=0)
        return str(nearest if abs(nearest - cell).total_seconds() < 0.01 else cell)
    if isinstance(cell, datetime.timedelta):
        total = round(cell.total_seconds())
        minutes, seconds = divmod(abs(total), 60)
        return f"{'-' * (total < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
