"""From typed columns to the series: picks the date and the value, then tidies the rows."""

from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from ...model.arrays import Flags, Floats
from ...model.errors import InputError
from ...model.numbers import integer, machine_text
from ...model.wording import counted, listed, quoted
from .. import rules
from ..cells.moments import distinct_moments, period_starts
from ..cells.numbers import is_missing
from ..cells.units import Unit
from ..dates.choice import read_dates
from ..options import Combine, Question, ReadOptions
from ..report import Report, written
from ..tables.columns import Column, Columns
from ..tables.table import Table, unique_names
from ..vocabulary import (
    AMOUNT_WORDS,
    LEVEL_WORDS,
    PRICE_WORDS,
    QUANTITY_WORDS,
    SUM_WORDS,
    VALUE_WORDS,
    mentions,
)
from .adding import Adding
from .combining import absent_dates, combine_rows, has_scattered_holes, lists_only_sales, to_periods
from .dimensions import mixed
from .repeats import is_log, second_passes, separating_ids, sharing_a_date
from .roles import Roles
from .row_selection import Selection
from .spelling import unify_spelling
from .units import unit_of
from .unlike import titles_name_a_rate
from .value_notes import note_empty, note_one_side, note_trailing_zeros

VERBS = {"sum": "summed", "mean": "averaged", "count": "counted"}

GUESSED_ZEROS = (
    " They look like days without a sale. If they are unknown, set Absent dates to gaps "
    "(--absent gaps)."
)


