"""One file's rows with their dates worked out, so that files written unlike can be merged."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...model.arrays import Dates, Flags, Ints
from ..cells.grid import Cells, Grid, as_cells
from ..cells.moments import has_times
from ..cells.numbers import parse_numbers
from ..cells.units import SCALES, Unit
from ..dates.choice import read_dates
from ..joins.parts import grain_of, units_of
from ..options import Decimal, ReadOptions
from ..report import Report
from ..series.adding import Adding
from ..series.repeats import separating_ids
from ..series.roles import Roles
from ..series.row_selection import Selection
from ..series.units import unit_column
from ..tables.columns import Column, Columns
from ..tables.table import Table, unique_names


@dataclass(frozen=True, eq=False)
class DatedRows:
    dates: Dates
    lines: Ints  # in the file that each row came from
    cells: pd.DataFrame  # as text, without the columns that gave the dates
    numbers: pd.DataFrame  # the values of those columns that measure something
    decimal: Decimal  # as the cells are written
    value: str | None  # the column that this file would be read for
    grain: str  # the period that its dates name, if any
    units: dict[str, tuple[Unit, ...]]  # those that each column's figures have come under
    unit_columns: frozenset[str]  # which name the figures' unit or scale row by row

    @property
    def valued_dates(self) -> Dates:
        """Those of the rows that have a value, or of all rows if none has."""
        if self.value not in self.numbers or self.numbers[self.value].isna().all():
            return self.dates
        return self.dates[self.numbers[self.value].notna()]

    def renamed(self, names: dict[str, str]) -> "DatedRows":
        return replace(
            self,
            cells=self.cells.rename(columns=names),
            numbers=self.numbers.rename(columns=names),
            value=self.value and names.get(self.value, self.value),
            units={names.get(name, name): units for name, units in self.units.items()},
            unit_columns=frozenset(names.get(name, name) for name in self.unit_columns),
        )

    def as_table(self, date_name: str) -> Table:
        unit = "us" if has_times(self.dates) else "D"
        stamps = pa.array(self.dates.astype(f"datetime64[{unit}]")).cast(pa.string())
        if unit == "us":
            stamps = pc.replace_substring_regex(stamps, r"\.0+$", "")
        texts = [as_cells(_as_arrow(self.cells[name])) for name in self.cells]
        return Table(unique_names([date_name, *self.cells]), Grid([stamps, *texts], self.lines), 0)


def dated_rows(
    table: Table, options: ReadOptions, report: Report, decimal: Decimal | None
) -> tuple[DatedRows, ReadOptions]:
    """The rows, with their numbers readable under `decimal`, and the options that read them."""
    columns = Columns(table, options)
    date_columns, dates = read_dates(columns)
    report.note(*dates.notes)
    rows, roles = Selection(table.body, report), Roles(columns, date_columns, dates.values)
    rows.dated(dates, date_columns[0])
    rows.one_grain(dates, options)
    if not rows.kept.any():
        raise columns.ask("No row has a usable date: choose another column.", "date")

    others = [c for c in columns if c not in date_columns and c.name in table.names]
    named = next((column for column in others if column.name == options.value), None)
    measures = [c for c in others if c in roles.measures or c is named]
    value = None if options.combine == "count" else named or roles.pick_value(Report())
    for column in measures:
        columns.confirm_decimal(column, rows.kept, report, ask=column is value)
    if value and options.combine != "keep":
        names = {name.casefold() for name, _ in options.filters}
        filtered = [column for column in columns if column.name.casefold() in names]
        ids = [column for column in roles.ids if column is not value and column not in filtered]
        if ids := separating_ids(dates.values, rows.kept, ids):
            adding = Adding(dates.values, value.numbers.values, value, roles, rows, None, filtered)
            adding.without_exact_totals(ids)

    own = options.decimal or (value and value.numbers.decimal) or columns.decimal
    decimal = decimal or own or "point"
    cells = {c.name: _readable(c, decimal) if c in measures else c.cells for c in others}
    texts = columns.of_kind("text")
    places = {column: place for place, column in enumerate(columns)}
    beside = {column: sorted({column, *texts}, key=places.__getitem__) for column in measures}
    naming = [unit_column(column, beside[column]) for column in measures]
    naming += [column for column in texts if column.mostly(lambda cell: cell.lower() in SCALES)]
    found = DatedRows(
        dates.values[rows.kept],
        table.body.lines[rows.kept],
        _frame({name: pd.Series(each, dtype="str") for name, each in cells.items()}, rows.kept),
        _frame({c.name: pd.Series(c.numbers.values) for c in measures}, rows.kept),
        decimal,
        value.name if value else None,
        grain_of(date_columns, int(rows.kept.argmax())),
        {c.name: units_of(c, beside[c], rows.kept, table) for c in measures},
        frozenset(column.name for column in naming if column),
    )
    used = {
        "date": tuple(column.name for column in date_columns),
        "date_order": options.date_order or dates.order,
        "decimal": own,
    }
    return found, options.model_copy(update=used)


def _frame(columns: dict[str, "pd.Series"], kept: Flags) -> pd.DataFrame:
    return pd.DataFrame(columns, pd.RangeIndex(len(kept)))[kept].reset_index(drop=True)


def _readable(column: Column, decimal: Decimal) -> Cells:
    """Only a cell that would change its meaning, such as 1.234, is written anew."""
    values = column.numbers.values
    differs = ~np.isnan(values) & (parse_numbers(column.cells, decimal).values != values)
    if not differs.any():
        return column.cells
    written = pa.array(values).cast(pa.string())
    if decimal == "comma":
        written = pc.replace_substring(written, ".", ",")
    return pc.if_else(differs, written, column.cells)


def _as_arrow(texts: "pd.Series[str]") -> Cells:
    return pa.chunked_array(pa.array(texts.fillna(""))).combine_chunks().cast(pa.string())
