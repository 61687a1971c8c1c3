"""Finds the rows that must not be added up: totals beside their parts, and unlike things."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...model.arrays import Dates, Flags, Floats
from ...model.wording import listed, quoted
from ..cells.grid import factorize
from ..options import Question, ReadOptions
from ..tables.columns import MAX_CHOICES, Column
from ..vocabulary import KIND_NAMES, MEASURE_WORDS, SCENARIO_WORDS, TOTAL, words

MIN_DATES = 3  # on fewer, a label may equal the sum of the others by chance


def total_label(
    column: Column, dates: Dates, values: Floats, kept: Flags, levels: int
) -> str | None:
    """The label whose values are the sum of the others' on nearly every date.

    Under several `levels` of ids, a blank holds a subtotal from each level above it.
    """
    rows = kept & ~np.isnan(values) & (values != 0)
    codes, labels = factorize(column.cells)
    sums = pd.Series(values[rows]).groupby([dates[rows], codes[rows]]).sum()
    by_date = sums.groupby(level=0)
    others, parts = by_date.transform("sum") - sums, by_date.transform("size") - 1
    blank = sums.index.get_level_values(1) == pc.index(labels, "").as_py()
    times = np.where(blank, (sums / others).round().clip(1, levels), 1)
    equal = pd.Series(np.isclose(sums, times * others, rtol=0.002, atol=0), sums.index)
    # Beside a single other row, equal values are no sign of a total.
    tally = equal[parts >= 2].groupby(level=1).agg(["sum", "mean"])
    found = tally[(tally["sum"] >= max(MIN_DATES, by_date.ngroups / 2)) & (tally["mean"] >= 0.9)]
    return str(labels[int(found.index[0])].as_py()) if len(found) == 1 else None


def refuse_unlike(column: Column, dates: Dates, kept: Flags, options: ReadOptions) -> None:
    """Stores add up. Actual and budget do not, and neither do revenue and sessions."""
    cells = column.cells.filter(kept)
    labels = pc.unique(cells)[:1000].to_pylist()
    if not _are_unlike(column.name, labels):
        return
    if pd.Series(factorize(cells)[0]).groupby(dates[kept]).nunique().max() < 2:
        return
    choices = [((label,), label or "(blank)") for label in labels[:MAX_CHOICES]]
    if len(labels) <= MAX_CHOICES:
        choices.append((tuple(labels), "All of them together"))
    raise Question(
        f"{quoted(column.name)} holds {listed(map(quoted, labels))}, which may not add up: "
        "choose one, or combine the rows by sum.",
        "filters",
        [((*options.filters, (column.name, wanted)), label) for wanted, label in choices],
    )


def _are_unlike(name: str, labels: list[str]) -> bool:
    named = [word for word in words(name) if word not in ("name", "code", "label", "gl")]
    if " ".join(named) in KIND_NAMES:
        return True
    parts = [set(words(label)) for label in labels if label and not TOTAL.fullmatch(label)]
    if any({"actual", "actuals", "ist"} & part for part in parts) and any(
        SCENARIO_WORDS & part for part in parts
    ):
        return True
    # "Online sales" and "Store sales" name one measure; "Revenue" and "Costs" name two.
    measures = [frozenset(part & MEASURE_WORDS) for part in parts if part & MEASURE_WORDS]
    return len(set(measures)) > 1 and 2 * len(measures) > len(parts)
