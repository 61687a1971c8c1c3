"""Which of the measures the user would forecast."""

import numpy as np

from ...model.arrays import Dates, Floats
from .. import rules
from ..cells.moments import period_starts
from ..tables.columns import Column
from ..vocabulary import (
    BALANCE_WORDS,
    CHARGE_WORDS,
    COMPARISON_WORDS,
    INCLUDING,
    PRICE_WORDS,
    SUM_WORDS,
    VALUE_WORDS,
    mentions,
    words,
)
from .units import unit_column
from .unlike import directions

LOOKED_AT, MOST_COMPARED = 300, 40  # rows, and columns


def likeliest(measures: list[Column], columns: list[Column], dates: Dates) -> Column:
    best = min(map(_by_name, measures))
    tied = [column for column in measures if _by_name(column) == best]
    if (
        len(tied) == 1
        or len(measures) > MOST_COMPARED
        or not rules.VALUE_BY_ITS_FIGURES.holds_for(tied[0].options)
    ):
        return tied[0]

    def by_figures(column: Column) -> tuple[bool, ...]:
        units = unit_column(column, columns)
        return (
            units is not None and len(set(units.sample)) > 1,
            is_running_balance(column, measures, dates),
            _describes_the_date(column, dates),
            not _adds_up_its_neighbours(column, measures),
            mentions(column.name, CHARGE_WORDS) and not mentions(column.name, VALUE_WORDS[1]),
        )

    return min(tied, key=by_figures)


def _by_name(column: Column) -> tuple[bool, ...]:
    name = column.name
    values = column.numbers.values
    knows_charges = rules.VALUE_BY_ITS_FIGURES.holds_for(column.options)
    known = values[~np.isnan(values)]
    # "Tax 1 Value" and "Discount Amount" gain nothing by their last word.
    is_charge = knows_charges and mentions(name, CHARGE_WORDS) and not mentions(name, INCLUDING)
    is_named_a_value = mentions(name, VALUE_WORDS[1])
    return (
        name.lower() != "y",
        bool(np.isin(known, (0, 1)).all()) or (len(known) > 2 and known.min() == known.max()),
        len(known) < len(values) / 10,
        mentions(name, COMPARISON_WORDS) or "last year" in " ".join(words(name)),
        is_charge or not (mentions(name, VALUE_WORDS[0]) and len(words(name)) <= 2),
        is_charge or not (mentions(name, VALUE_WORDS[1]) or (knows_charges and _is_sum_word(name))),
        is_named_a_value and mentions(name, PRICE_WORDS) and _is_one_items(name, column),
    )


def _is_one_items(name: str, column: Column) -> bool:
    """Returns whether a price is that of one item, as "Sales Price" is beside "Amount"."""
    is_a_total = mentions(name, SUM_WORDS | {"total", "amount"})
    return rules.AMOUNTS_BEFORE_PRICES.holds_for(column.options) and not is_a_total


def _is_sum_word(name: str) -> bool:
    return len(words(name)) == 1 and mentions(name, SUM_WORDS)


def _head(column: Column) -> Floats:
    return column.numbers.values[:LOOKED_AT]


def _describes_the_date(column: Column, dates: Dates) -> bool:
    """It is the same on most of a date's rows, as the weather or a survey's size is."""
    values = _head(column)
    days = dates[:LOOKED_AT]
    pairs = (days[1:] == days[:-1]) & (np.nan_to_num(values[1:]) > 9)  # small counts often agree
    return bool(pairs.sum() >= 20 and np.mean((values[1:] == values[:-1])[pairs]) > 0.7)


def _adds_up_its_neighbours(column: Column, measures: list[Column]) -> bool:
    """As an order's total does its goods, shipping and tax."""
    place = measures.index(column)
    own = _head(column)
    rows = np.nan_to_num(own) != 0
    for side in (measures[:place][::-1], measures[place + 1 :]):
        if len(side) > 1 and rows.sum() >= 3:
            parts = np.nan_to_num([_head(other)[rows] for other in side])
            fits = np.isclose(parts.cumsum(axis=0), own[rows], rtol=1e-4, atol=0.011)
            if (fits & ((parts != 0).cumsum(axis=0) > 1)).mean(axis=1).max() >= 0.6:
                return True
    return False


def is_running_balance(column: Column, measures: list[Column], dates: Dates) -> bool:
    """Whether another column's amounts move it from row to row, also within a day."""
    if mentions(column.name, BALANCE_WORDS):
        return True
    days = period_starts(dates[:LOOKED_AT], "day")
    within = np.append(False, days[1:] == days[:-1])
    others = heads([other for other in measures if other is not column], len(dates))
    return bool(directions(_head(column), others)[:, within].any())


def heads(columns: list[Column], rows: int) -> Floats:
    """The first figures of the first columns, a column in each row."""
    return np.reshape([_head(c) for c in columns[:MOST_COMPARED]], (-1, min(rows, LOOKED_AT)))
