"""The id columns that tell a date's rows apart, and their figures side by side."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Floats, Ints
from ...model.wording import quoted
from ..cells.moments import distinct_moments
from ..options import Question, ReadOptions
from ..tables.columns import MAX_CHOICES, Column

SAMPLED_ROWS = 30_000
SAMPLED_DATES = (12, 120)
MOST_PLACES = 400
MOST_FIGURES = 2_000_000
SCATTER = np.int64(0x5851F42D4C957F2D)


def mixed(parts: Iterable[Ints]) -> Ints:
    """One number for each row, the same where all the parts are. It is a hash, for speed."""
    total = np.zeros(1, np.int64)
    for part in parts:
        total = (total + part) * SCATTER
        total ^= total >> 29
    return total


def places(dates: Dates, columns: Iterable[Column], rows: Ints | slice = slice(None)) -> Ints:
    """A number for each row's date and labels together."""
    return mixed([dates[rows].view(np.int64), *(column.codes[rows] for column in columns)])


@dataclass(frozen=True, eq=False)
class Dimension:
    """One id column, or several taken together. Its labels are numbered in the file's order."""

    columns: tuple[Column, ...]

    @cached_property
    def codes(self) -> Ints:
        if len(self.columns) == 1:
            return self.columns[0].codes
        return np.asarray(pd.factorize(mixed(column.codes for column in self.columns))[0])

    @cached_property
    def cells(self) -> list[tuple[str, ...]]:
        if len(self.columns) == 1:
            return [(cell,) for cell in self.columns[0].distinct.to_pylist()]
        firsts = np.flatnonzero(~pd.Series(self.codes).duplicated())
        return list(zip(*(c.cells.take(firsts).to_pylist() for c in self.columns), strict=True))

    @property
    def name(self) -> str:
        return " + ".join(column.name for column in self.columns)

    def label(self, code: int) -> str:
        return " / ".join(filter(None, self.cells[code]))

    def question(
        self,
        about: str,
        codes: Sequence[int],
        together: Sequence[int],
        options: ReadOptions,
        some: str = "The parts together",
    ) -> Question:
        """One answer for each label, and one for those that may be taken `together`.

        `some` is what that answer is called if it leaves a label out.
        """

        def filters(chosen: Sequence[int]) -> tuple[tuple[str, tuple[str, ...]], ...]:
            cells = zip(*(self.cells[code] for code in chosen), strict=True)
            own = zip(self.columns, cells, strict=True)
            return (*options.filters, *((c.name, tuple(dict.fromkeys(v))) for c, v in own))

        choices = [(filters([code]), self.label(code) or "(blank)") for code in codes[:MAX_CHOICES]]
        if 1 < len(together) <= MAX_CHOICES:
            all_of = "All of them together" if len(together) == len(codes) else some
            choices.append((filters(together), all_of))
        subject = "The table" if self.name.startswith("column ") else quoted(self.name)
        return Question(f"{subject} holds {about}. Which one do you mean?", "filters", choices)


@dataclass(frozen=True, eq=False)
class Figures:
    codes: Ints  # of the labels that have any, in the file's order
    values: Floats  # labels by places, with NaN where a label has none
    repeats: Flags  # whether a label has several rows in one place

    @property
    def presence(self) -> Floats:
        """The share of the places that each label has a figure in."""
        return np.asarray(1 - np.isnan(self.values).mean(axis=1))


class Sample:
    """All the rows of some dates, which is enough to see how they relate."""

    def __init__(self, dates: Dates, values: Floats, kept: Flags) -> None:
        self._dates = dates
        self._values = values
        known = kept & ~np.isnan(values)
        moments = distinct_moments(dates[known])
        count = np.clip(SAMPLED_ROWS * len(moments) // max(known.sum(), 1), *SAMPLED_DATES)
        if count < len(moments):
            some = moments[np.linspace(0, len(moments) - 1, count).astype(int)]
            known &= pd.Series(dates.view(np.int64)).isin(some.view(np.int64)).to_numpy()
        self.rows: Ints = np.flatnonzero(known)

    def key(
        self, columns: list[Column], given: list[Column], spare: Container[str] = ()
    ) -> list[Column]:
        """The fewest that, with those given, tell rows apart as all do.

        The `spare` ones go first, then the finest, such as a code for each combination of the
        others. Of a name and its code, the name stays.
        """

        def worth(column: Column) -> tuple[bool, int, int]:
            letters = sum(map(str.isalpha, "".join(column.sample)))
            return column.name not in spare, -len(column.distinct), letters

        def count(among: list[Column]) -> int:
            return len(pd.unique(places(self._dates, [*given, *among], self.rows)))

        needed = [c for c in columns if 1 < len(c.distinct) <= len(c.cells) / 2]
        most = count(needed)
        for column in sorted(needed, key=worth):
            if count(fewer := [other for other in needed if other is not column]) == most:
                needed = fewer
        return sorted(needed, key=lambda column: -len(column.distinct))

    def is_list(self, key: list[Column]) -> bool:
        """Returns whether the rows are entries, and not a table with a cell for each label."""
        cells = len(pd.unique(places(self._dates, key, self.rows)))
        dates = len(pd.unique(self._dates[self.rows]))
        kinds = len(pd.unique(mixed(column.codes[self.rows] for column in key)))
        return cells < 0.9 * len(self.rows) or cells < 0.3 * dates * kinds

    def figures(self, dimension: Dimension, beside: list[Column], kept: Flags) -> Figures:
        """A place is a date with the labels in the columns `beside`. Other labels are summed."""
        rows = self.rows[kept[self.rows]]
        rows = rows[np.lexsort([self._dates[rows], *(column.codes[rows] for column in beside)])]
        codes, label = np.unique(dimension.codes[rows], return_inverse=True)
        place = pd.factorize(places(self._dates, beside, rows))[0]
        sizes = np.bincount(place)
        most = min(MOST_PLACES, max(MOST_FIGURES // max(len(codes), 1), SAMPLED_DATES[0]))
        fullest = np.sort(np.argsort(-sizes, kind="stable")[:most])
        inside = np.isin(place, fullest)
        cell = label[inside] * len(fullest) + fullest.searchsorted(place[inside])
        counts, sums = (
            np.bincount(cell, weights, len(codes) * len(fullest)).reshape(len(codes), len(fullest))
            for weights in (None, self._values[rows[inside]])
        )
        usual = counts.sum(axis=1) / np.count_nonzero(counts, axis=1).clip(1)
        repeats = usual > 1.5 * np.median(usual) if len(usual) else usual > 0
        return Figures(codes, np.where(counts > 0, sums, np.nan), repeats)
