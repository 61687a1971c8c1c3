"""From one sheet of an open file to a table with a row for each date."""

from dataclasses import dataclass, replace

from . import rules
from .formats.opening import OpenFile
from .options import ReadOptions
from .report import Report
from .tables import outlines
from .tables.blocks import Block, several_tables
from .tables.ranges import within
from .tables.table import Table, find_table
from .tables.titles import with_dates_from_titles
from .tables.unpivot import unpivot

# Each turns one way of laying a table out into plain columns, and leaves other tables alone.
RESHAPINGS = (
    outlines.with_unpacked_ids,
    outlines.with_sections,
    outlines.with_periods_unnested,
    outlines.with_labels_repeated,
    with_dates_from_titles,
)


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
    tables: tuple[Block, ...] = ()  # those of its sheet, if that has several
    left: int = 0  # the sheet's columns before the first of the table as it was found

    def column_of(self, name: str | None) -> int | None:
        """Returns the sheet's column that this column's cells come from, or the first of them."""
        if self.found.wide:
            return self.left + min(self.found.wide.labels)
        return self.left + self.found.names.index(name) if name in self.found.names else None


def locate(source: OpenFile, options: ReadOptions, report: Report) -> Located:
    sheet = source.open(options, report)
    as_rows = {"layout": "rows"} if options.layout == "columns" else {}
    grid = within(sheet.grid, options.cells, report) if options.cells else sheet.grid
    found = find_table(grid, sheet.options.model_copy(update=as_rows), report)
    places = enumerate(found.names, grid.left - sheet.grid.left)
    units = {name: sheet.units[n] for n, name in places if n in sheet.units}
    table = replace(found, units=units)
    for reshaped in RESHAPINGS if rules.RESHAPED_TABLES.holds_for(options) else ():
        table = reshaped(table, report)
    table = unpivot(table, table.wide, report) if table.wide else table
    located = Located(found, table, sheet.options, sheet.format, source.sheets)
    return replace(located, tables=tuple(several_tables(sheet.grid)), left=grid.left)
