"""The unit of the value, and the column that gives it row by row."""

from collections.abc import Iterable

import numpy as np

from ...model.arrays import Flags
from ..cells.units import SCALES, Unit, unit_in
from ..tables.columns import Column
from ..tables.table import Table
from ..vocabulary import (
    CONVERTED_WORDS,
    PRICE_WORDS,
    QUANTITY_WORDS,
    SUM_WORDS,
    UNIT_NAMES,
    VALUE_WORDS,
    mentions,
    words,
)


def unit_column(value: Column, columns: list[Column]) -> Column | None:
    """Of several, the one that is named most like the value, or else the nearest after it."""
    if own := next((c for c in columns if c.name == f"Unit of {value.name}"), None):
        return own
    if unit_in(value.name).symbol:
        return None
    is_money = mentions(value.name, VALUE_WORDS[1] | PRICE_WORDS | SUM_WORDS)
    is_quantity = mentions(value.name, QUANTITY_WORDS)
    fitting = [
        column
        for column in columns
        if column.kind == "text"
        and (
            not is_quantity
            if _holds_currencies(column)
            else not is_money and _is_named_unit(column)
        )
    ]

    def distance(column: Column) -> tuple[bool, int, int]:
        after = columns.index(column) - columns.index(value)
        shared = set(words(column.name)) & set(words(value.name))
        return _is_converted(column) != _is_converted(value), -len(shared), abs(2 * after - 1)

    best = min(fitting, key=distance, default=None)
    return None if best and _is_converted(value) and not _is_converted(best) else best


def _is_converted(column: Column) -> bool:
    return mentions(column.name, CONVERTED_WORDS)


def _holds_currencies(column: Column) -> bool:
    labels = set(column.sample)
    money = [label for label in labels if len(label) <= 3 and unit_in(label).is_money]
    return len(money) >= max(1, 0.7 * len(labels))


def _is_named_unit(column: Column) -> bool:
    named = set(words(column.name))
    return bool(named - {"of", "de", "name", "label", "measure"}) and named <= UNIT_NAMES


def labels_in(column: Column, rows: Flags) -> list[int]:
    """The codes of those that are not blank."""
    codes = np.flatnonzero(np.bincount(column.codes[rows]))
    return [
        int(c) for c, text in zip(codes, column.distinct.take(codes), strict=True) if text.as_py()
    ]


def unit_of(value: Column, columns: list[Column], kept: Flags, table: Table) -> Unit:
    """What the cells show comes first, then their column, and the title last."""
    signs = [sign for sign in value.numbers.signs if sign]
    shown = [*signs, *(unit for unit in value.numbers.units if unit_in(unit))]
    unit = Unit(shown[0]) if len(set(shown)) == 1 else Unit()
    if column := unit_column(value, columns):
        labels = [column.distinct[code].as_py() for code in labels_in(column, kept)]
        if len(labels) > 1:
            return Unit()
        unit |= _first(unit_in(label) or Unit(label[:20]) for label in labels)
    constants = (c.sample[0] for c in columns if c.kind == "text" and len(set(c.sample)) == 1)
    unit |= _first(unit_in(text) for text in constants if text.lower() in SCALES)
    unit = unit | table.units.get(value.name, Unit()) | unit_in(value.name)
    is_quantity = mentions(value.name, QUANTITY_WORDS)
    return unit | _first(u for u in map(unit_in, table.titles) if not (is_quantity and u.is_money))


def _first(units: Iterable[Unit]) -> Unit:
    return next(filter(None, units), Unit())
