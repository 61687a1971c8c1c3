"""Tells the columns that identify rows from those that measure something, and picks the value."""

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Floats
from ...model.wording import listed, quoted
from .. import rules
from ..cells.date_numbers import from_numbers
from ..cells.grid import factorize
from ..cells.moments import ONE_DAY, distinct_moments, period_starts
from ..report import Report
from ..tables.columns import Column, Columns
from ..vocabulary import (
    DATE_WORDS,
    DOCUMENT_NAMES,
    ID_NAMES,
    ID_WORDS,
    NUMBERED_THINGS,
    VALUE_WORDS,
    date_part,
    mentions,
    words,
)
from .repeats import is_log
from .value_choice import likeliest


class Roles:
    """The columns other than the date's."""

    def __init__(self, columns: Columns, used: list[Column], dates: Dates) -> None:
        self.columns = list(columns)
        self._dates = dates
        self._dated = ~np.isnat(dates)
        self._rows_per_date = self._dated.sum() / len(distinct_moments(dates))
        others = [column for column in columns if column not in used]
        numeric = [column for column in others if column.kind == "number"]
        self.measures = [column for column in numeric if not self._is_label(column)]
        if not self.measures:
            last = [c for c in numeric if not _is_named_as_id(c.name)][-1:]
            # With one row for each date, or for each date and store, a count would say nothing.
            if self._rows_per_date < 1.5 or any(
                self._tells_rows_apart(c) for c in others if last and c not in last
            ):
                self.measures = last
        self.ids = [c for c in others if c.kind in ("text", "number") and c not in self.measures]

    def pick_value(self, report: Report) -> Column | None:
        if not self.measures:
            return None
        best = likeliest(self.measures, self.columns, self._dates)
        if best.name != "y" and len(self.measures) > 1:
            others = listed(quoted(column.name) for column in self.measures if column is not best)
            report.note(f"The value is {quoted(best.name)}; the file also has {others}.")
        return best

    def _is_label(self, column: Column) -> bool:
        if column.name.lower() == "y" or words(column.name) == ("value",):
            return False
        if _is_named_as_id(column.name):
            return True
        is_a_document = " ".join(words(column.name)) in DOCUMENT_NAMES
        if is_a_document and rules.AMOUNTS_BEFORE_PRICES.holds_for(column.options):
            return True
        values = column.numbers.values[self._dated]
        if self._repeats_the_date(values, column):
            return True
        if mentions(column.name, VALUE_WORDS[1]) or not (values % 1 == 0).all():
            return False
        padded = column.mostly(lambda cell: len(cell) > 1 and cell[0] == "0" and cell.isdigit())
        if rules.VALUE_BY_ITS_FIGURES.holds_for(column.options) and self._is_reference(values):
            return True
        return padded or self._counts_rows(values, column.name) or self._tells_rows_apart(column)

    def _is_reference(self, values: Floats) -> bool:
        """Long numbers of one length that never repeat, on rows that share their days."""
        if len(values) < 8 or not 1e8 <= values.min() > values.max() / 1.2:
            return False
        days = distinct_moments(period_starts(self._dates, "day"))
        is_listed = self._rows_per_date >= 1.5 or is_log(self._dates[self._dated])
        return is_listed and len(days) < len(values) == len(pd.unique(values))

    def _repeats_the_date(self, values: Floats, column: Column) -> bool:
        step = max(1, len(values) // 500)
        found = from_numbers(values[::step], day_zero=column.day_zero)
        if found is None:
            return False
        apart = np.abs(found[0] - self._dates[self._dated][::step]) / ONE_DAY
        if found[1] == "years":
            return bool((apart <= 366).mean() > 0.95)
        return bool((apart <= 32).mean() > 0.95) or mentions(column.name, DATE_WORDS)

    def _counts_rows(self, values: Floats, name: str) -> bool:
        """Row numbers step by one. Ticket numbers may also stay, while a ticket has more items."""
        steps = np.diff(values)
        if len(steps) < 2:
            return False
        steps = steps if steps.sum() > 0 else -steps
        rises = steps == 1
        stays = steps == 0
        if rises.mean() > 0.95 and (words(name) in ((), ("column",)) or values.min() <= 1):
            return True
        days = np.diff(self._dates[self._dated]) / ONE_DAY
        if self._rows_per_date < 1.5 and (days % 1 == 0).all():
            return False
        # Tickets follow the clock and never last into another day, unlike a slowly rising value.
        in_order = np.abs(days).sum() <= 1.5 * abs(days.sum())
        lasting = (stays & (np.abs(days) >= 1)).sum() > 0.05 * stays.sum()
        counts_up = rises.mean() > 0.1 and (rises | stays).mean() > 0.9
        return bool(counts_up and (steps < 0).mean() < 0.02 and in_order and not lasting)

    def _tells_rows_apart(self, column: Column) -> bool:
        """Like a store's number: few values, each on most dates, once or for each of its items."""
        most = min(2 * self._rows_per_date + 1, len(column.cells) / 2)
        if self._rows_per_date < 1.5 or len(column.distinct) > most:
            return False
        pairs = pd.DataFrame({"date": self._dates, "id": factorize(column.cells)[0]})
        pairs = pairs[self._dated]
        if pairs.duplicated().mean() < 0.02:
            return True
        counts = pairs.value_counts()
        dates = pairs["date"].nunique()
        is_everywhere = len(column.distinct) > 1 and len(counts) > 0.9 * dates * len(
            column.distinct
        )
        return bool(dates >= 8 and is_everywhere and (counts == counts.median()).mean() > 0.9)


def _is_named_as_id(name: str) -> bool:
    found = words(name)
    numbered = found[-1:] in (("no",), ("number",), ("num",)) or name.endswith("#")
    return (
        mentions(name, ID_WORDS)
        or (len(found) == 1 and found[0] in ID_NAMES)
        or (numbered and (name == "#" or mentions(name, NUMBERED_THINGS)))
        or found in (("day", "of", "week"), ("index", "level"))
        or (date_part(name) is not None and not found[0].endswith("s"))
    )
