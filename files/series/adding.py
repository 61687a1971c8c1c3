"""Before rows are added up: asks about unlike things, and takes out what would count twice."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Floats, Ints
from ...model.wording import counted, listed, quoted
from .. import rules
from ..options import ReadOptions
from ..report import Report, TotalRow
from ..tables.columns import Column
from ..vocabulary import ADJUSTED_WORDS, FAILED_WORDS, REFUNDED_WORDS, YES_NO, mentions, words
from . import first_rules
from .dimensions import Dimension, mixed
from .entries import ledger_question, memo_question, payout_question
from .roles import Roles
from .row_selection import Selection
from .subtotals import without_subtotals
from .totals import Totals
from .units import labels_in, unit_column
from .unlike import FEW, are_named_unlike, are_unlike_series, gives_direction, holding, share_a_date
from .value_choice import heads, is_running_balance

LEAST_ORDERS = 8  # with several lines each, to see that a figure is repeated on all of them


@dataclass(eq=False)
class Adding:
    dates: Dates
    values: Floats
    value: Column
    roles: Roles
    rows: Selection
    by: Column | None
    filtered: list[Column]  # whose labels the user has chosen
    blocks: tuple[str, ...] = ()
    totals: list[TotalRow] = field(default_factory=list)
    are_rates: bool = False

    @property
    def _options(self) -> ReadOptions:
        return self.value.options

    @property
    def _fixed(self) -> list[Column]:
        return [*filter(None, [self.by]), *self.filtered]

    @property
    def _free(self) -> list[Column]:
        return [c for c in self.roles.ids if c is not self.value and c not in self._fixed]

    @property
    def _known(self) -> Flags:
        return self.rows.kept & ~np.isnan(self.values)

    @cached_property
    def is_balance(self) -> bool:
        return is_running_balance(self.value, self.roles.measures, self.dates)

    def check_amounts(self, report: Report) -> None:
        """For any rows that are combined, in a log too."""
        if not rules.UNITS.holds_for(self._options):
            return
        known = self._known
        units = unit_column(self.value, self.roles.columns)
        if units and self._varies_within_a_series(units):
            self._ask_about_units(units, report)
        balances = heads(self.roles.measures, len(self.dates))
        for column in self._free:
            if column.kind == "text" and len(set(column.sample)) <= FEW:
                codes = labels_in(column, known)
                if self._options.combine is None and len(codes) > 1 and not self.is_balance:
                    self._ask_about_direction(column, codes, balances)
                self._note_failures(column, codes, report)
        if self._options.combine is None and rules.UNLIKE_ENTRIES.holds_for(self._options):
            self._ask_about_entries()
        self._count_orders_once()

    def _ask_about_entries(self) -> None:
        measures = self.roles.measures
        question = None
        if not self.is_balance:
            question = memo_question(self.value, measures, self._free, self._known)
            question = question or payout_question(self.value, self._free, self._known)
        if not question and not self.by:
            question = ledger_question(self.value, measures, self._free, self.dates, self.rows.kept)
        if question:
            raise question

    def _varies_within_a_series(self, column: Column) -> bool:
        known = self._known
        if len(codes := labels_in(column, known)) < 2 or not self.by:
            return len(codes) > 1
        known &= np.isin(column.codes, codes)
        return _count(self.by.codes[known], column.codes[known]) > _count(self.by.codes[known])

    def _ask_about_units(self, units: Column, report: Report) -> None:
        """By the few variables that the units belong to, if there are such."""
        known = self._known
        codes = labels_in(units, known)
        labels = listed((quoted(units.distinct[code].as_py()) for code in codes), 4)
        if self._options.combine or units in self.filtered:
            report.change(f"Figures in {labels} were combined as they stand.")
            return
        naming = [
            column
            for column in self._free
            if column is not units and len(column.distinct) <= FEW * len(codes)
            if _count(column.codes[known]) == _count(column.codes[known], units.codes[known])
            if _count(column.codes[known], self.dates[known].view(np.int64))
            > _count(column.codes[known]) * _count(self.dates[known].view(np.int64)) / 2
        ]
        column = max(naming, key=lambda c: sum(map(len, c.sample)), default=units)
        about = f"figures in {labels}, which do not add up"
        everyone = np.flatnonzero(np.bincount(column.codes[known])).tolist()
        raise Dimension((column,)).question(about, everyone, [], self._options)

    def _ask_about_direction(self, column: Column, codes: list[int], balances: Floats) -> None:
        if gives_direction(column, self.values, self.rows.kept, balances):
            labels = listed(quoted(column.distinct[code].as_py()) for code in codes)
            about = f"{labels}, whose amounts go opposite ways and have no sign"
            raise Dimension((column,)).question(about, codes, [], self._options)

    def _note_failures(self, column: Column, codes: list[int], report: Report) -> None:
        failed = [code for code in codes if _is_undone(column, column.distinct[code].as_py())]
        # A refund with a minus sign is taken off, as it should be.
        is_added = np.nan_to_num(self.values) * np.sign(np.nansum(self.values[self.rows.kept])) > 0
        rows = np.isin(column.codes, failed) & self.rows.kept & is_added
        if rows.any() and not np.isin(column.codes[self._known], failed).all():
            labels = listed(quoted(column.distinct[code].as_py()) for code in failed)
            report.change(
                f"The figures include {counted(int(rows.sum()), 'row')} where "
                f"{quoted(column.name)} is {labels}. A filter leaves them out."
            )

    def _count_orders_once(self) -> None:
        """A list of items may repeat each order's total on all of its lines."""
        rows = np.flatnonzero(self._known)
        dates = self.dates[rows]
        values = self.values[rows]
        is_same = (dates[1:] == dates[:-1]) & (values[1:] == values[:-1])
        if not LEAST_ORDERS <= is_same.sum() < 0.9 * len(rows):
            return
        for column in self._free:
            if len(column.distinct) < len(column.cells) / 20:
                continue
            again = pd.Series(codes := column.codes[rows]).duplicated().to_numpy()
            is_order = _count(codes) == _count(codes, values.view(np.int64), dates.view(np.int64))
            if (
                is_order
                and _count(codes[again]) >= LEAST_ORDERS
                and self._lines_differ(rows, codes)
            ):
                repeats = np.isin(np.arange(len(self.values)), rows[again])
                names = quoted(self.value.name), quoted(column.name)
                self.rows.set_aside(repeats, "it repeats the {} of its {}".format(*names))
                return

    def _lines_differ(self, rows: Ints, orders: Ints) -> bool:
        """Two of the same item, at the same price, are both sold."""
        amounts = _count(self.values[rows].view(np.int64))
        is_a_total = (
            mentions(self.value.name, frozenset({"total", "subtotal"})) and amounts >= LEAST_ORDERS
        )
        is_a_total &= rules.UNLIKE_ENTRIES.holds_for(self._options)
        if amounts < _count(orders) / 5 and not is_a_total:
            return False
        lines = _count(orders, *(column.codes[rows] for column in self.roles.columns[:100]))
        return lines - _count(orders) > (len(rows) - _count(orders)) / 2

    def check_labels(self, separating: list[Column]) -> None:
        """For rows that share their dates. `separating` are the ids that differ among them."""
        asks = self._options.combine is None
        if rules.SUBTOTALS_BY_NAME.holds_for(self._options):
            unfiltered = [column for column in self.roles.ids if column not in self.filtered]
            without_subtotals(self.rows, self.dates, self.values, unfiltered)
        totals = Totals(self.dates, self.values, self.rows, self._options)
        key = (
            totals.sample.key(self._free, self._fixed, self.blocks)
            if rules.TOTALS_BY_ARITHMETIC.holds_for(self._options)
            else []
        )
        is_list = rules.UNLIKE_ENTRIES.holds_for(self._options) and bool(key)
        is_list = is_list and totals.sample.is_list([*self._fixed, *key])
        totals.are_rates = self.are_rates
        for column in self._free if asks else ():
            self._ask_about_kinds(column, column in key, is_list, totals)
        totals.settle(key, self._fixed)
        self.totals = totals.found
        self.are_rates = totals.are_rates
        for column in filter(totals.varies, key) if asks and self.are_rates else ():
            about = "rates of several things, which do not add up"
            raise totals.labels(Dimension((column,)), []).question(about, self._options, False)
        unchosen = [c for c in self.roles.ids if c not in (*self.filtered, *totals.settled)]
        self.rows.without_named_totals(self.dates, self.values, unchosen)
        if not rules.TOTALS_BY_ARITHMETIC.holds_for(self._options):
            ids = [column for column in separating if column in self._free]
            first_rules.without_unnamed_totals(self.rows, self.dates, self.values, ids)

    def _ask_about_kinds(self, column: Column, is_key: bool, is_list: bool, totals: Totals) -> None:
        dimension = Dimension((column,))
        codes = np.flatnonzero(np.bincount(column.codes[self.rows.kept]))[:1000]
        labels = column.distinct.take(codes).to_pylist()
        is_unlike = are_named_unlike(column.name, labels)
        # With a column for each series, the user has said that they are alike.
        if is_key and not is_unlike and self._options.layout != "columns":
            figures = totals.sample.figures(dimension, [], self.rows.kept)
            is_unlike = float(np.median(figures.presence)) >= 0.5 and (
                column.name in self.blocks
                or are_unlike_series(column.name, labels, figures, is_list)
            )
        if is_unlike and len(labels) > 1 and share_a_date(column, self.dates, self.rows.kept):
            adds_up = not any(mentions(label, ADJUSTED_WORDS) for label in labels)
            raise totals.labels(dimension, []).question(holding(labels), self._options, adds_up)

    def without_exact_totals(self, separating: list[Column]) -> None:
        """Before files are merged: a total gives itself away only while its parts are unchanged."""
        if not rules.TOTALS_BY_ARITHMETIC.holds_for(self._options):
            self.rows.without_named_totals(self.dates, self.values, separating)
            first_rules.without_unnamed_totals(self.rows, self.dates, self.values, separating)
            return
        totals = Totals(self.dates, self.values, self.rows, self._options)
        totals.settle(totals.sample.key(self._free, self._fixed), self._fixed, for_merging=True)


def _is_undone(column: Column, label: str) -> bool:
    """Returns whether the label says that a sale failed or was refunded, wholly or in part."""
    undone = FAILED_WORDS | REFUNDED_WORDS
    if mentions(column.name, undone):
        return YES_NO.get(label.lower()) == 1
    is_denied = mentions(label, frozenset({"no", "non", "not"}))
    return len(words(label)) <= 2 and mentions(label, undone) and not is_denied


def _count(*parts: Ints) -> int:
    """Of the distinct rows."""
    return len(pd.unique(mixed(parts)))
