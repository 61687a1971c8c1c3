"""Compares the sheets or files of a joined table, each with those that come before it in time."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Ints
from ...model.wording import quoted
from ..options import EVERY_SHEET, Question
from ..report import Report
from ..series.dimensions import Sample, mixed
from ..series.roles import Roles
from ..series.units import unit_column
from ..tables.columns import MAX_CHOICES, Column, Columns
from ..tables.table import Table
from .figures import misfit_of_figures, misfit_of_scales, misfit_of_units
from .parts import AS_THEY_ARE, Misfit, Part, grain_of, units_of
from .rhythm import FEWEST_DATES, misfit_of_dates
from .seams import rows_beside_the_seam
from .sizes import jump_of

AMPLE_ROWS = 20_000  # of the files before one, to judge it by
MOST_JUDGED = 40  # of very many files, the dates and sizes of only so many are compared


@dataclass(frozen=True, eq=False)
class Following:
    tables: dict[str, Table]  # by name, as they were before the join
    owner: Ints  # for each row, the place of its table
    columns: Columns
    date_columns: list[Column]
    dates: Dates

    def misfit(self, overlaps: bool) -> Question | None:
        """Returns the question to ask if one of them does not fit the others."""
        if overlaps and self._value and unit_column(self._value, self._roles.columns):
            return None  # the reader asks about the rows' own units before it adds them up
        names = list(self.tables)
        order = list(self._rows)
        stride = 1 + len(order) // MOST_JUDGED
        for position, place in enumerate(order[1:], 1):
            new = self._parts[place]
            units = next(filter(None, (self._parts[each].units for each in order[:position])), ())
            misfit = misfit_of_units(replace(new, units=units), new)
            is_judged = (
                position % stride == 0 or new.units != self._parts[order[position - 1]].units
            )
            if not misfit and is_judged:
                old = replace(self._part(self._before(position)), units=units)
                if overlaps:  # other series may be of any size, so a size alone shows nothing
                    misfit = misfit_of_scales(old, new, jump_of(old, new))
                else:
                    misfit = _misfit_of_dates(old, new) or misfit_of_figures(old, new)
            if misfit:
                alone = [(name, f"Read {quoted(name)} alone") for name in names[:MAX_CHOICES]]
                return Question(
                    f"{quoted(names[place])} does not fit {quoted(names[order[position - 1]])}, "
                    f"which comes before it. {misfit.reason}. Which is to be read?",
                    "sheet",
                    [*alone, (EVERY_SHEET, f"{AS_THEY_ARE}: join them")],
                )
        return None

    @cached_property
    def beside_the_seams(self) -> Flags:
        """Marks the rows that stay although a later table has their date, as in a split log."""
        stays = np.zeros(len(self.dates), bool)
        order = list(self._rows)
        for earlier, later in pairwise(order):
            found = rows_beside_the_seam(self._parts[earlier], self._parts[later])
            stays[self._rows[earlier][found]] = True
        return stays

    @property
    def only_touch(self) -> bool:
        """Whether each begins where the one before it ends, or later, and not all on one date."""
        dates = [self.dates[rows] for rows in self._rows.values()]
        is_in_order = all(old.max() <= new.min() for old, new in pairwise(dates))
        return is_in_order and dates[0].min() < dates[-1].max()

    @cached_property
    def ages(self) -> Ints:
        """For each row, its table's place in time."""
        places = np.full(len(self.tables), -1)
        places[list(self._rows)] = np.arange(len(self._rows))
        return places[self.owner]

    @cached_property
    def _rows(self) -> dict[int, Ints]:
        """Each table's dated rows, for the table that ends first and then for the later ones."""
        dated = np.flatnonzero(~np.isnat(self.dates))
        groups = np.split(dated, np.flatnonzero(np.diff(self.owner[dated])) + 1)
        groups.sort(key=lambda rows: (self.dates[rows].max(), self.dates[rows].min()))
        return {int(self.owner[rows[0]]): rows for rows in groups}

    def _before(self, position: int) -> Ints:
        earlier = list(self._rows.values())[:position]
        counts = np.cumsum([len(rows) for rows in earlier[::-1]])
        return np.concatenate(earlier[-1 - int(counts.searchsorted(AMPLE_ROWS)) :])

    @cached_property
    def _roles(self) -> Roles:
        return Roles(self.columns, self.date_columns, self.dates)

    @cached_property
    def _value(self) -> Column | None:
        wanted = self.columns.options.value
        named = next((column for column in self.columns if column.name == wanted), None)
        return named or self.columns.under_header or self._roles.pick_value(Report())

    @cached_property
    def _series(self) -> Ints:
        ids = [column for column in self._roles.ids if column is not self._value]
        key = Sample(self.dates, np.ones(len(self.dates)), ~np.isnat(self.dates)).key(ids, [])
        return pd.factorize(mixed([0 * self.owner, *(column.codes for column in key)]))[0]

    @cached_property
    def _parts(self) -> dict[int, Part]:
        tables = list(self.tables.values())
        parts = {}
        for place, rows in self._rows.items():
            parts[place] = self._part(rows)
            own = Columns(tables[place], self.columns.options)
            if self._value and (value := self._own_value(self._value, own, place)):
                units = units_of(value, list(own), np.ones(len(value.cells), bool), tables[place])
                parts[place] = replace(parts[place], units=units)
        return parts

    def _own_value(self, value: Column, own: Columns, place: int) -> Column | None:
        """Returns the value's column in one table, where its header may name another unit."""
        cells = value.cells[int(self.owner.searchsorted(place)) :]
        same = [column for column in own if column.cells.equals(cells[: len(column.cells)])]
        return max(same, key=lambda column: column.name == value.name, default=None)

    def _part(self, rows: Ints) -> Part:
        values = self._value.numbers.values[rows] if self._value else np.ones(len(rows))
        grain = grain_of(self.date_columns, int(rows[len(rows) // 2]))
        return Part(self.dates[rows], values, self._series[rows], grain=grain)


def _misfit_of_dates(old: Part, new: Part) -> Misfit | None:
    """A first file of a row or two has no calendar, so it is held against the next one's."""
    if len(np.unique(old.dates[:AMPLE_ROWS])) < FEWEST_DATES and misfit_of_dates(new, old):
        return Misfit("Their dates do not keep one calendar", "")
    return misfit_of_dates(old, new)
