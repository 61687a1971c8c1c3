"""From the cells that a user points at to ordinary reading options."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

from ..model.errors import InputError
from .cells.kinds import is_year
from .dates.choice import read_dates
from .formats.sheets import OpenSheet
from .options import ReadOptions
from .report import Report
from .tables.columns import Columns
from .tables.ranges import CellRange, is_period
from .tables.sections import Section, Spot, section_along, section_down
from .tables.table import Table, find_table

Direction = Literal["down", "along"]
NEARBY = 6  # cells on each side of a date, which show which way the dates run


@dataclass(frozen=True)
class Picks:
    """What the user has pointed at. The reader guesses whatever is None."""

    date: Spot
    value: Spot | None = None
    header_line: int | None = None  # 0 says that there is no header
    direction: Direction | None = None


@dataclass(frozen=True)
class Pointed:
    """The options that read what was pointed at, and the cells that they make use of."""

    options: dict[str, Any]
    direction: Direction
    header: CellRange | None
    dates: CellRange
    values: CellRange | None
    names: dict[str, CellRange]  # the cells of each column, for a value that the reader guesses


def pointed(sheet: OpenSheet, picks: Picks) -> Pointed:
    for spot in filter(None, (picks.date, picks.value)):
        if not spot.row_in(sheet.grid) or not spot.cells_in(sheet.grid).columns:
            raise InputError("That cell is outside the sheet: point at another.")
    if (picks.direction or _direction(sheet, picks)) == "along":
        return _along(sheet, picks, section_along(sheet.grid, picks.date))
    section = section_down(sheet.grid, picks.date, picks.value)
    if picks.header_line is not None:
        top = min(section.cells.top, picks.header_line or section.cells.top)
        section = Section(replace(section.cells, top=top), picks.header_line)
    if picks.value and not section.cells.holds(picks.value.line, picks.value.column):
        raise InputError("Those numbers are in another table: click one of its dates first.")
    if picks.direction is None:
        with suppress(InputError):
            table = _table(sheet, _placing(section))
            if _has_dates_in_header(table, picks.date):
                return _along(sheet, picks, Section(section.cells, table.header_line))
    return _down(sheet, picks, section)


def _direction(sheet: OpenSheet, picks: Picks) -> Direction:
    line = picks.date.line
    column = picks.date.column
    in_row = CellRange(max(column - NEARBY, 0), line, column + NEARBY, line).of(sheet.grid)
    in_column = CellRange(column, max(line - NEARBY, 1), column, line + NEARBY).of(sheet.grid)
    along = _date_pairs(list(in_row.rows(0, 1)[0]))
    down = _date_pairs(in_column.columns[0].to_pylist())
    if along == down and picks.value:
        return "along" if picks.value.column == column else "down"
    return "along" if along > down else "down"


def _date_pairs(cells: list[str]) -> int:
    """Counts the neighbouring cells that are both dates, passing over the empty ones."""
    return sum(_are_dates(*pair) for pair in pairwise(filter(None, cells)))


def _are_dates(first: str, second: str) -> bool:
    """Sales near 2,000 look like years, so years count only in succession."""
    if is_year(first) and is_year(second):
        return abs(int(second) - int(first)) == 1
    return all(is_period(cell) and not is_year(cell) for cell in (first, second))


def _has_dates_in_header(table: Table, date: Spot) -> bool:
    """Says whether it is a grid, or the cell is in a header of dates such as 2024.03."""
    return table.wide is not None and (
        table.wide.layout == "grid" or table.header_line == date.line
    )


def _placing(section: Section) -> dict[str, Any]:
    cells = None if section.cells == CellRange() else str(section.cells)
    return {"cells": cells, "header_row": section.header_line}


def _table(sheet: OpenSheet, options: dict[str, Any]) -> Table:
    grid = CellRange.parse(options["cells"]).of(sheet.grid) if options["cells"] else sheet.grid
    return find_table(grid, sheet.options.model_copy(update=options), Report())


def _body(table: Table, left: int) -> CellRange:
    lines = table.body.lines
    return CellRange(left, int(lines[0]), left + len(table.names) - 1, int(lines[-1]))


def _down(sheet: OpenSheet, picks: Picks, section: Section) -> Pointed:
    options = _placing(section) | {"layout": "rows"}
    table = _table(sheet, options)
    body = _body(table, max(section.cells.left, sheet.grid.left))
    cells = {
        name: replace(body, left=column, right=column)
        for column, name in enumerate(table.names, body.left)
    }
    clicked = table.names[picks.date.column - body.left]
    options["date"] = _date_columns(table, clicked, sheet.options)
    options["header_row"] = table.header_line
    if picks.value:
        options["value"] = table.names[picks.value.column - body.left]
        if options["value"] in options["date"]:
            raise InputError("That column holds the dates: point at the values in another.")
    line = table.header_line
    columns = [cells[name].left for name in options["date"]]
    return Pointed(
        options=options,
        direction="down",
        header=replace(body, top=line, bottom=line) if line else None,
        dates=replace(body, left=min(columns), right=max(columns)),
        values=cells[options["value"]] if picks.value else None,
        names=cells,
    )


def _date_columns(table: Table, clicked: str, options: ReadOptions) -> list[str]:
    """Returns the column, with the others of a date that is in parts, such as year and month."""
    with suppress(InputError):
        columns = Columns(table, options.model_copy(update={"date_order": "day-first"}))
        parts = [column.name for column in read_dates(columns)[0]]
        if clicked in parts:
            return parts
    return [clicked]


def _along(sheet: OpenSheet, picks: Picks, section: Section) -> Pointed:
    options = _placing(section) | {"layout": "wide"}
    try:
        table = _table(sheet, options)
    except InputError as error:
        if error.field != "layout":
            raise
        raise InputError(
            f"Line {section.header_line} has no dates with numbers beneath them: point at a date "
            "in another row, or say that the dates run down a column."
        ) from None
    assert table.wide and table.header_line
    options["layout"] = table.wide.layout
    whole = _body(table, max(section.cells.left, sheet.grid.left))
    labelled = table.wide.labels
    values = replace(whole, left=whole.left + min(labelled), right=whole.left + max(labelled))
    dates = replace(values, top=table.header_line, bottom=table.header_line)
    if picks.value and table.wide.layout == "wide":
        options["filters"] = _filters_for(picks.value, table, min(labelled))
        values = replace(values, top=picks.value.line, bottom=picks.value.line)
    return Pointed(options, "along", None, dates, values, {})


def _filters_for(value: Spot, table: Table, label_count: int) -> list[tuple[str, list[str]]]:
    """Returns the filters that keep one row of a wide table, by the labels before its dates."""
    row = value.row_in(table.body)
    if not row:
        raise InputError("That row is not beneath these dates: point at one that is.")
    if len(table.body) == 1:
        return []
    labels = zip(table.names[:label_count], row, strict=False)
    filters = [(name, [label]) for name, label in labels if label]
    if not filters:
        raise InputError(
            f"Line {value.line} has no name to tell it from the other rows: give it one in the "
            "file, before its values."
        )
    return filters
