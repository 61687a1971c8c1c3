"""Tells a file's format from its bytes, and opens it."""

import re
from contextlib import suppress
from dataclasses import replace

from ...model.errors import InputError
from ...model.wording import quoted
from .. import rules
from ..cells.date_numbers import EXCEL_DAY_ZERO
from ..limits import check_file_size
from ..options import ReadOptions
from ..report import Report
from .archives import members
from .decoding import decode
from .delimited import split_text
from .json_records import json_sheet
from .meter_days import is_meter_data
from .meter_records import meter_sheet
from .parquet import parquet_grid
from .sheets import OpenSheet, sheet_named
from .workbooks import Workbook

NOT_TABLES = {
    "a PDF": rb"%PDF",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|II\*\0|MM\0\*|BM....\0|....ftyp",
    "a compressed archive": rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd",
    "a web page or XML": rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table|svg))",
}
JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[\]{])')
# Comments above JSON, and the code fence that it is pasted with.
ABOVE_JSON = re.compile(r"(?:\s*(?://|#|```).*\n)+")
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class OpenFile:
    """An open file. A workbook has named sheets, and the files in a zip count as its sheets."""

    def __init__(self, data: bytes, name: str, is_zipped: bool = False) -> None:
        check_file_size(len(data))
        subject = quoted(name) if name else "The file"
        if not data:
            raise InputError(f"{subject} is empty: choose a file with dates and values.")
        for what, start in NOT_TABLES.items():
            if re.match(start, data[:1024], re.DOTALL):
                raise InputError(
                    f"{subject} is {what}, not a table: choose a CSV, Excel, JSON or Parquet file."
                )
        self._data = data
        files = None if is_zipped else members(data)
        self.is_archive = files is not None
        self.unopened: list[str] = []  # files in the zip that hold no table
        self._zipped = self._sheets_of(files or {})
        is_workbook = data.startswith(WORKBOOK_STARTS) and not self.is_archive
        self._workbook = Workbook(data) if is_workbook else None
        self.sheets = self._workbook.sheets if self._workbook else tuple(self._zipped)

    def open(self, options: ReadOptions, report: Report) -> OpenSheet:
        if self.is_archive:
            file, sheet = self._zipped[name := self._sheet_named(options.sheet)]
            found = file.open(options.model_copy(update={"sheet": sheet}), report)
            used = found.options.model_copy(update={"sheet": name})
            return replace(found, options=used)
        if self._workbook:
            name = self._sheet_named(options.sheet)
            grid, units = self._workbook.sheet(name)
            if not rules.STORED_DATES.holds_for(options):
                grid = replace(grid, day_zero=EXCEL_DAY_ZERO)
            used = options.model_copy(update={"sheet": name})
            found = OpenSheet(grid, f"Workbook, sheet {quoted(name)}", used, units)
        elif self._data.startswith(b"PAR1") and b"\0" in self._data:
            found = OpenSheet(parquet_grid(self._data, options, report), "Parquet", options)
        else:
            found = self._as_text(options, report)
        if rules.METER_DATA.holds_for(options) and found.grid.columns and is_meter_data(found.grid):
            return self._as_meter_data(found, report)
        return found

    def _as_meter_data(self, found: OpenSheet, report: Report) -> OpenSheet:
        if not self._workbook:
            return meter_sheet(found.grid, found.options, report)
        # In a workbook the sheet is taken, so only a filter can choose what is measured.
        sheet = meter_sheet(found.grid, found.options.model_copy(update={"sheet": None}), report)
        return replace(sheet, options=found.options)

    def _as_text(self, options: ReadOptions, report: Report) -> OpenSheet:
        text, encoding = decode(self._data, options.encoding, report)
        above = ABOVE_JSON.match(text) if rules.EVERY_JSON_TABLE.holds_for(options) else None
        if above and JSON_START.match(text, above.end()):
            report.note("Left out the lines above the JSON.")
            blank_lines = "\n" * above[0].count("\n")  # so that a fault is told by its own line
            text = blank_lines + text[above.end() :].rstrip().removesuffix("```")
        if JSON_START.match(text):
            return json_sheet(text, options, report)
        grid, separator = split_text(text, options.separator)
        used = options.model_copy(update={"encoding": encoding, "separator": separator})
        return OpenSheet(grid, f"Text ({encoding}), separator: {separator}", used)

    def _sheets_of(self, files: dict[str, bytes]) -> dict[str, tuple["OpenFile", str | None]]:
        sheets: dict[str, tuple[OpenFile, str | None]] = {}
        for name, data in files.items():
            with suppress(InputError):
                file = OpenFile(data, name, is_zipped=True)
                own = {f"{name}: {sheet}": (file, sheet) for sheet in file.sheets}
                sheets |= own if len(own) > 1 else {name: (file, None)}
                continue
            self.unopened.append(name)
        return sheets

    def _sheet_named(self, wanted: str | None) -> str:
        if self.is_archive and not self.sheets:
            raise InputError("None of the files is a table: choose CSV, Excel, JSON or Parquet.")
        if not self.sheets:
            raise InputError("The workbook has no sheet of cells: choose another file.")
        return sheet_named(self.sheets, wanted)
