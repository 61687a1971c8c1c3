"""The one table around a cell that the user points at, even where no blank line parts them."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ..cells.grid import Grid, matching
from ..cells.kinds import cell_kind
from .blocks import Block, several_tables
from .ranges import CellRange, has_figures, is_period

MOST_ROWS = 1000  # that are looked at one by one for the next header
NESTED_ROWS = 2  # of finer periods, which may stand under a row of dates


@dataclass(frozen=True)
class Spot:
    """A cell of a sheet. Lines count from 1, and columns from 0."""

    line: int
    column: int

    def row_in(self, grid: Grid) -> tuple[str, ...]:
        rows = CellRange(top=self.line, bottom=self.line).of(grid).rows(0, 1)
        return rows[0] if rows else ()

    def cells_in(self, grid: Grid) -> Grid:
        """Returns its whole column."""
        return CellRange(left=self.column, right=self.column).of(grid)


@dataclass(frozen=True)
class Section:
    cells: CellRange
    header_line: int | None  # None leaves it to the reader


def section_down(grid: Grid, date: Spot, value: Spot | None) -> Section:
    """Returns the table whose dates run down the column of this cell."""
    tables = several_tables(grid)
    cells = _area(tables, date)
    area = cells.of(grid)
    headers = _header_lines(area, date, value)
    above = [line for line in headers if line <= date.line]
    if not above:
        return Section(_ending_before(headers, cells, area), None)
    first = last = len(above) - 1
    while first > 0 and _runs_on(area, date, headers, first):
        first -= 1
    while last + 1 < len(headers) and _runs_on(area, date, headers, last + 1):
        last += 1
    if first > 0:
        tops = [table.top for table in tables if table.first_data_line == headers[first] + 1]
        cells = replace(cells, top=max(tops, default=headers[first]))
    return Section(_ending_before(headers[last + 1 :], cells, area), headers[first])


def section_along(grid: Grid, date: Spot) -> Section:
    """Returns the table whose dates run along the line of this cell."""
    tables = several_tables(grid)
    own = [table for table in tables if table.area.holds(date.line, date.column)]
    cells = replace(own[0], is_wide=True).range_among(tables) if own else CellRange()
    area = cells.of(grid)
    below = CellRange(date.column, date.line + NESTED_ROWS, date.column).of(area).cut(0, MOST_ROWS)
    rows = zip(below.lines.tolist(), below.rows(0, MOST_ROWS), strict=True)
    headers = [line for line, (cell,) in rows if cell_kind(cell) == "date"]
    return Section(_ending_before(headers, cells, area), date.line)


def _area(tables: list[Block], date: Spot) -> CellRange:
    """Returns the range of the table pointed at, and of those in line with the same header."""
    own = next((each for each in tables if each.area.holds(date.line, date.column)), None)
    if own is None:
        return CellRange()
    in_line = [each for each in tables if each.shares_columns(own)]
    if own.header and all(each.header == own.header for each in in_line):
        own = reduce(Block.with_area_of, in_line)
    return own.range_among(tables)


def _header_lines(area: Grid, date: Spot, value: Spot | None) -> list[int]:
    """Returns the last line of each header: a row of words, with rows of figures beneath it."""
    may_be = ~matching(date.cells_in(area).columns[0], r"\d")
    if value and value.cells_in(area).columns:
        may_be &= matching(value.cells_in(area).columns[0], r"\pL")
    lines = []
    for place in np.flatnonzero(may_be)[:MOST_ROWS].tolist():
        row, *below = area.rows(place, place + NESTED_ROWS + 1)
        words = [cell for cell in row if cell_kind(cell) == "text"]
        is_header = not has_figures(row) and not is_period(row[date.column - area.left])
        is_header = is_header and len(words) >= (1 if value else 2)
        if is_header and has_figures(next(filter(any, below), ())):
            lines.append(int(area.lines[place]))
    return lines


def _runs_on(area: Grid, date: Spot, headers: list[int], place: int) -> bool:
    """Says whether this header only repeats the one before it, as on a new page, over new dates."""
    before = Spot(headers[place - 1], date.column)
    own = Spot(headers[place], date.column)
    if before.row_in(area) != own.row_in(area):
        return False
    end = headers[place + 1] - 1 if place + 1 < len(headers) else None
    earlier = _dates_in(CellRange(date.column, before.line, date.column, own.line), area)
    return earlier.isdisjoint(_dates_in(CellRange(date.column, own.line, date.column, end), area))


def _dates_in(column: CellRange, area: Grid) -> set[str]:
    return {cell for (cell,) in column.of(area).rows(0, MOST_ROWS) if is_period(cell)}


def _ending_before(headers: list[int], cells: CellRange, area: Grid) -> CellRange:
    """Returns the range down to its last row of figures above the first of these lines."""
    if not headers:
        return cells
    for place in reversed(range(int(np.searchsorted(area.lines, headers[0])))):
        if has_figures(area.rows(place, place + 1)[0]):
            return replace(cells, bottom=int(area.lines[place]))
    return cells
