"""A pivot table's subtotals, which are named after their group: "North Total" beside "North"."""

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Floats
from ...model.wording import quoted
from ..tables.columns import Column
from .arithmetic import MOSTLY, SLACK
from .personal import in_brackets
from .row_selection import Selection

MOST_LABELS = 5000
LONGEST_WORD_FOR_TOTAL = 2  # in words, as "Sub Total"


def without_subtotals(rows: Selection, dates: Dates, values: Floats, ids: list[Column]) -> None:
    """The word for a total may be in any language, so the figures decide."""
    texts = [each for each in ids if each.kind == "text" and len(each.distinct) <= MOST_LABELS]
    for column in texts if len(ids) > 1 else ():
        labels = column.distinct.to_pylist()
        groups = _groups_named_in(labels)
        found = _that_add_up(groups, column, rows, dates, values) if groups else []
        if found:
            names = in_brackets((labels[code] for code in found), [column])
            reason = f"a total of other rows in {quoted(column.name)}{names}"
            rows.set_aside(np.isin(column.codes, found), reason)


def _groups_named_in(labels: list[str]) -> dict[int, int]:
    """Returns, for each label that is another with a word or two added, that other's position."""
    positions = {label: n for n, label in enumerate(labels)}
    groups = {}
    for position, label in enumerate(labels):
        words = label.split(" ")
        for added in range(LONGEST_WORD_FOR_TOTAL, 0, -1):
            for stem in (" ".join(words[:-added]), " ".join(words[added:])):
                if stem and stem in positions:
                    groups[position] = positions[stem]
    return groups


def _that_add_up(
    groups: dict[int, int], column: Column, rows: Selection, dates: Dates, values: Floats
) -> list[int]:
    """Returns the labels that are the sum of their group. One group at least has several rows."""
    used = rows.kept & ~np.isnan(values) & np.isin(column.codes, [*groups, *groups.values()])
    by_date = pd.Series(values[used]).groupby([dates[used], column.codes[used]])
    sums = by_date.sum().unstack()
    counts = by_date.size().unstack()
    found = []
    has_several = False
    for total, group in groups.items():
        if total not in sums or group not in sums:
            continue
        own = sums[total].dropna()
        fits = np.isclose(own, sums[group].reindex(own.index), rtol=SLACK, atol=0)
        if fits.mean() >= MOSTLY and len(own) >= sums[group].count() / 2:
            found.append(total)
            has_several |= bool(counts[group].median() > counts[total].median())
    return found if has_several else []
