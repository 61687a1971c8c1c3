"""The reader's two entrances."""

import numpy as np
import pandas as pd

from ..model.arrays import Flags
from ..model.dates.detection import infer_calendar
from ..model.errors import InputError
from ..model.numbers import integer
from ..model.wording import counted, listed, quoted
from . import rules
from .asking import account_for_tables, with_a_way_out
from .cells.date_text import range_end
from .cells.grid import as_cells, filled, matching
from .cells.moments import ONE_DAY, distinct_moments
from .cells.numbers import is_missing
from .cells.units import Unit
from .dates.choice import as_dates
from .dates.parsing import parse_dates
from .formats.opening import OpenFile
from .joins.together import locate_chosen, numbered_sheets
from .locating import Located
from .options import EVERY_SHEET, Question, ReadOptions
from .report import ColumnInfo, Preview, Reading, Report, written
from .series.assembly import Series
from .series.splitting import EACH_COLUMN, SERIES, alike_columns, splits, stacked, with_joint_id
from .tables.columns import Column, Columns
from .tables.ranges import within
from .tables.table import Table, find_table
from .vocabulary import DATE_WORDS, PERCENT_WORDS, mentions

GUESS = ReadOptions()
PREVIEW_ROWS = 8
ADVICE = " If nothing was sold on them, set Absent dates to zeros (--absent zeros)."
MAX_FILTER_VALUES = 1000
MIN_SHEET_DATES = 3  # fewer are a cover sheet's dates of creation and update
AMPLE_SHEET_DATES = 24  # a sheet with this many is read without looking further
PERHAPS_RANGE = r"(?i)\s(-|to|bis)\s|–|-\d\d/\d{4}-|[a-z].*\d-|\d-\d\d? [a-z]"
EVERY_ROW = {"filters": (), "start": None, "end": None}
SERIES_FIELDS = ("cells", "date_order", "decimal", "filters", "period", "start", "end")


def read_series(data: bytes, name: str = "", options: ReadOptions = GUESS) -> Reading:
    """The series in a file of any supported format. `name` is only used in messages."""
    source = OpenFile(data, name)
    try:
        return _read_file(source, options)
    except InputError as error:
        raise with_a_way_out(error, source, options) from None


def _read_file(source: OpenFile, options: ReadOptions) -> Reading:
    if options.sheet is not None or not _has_a_choice(source):
        return _read_sheet(source, options)
    # Answers about one sheet's rows must not change which sheet is read.
    whole = options.model_copy(update=EVERY_ROW)
    sheet, outcome = _choose_sheet(source, whole)
    is_misfit = isinstance(outcome, Question) and sheet == EVERY_SHEET and outcome.field == "sheet"
    if whole != options and not is_misfit:
        return _read_sheet(source, options.model_copy(update={"sheet": sheet}), guessed=True)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _has_a_choice(source: OpenFile) -> bool:
    return len(source.sheets) + len(source.unopened) > 1 and bool(source.sheets)


def _choose_sheet(source: OpenFile, options: ReadOptions) -> tuple[str, Reading | InputError]:
    """Files that are alike are joined, and so are numbered sheets that follow on in time."""
    if source.is_archive:
        return _all_sheets(source, options) or _first_sheet(source, options)
    numbered = numbered_sheets(source) if rules.JOINED_SHEETS.holds_for(options) else []
    if source.sheets[0] in numbered:
        return _all_sheets(source, options) or _first_sheet(source, options)
    first = _first_sheet(source, options)
    return (first[0] in numbered and _all_sheets(source, options)) or first


def _all_sheets(source: OpenFile, options: ReadOptions) -> tuple[str, Reading | InputError] | None:
    report = Report()
    try:
        located = locate_chosen(source, options.model_copy(update={"sheet": EVERY_SHEET}), report)
        if len(located.joined) < 2 or (located.overlaps and not source.is_archive):
            return None
        if located.misfit and rules.FILES_THAT_FOLLOW.holds_for(options):
            return EVERY_SHEET, located.misfit
        return EVERY_SHEET, reading_of(located, report)
    except InputError as error:
        return (EVERY_SHEET, error) if error.field in SERIES_FIELDS else None


