"""Converts a newer file's rows as the user agreed, and says what that did."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.arrays import Floats
from ...model.numbers import exact, machine_text
from ...model.wording import counted, listed, quoted
from ..cells.moments import distinct_moments
from ..joins.rhythm import Rhythm
from ..options import Decimal
from ..report import Report, written
from ..vocabulary import LEVEL_WORDS, PRICE_WORDS, STOCK_WORDS, mentions
from .conversion import Conversion
from .dated_rows import DatedRows
from .joining import in_old_words
from .row_keys import group_numbers, label_columns, separating

DIGITS = 15  # more would show the noise of binary fractions, as 1.1 times 1,000 has


def converted(
    old: DatedRows | None, new: DatedRows, conversion: Conversion, report: Report
) -> DatedRows:
    """`old` is None only if the files before this one are lost."""
    if not conversion.changes_rows:
        return new
    new = new.renamed(dict(conversion.renamed))
    if old:
        new = in_old_words(old, new)
    if conversion.factor is not None:
        new = _multiplied(old, new, conversion, report)
    if old and conversion.combine:
        return _combined(old, new, conversion, report)
    if old and conversion.moves_dates:
        return _redated(old, new, conversion, report)
    return new


def _multiplied(
    old: DatedRows | None, new: DatedRows, conversion: Conversion, report: Report
) -> DatedRows:
    """The figures are now in the old unit, so the signs and labels of their own are taken off."""
    factor = conversion.factor or 1
    cells, numbers, units = new.cells.copy(), new.numbers.copy(), dict(new.units)
    names = [name for name in conversion.columns if name in numbers]
    for name in names:
        texts = _as_texts(numbers[name].to_numpy() * factor, new.decimal)
        is_number = numbers[name].notna()
        cells[name] = cells[name].mask(is_number, pd.Series(texts, dtype="str"))
        numbers[name] = [float(text.replace(",", ".") or "nan") for text in texts]
        if factor != 1:
            units[name] = ()
    for label in new.unit_columns.intersection(cells.columns):
        if old and label not in old.cells:
            del cells[label]
        elif old and old.cells[label].nunique() == 1:
            cells[label] = old.cells[label].iloc[0]
    if factor != 1:
        report.change(f"Multiplied {listed(map(quoted, names))} by {_spelt(factor)}.")
    return replace(new, cells=cells, numbers=numbers, units=units)


def _spelt(factor: float) -> str:
    return exact(factor) if factor >= 1 else f"1/{exact(1 / factor)}"


def _as_texts(values: Floats, decimal: Decimal) -> list[str]:
    mark = "," if decimal == "comma" else "."
    texts = ("" if np.isnan(value) else machine_text(value, f".{DIGITS}g") for value in values)
    return [text.replace(".", mark) for text in texts]


def _redated(old: DatedRows, new: DatedRows, conversion: Conversion, report: Report) -> DatedRows:
    dates = Rhythm.of(old.dates).periods(new.dates, later=conversion.dates == "later")
    first = int(np.argmax(dates != new.dates))
    report.change(
        f"Dated its periods as the others are: {written(new.dates[first])} "
        f"is {written(dates[first])}."
    )
    return replace(new, dates=dates, grain=old.grain)


def _combined(old: DatedRows, new: DatedRows, conversion: Conversion, report: Report) -> DatedRows:
    """Makes one row for each series and whole period. A part of one would look like a slump."""
    known, own = Rhythm.of(old.dates), Rhythm.of(new.valued_dates)
    is_later = conversion.dates == "later"
    periods = known.periods(new.dates, is_later)
    is_whole = np.isin(periods, known.whole_periods(own, is_later))
    shared = [name for name in label_columns(old) if name in new.cells]
    keys = {
        *separating(old.cells[shared], group_numbers(old.dates)),
        *separating(new.cells[shared], group_numbers(new.dates)),
    }
    groups = group_numbers(periods, *(new.cells[name] for name in sorted(keys)))[is_whole]
    firsts = np.flatnonzero(is_whole)[np.unique(groups, return_index=True)[1]]

    texts = new.cells[is_whole].groupby(groups)
    cells = texts.first().where(texts.nunique() == 1, "").reset_index(drop=True)
    figures = new.numbers[is_whole].groupby(groups)
    numbers = figures.mean().reset_index(drop=True)
    for name in numbers.columns:
        is_amount = name in conversion.values or _is_amount(name, new)
        if conversion.combine == "sum" and is_amount:
            numbers[name] = figures[name].sum(min_count=1).to_numpy()
        cells[name] = pd.Series(_as_texts(numbers[name].to_numpy(), new.decimal), dtype="str")

    unit = known.grid.unit
    verb = "Added up" if conversion.combine == "sum" else "Averaged"
    made = counted(len(distinct_moments(periods[firsts])), f"whole {unit}")
    report.change(f"{verb} {counted(len(groups), 'row')} into {made}.")
    if not is_whole.all():
        dates = listed(map(written, distinct_moments(periods[~is_whole])))
        rows = counted(int((~is_whole).sum()), "row")
        report.change(f"Left out {rows} of an incomplete {unit}: {dates}.")
    if conversion.combine == "sum" and not own.is_log:
        absent = np.setdiff1d(own.calendar.between(own.dates[0], own.dates[-1]), own.dates)
        if short := len(np.intersect1d(known.periods(absent, is_later), periods[firsts])):
            report.change(f"In {counted(short, unit)} some dates have no value, so the sum is low.")
    return replace(
        new,
        dates=periods[firsts],
        lines=new.lines[firsts],
        cells=cells,
        numbers=numbers,
        grain=old.grain,
    )


def _is_amount(name: str, rows: DatedRows) -> bool:
    """Prices, rates and flags beside the value are averaged."""
    is_flag = rows.numbers[name].dropna().isin([0, 1]).all()
    is_percent = any(unit.symbol == "%" for unit in rows.units.get(name, ()))
    return not (is_flag or is_percent or mentions(name, LEVEL_WORDS | PRICE_WORDS | STOCK_WORDS))
