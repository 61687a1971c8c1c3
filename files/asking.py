"""Which of a sheet's tables is meant, and a next step wherever the reader cannot go on."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..model.errors import InputError
from ..model.wording import listed, quoted
from . import rules
from .formats.opening import OpenFile
from .locating import Located
from .options import EVERY_SHEET, Question, ReadOptions
from .report import Report
from .series.assembly import Series
from .tables.blocks import Block, several_tables

MOST_SHEETS = 20  # that are searched for several tables
WAY_OUT = "If the file does hold a series, say which cells, header row and columns it is in."


def account_for_tables(located: Located, series: Series, report: Report) -> None:
    """Asks which table is meant if the series is a mix of several, or else names the others."""
    tables, options = located.tables, located.options
    column = located.column_of(series.value.name if series.value else None)
    lines = located.found.body.lines
    read = [
        table
        for table in tables
        if table.has_lines(lines).any() and (column is None or table.area.holds_column(column))
    ]
    if not read:
        return
    may_ask = rules.SEVERAL_TABLES.holds_for(options) and not _has_chosen_a_table(options)
    if may_ask and (_has_anothers_header(read, located) or _adds_tables(read, located, series)):
        raise which_table(tables, options.sheet)
    if others := [table for table in tables if table not in read]:
        tell = report.note if options.cells else report.change
        tell(
            f"The values are those of {listed(table.label for table in read)}; the sheet also "
            f"has {listed(table.label for table in others)}. To read another table, point at it "
            f"from the Data tab (--cells {others[0].range_among(tables)})."
        )


def _has_chosen_a_table(options: ReadOptions) -> bool:
    return options.cells is not None or options.header_row is not None


def _has_anothers_header(read: Sequence[Block], located: Located) -> bool:
    """Says whether values were read under a header that is not their own."""
    header_line = located.found.header_line
    if header_line and read[0].header and header_line > read[0].first_data_line:
        return True
    return len({_named_columns(table) for table in read if table.header}) > 1


def _named_columns(table: Block) -> tuple[str, ...]:
    """Returns its header without the first cell, which often names a section."""
    return table.header[1:]


def _adds_tables(read: Sequence[Block], located: Located, series: Series) -> bool:
    """Says whether tables were added up unasked, with no column to tell their rows apart."""
    if len(read) == 1 or series.roles.ids or series.is_log or located.options.combine:
        return False
    body = located.table.body
    if len(body) != len(series.dates.values):  # its columns were stacked
        return False
    dates = [np.unique(series.dates.values[table.has_lines(body.lines)]) for table in read]
    together = np.concatenate(dates)
    together = together[~np.isnat(together)]
    return len(np.unique(together)) < len(together)


def with_a_way_out(error: InputError, source: OpenFile, options: ReadOptions) -> InputError:
    """Returns a question about which table is meant, or the error. A question has answers."""
    is_about_an_option = bool(error.field and getattr(options, error.field, None))
    if not (is_about_an_option or error.field == "cells" or _has_chosen_a_table(options)):
        for sheet in _sheets_in_question(source, options):
            tables = _tables_on(source, options.model_copy(update={"sheet": sheet}))
            if tables and not _is_about_sections(error, tables):
                return which_table(tables, sheet)
    if isinstance(error, Question) and not error.choices:
        return InputError(f"{error} {WAY_OUT}", error.field)
    return error


def _sheets_in_question(source: OpenFile, options: ReadOptions) -> Sequence[str | None]:
    if source.sheets and options.sheet in (None, EVERY_SHEET):
        return source.sheets[:MOST_SHEETS]
    return [options.sheet]


def _tables_on(source: OpenFile, options: ReadOptions) -> list[Block]:
    with suppress(InputError):
        return several_tables(source.open(options, Report()).grid)
    return []


def _is_about_sections(error: InputError, tables: Sequence[Block]) -> bool:
    """Says whether the tables are sections of one, about which the reader has a fair question."""
    has_answers = isinstance(error, Question) and bool(error.choices)
    are_alike = len({(table.left, _named_columns(table)) for table in tables}) == 1
    return has_answers and are_alike and error.field not in ("date", "value")


def which_table(tables: Sequence[Block], sheet: str | None) -> Question:
    subject = f"The sheet {quoted(sheet)}" if sheet else "The file"
    prefix = f"{sheet}!" if sheet else ""
    return Question(
        f"{subject} holds {len(tables)} tables. Which one do you mean?",
        "cells",
        [(f"{prefix}{table.range_among(tables)}", table.label) for table in tables],
    )