def _first_sheet(source: OpenFile, options: ReadOptions) -> tuple[str, Reading | InputError]:
    """The first sheet with a series, unless it is short beside another, as a change log is."""
    readings: dict[str, Reading] = {}
    errors: dict[str, InputError] = {}
    for sheet in source.sheets:
        try:
            reading = _read_sheet(source, options.model_copy(update={"sheet": sheet}), guessed=True)
        except InputError as error:
            if error.field in SERIES_FIELDS:
                return sheet, error  # this sheet has a series, and a question about it
            errors[sheet] = error
            continue
        readings[sheet] = reading
        if len(reading.frame) >= AMPLE_SHEET_DATES:
            break
    if not readings:
        return min(errors.items(), key=lambda item: not item[1].field)
    longest = max(len(reading.frame) for reading in readings.values())
    enough = min(longest, max(MIN_SHEET_DATES, min(longest / 3, AMPLE_SHEET_DATES)))
    return next(item for item in readings.items() if len(item[1].frame) >= enough)


def chosen_sheet(source: OpenFile, options: ReadOptions) -> str | None:
    if options.sheet is not None or not _has_a_choice(source):
        return options.sheet
    return _choose_sheet(source, options.model_copy(update=EVERY_ROW))[0]


def _read_sheet(source: OpenFile, options: ReadOptions, guessed: bool = False) -> Reading:
    report = Report()
    if guessed and options.sheet != EVERY_SHEET:
        sheet = quoted(options.sheet or "")
        others = listed(quoted(n) for n in (*source.sheets, *source.unopened) if n != options.sheet)
        if source.is_archive:
            report.change(f"Read {sheet}, and left out {others}, which it is not like.")
        else:
            report.note(f"Read the sheet {sheet}; the workbook also has {others}.")
    return reading_of(locate_chosen(source, options, report), report)


def reading_of(located: Located, report: Report) -> Reading:
    table, options, found = located.table, located.options, located.found
    is_stacked = options.layout == "columns"
    if options.by == EACH_COLUMN and EACH_COLUMN not in map(str.lower, table.names):
        is_stacked, options = True, options.model_copy(update={"by": SERIES})
    if is_stacked:
        table, options = stacked(table, options, report)
    table = with_joint_id(table, options.by) if options.by else table
    series = Series(table, options, report)
    account_for_tables(located, series, report)
    value = series.value
    guesses = {
        "header_row": table.header_line,
        "layout": "columns" if is_stacked else table.wide.layout if table.wide else "rows",
        "date": tuple(column.name for column in series.date_columns),
        "date_order": options.date_order or series.dates.order,
        "value": value and value.name,
        "decimal": options.decimal or (value and value.numbers.decimal),
        "by": series.by and series.by.name,
        "combine": series.combine,
        "period": series.period,
        "absent": series.absent,
    }
    used = options.model_copy(update=guesses)
    summary = (("Format", located.format), *_summary(series, used, report))
    return Reading(
        frame=series.frame,
        options=used,
        value_name=value.name if value else "Count",
        columns=tuple(_describe(column, series) for column in series.columns),
        is_percent=series.unit == Unit("%") or (value is not None and _is_percent(value)),
        is_log=series.is_log or series.combine == "count" or series.lists_sales,
        splits=splits(series),
        alike=() if is_stacked else alike_columns(series),
        sheets=located.sheets,
        summary=summary,
        notes=tuple(report.notes),
        set_aside=report.rows_set_aside(),
        preview=Preview(tuple(found.names), tuple(found.body.rows(0, PREVIEW_ROWS))),
        unit=series.unit,
        totals=tuple(series.adding.totals) if series.adding else (),
    )


def _is_percent(column: Column) -> bool:
    return "%" in (*column.numbers.units, *column.name) or mentions(column.name, PERCENT_WORDS)