class Series:
    def __init__(self, table: Table, options: ReadOptions, report: Report) -> None:
        self._table = table
        self._options = options
        self._report = report
        self.columns = columns = Columns(table, options)
        self.date_columns, self.dates = read_dates(columns)
        report.note(*self.dates.notes)
        self.roles = Roles(columns, self.date_columns, self.dates.values)
        for column in self.roles.ids if rules.ONE_SPELLING.holds_for(options) else ():
            unify_spelling(column, report)
        self.by = columns.named(options.by, "by") if options.by else None
        self.rows = Selection(table.body, report)
        cells = columns.under_header
        if cells and table.wide and table.wide.holds == "Day":  # the empty cells of 30 February
            self.rows.kept &= ~(np.isnat(self.dates.values) & is_missing(cells.cells))
        self.rows.dated(self.dates, self.date_columns[0])
        self.rows.filtered(columns, options)
        self.rows.one_grain(self.dates, options)
        self.rows.trimmed(self.dates, options)
        if not self.rows.kept.any():
            raise columns.ask("No row has a usable date: choose another column.", "date")
        self.rows.confirm_strays(self.dates, options)
        self.is_log = is_log(self.dates.values[self.rows.kept])
        self.value = self._value_column(cells)
        if self.by and self.by in (*self.date_columns, self.value):
            message = f"{quoted(self.by.name)} is the date or the value: split by another column."
            raise columns.ask(message, "by")
        self.combine = options.combine if self.value else "count"
        self.period = options.period
        # Columns called ds and y were prepared for forecasting as they are.
        prepared = self.date_columns[0].name == "ds" and self.value and self.value.name == "y"
        if self.period is None and self.is_log and self.combine != "keep" and not prepared:
            self.period = "day"
        self.frame = self._tidy()
        note_trailing_zeros(self.frame, report)
        if self.value and not options.value:
            note_one_side(self.value.name, [each.name for each in self.roles.measures], report)

    @cached_property
    def unit(self) -> Unit:
        if self.value is None:
            return Unit()
        return unit_of(self.value, list(self.columns), self.rows.kept, self._table)

    @cached_property
    def lists_sales(self) -> bool:
        """Whether each of its series has a row only on the dates when it sold."""
        if not (self.by and self.value and rules.LISTS_OF_SALES.holds_for(self._options)):
            return False
        is_an_amount = mentions(self.value.name, AMOUNT_WORDS | QUANTITY_WORDS | SUM_WORDS)
        is_unsummed = self.combine is None and is_an_amount
        if self.combine != "sum" and not (is_unsummed and self._natural_combination() == "sum"):
            return False
        return has_scattered_holes(self.frame, str(self.frame.columns[2]))

    def _value_column(self, cells: Column | None) -> Column | None:
        """None when rows are to be counted."""
        options = self._options
        if options.combine == "count":
            return None
        if options.value:
            return self.columns.named(options.value, "value")
        if self.by in self.roles.measures:
            self.roles.measures.remove(self.by)
        if options.filters and rules.UNLIKE_ENTRIES.holds_for(options):
            # An account may have only debits, or only credits.
            measures = self.roles.measures
            filled = [c for c in measures if not np.isnan(c.numbers.values[self.rows.kept]).all()]
            self.roles.measures = filled or measures
        if value := cells or self.roles.pick_value(self._report):
            return value
        dates = self.dates.values[self.rows.kept]
        if options.combine is None and (self.is_log or len(distinct_moments(dates)) < len(dates)):
            self._report.note("No column holds a value to forecast, so the rows are counted.")
            return None
        if set(self.columns.with_numbers()) - set(self.date_columns):
            raise self.columns.ask("No column is clearly the value: choose one.", "value")
        raise Question(
            "There are dates but no column of numbers: add one, or count the rows.",
            "combine",
            [("count", "Count the rows")],
        )

    def _numbers(self, column: Column, is_value: bool = False) -> Floats:
        self.columns.confirm_decimal(column, self.rows.kept, self._report, ask=is_value)
        values = column.numbers.values
        coded = column.placeholders()
        if self._options.placeholders == "keep" or not coded.any():
            return values
        name = quoted(column.name)
        code = values[coded][0]
        mark = machine_text(code, "g")  # as the file has it
        self._report.change(f"In {name}, {mark} was read as a mark for a missing value.")
        return np.where(coded, np.nan, values)

    def _values(self, column: Column) -> Floats:
        name = quoted(column.name)
        kept = self.rows.kept
        numbers = column.numbers
        values = column.yes_no(self._report)
        if values is not None:
            return values
        values = self._numbers(column, is_value=True)
        if np.isnan(values[kept]).all():
            raise self.columns.ask(f"{name} has no numbers here: choose another column.", "value")
        self.rows.report_rows(numbers.unreadable, f"{name} is not a number")
        known = kept & ~np.isnan(values)
        empty = kept & ~known & ~numbers.unreadable
        if self.is_log:  # such as the further lines of an order, whose total is on its first
            days = period_starts(self.dates.values, "day")
            beside = empty & np.isin(days, days[known])
            empty &= ~beside
            if count := int(beside.sum()):
                self._report.note(f"{name} is empty in {counted(count, 'row')}, which add nothing.")
        note_empty(name, self.dates.values, empty, known, self._report)
        if numbers.dashed_zeros:
            self._report.note(f"In {name}, a dash beside a currency sign was read as 0.")
        if numbers.mixed_marks:
            self._report.note(f"{name} mixes decimal points and commas: each was read as written.")
        if numbers.units:
            self._report.note(
                f"In {name}, {listed(map(quoted, numbers.units))} after a number was ignored."
            )
        return values

    def _other_columns(self) -> list[tuple[str, "Floats | pd.Series[str]"]]:
        others: list[tuple[str, Floats | pd.Series[str]]] = []
        for column in self.columns.of_kind("number", "text"):
            if column in (*self.date_columns, self.value, self.by):
                continue
            if column.kind == "text":
                flags = column.yes_no(self._report)
                others.append((column.name, column.text() if flags is None else flags))
                continue
            others.append((column.name, self._numbers(column)))
            if bad := int((column.numbers.unreadable & self.rows.kept).sum()):
                self._report.note(
                    f"{quoted(column.name)} is not a number in {counted(bad, 'row')}, left empty."
                )
        return others

    def _tidy(self) -> pd.DataFrame:
        dates = self.dates.values
        rows = self.rows
        values = self._values(self.value) if self.value else np.ones(len(dates))
        repeated = len(distinct_moments(dates[rows.kept])) < rows.kept.sum()
        again: Flags = np.zeros(len(dates), bool)
        ids: list[Column] = []
        self.adding = None
        if self.value and self.combine != "keep" and (repeated or self.period):
            filtered = [self.columns.named(name, "filters") for name, _ in self._options.filters]
            self.adding = Adding(
                dates, values, self.value, self.roles, rows, self.by, filtered, self._table.blocks
            )
            if rules.UNLIKE_ENTRIES.holds_for(self._options):
                self.adding.are_rates = titles_name_a_rate(self._table.titles)
            self.adding.check_amounts(self._report)
        if repeated and self.combine != "keep":
            again, ids = self._explain_repeats()
        self.ids = ids
        self.rows_used = int((rows.kept & ~np.isnan(values)).sum())
        named: list[tuple[str, object]] = [("ds", dates), ("y", values)]
        if self.by:
            named.append((self.by.name, self.by.text().fillna("(blank)")))
        named += self._other_columns()
        names = unique_names([name for name, _ in named])
        frame = pd.DataFrame(
            dict(zip(names, (cells for _, cells in named), strict=True)), copy=False
        )
        by = names[2] if self.by else None
        frame = frame if rows.kept.all() else frame[rows.kept]
        if self.combine != "keep" and (repeated or self.period):
            frame = self._combined(frame, by, again, ids)
        elif self.period:
            message = "Rows cannot be both kept apart and grouped by period: sum or average them."
            raise Question(message, "combine", [("sum", "Sum"), ("mean", "Average")])
        may_guess = (
            rules.ZEROS_FOR_SLOW_SELLERS.holds_for(self._options) and not self._options.absent
        )
        is_guessed = may_guess and not by and lists_only_sales(frame)
        self.absent = "zeros" if is_guessed else self._options.absent
        if self.absent == "zeros":
            zeros = absent_dates(frame, by, self._options)
            self._report.change(
                f"Added a zero for {counted(len(zeros), 'absent date')}."
                + GUESSED_ZEROS * is_guessed
            )
            frame = pd.concat([frame, zeros])
        if np.isinf(frame["y"]).any():
            raise InputError("The values are too large to add up: scale them down in the file.")
        unusable = [name for name in names[2:] if frame[name].isna().all()]
        pa.default_memory_pool().release_unused()  # before the sort, which takes the most memory
        return frame.drop(columns=unusable).sort_values("ds", kind="stable", ignore_index=True)

    def _explain_repeats(self) -> tuple[Flags, list[Column]]:
        """Marks the hour that daylight saving doubles, and finds the ids to combine over."""
        dates = self.dates.values
        rows = self.rows
        by = [self.by] if self.by else []
        ids = separating_ids(
            dates, rows.kept, [c for c in self.roles.ids if c not in (self.value, self.by)]
        )
        if self.is_log or not self.adding:
            return np.zeros(len(dates), bool), ids
        self.adding.check_labels(ids)
        again = second_passes(dates, rows.kept, ids + by)
        if again.any() and not self.period:
            hours = listed(map(written, np.unique(period_starts(dates[again], "hour"))))
            self._report.note(
                f"The hour from {hours} comes twice, as daylight saving ends: both were kept."
            )
        shared = sharing_a_date(dates, rows.kept & ~again)
        if self.combine is None and not ids and shared.sum() <= max(2, rows.kept.sum() / 2):
            rows.without_copies(shared)
        return again, ids

    def _combined(
        self, frame: pd.DataFrame, by: str | None, again: Flags, ids: list[Column]
    ) -> pd.DataFrame:
        if not self.period and self.by and self._are_apart(self.by):
            return frame
        how = self.combine or self._natural_combination()
        if self.period:
            frame = to_periods(frame, self.period, how, self.is_log or how == "count", self._report)
        keys = [
            frame["ds"],
            *([] if self.period else [pd.Series(again).loc[frame.index]]),
            *([frame[by]] if by else []),
        ]
        combined = combine_rows(frame, keys, how)
        if len(combined) == len(frame) and not self.period:
            return frame
        self.combine = how
        over = f", across {listed(quoted(column.name) for column in ids)}" if ids else ""
        self._report.change(
            f"{counted(len(frame), 'row')} were {VERBS[how]} into {integer(len(combined))}, "
            f"one for each {self.period or 'date'}{over}.",
            first=True,
        )
        if how == "sum" and not self.period:
            self._note_partial_sums(frame, keys)
        return combined

    def _are_apart(self, by: Column) -> bool:
        """Whether the ids tell all rows of a date apart. Grouping takes far longer to find out."""
        if "(blank)" in by.distinct.to_pylist():  # as empty ids are then called too
            return False
        keys = mixed([self.dates.values.view(np.int64), by.codes])[self.rows.kept]
        keys.sort()
        return not (keys[1:] == keys[:-1]).any()

    def _note_partial_sums(self, frame: pd.DataFrame, keys: list["pd.Series"]) -> None:
        counts = frame["y"].groupby(keys).count()
        usual = counts.mode().max()
        odd = counts[(counts != usual) & (counts > 0)]
        if 0 < len(odd) < len(counts) / 2:
            self._report.change(
                f"Most dates have {counted(int(usual), 'value')} to add up. The count "
                f"differs on {counted(len(odd), 'date')}, first {written(odd.index[0][0])}."
            )

    def _natural_combination(self) -> Combine:
        """Temperatures and rates do not add up."""
        if self.value is None:
            return "count"
        name = self.value.name
        is_level = mentions(name, LEVEL_WORDS) or "%" in name or "%" in self.value.numbers.units
        if rules.UNITS.holds_for(self._options) and not is_level:
            is_level = self.unit.symbol in ("%", "°C", "°F") and not mentions(name, AMOUNT_WORDS)
            is_level |= bool(self.adding and (self.adding.are_rates or self.adding.is_balance))
        return "mean" if is_level or self._is_price_list(name) else "sum"

    def _is_price_list(self, name: str) -> bool:
        """Prices paid in a log add up. A list has the same few prices on every date."""
        if not mentions(name, PRICE_WORDS) or mentions(name, VALUE_WORDS[1]) or self.is_log:
            return False
        rows_per_date = pd.Series(self.dates.values[self.rows.kept]).value_counts()
        return bool(rows_per_date.value_counts(normalize=True).max() > 0.5)
