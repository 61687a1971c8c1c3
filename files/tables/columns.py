"""The table's columns, each with its kind and its parsed values."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...model.arrays import Flags, Floats, Ints
from ...model.numbers import machine_text
from ...model.wording import listed, quoted
from .. import rules
from ..cells.date_pairs import has_dotted_months, pair_style
from ..cells.date_text import is_only_a_fiscal_period
from ..cells.grid import Cells, factorize, filled, spread
from ..cells.kinds import cell_kind
from ..cells.numbers import Numbers, is_missing, parse_numbers, signs_of
from ..options import Decimal, Question, ReadOptions
from ..report import Kind, Report
from ..vocabulary import YES_NO, plain
from .table import Table

SAMPLE = 120
MAX_CHOICES = 30
TICKS = {"x", "✓", "✔", "y", "yes", "true", "ja", "oui"}
PLACEHOLDERS = (-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)


class Column:
    def __init__(
        self, name: str, cells: Cells, options: ReadOptions, day_zero: np.datetime64
    ) -> None:
        self.name, self.cells, self.options, self.day_zero = name, cells, options, day_zero

    def derived(self, name: str, cells: Cells) -> "Column":
        return Column(name, cells, self.options, self.day_zero)

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all along the column, other than the missing ones."""
        some = spread(self.cells, SAMPLE)
        if is_missing(some).mean() > 0.5:
            some = spread(self.cells.filter(~is_missing(self.cells)), SAMPLE)
        return list(some.filter(~is_missing(some)).to_pylist())

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    @cached_property
    def kind(self) -> Kind:
        kinds = Counter(map(cell_kind, self.sample))
        if not kinds:
            return "text" if self.is_ticked else "empty"
        knows_periods = rules.FINANCIAL_YEARS.holds_for(self.options)
        if not knows_periods and self.mostly(is_only_a_fiscal_period):
            return "text"
        if has_dotted_months(self.sample):
            return "date"
        if kinds["date"] >= max(kinds["text"], kinds["number"] / 10, 1) or pair_style(self.sample):
            return "date"
        if kinds["number"] >= kinds["text"] and len(self.numbers.units) < 8:
            return "number"
        return "text"

    @cached_property
    def numbers(self) -> Numbers:
        return parse_numbers(self.cells, self.options.decimal)

    @cached_property
    def distinct(self) -> Cells:
        return pc.unique(self.cells)

    @cached_property
    def codes(self) -> Ints:
        """Each cell's position among the distinct ones."""
        return factorize(self.cells)[0]

    def respell(self, cells: Cells) -> None:
        self.cells = cells
        for name in ("sample", "distinct", "codes"):
            self.__dict__.pop(name, None)

    @cached_property
    def is_ticked(self) -> bool:
        """Whether some rows have a mark such as x, and the others are left blank."""
        if not all(cell.lower() in TICKS for cell in self.sample):
            return False
        cells = {cell.lower() for cell in self.distinct.to_pylist()}
        return len(cells) > 1 and cells - TICKS == {""}

    def settle_decimal(self, decimal: Decimal) -> None:
        self.numbers = parse_numbers(self.cells, decimal)

    def placeholders(self) -> Flags:
        """Codes such as -999, where no real value comes near them."""
        values = self.numbers.values
        lowest = np.fmin.reduce(values)
        coded = (values == lowest) & (lowest in PLACEHOLDERS)
        return np.asarray(coded & (not (values[~coded] < lowest / 2).any()))

    def yes_no(self, report: Report) -> Floats | None:
        if self.is_ticked:
            report.note(f"In {quoted(self.name)}, a mark was read as 1 and an empty cell as 0.")
            return filled(self.cells).astype(float)
        if not self.sample or not all(cell.lower() in YES_NO for cell in self.sample):
            return None
        codes, distinct = factorize(self.cells)
        values = np.array([YES_NO.get(cell.lower(), np.nan) for cell in distinct.to_pylist()])
        return values[codes] if (is_missing(distinct) | ~np.isnan(values)).all() else None

    def text(self) -> "pd.Series[str]":
        return pd.Series(pc.if_else(filled(self.cells), self.cells, None), dtype="str")


