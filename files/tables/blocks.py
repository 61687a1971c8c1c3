"""The tables of a sheet that holds several, parted by blank rows or columns.

The sheet is cut at its blank rows and columns, and each part again, until none has any: the
recursive XY cut of page layout analysis. Parts with dates and numbers are tables. Each other part
is a title, a header, or more rows or columns of the table beside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from ...model.arrays import Flags, Ints
from ...model.wording import shorten
from ..cells.grid import Grid, filled
from ..cells.kinds import cell_kind
from .ranges import CellRange, has_figures, is_period

MOST_CELLS = 2_000_000  # a larger sheet is an export, which nobody has laid out by hand
MOST_PARTS = 300  # more are the rows of a table with double spacing
SAMPLED = 30  # rows and columns at the start of a part, which show what it is
FEWEST_DATES = 2
TITLE_LINES = 3  # how far above its table a title or a header may stand
LONGEST_NAME = 40


@dataclass(frozen=True)
class Block:
    """A rectangle of a sheet. Lines count from 1, columns from 0, and all its edges are in it."""

    left: int
    top: int
    right: int
    bottom: int
    title: str = ""
    header: tuple[str, ...] = ()
    is_wide: bool = False  # whether its dates run along a row
    first_data_line: int = 0

    @property
    def area(self) -> CellRange:
        return CellRange(self.left, self.top, self.right, self.bottom)

    @property
    def label(self) -> str:
        names = [cell for cell in self.header if cell and not is_period(cell)]
        name = shorten(self.title or ", ".join(names), LONGEST_NAME)
        return f"{name} ({self.area})" if name else str(self.area)

    def has_lines(self, lines: Ints) -> Flags:
        return (self.top <= lines) & (lines <= self.bottom)

    def with_area_of(self, other: "Block") -> "Block":
        return replace(
            self,
            left=min(self.left, other.left),
            top=min(self.top, other.top),
            right=max(self.right, other.right),
            bottom=max(self.bottom, other.bottom),
        )

    def shares_columns(self, other: "Block") -> bool:
        return self.left <= other.right and other.left <= self.right

    def shares_lines(self, other: "Block") -> bool:
        return self.top <= other.bottom and other.top <= self.bottom

    def range_among(self, tables: Sequence["Block"]) -> CellRange:
        """Returns its range, left open where it may grow without running into another table."""
        cells = self.area
        if not any(each.top > self.bottom and each.shares_columns(self) for each in tables):
            cells = replace(cells, bottom=None)
        has_neighbour = any(each.left > self.right and each.bottom >= self.top for each in tables)
        if self.is_wide and not has_neighbour:
            cells = replace(cells, right=None)
        return cells


def several_tables(grid: Grid) -> list[Block]:
    """Returns the sheet's tables in reading order, or none if it has fewer than two."""
    if not 0 < len(grid) * len(grid.columns) <= MOST_CELLS:
        return []
    parts = _parts(grid)
    if not 1 < len(parts) <= MOST_PARTS:
        return []
    tables: list[Block] = []
    words: list[Block] = []
    for part in sorted(parts, key=lambda part: (part.top, part.left)):
        _place(part, grid, tables, words)
    return tables if len(tables) > 1 else []


def _parts(grid: Grid) -> list[Block]:
    """Returns the rectangles without a blank row or column, and stops once there are too many."""
    is_filled = np.array([filled(cells) for cells in grid.columns]).T
    uncut = [(slice(0, len(grid)), slice(0, len(grid.columns)))]
    parts: list[Block] = []
    while uncut and len(parts) <= MOST_PARTS:
        rows, columns = uncut.pop()
        area = is_filled[rows, columns]
        bands = _runs(np.asarray(area.any(axis=1)), rows.start)
        strips = _runs(np.asarray(area.any(axis=0)), columns.start)
        if len(bands) > 1:
            uncut += [(band, columns) for band in bands]
        elif len(strips) > 1:
            uncut += [(rows, strip) for strip in strips]
        elif bands:
            part = Block(
                left=grid.left + strips[0].start,
                top=int(grid.lines[bands[0].start]),
                right=grid.left + strips[0].stop - 1,
                bottom=int(grid.lines[bands[0].stop - 1]),
            )
            parts.append(part)
    return parts


def _runs(flags: Flags, offset: int) -> list[slice]:
    """Returns the unbroken stretches of true flags, counted from the offset."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)) + offset
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def _place(part: Block, grid: Grid, tables: list[Block], words: list[Block]) -> None:
    """Adds the part to the table that it continues, or else to the tables or to the words."""
    rows = replace(part.area, right=min(part.right, part.left + SAMPLED)).of(grid).rows(0, SAMPLED)
    part = _described(part, rows)
    if not any(cell_kind(cell) == "number" for row in rows for cell in row):
        words.append(part)
        return
    part = _with_words_above(part, words)
    has_dates = part.is_wide or _has_dates_down(rows)
    for place, table in reversed(list(enumerate(tables))):
        if _continues(part, table, has_dates):
            tables[place] = table.with_area_of(part)
            return
        if table.shares_columns(part):
            break
    if has_dates:
        tables.append(part)


def _described(part: Block, rows: list[tuple[str, ...]]) -> Block:
    """Returns the part with the title and the header that its first rows hold."""
    titles = list(takewhile(_is_title, rows))
    part = replace(part, title="".join(titles[0]) if titles else "")
    below = rows[len(titles) :]
    if not below:
        return part
    is_wide = _is_row_of_dates(below[0]) and not _has_dates_down([row[:1] for row in below[1:]])
    labels = below[:1] if is_wide else list(takewhile(lambda row: not has_figures(row), below))
    return replace(
        part,
        header=labels[-1] if labels else (),
        is_wide=is_wide,
        first_data_line=part.top + len(titles) + len(labels),
    )


def _is_title(row: Sequence[str]) -> bool:
    texts = [cell for cell in row if cell]
    return len(texts) == 1 and cell_kind(texts[0]) != "number"


def _is_row_of_dates(row: Sequence[str]) -> bool:
    periods = sum(map(is_period, row))
    return periods >= FEWEST_DATES and 2 * periods > sum(map(bool, row))


def _has_dates_down(rows: list[tuple[str, ...]]) -> bool:
    """Values such as 2,010 pass for years, so only the first column may hold bare years."""
    first, *others = list(zip(*rows, strict=True)) or [()]
    counts = [sum(map(is_period, first))]
    counts += [sum(is_period(cell) and not cell.isdigit() for cell in cells) for cells in others]
    return max(counts) >= FEWEST_DATES


def _with_words_above(part: Block, words: list[Block]) -> Block:
    """Returns the part with a header and a title that stand above it, beyond a blank line."""
    for above in reversed(words):
        if not above.shares_columns(part) or not 0 < part.top - above.bottom <= TITLE_LINES:
            continue
        if above.header and not part.header and not part.title:
            part = above.with_area_of(part)
        elif above.title and not above.header and not part.title:
            part = replace(part, top=above.top, title=above.title)
    return part


def _continues(part: Block, table: Block, has_dates: bool) -> bool:
    """Says whether the part is more columns of the table, or more rows without a header."""
    if part.shares_lines(table):
        return not has_dates and part.left > table.right and part.bottom == table.bottom
    if not part.shares_columns(table) or part.header:
        return False
    return bool(table.header) or not part.title
