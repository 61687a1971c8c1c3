"""How unnamed totals were found under reading rules 1, which projects saved with them keep."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...model.arrays import Dates, Flags, Floats
from ...model.wording import quoted
from ..cells.grid import as_mask, factorize
from ..tables.columns import Column
from .row_selection import Selection

MIN_DATES = 3  # on fewer, a label may equal the sum of the others by chance


def without_unnamed_totals(
    rows: Selection, dates: Dates, values: Floats, ids: list[Column]
) -> None:
    # The finest ids go first, since their blanks hold the totals of every level.
    for column in sorted(ids, key=lambda column: -len(column.distinct)):
        label = _total_label(column, dates, values, rows.kept, len(ids))
        if label is not None:
            what = quoted(label) if label else f"a blank {quoted(column.name)}"
            is_total = as_mask(pc.equal(column.cells, label))
            rows.set_aside_totals(dates, is_total, f"{what} is the total of the other rows")


def _total_label(
    column: Column, dates: Dates, values: Floats, kept: Flags, levels: int
) -> str | None:
    """The label whose values are the sum of the others' on nearly every date.

    Under several `levels` of ids, a blank holds a subtotal from each level above it.
    """
    rows = kept & ~np.isnan(values) & (values != 0)
    codes, labels = factorize(column.cells)
    sums = pd.Series(values[rows]).groupby([dates[rows], codes[rows]]).sum()
    by_date = sums.groupby(level=0)
    others = by_date.transform("sum") - sums
    parts = by_date.transform("size") - 1
    blank = sums.index.get_level_values(1) == pc.index(labels, "").as_py()
    times = np.where(blank, (sums / others).round().clip(1, levels), 1)
    equal = pd.Series(np.isclose(sums, times * others, rtol=0.002, atol=0), sums.index)
    # Beside a single other row, equal values are no sign of a total.
    tally = equal[parts >= 2].groupby(level=1).agg(["sum", "mean"])
    found = tally[(tally["sum"] >= max(MIN_DATES, by_date.ngroups / 2)) & (tally["mean"] >= 0.9)]
    return str(labels[int(found.index[0])].as_py()) if len(found) == 1 else None
