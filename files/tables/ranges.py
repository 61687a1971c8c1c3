"""A range of cells as a spreadsheet names it, such as B4:F40, and the part of a grid within it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from string import ascii_uppercase

import numpy as np

from ...model.errors import InputError
from ...model.wording import quoted
from ..cells.grid import Grid
from ..cells.kinds import cell_kind, is_year, part_of_year
from ..report import Report

CORNER = r"([A-Z]{0,3})([1-9][0-9]{0,8})?"
RANGE = re.compile(f"{CORNER}:{CORNER}")
LOOKED_BEYOND = 200  # rows or columns past an edge, in which a table may go on


@dataclass(frozen=True)
class CellRange:
    """Lines count from 1, and columns from 0. An edge that is None is that of the sheet."""

    left: int = 0
    top: int = 1
    right: int | None = None
    bottom: int | None = None

    @classmethod
    def parse(cls, text: str) -> "CellRange":
        found = RANGE.fullmatch(re.sub(r"[\s$]", "", text).upper())
        if not found or not (found[1] or found[2]):
            raise InputError(
                f"{quoted(text)} is not a range of cells: write it like B4:F40, or B4:F for "
                "every row from there down.",
                "cells",
            )
        cells = cls(
            left=_column_number(found[1] or "A"),
            top=int(found[2] or 1),
            right=_column_number(found[3]) if found[3] else None,
            bottom=int(found[4]) if found[4] else None,
        )
        if not cells.holds(cells.top, cells.left):
            raise InputError(
                f"The range {quoted(text)} ends before it begins: name its top left cell first.",
                "cells",
            )
        return cells

    def __str__(self) -> str:
        right = "" if self.right is None else column_letters(self.right)
        return f"{column_letters(self.left)}{self.top}:{right}{self.bottom or ''}"

    def holds_column(self, column: int) -> bool:
        return self.left <= column and (self.right is None or column <= self.right)

    def holds(self, line: int, column: int) -> bool:
        holds_line = self.top <= line and (self.bottom is None or line <= self.bottom)
        return holds_line and self.holds_column(column)

    def of(self, grid: Grid) -> Grid:
        """Returns the cells of the grid that lie in this range, with their own line numbers."""
        first = max(self.left - grid.left, 0)
        stop = None if self.right is None else max(self.right + 1 - grid.left, 0)
        start = int(np.searchsorted(grid.lines, self.top))
        end = int(np.searchsorted(grid.lines, self.bottom, "right")) if self.bottom else None
        rows = grid.cut(start, end)
        columns = rows.columns[first:stop]
        widths = None if rows.widths is None else (rows.widths - first).clip(0, len(columns))
        return replace(rows, columns=columns, widths=widths, left=grid.left + first)


def column_letters(column: int) -> str:
    before, last = divmod(column, len(ascii_uppercase))
    prefix = column_letters(before - 1) if before else ""
    return prefix + ascii_uppercase[last]


def _column_number(letters: str) -> int:
    count = 0
    for letter in letters:
        count = count * len(ascii_uppercase) + ascii_uppercase.index(letter) + 1
    return count - 1


def is_period(cell: str) -> bool:
    """Says whether a cell could date a value: a date, a year, or a month or quarter of any year."""
    return cell_kind(cell) == "date" or is_year(cell) or bool(part_of_year(cell))


def within(grid: Grid, text: str, report: Report) -> Grid:
    """Returns the cells in the range, and reports any edge of it that cuts through a table."""
    cells = CellRange.parse(text)
    inside = cells.of(grid)
    used = inside.without_blank_rows()
    if not len(used):
        raise InputError(f"The cells {cells} are empty: choose another range.")
    report.note(f"Read only the cells {cells}.")
    _report_rows_above(grid, cells, used, report)
    _report_rows_below(grid, cells, used, report)
    _report_dates_beside(grid, cells, report)
    return inside


def _report_rows_above(grid: Grid, cells: CellRange, used: Grid, report: Report) -> None:
    if cells.top == 1:
        return
    above = replace(cells, top=max(cells.top - LOOKED_BEYOND, 1), bottom=cells.top - 1).of(grid)
    nearest_first = above.rows(0, len(above))[::-1]
    if _goes_on(used.rows(0, 1)[0], nearest_first):
        report.change(
            f"The table begins above the cells {cells}, and its rows before line {cells.top} "
            "were left out: begin the range at its header to read them."
        )


def _report_rows_below(grid: Grid, cells: CellRange, used: Grid, report: Report) -> None:
    if cells.bottom is None:
        return
    below = replace(cells, top=cells.bottom + 1, bottom=None).of(grid)
    if _goes_on(used.rows(len(used) - 1, len(used))[0], below.rows(0, LOOKED_BEYOND)):
        report.change(
            f"The table goes on below the cells {cells}, and its rows after line {cells.bottom} "
            f"were left out: lengthen the range, or make it {replace(cells, bottom=None)}."
        )


def _report_dates_beside(grid: Grid, cells: CellRange, report: Report) -> None:
    if cells.right is None or cells.right == cells.left:
        return
    edge = replace(cells, left=cells.right - 1, right=cells.right + 1).of(grid)
    for row in edge.rows(0, LOOKED_BEYOND):
        if len(row) == len(edge.columns) > 2 and _are_successive_periods(row):
            report.change(
                f"The dates go on to the right of the cells {cells}, and those after column "
                f"{column_letters(cells.right)} were left out: widen the range, or make it "
                f"{replace(cells, right=None)}."
            )
            return


def _are_successive_periods(row: Sequence[str]) -> bool:
    if all(map(is_year, row)):
        return set(np.diff([int(cell) for cell in row])) in ({1}, {-1})
    return all(map(is_period, row))


def _goes_on(edge: Sequence[str], beyond: Iterable[Sequence[str]]) -> bool:
    """Says whether the nearest row beyond an edge is a row of data like the one at the edge."""
    nearest = next(filter(any, beyond), None)
    if nearest is None or not (has_figures(edge) and has_figures(nearest)):
        return False
    return _beginning(edge) == _beginning(nearest) and not _is_all_dates(nearest)


def has_figures(row: Iterable[str]) -> bool:
    return any(cell_kind(cell) in ("number", "date") for cell in row)


def _beginning(row: Sequence[str]) -> tuple[int, str]:
    """Returns the place and the kind of the first cell that is filled."""
    place = len(list(takewhile(lambda cell: not cell, row)))
    return place, cell_kind(row[place])


def _is_all_dates(row: Sequence[str]) -> bool:
    """Says whether it has several dates and no number, as the header of a wide table has."""
    kinds = [cell_kind(cell) for cell in row]
    return kinds.count("date") > 1 and "number" not in kinds
