"""From one sheet of an open file to a table with a row for each date."""

from dataclasses import dataclass, replace

from .formats.opening import OpenFile
from .layouts import is_plain_after_all, with_a_row_for_each_date
from .options import Question, ReadOptions
from .report import Report
from .tables.blocks import Block, several_tables
from .tables.ranges import within
from .tables.table import Table, find_table


@dataclass(frozen=True)
class Located:
    """A file's table as it was found, and with a row for each date."""

    found: Table
    table: Table
    options: ReadOptions
    format: str
    sheets: tuple[str, ...]
    joined: tuple[str, ...] = ()  # the sheets that it was made of
    overlaps: bool = False  # whether they cover the same dates
    misfit: Question | None = None  # what to ask, if one of them does not fit the others
    tables: tuple[Block, ...] = ()  # those of its sheet, if that has several
    left: int = 0  # the sheet's columns before the first of the table as it was found

    def column_of(self, name: str | None) -> int | None:
        """Returns the sheet's column that this column's cells come from, or the first of them."""
        if self.found.wide:
            return self.left + min(self.found.wide.labels)
        return self.left + self.found.names.index(name) if name in self.found.names else None


def locate(source: OpenFile, options: ReadOptions, report: Report) -> Located:
    sheet = source.open(options, report)
    grid = within(sheet.grid, options.cells, report) if options.cells else sheet.grid
    finding = sheet.options
    if options.layout == "columns" or is_plain_after_all(grid, sheet.options):
        finding = finding.model_copy(update={"layout": "rows"})
    found = find_table(grid, finding, report)
    places = enumerate(found.names, grid.left - sheet.grid.left)
    units = {name: sheet.units[n] for n, name in places if n in sheet.units}
    described = replace(found, units=units, blocks=sheet.blocks)
    table = with_a_row_for_each_date(described, options, report)
    located = Located(found, table, sheet.options, sheet.format, source.sheets or sheet.tables)
    return replace(located, tables=tuple(several_tables(sheet.grid)), left=grid.left)
