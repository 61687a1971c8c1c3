"""From one sheet of an open file to a table with a row for each date."""

from dataclasses import dataclass, replace

from . import rules
from .formats.opening import OpenFile
from .options import ReadOptions
from .report import Report
from .tables import outlines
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


def locate(source: OpenFile, options: ReadOptions, report: Report) -> Located:
    sheet = source.open(options, report)
    as_rows = {"layout": "rows"} if options.layout == "columns" else {}
    found = find_table(sheet.grid, sheet.options.model_copy(update=as_rows), report)
    units = {name: sheet.units[n] for n, name in enumerate(found.names) if n in sheet.units}
    table = replace(found, units=units)
    for reshaped in RESHAPINGS if rules.RESHAPED_TABLES.holds_for(options) else ():
        table = reshaped(table, report)
    table = unpivot(table, table.wide, report) if table.wide else table
    return Located(found, table, sheet.options, sheet.format, source.sheets)
