"""Which way the dates of a table run, and the table with a row for each of them."""

import numpy as np
import pandas as pd

from ..model.errors import InputError
from . import rules
from .cells.grid import Grid
from .cells.kinds import cell_kind
from .dates.choice import read_dates
from .options import ReadOptions
from .report import Report
from .tables import outlines
from .tables.columns import Column, Columns
from .tables.side_by_side import without_tables_beside
from .tables.table import Table, find_table
from .tables.titles import with_dates_from_titles
from .tables.unpivot import unpivot
from .tables.wide_header import SEARCHED_ROWS, WideHeader, find_wide_header
from .vocabulary import DATE_WORDS, date_part, mentions

# Each turns one way of laying a table out into plain columns, and leaves other tables alone.
RESHAPINGS = (
    without_tables_beside,
    outlines.with_measures_unnested,
    outlines.with_unpacked_ids,
    outlines.with_sections,
    outlines.with_periods_unnested,
    outlines.with_labels_repeated,
    with_dates_from_titles,
)
TRIAL_ROWS = SEARCHED_ROWS + 20  # enough for the lowest header to have rows beneath it
CLEARLY_MORE = 1.5  # times as many dates; the smallest grid, of half-years, has twice as many
UNMISTAKABLE = ("Time", "Weekday", "Day")  # no names or values come in such runs


def with_a_row_for_each_date(table: Table, options: ReadOptions, report: Report) -> Table:
    for reshaped in RESHAPINGS if rules.RESHAPED_TABLES.holds_for(options) else ():
        table = reshaped(table, options, report)
    return unpivot(table, table.wide, report) if table.wide else table


def is_plain_after_all(grid: Grid, options: ReadOptions) -> bool:
    """Returns whether a row that could be a header of dates is better read as it stands.

    Sales near 2,000 look like years, and people are called May. So the first rows are read both
    ways. The dates run along the header only if that gives clearly more of them.
    """
    if options.layout or not rules.PLAINEST_READING.holds_for(options):
        return False
    start = _trial_rows(grid, options)
    header = _doubtful_header(start, options)
    if header is None:
        return False
    plainly = _dates_by_line(start, options.model_copy(update={"layout": "rows"}))
    if plainly.empty:
        return False
    if start.lines[header.row] in plainly.index:
        return True  # it has a date of its own, so it is a row of values
    along_the_header = _dates_by_line(start, options)
    return along_the_header.nunique() < CLEARLY_MORE * plainly.nunique()


def _trial_rows(grid: Grid, options: ReadOptions) -> Grid:
    if not grid.columns:
        return grid
    above = int(np.searchsorted(grid.lines, options.header_row or 0))
    return grid.cut(0, above + TRIAL_ROWS).without_blank_rows()


def _doubtful_header(start: Grid, options: ReadOptions) -> WideHeader | None:
    """Returns the header of dates, if its labels could as well be values or names."""
    if len(start) < 2 or options.header_row == 0:
        return None
    given = np.flatnonzero(start.lines == options.header_row).tolist()
    rows = start.rows(0, len(start))
    header = find_wide_header(rows, given[0] if given else None, options)
    if header is None or header.holds in UNMISTAKABLE:
        return None
    is_written_out = all(cell_kind(rows[header.row][n]) == "date" for n in header.labels)
    return None if is_written_out else header


def _dates_by_line(start: Grid, options: ReadOptions) -> pd.Series:
    """Returns the dates that this layout gives, which are none if it does not fit."""
    is_plain = options.layout == "rows"
    trial = options if is_plain else options.model_copy(update={"date": ()})
    try:
        table = with_a_row_for_each_date(find_table(start, trial, Report()), trial, Report())
        used, dates = read_dates(Columns(table, trial))
    except InputError as error:
        if error.field == "date_order" and options.date_order is None:
            # Either order gives as many dates, so it is not asked about here.
            return _dates_by_line(start, options.model_copy(update={"date_order": "day-first"}))
        return pd.Series([], dtype="M8[us]")
    if is_plain and not any(map(_is_plainly_a_date, used)):
        return pd.Series([], dtype="M8[us]")
    return pd.Series(dates.values, table.body.lines).dropna()


def _is_plainly_a_date(column: Column) -> bool:
    is_named = mentions(column.name, DATE_WORDS) or date_part(column.name) is not None
    return column.kind == "date" or is_named
