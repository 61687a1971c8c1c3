"""A file's cells as text, before anything is known about what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model.arrays import Flags, Ints
from .date_numbers import EXCEL_DAY_ZERO

Cells: TypeAlias = Any  # a pyarrow array of trimmed strings, without nulls

PADDING = " \t\n\u00a0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff\x1a"


@dataclass(frozen=True)
class Grid:
    columns: list[Cells]
    lines: Ints  # where each row begins in the file, counted from 1
    widths: Ints | None = None  # cells in each row before padding, for delimited text
    day_zero: np.datetime64 = EXCEL_DAY_ZERO  # what a date stored as a number counts from
    left: int = 0  # the sheet's columns before the first of these

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Ints | Flags) -> "Grid":
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Grid(
            [column.take(positions) for column in self.columns],
            self.lines[positions],
            None if self.widths is None else self.widths[positions],
            self.day_zero,
            self.left,
        )

    def cut(self, start: int, stop: int | None = None) -> "Grid":
        return replace(
            self,
            columns=[column[start:stop] for column in self.columns],
            lines=self.lines[start:stop],
            widths=None if self.widths is None else self.widths[start:stop],
        )

    def rows(self, start: int, stop: int) -> list[tuple[str, ...]]:
        return list(zip(*(column[start:stop].to_pylist() for column in self.columns), strict=True))

    def texts(self) -> Cells:
        """Each row as one string, to show to the user."""
        return pc.utf8_rtrim(pc.binary_join_element_wise(*self.columns, " | "), " |")

    def without_blank_rows(self) -> "Grid":
        used = np.zeros(len(self), bool)
        for column in self.columns:
            used |= filled(column)
        return self if used.all() else self.take(used)


def as_cells(texts: Sequence[str] | Cells) -> Cells:
    array = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.string())
    return pc.utf8_trim(array, PADDING)


def as_mask(flags: Any) -> Flags:
    return np.asarray(flags.fill_null(False), dtype=bool)


def filled(cells: Cells) -> Flags:
    return as_mask(pc.not_equal(cells, ""))


def matching(cells: Cells, pattern: str) -> Flags:
    return as_mask(pc.match_substring_regex(cells, pattern))


def factorize(cells: Cells) -> tuple[Ints, Cells]:
    """Each cell's position among the distinct cells, and those in order of appearance."""
    encoded = cells.dictionary_encode()
    return np.asarray(encoded.indices, dtype=np.int64), encoded.dictionary


def last_above(marked: Flags) -> Ints:
    """For each row the nearest marked one at or above it, or -1."""
    return np.asarray(np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1)))


def spread(cells: Cells, count: int) -> Cells:
    """Up to `count` cells from all along the column."""
    if len(cells) <= count:
        return cells
    return cells.take(np.linspace(0, len(cells) - 1, count).astype(np.int64))