def _mixes_signs(column: Column) -> bool:
    """A report may write its one currency on some rows only."""
    signs = set(column.numbers.signs)
    return len(signs if "%" in signs else signs - {""}) > 1


class Columns:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        pairs = zip(table.names, table.body.columns, strict=True)
        self._all = [Column(name, cells, options, table.body.day_zero) for name, cells in pairs]
        self.options = options
        # A table that had dates along its header ends in those, and in the cells under them.
        self.from_header = self._all[-2] if table.wide and table.wide.holds == "Date" else None
        self.under_header = self._all[-1] if table.wide else None
        numeric = self.of_kind("number")
        mixed = [
            column for column in numeric if _mixes_signs(column) and rules.UNITS.holds_for(options)
        ]
        self._all += [c.derived(f"Unit of {c.name}", signs_of(c.cells)) for c in mixed]
        shown = {column.numbers.decimal for column in numeric} - {None}
        self.decimal: Decimal | None = shown.pop() if len(shown) == 1 else None
        if self.decimal:
            for column in numeric:
                if column.numbers.doubtful is not None:
                    column.settle_decimal(self.decimal)
        dotted = any(c.mostly(re.compile(r"\d\d?\.\d\d?\.").match) for c in self.of_kind("date"))
        self._maybe_continental = dotted or options.separator == "semicolon"
        self._comma_separated = options.separator == "comma"

    def __iter__(self) -> Iterator[Column]:
        return iter(self._all)

    def of_kind(self, *kinds: Kind) -> list[Column]:
        return [column for column in self if column.kind in kinds]

    def with_numbers(self) -> list[Column]:
        return [c for c in self.of_kind("number", "text") if "number" in map(cell_kind, c.sample)]

    def named(self, wanted: str, field: str) -> Column:
        """By its name, by its position as `column 2`, or by one row of a taller header."""
        key = " ".join(plain(wanted).split())
        for test in (
            lambda n, name: name == wanted,
            lambda n, name: plain(name) == key,
            lambda n, name: f"column {n}" == key,
            lambda n, name: f" {key} " in f" {plain(name)} ",
        ):
            found = [column for n, column in enumerate(self, 1) if test(n, column.name)]
            if len(found) == 1:
                return found[0]
        names = listed((quoted(column.name) for column in self), 12)
        raise self.ask(f"There is no column {quoted(wanted)}: choose among {names}.", field)

    def ask(self, message: str, field: str) -> Question:
        able = self.with_numbers() if field == "value" else self.of_kind("date", "number", "text")
        names = [column.name for column in able][:MAX_CHOICES]
        if field == "filters":
            return Question(message, field, [((), "Keep every row")])
        return Question(message, field, [((n,) if field == "date" else n, n) for n in names])

    def confirm_decimal(self, column: Column, rows: Flags, report: Report, ask: bool) -> None:
        """Where nothing in the file settles 1.234, asks or says what was assumed."""
        doubtful = column.numbers.doubtful
        if doubtful is None or not (doubtful & rows).any():
            return
        cell = column.cells[int((doubtful & rows).argmax())].as_py()
        if self._comma_separated and "." in cell:
            return
        digits = re.sub(r"\D", "", cell)
        # The reader's marks are the very thing in doubt, so neither reading uses them.
        small, large = machine_text(int(digits) / 1000, "g"), digits
        point, comma = (small, large) if "." in cell else (large, small)
        if ask and self._maybe_continental:
            raise Question(
                f"In {quoted(column.name)}, {cell} could mean {point} or {comma}: "
                "choose point or comma as the decimal mark.",
                "decimal",
                [("point", f"{point} (decimal point)"), ("comma", f"{comma} (decimal comma)")],
            )
        report.note(f"In {quoted(column.name)}, {cell} was read as {point}.")
