"""One table of a file, and the choice among several."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...model.wording import listed, quoted
from ..cells.grid import Grid
from ..cells.units import Unit
from ..options import EVERY_SHEET, Question, ReadOptions


@dataclass(frozen=True)
class OpenSheet:
    grid: Grid
    format: str
    options: ReadOptions  # with the sheet, the encoding and the separator filled in
    units: dict[int, Unit] = field(default_factory=dict)  # by column, from the cells' formats
    tables: tuple[str, ...] = ()  # what can be chosen as the sheet, in a file that has no sheets
    blocks: tuple[str, ...] = ()  # the columns whose labels may name unlike things


def sheet_named(sheets: Sequence[str], wanted: str | None) -> str:
    """Returns the name as the file writes it, or the first if none is wanted."""
    for name in sheets:
        if wanted is None or name.strip().casefold() == wanted.strip().casefold():
            return name
    raise Question(
        f"There is no sheet {quoted(wanted or '')}: choose among {listed(map(quoted, sheets))}.",
        "sheet",
        [(name, name) for name in sheets],
    )


def chosen_table(tables: Sequence[str], options: ReadOptions) -> str:
    """Returns one of a file's tables, in which those that are alike have been joined already."""
    if len(tables) == 1 or options.sheet == EVERY_SHEET:
        return tables[0]
    return sheet_named(tables, options.sheet)
