"""Where a table that was read by a range of cells stands in a newer copy of its sheet.

The table may have grown, and those above it may have pushed it down.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ..asking import which_table
from ..cells.grid import Grid, as_mask
from ..formats.opening import OpenFile
from ..locating import Located
from ..options import ReadOptions
from ..read import chosen_sheet
from ..report import Report
from ..tables.blocks import Block, several_tables
from ..tables.ranges import CellRange, is_period
from ..tables.sections import Spot, section_down

PLACE = ("cells", "header_row")  # the options that say where on its sheet a table is


def new_place(earlier: Located, older: OpenFile, newer: OpenFile) -> dict[str, Any]:
    """Returns the options that find the table in the newer file. None are needed if it is alone."""
    used = earlier.options
    if not used.cells:
        return {}
    sheet = used.sheet if used.sheet in newer.sheets else chosen_sheet(newer, ReadOptions())
    opened = newer.open(ReadOptions(sheet=sheet if sheet in newer.sheets else None), Report())
    tables = several_tables(opened.grid)
    cells = CellRange.parse(used.cells)
    lines = earlier.found.body.lines
    read = [
        table
        for table in earlier.tables
        if table.area.holds_column(earlier.left) and table.has_lines(lines).any()
    ]
    moved: CellRange | None
    if len(read) == 1 and (same := _same_table(read[0], earlier.tables, tables)):
        moved = _following(cells, read[0], same, tables)
    else:
        moved = _under_its_header(cells, earlier, older.open(used, Report()).grid, opened.grid)
    if moved is None and tables:
        raise which_table(tables, opened.options.sheet)
    if moved is None:
        return {}
    header_row = used.header_row and used.header_row + moved.top - cells.top
    return {"sheet": opened.options.sheet, "cells": str(moved), "header_row": header_row}


def _same_table(table: Block, old: tuple[Block, ...], new: list[Block]) -> Block | None:
    """Returns the table with its title and header, or of several such the one in its position."""
    before = [each for each in old if _identity(each) == _identity(table)]
    after = [each for each in new if _identity(each) == _identity(table)]
    return after[before.index(table)] if len(before) == len(after) else None


def _identity(table: Block) -> tuple[str, ...]:
    return (table.title, *(cell for cell in table.header if cell and not is_period(cell)))


def _following(cells: CellRange, old: Block, new: Block, tables: list[Block]) -> CellRange:
    """Returns the range moved with its table. An edge that held all of the table still does."""
    down = new.top - old.top
    across = new.left - old.left
    whole = new.range_among(tables)
    bottom = whole.bottom
    if cells.bottom is not None and cells.bottom < old.bottom:
        bottom = cells.bottom + down
    right = whole.right
    if cells.right is not None and cells.right < old.right:
        right = cells.right + across
    return CellRange(max(cells.left + across, 0), max(cells.top + down, 1), right, bottom)


def _under_its_header(cells: CellRange, earlier: Located, old: Grid, new: Grid) -> CellRange | None:
    """Returns the range moved with its header, for a table that no blank line parts from others."""
    line = earlier.found.header_line
    if not line or earlier.found.wide:
        return None
    columns = replace(cells, top=1, bottom=None)
    header = Spot(line, earlier.left).row_in(columns.of(old))
    before = _lines_with(header, columns.of(old))
    after = _lines_with(header, columns.of(new))
    if line not in before or len(before) != len(after) or (earlier.tables and len(before) > 1):
        return None
    moved = after[before.index(line)]
    first = earlier.left + next((place for place, cell in enumerate(header) if cell), 0)
    section = section_down(new, Spot(moved, first), None)
    bottom = section.cells.bottom
    old_bottom = section_down(old, Spot(line, first), None).cells.bottom or int(old.lines[-1])
    if cells.bottom is not None and cells.bottom < old_bottom:  # it was meant to stop short
        bottom = cells.bottom + moved - line
    return replace(cells, top=max(cells.top + moved - line, 1), bottom=bottom)


def _lines_with(row: tuple[str, ...], grid: Grid) -> list[int]:
    if not row or len(grid.columns) < len(row):
        return []
    pairs = zip(grid.columns, row, strict=False)
    are_equal = np.all([as_mask(pc.equal(column, cell)) for column, cell in pairs], axis=0)
    return [int(line) for line in grid.lines[are_equal]]
