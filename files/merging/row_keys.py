"""Which rows of two files are about the same thing: those of one date and one series."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...model.arrays import Flags, Ints
from ..series.repeats import is_log
from ..vocabulary import NUMBERED_THINGS, YES_NO, mentions
from .dated_rows import DatedRows


def group_numbers(*columns: "np.ndarray | pd.Series") -> Ints:
    """Rows that agree in every column get the same number."""
    frame = pd.DataFrame({place: pd.factorize(each)[0] for place, each in enumerate(columns)})
    return np.asarray(frame.groupby(list(frame), sort=False).ngroup())


def ranks(groups: Ints) -> Ints:
    """0 for a group's first row, 1 for its second, and so on."""
    return np.asarray(pd.Series(groups).groupby(groups).cumcount())


def label_columns(rows: DatedRows) -> list[str]:
    """Those that could name a series. A store's number looks like a measure while it is alone."""
    return [
        name
        for name in rows.cells.columns
        if not _numbers_the_rows(rows.cells[name])
        and (
            name not in rows.numbers
            or (mentions(name, NUMBERED_THINGS) and rows.numbers[name].nunique() == 1)
        )
    ]


def separating(labels: pd.DataFrame, within: Ints, given: Iterable[str] = ()) -> list[str]:
    """The fewest columns that tell a group's rows apart as well as all of them would.

    So a store's region, its manager and its weather are left out, and can be corrected.
    """

    def groups(names: list[str]) -> int:
        return int(group_numbers(within, *(labels[name] for name in names)).max()) + 1

    fixed, most = list(given), groups(list(labels.columns))
    needed = sorted(
        set(labels.columns) - set(fixed), key=lambda name: (labels[name].nunique(), name)
    )
    if groups(fixed) == most:
        return fixed
    for name in needed[::-1]:
        if groups(fixed + (fewer := [other for other in needed if other != name])) == most:
            needed = fewer
    return fixed + needed


def names_another_series(name: str, old: DatedRows, new: DatedRows, pairs: Ints) -> bool:
    """Whether a column that neither file needs, such as the store in one store's file, is a key.

    `pairs` has a row of old positions and a row of new ones, as they match without that column.
    """
    before, after = old.cells[name], new.cells[name]
    is_one_series = before.nunique() == 1 or (is_log(old.dates) and after.nunique() == 1)
    if not is_one_series or {"", *YES_NO} & {before.iloc[0].lower(), after.iloc[0].lower()}:
        return False
    pairs = pairs[:, before.to_numpy()[pairs[0]] != after.to_numpy()[pairs[1]]]
    shared = [each for each in new.numbers if each in old.numbers and each != name]
    same: Flags = np.ones(pairs.shape[1], bool)
    for each in shared:
        same &= old.numbers[each].to_numpy()[pairs[0]] == new.numbers[each].to_numpy()[pairs[1]]
    # The same figures under another label are the same series: "provisional" is now "final".
    return not (shared and len(same) and same.mean() > 0.5)


def _numbers_the_rows(cells: "pd.Series[str]") -> bool:
    """Each export counts from the start again, so such numbers match nothing."""
    first = cells.iloc[:50].tolist()
    counts = ([str(start + n) for n in range(len(first))] for start in (0, 1))
    return len(first) > 2 and first in counts and cells.is_unique
