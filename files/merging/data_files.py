"""Reads several files as one table: each is merged into those before it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ...model.errors import InputError
from ...model.wording import listed, quoted
from .. import rules
from ..formats.opening import OpenFile
from ..joins.together import locate_chosen
from ..locating import Located
from ..options import Decimal, ReadOptions
from ..read import chosen_sheet, read_series, reading_of
from ..report import ColumnInfo, Reading, Report
from . import first_rules
from .admission import Admitted, admitted
from .conversion import Conversion
from .converting import converted
from .dated_rows import DatedRows, dated_rows
from .joining import Join
from .moved_tables import PLACE, new_place

# These say how one file is written. The other options apply to the rows of all of them.
WRITING = (
    "sheet",
    "encoding",
    "separator",
    "cells",
    "header_row",
    "layout",
    "date",
    "date_order",
    "decimal",
)


@dataclass(frozen=True)
class DataFile:
    data: bytes
    name: str
    writing: ReadOptions | None = None  # without it, as the options for all of them say
    conversion: Conversion | None = None  # for a file that is being added, the user's answers


@dataclass(frozen=True, eq=False)
class _Read:
    rows: DatedRows
    located: Located
    used: ReadOptions
    report: Report


def writing_of(options: ReadOptions) -> dict[str, Any]:
    return options.model_dump(mode="json", include=set(WRITING), exclude_defaults=True)


def read_files(files: Sequence[DataFile], options: ReadOptions) -> Reading:
    """The files come oldest first. The reading's format and preview are the newest's."""
    # Only the first release made updates without noting how the older files are written.
    if not rules.MERGED_ROWS.holds_for(options) and not any(file.writing for file in files):
        return first_rules.read_each([(file.name, file.data) for file in files], options)
    if len(files) == 1:
        return read_series(files[0].data, files[0].name, options)
    report = Report()
    rows, reads = _merged(files, options, report)
    newest = reads[-1]
    table = rows.as_table(" + ".join(newest.used.date))
    # A file that has passed the checks is in the unit of those before it, whatever its title says.
    unchecked = [read for read, file in zip(reads, files, strict=True) if file.conversion is None]
    titled = (unchecked or reads[:1])[-1].located.table
    blocks = newest.located.table.blocks
    table = replace(table, titles=titled.titles, units=titled.units, blocks=blocks)
    as_merged = {
        "layout": "columns" if options.layout == "columns" else "rows",
        "date": (table.names[0],),
        "decimal": rows.decimal,
    }
    located = replace(newest.located, table=table, options=options.model_copy(update=as_merged))
    reading = reading_of(located, report)
    written = {name: getattr(newest.used, name) for name in WRITING}
    if reading.options.layout == "columns":
        written["layout"] = "columns"
    summary = dict(reading.summary) | {"Files": listed(quoted(each.name) for each in files[::-1])}
    summary["Date order"] = newest.used.date_order or ""
    return replace(
        reading,
        options=reading.options.model_copy(update=written),
        columns=(
            *(ColumnInfo(name, "date") for name in newest.used.date),
            *(column for column in reading.columns if column.name != table.names[0]),
        ),
        summary=tuple((label, text) for label, text in summary.items() if text),
    )


def join_newer(
    files: Sequence[DataFile], newer: DataFile, options: ReadOptions
) -> tuple[Admitted, ReadOptions]:
    """What a newer file does to the data so far, and how it is written.

    Its own `writing` holds. Beyond that it is read like the last file, as far as that fits.
    """
    rows, reads = _merged(files, options, Report())
    last = reads[-1]
    given = writing_of(newer.writing or ReadOptions())
    if options.cells and given.keys().isdisjoint(PLACE):
        opened = [OpenFile(each.data, each.name) for each in (files[-1], newer)]
        given = new_place(last.located, *opened) | given
    if options.cells or "cells" in given:
        options = options.model_copy(update=dict.fromkeys(PLACE))

    def attempt(conventions: dict[str, Any]) -> tuple[_Read, dict[str, Any]]:
        """Gives up the habits that do not fit."""
        file = replace(newer, writing=ReadOptions(**conventions | given))
        try:
            return _read(file, options, rows.decimal), conventions
        except InputError as error:
            if error.field == "decimal" and last.used.decimal and "decimal" not in conventions:
                return attempt(conventions | {"decimal": last.used.decimal})
            if not (assumed := conventions.keys() - {"decimal"}):
                raise
            unfit = {error.field} & assumed or assumed
            return attempt({name: conventions[name] for name in conventions.keys() - unfit})

    conventions = writing_of(options) | _dating(last.used) | _only({"sheet"}, writing_of(last.used))
    read, conventions = attempt(_only(set(WRITING) - {"decimal"}, conventions))
    if read.used.decimal is None and last.used.decimal:  # nothing in it shows its own mark
        read, conventions = attempt(conventions | {"decimal": last.used.decimal})
    if len(read.rows.dates) < len(read.located.table.body):
        with suppress(InputError):
            afresh = attempt(_only({"sheet", "decimal"}, conventions))
            read, conventions = max(
                (read, conventions), afresh, key=lambda each: len(each[0].rows.dates)
            )
    if read.located.misfit and "sheet" not in given:
        raise read.located.misfit
    done = admitted(rows, read.rows, options, newer.conversion or Conversion())
    return done, ReadOptions(**conventions | _dating(read.used) | given)


def _dating(used: ReadOptions) -> dict[str, Any]:
    """A year-first file says nothing of how another means 01/02/03."""
    names = {"date"} if used.layout == "rows" else set()
    order = {"date_order"} if used.date_order != "year-first" else set()
    return _only(names | order, writing_of(used))


def _only(names: set[str], settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if name in names}


def _merged(
    files: Sequence[DataFile], options: ReadOptions, report: Report
) -> tuple[DatedRows, list[_Read]]:
    rows = None
    reads = []
    for file in files:
        try:
            read = _read(file, options, rows.decimal if rows else None)
        except InputError as error:
            if file.writing is None:
                raise
            # No control reaches an older file's options, so no choice is offered.
            raise InputError(f"In {quoted(file.name)}: {error}") from None
        new = read.rows
        if file.conversion:
            new = converted(rows, new, file.conversion, read.report)
        rows = Join(rows, new, options, file.conversion is not None).rows if rows else new
        reads.append(read)
        report.include(read.report, file.name)
    assert rows is not None
    return rows, reads


def _read(file: DataFile, options: ReadOptions, decimal: Decimal | None) -> _Read:
    if file.writing:
        own = {name: getattr(file.writing, name) for name in WRITING}
        options = options.model_copy(update=own)
    source, report = OpenFile(file.data, file.name), Report()
    options = options.model_copy(update={"sheet": chosen_sheet(source, options)})
    located = locate_chosen(source, options, report)
    rows, used = dated_rows(located.table, located.options, report, decimal)
    layout = located.table.wide.layout if located.table.wide else "rows"
    found = {"header_row": located.table.header_line, "layout": layout}
    return _Read(rows, located, used.model_copy(update=found), report)
