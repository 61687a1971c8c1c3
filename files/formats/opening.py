"""Tells a file's format from its bytes, and opens it."""

import re
from dataclasses import dataclass

from ...model.errors import InputError
from ...model.wording import listed, quoted
from ..cells.grid import Grid
from ..limits import check_file_size
from ..options import Question, ReadOptions
from ..report import Report
from .decoding import decode
from .delimited import split_text
from .parquet import parquet_grid
from .workbooks import Workbook

NOT_TABLES = {
    "a PDF": rb"%PDF",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|II\*\0|MM\0\*|BM....\0|....ftyp",
    "a compressed archive": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd",
    "a web page or XML": rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table|svg))",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])',
}
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class OpenSheet:
    grid: Grid
    format: str
    options: ReadOptions  # with the sheet, the encoding and the separator filled in


class OpenFile:
    """An open file. Only a workbook has named sheets."""

    def __init__(self, data: bytes, name: str) -> None:
        check_file_size(len(data))
        subject = quoted(name) if name else "The file"
        if not data:
            raise InputError(f"{subject} is empty: choose a file with dates and values.")
        for what, start in NOT_TABLES.items():
            if re.match(start, data[:1024], re.DOTALL):
                raise InputError(
                    f"{subject} is {what}, not a table: choose a CSV, Excel or Parquet file."
                )
        self._data = data
        self._workbook = Workbook(data) if data.startswith(WORKBOOK_STARTS) else None
        self.sheets = self._workbook.sheets if self._workbook else ()

    def open(self, options: ReadOptions, report: Report) -> OpenSheet:
        if self._workbook:
            name = self._sheet_named(options.sheet)
            used = options.model_copy(update={"sheet": name})
            return OpenSheet(self._workbook.grid(name), f"Workbook, sheet {quoted(name)}", used)
        if self._data.startswith(b"PAR1") and b"\0" in self._data:
            return OpenSheet(parquet_grid(self._data, report), "Parquet", options)
        text, encoding = decode(self._data, options.encoding, report)
        grid, separator = split_text(text, options.separator)
        used = options.model_copy(update={"encoding": encoding, "separator": separator})
        return OpenSheet(grid, f"Text ({encoding}), separator: {separator}", used)

    def _sheet_named(self, wanted: str | None) -> str:
        if not self.sheets:
            raise InputError("The workbook has no sheet of cells: choose another file.")
        for name in self.sheets:
            if wanted is None or name.strip().casefold() == wanted.strip().casefold():
                return name
        raise Question(
            f"There is no sheet {quoted(wanted or '')}: "
            f"choose among {listed(map(quoted, self.sheets))}.",
            "sheet",
            [(name, name) for name in self.sheets],
        )