def _summary(series: Series, used: ReadOptions, report: Report) -> list[tuple[str, str]]:
    frame = series.frame
    known = distinct_moments(frame["ds"].to_numpy()[frame["y"].notna()])
    dates = distinct_moments(frame["ds"].to_numpy())
    calendar = infer_calendar(dates)
    if (dates[-1] - dates[0]) / ONE_DAY / calendar.days < 10 * len(dates) + 100_000:
        expected = calendar.between(known[0], known[-1])
        present = dates[np.searchsorted(dates, expected).clip(max=len(dates) - 1)] == expected
        if absent := int((~present).sum()):
            first, last = map(written, expected[~present][[0, -1]])
            which = first if absent == 1 else f"first {first} and last {last}"
            report.note(
                f"The file has no row for {counted(absent, 'date')}, {which}: left as gaps."
                + ADVICE * bool(absent > len(expected) / 7 and frame["y"].min() > 0)
            )
    gaps = np.diff(known)
    for stray, gap in ((known[0], gaps[:1]), (known[-1], gaps[-1:])) if len(gaps) > 10 else ():
        if gap[0] > gaps.sum() / 2:
            report.change(f"The date {written(stray)} is far from all the others: check it.")
    pairs = [
        ("Date", " + ".join(used.date)),
        ("Date order", used.date_order or ""),
        ("Value", used.value or "Count of rows"),
        ("Unit", str(series.unit)),
        ("Frequency", calendar.name),
        ("Range", f"{written(known[0])} to {written(known[-1])}"),
        ("Rows used", f"{integer(series.rows_used)} of {integer(len(series.rows.kept))}"),
    ]
    return [(label, text) for label, text in pairs if text]


def _describe(column: Column, series: Series) -> ColumnInfo:
    if column in series.date_columns:
        return ColumnInfo(column.name, "date")
    if column is series.value or not (column in series.roles.ids or column is series.by):
        return ColumnInfo(column.name, column.kind)
    values = column.distinct[:MAX_FILTER_VALUES].to_pylist()
    return ColumnInfo(column.name, column.kind, tuple(values))


def read_columns(data: bytes, name: str = "", options: ReadOptions = GUESS) -> pd.DataFrame:
    """The table with each column typed, row for row. `attrs["notes"]` says what was assumed.

    A cell that does not fit its column is an error, since these tables are short and each
    of their rows matters. A column with ranges of dates is followed by one of their ends.
    """
    report = Report()
    sheet = OpenFile(data, name).open(options, report)
    as_rows = sheet.options.model_copy(update={"layout": "rows"})
    grid = within(sheet.grid, options.cells, report) if options.cells else sheet.grid
    table = find_table(grid, as_rows, report)
    columns = Columns(table, as_rows)
    dated = [columns.named(wanted, "date") for wanted in options.date]
    typed: dict[str, object] = {}
    for column in columns:
        dates = None
        named = mentions(column.name, DATE_WORDS) and not columns.of_kind("date")
        if column.kind == "date" or column in dated or (named and column.kind == "number"):
            dates = as_dates(column, options.date_order)
        if dates:
            _refuse(np.isnat(dates.values) & ~is_missing(column.cells), "a date", column, table)
            report.note(*dates.notes)
            typed[column.name] = dates.values
            if matching(column.cells, PERHAPS_RANGE).any():
                texts = as_cells([range_end(cell) for cell in column.cells.to_pylist()])
                ends = parse_dates(texts, dates.order).values
                if (ends > dates.values).any():
                    typed[f"{column.name} (end)"] = ends
        elif column.kind == "number":
            _refuse(column.numbers.unreadable, "a number", column, table)
            columns.confirm_decimal(column, filled(column.cells), report, ask=True)
            typed[column.name] = column.numbers.values
        elif column.kind == "text":
            flags = column.yes_no(report)
            typed[column.name] = column.text() if flags is None else flags
        elif not column.name.startswith("column "):
            typed[column.name] = np.full(len(table.body), np.nan)
    frame = pd.DataFrame(typed)
    frame.attrs["notes"] = tuple(report.notes)
    return frame


def _refuse(bad: Flags, expected: str, column: Column, table: Table) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"Line {table.body.lines[row]} has {quoted(column.cells[row].as_py())} in "
            f"{quoted(column.name)}, which is not {expected}: correct it or remove the line."
        )
