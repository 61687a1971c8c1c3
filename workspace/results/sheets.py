"""A file's cells as a spreadsheet shows them, for the user to point at."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from cachetools import TTLCache, cached

from ...files import ReadOptions
from ...files.cells.kinds import cell_kind
from ...files.formats.opening import OpenFile
from ...files.formats.sheets import OpenSheet
from ...files.options import EVERY_SHEET
from ...files.read import chosen_sheet
from ...files.report import Report
from ...model.errors import InputError
from ..projects.setup import Source

KEPT_SECONDS = 300  # a large sheet takes seconds to open, and much memory to keep
SAMPLED = 200  # rows and columns of each sheet, in which figures are looked for
FEWEST_FIGURES = 4  # two dates and their values


@dataclass(frozen=True)
class Sheet:
    opened: OpenSheet
    names: tuple[str, ...]  # of all the file's sheets


class Sheets:
    def __init__(self, read_file: Callable[[str], bytes]) -> None:
        self._read_file = read_file
        self._open = cached(TTLCache(2, KEPT_SECONDS), condition=threading.Condition())(self._sheet)

    def sheet(self, source: Source, options: ReadOptions) -> Sheet:
        """Returns the sheet that the options name, or else the one that the reader would take."""
        opening = options.model_dump(include={"sheet", "encoding", "separator", "rules"})
        return self._open(source, ReadOptions(**opening))

    def has_cells(self, source: Source) -> bool:
        with suppress(InputError):
            sheet = self.sheet(source, ReadOptions())
            return len(sheet.names) > 1 or len(sheet.opened.grid.without_blank_rows()) > 1
        return False

    def has_figures(self, source: Source) -> bool:
        """Says whether the sheet that would be read has enough dates or numbers for a series."""
        if not self.has_cells(source):
            return False
        grid = self.sheet(source, ReadOptions()).opened.grid
        cells = (cell for column in grid.columns[:SAMPLED] for cell in column[:SAMPLED].to_pylist())
        return sum(cell_kind(cell) in ("number", "date") for cell in cells) >= FEWEST_FIGURES

    def _sheet(self, source: Source, options: ReadOptions) -> Sheet:
        file = OpenFile(self._read_file(source.id), source.name)
        name = chosen_sheet(file, options)
        chosen = options.model_copy(update={"sheet": None if name == EVERY_SHEET else name})
        return Sheet(file.open(chosen, Report()), file.sheets)
