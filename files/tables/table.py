"""Finds the table among titles, notes and other tables, and names its columns."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from ...model.errors import InputError
from ...model.wording import quoted
from ..cells.grid import Cells, Grid, filled, matching
from ..cells.kinds import cell_kind
from ..cells.units import Unit
from ..options import Question, ReadOptions
from ..report import Report
from .headers import Head
from .wide_header import WideHeader, find_wide_header

HEAD_ROWS = 500
HEAD_CELLS = 60_000
MAX_BREAKS = 200
MAX_TITLES = 20


@dataclass(frozen=True)
class Table:
    names: list[str]
    body: Grid
    header_line: int | None  # 0 when there is none, and None when its parts' lines differ
    wide: WideHeader | None = None
    titles: tuple[str, ...] = ()  # its sheet's name, and the lines above it
    units: dict[str, Unit] = field(default_factory=dict)  # by column, from outside the cells
    blocks: tuple[str, ...] = ()  # the columns that name a row's section, sheet or file

    def with_first(self, columns: dict[str, Cells], replacing: int = 0) -> "Table":
        """With these columns before the others, or in place of the first few."""
        kept = self.names[replacing:]
        names = unique_names([*kept, *columns])[len(kept) :] + kept
        body = replace(self.body, columns=[*columns.values(), *self.body.columns[replacing:]])
        shift = len(columns) - replacing
        wide = self.wide and replace(
            self.wide, labels={n + shift: label for n, label in self.wide.labels.items()}
        )
        return replace(self, names=names, body=body, wide=wide)

    def without(self, column: int) -> "Table":
        names, columns = list(self.names), list(self.body.columns)
        del names[column], columns[column]
        return replace(self, names=names, body=replace(self.body, columns=columns))


def find_table(grid: Grid, options: ReadOptions, report: Report) -> Table:
    grid = grid.without_blank_rows() if grid.columns else grid
    if not len(grid):
        raise InputError("The file holds no table: choose a file with dates and values.")
    if options.separator == "space":
        grid = _without_short_rows(grid, report)
    header = _row_on_line(grid, options.header_row) if options.header_row else None
    skipped = max(0, (header or 0) - 3)
    count = min(HEAD_ROWS, max(30, HEAD_CELLS // len(grid.columns)))
    rows = grid.rows(skipped, skipped + count)
    header = None if header is None else header - skipped
    wide = None if options.header_row == 0 else find_wide_header(rows, header, options)
    head = Head(rows, grid.lines[skipped : skipped + count])
    if wide:
        top, header, start, names = wide.top, wide.row, wide.row + 1, list(rows[wide.row])
    else:
        if header is None:
            header, start = head.locate()
            if options.header_row == 0:
                header = None
        else:
            start = header + 1
        top, names = (start, []) if header is None else head.names(header)
    above = grid.cut(0, skipped + top)
    report.set_aside(above.lines, above.texts(), "above the table", data=False)
    body = _before_next_table(grid.cut(skipped + start), rows[top:start], report)
    if not len(body):
        raise InputError("The table has a header but no rows: choose a file with data in it.")
    if header is not None and grid.widths is not None and options.separator == "comma":
        width = int(grid.widths[skipped + top : skipped + header + 1].max())
        if _has_row_numbers(body, width):
            names = ["", *names[:-1]]
        else:
            body = _without_split_numbers(body, width, report)
    line = 0 if header is None else int(grid.lines[skipped + header])
    titles = (
        options.sheet or "",
        *above.texts()[-MAX_TITLES:].to_pylist(),
        *names[:1] * bool(wide),
    )
    names = unique_names(names or [""] * len(grid.columns))
    return Table(names, body, line, wide, tuple(filter(None, titles)))


def _without_short_rows(grid: Grid, report: Report) -> Grid:
    """Between spaces an empty cell leaves no trace, so a short row's cells cannot be placed."""
    assert grid.widths is not None
    short = grid.widths < np.bincount(grid.widths).argmax()
    lost = grid.take(short)
    report.set_aside(lost.lines, lost.texts(), "too few cells to tell which is which")
    return grid.take(~short)


def _row_on_line(grid: Grid, line: int) -> int:
    found = np.flatnonzero(grid.lines == line)
    if not len(found):
        first = grid.cut(0, 8)
        texts = zip(first.lines.tolist(), first.texts().to_pylist(), strict=True)
        raise Question(
            f"Line {line} is empty, so it cannot be the header: choose another line.",
            "header_row",
            [(0, "No header"), *((n, f"Line {n}: {quoted(text)}") for n, text in texts)],
        )
    return int(found[0])


def _before_next_table(body: Grid, header: list[tuple[str, ...]], report: Report) -> Grid:
    """After a blank line, a different header begins a table of something else."""
    breaks = np.flatnonzero(np.diff(body.lines) > 1) + 1
    if len(breaks) > len(body) / 2:  # double spacing
        breaks = np.flatnonzero(np.diff(body.lines) > 2) + 1
    first = body.rows(0, 1)[0] if len(body) else ()
    numeric = [n for n, cell in enumerate(first) if cell_kind(cell) == "number"]
    for start in breaks[: MAX_BREAKS * 10 // max(10, len(body.columns))].tolist():
        for row in body.rows(start, start + 8):
            kinds = [cell_kind(cell) for cell in row if cell]
            if row in header or (len(kinds) > 1 and {"date", "number"} & set(kinds)):
                break
            if kinds.count("text") > 1 and any(cell_kind(row[n]) == "text" for n in numeric):
                below = body.cut(start)
                report.set_aside(below.lines, below.texts(), "below the table")
                return body.cut(0, start)
    return body


def _has_row_numbers(body: Grid, width: int) -> bool:
    """R writes a number before each row, and no name above it."""
    first = body.columns[0][:3].to_pylist()
    return len(body.columns) == width + 1 and first == ["1", "2", "3"]


def _without_split_numbers(body: Grid, width: int, report: Report) -> Grid:
    """An unquoted 1,234 falls into two cells and pushes the rest of its row along."""
    if width >= len(body.columns):
        return body
    spills = filled(body.columns[width])
    follows_digits = np.zeros(len(body), bool)
    for left, right in zip(body.columns[:width], body.columns[1 : width + 1], strict=True):
        follows_digits |= matching(left, r"^\D{0,4}[\d.]+$") & matching(right, r"^\d[\d.]*\W?$")
    split = body.take(spills & follows_digits)
    if len(split) > max(1, len(body) / 100) or len(split) == len(body):
        raise InputError(
            f"Line {split.lines[0]} has more cells than the header, as if a comma had split a "
            "number: put such numbers in quotes, or name every column."
        )
    report.set_aside(split.lines, split.texts(), "more cells than the header has")
    return body.take(~(spills & follows_digits))


def unique_names(labels: list[str]) -> list[str]:
    names = [re.sub(r"\s+", " ", label) or f"column {n}" for n, label in enumerate(labels, 1)]
    taken, seen = set(names), Counter[str]()
    for position, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            names[position] = f"{name} ({seen[name]})"
    return names
