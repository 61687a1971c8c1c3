"""Merges a newer file into the data so far, by series and date. What it does not replace stays."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags, Ints
from ...model.errors import InputError
from ...model.numbers import integer
from ...model.wording import counted, listed, quoted
from ..cells.units import Unit
from ..joins.parts import Part
from ..joins.seams import rows_beside_the_seam, seam_note
from ..options import ReadOptions
from ..series.splitting import EACH_COLUMN
from ..vocabulary import plain
from .dated_rows import DatedRows
from .row_keys import group_numbers, label_columns, names_another_series, ranks, separating


@dataclass(frozen=True)
class Tally:
    """What became of the rows. The first three add up to the rows that there are now."""

    added: int
    changed: int
    kept: int
    dropped: int  # on a date for which the new file has fewer rows
    notes: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        counts = (
            f"Added {counted(self.added, 'row')}, changed {integer(self.changed)} and kept "
            f"{integer(self.kept)}."
        )
        fewer = f"On the dates that it replaces, it has {counted(self.dropped, 'row')} fewer."
        return " ".join([counts, *[fewer] * bool(self.dropped), *self.notes])


class Join:
    """Two files' rows, one after the other. Rows of one date and series form a group."""

    def __init__(
        self, old: DatedRows, new: DatedRows, options: ReadOptions, is_checked: bool
    ) -> None:
        """A file that an earlier release added was not checked, and is merged as it was then."""
        self.old, self.new = old, in_old_words(old, new)
        self._is_renamed = not self.new.cells.equals(new.cells)
        self._options, self._notes = options, list[str]()
        self._is_new: Flags = np.arange(len(old.dates) + len(new.dates)) >= len(old.dates)
        self._dates: Dates = np.concatenate([old.dates, new.dates])
        self._cells = pd.concat([old.cells, self.new.cells], ignore_index=True)
        self._numbers = pd.concat([old.numbers, self.new.numbers], ignore_index=True)
        value = [options.value] if options.value in self._numbers else list(self._numbers)
        self._has_value: Flags = (
            self._numbers[value].notna().any(axis=1).to_numpy() | self._numbers.columns.empty
        )
        self._keys = self._key_columns()
        labels = (self._cells[name] for name in self._keys)
        self._series = group_numbers(np.zeros(len(self._dates)), *labels)
        self._groups = group_numbers(self._dates, self._series)
        if is_checked:
            self._keep_rows_beside_the_seam()
        self._merge()

    @property
    def rows(self) -> DatedRows:
        lines = np.concatenate([self.old.lines, self.new.lines])
        order = np.flatnonzero(self._stays)
        order = order[np.argsort(self._dates[order], kind="stable")]
        cells, numbers = (
            each.iloc[order].reset_index(drop=True) for each in (self._cells, self._numbers)
        )
        return replace(
            self.old,
            dates=self._dates[order],
            lines=lines[order],
            cells=cells.fillna(""),
            numbers=numbers,
            units={name: self._units_of(name) for name in numbers.columns},
        )

    @property
    def value_names(self) -> list[str]:
        """The columns that are forecast, as far as both files have them."""
        shared = [name for name in self.old.numbers.columns if name in self.new.numbers]
        if self._options.layout == "columns" or self._options.by == EACH_COLUMN:
            return shared
        return [name for name in shared if name == self.old.value]

    def parts(self, names: list[str]) -> tuple[Part, Part]:
        """Returns the old rows and the new, to compare. Each of these columns is a series."""

        def part(rows: DatedRows, series: Ints) -> Part:
            if not names:
                return Part(rows.dates, np.ones(len(series)), series, grain=rows.grain)
            units = (unit for name in names for unit in rows.units.get(name, ()))
            return Part(
                np.repeat(rows.dates, len(names)),
                rows.numbers[names].to_numpy().ravel(),
                (series[:, None] * len(names) + np.arange(len(names))).ravel(),
                tuple(dict.fromkeys(units)),
                rows.grain,
            )

        old = part(self.old, self._series[~self._is_new])
        return old, part(self.new, self._series[self._is_new])

    def series_name(self, number: int) -> str:
        """Returns the name of a series in the parts of `value_names`."""
        names = self.value_names
        series, column = divmod(number, len(names))
        labels = self._cells[self._keys].iloc[int(np.argmax(self._series == series))].tolist()
        if len(names) > 1 or not labels:
            labels.append(names[column])
        return quoted(" / ".join(labels))

    @property
    def needs_old(self) -> bool:
        """Whether the new file alone would give anything other than these rows, at their scale."""
        old, new = (
            {unit.scale for unit in part.units} - {1} for part in self.parts(self.value_names)
        )
        return old != new or bool(
            self._borrows or self._is_renamed or self._stays[~self._is_new].any()
        )

    @property
    def tally(self) -> Tally:
        is_new, compared = self._is_new, ~self._stays | self._is_new
        texts = self._cells[[n for n in label_columns(self.old) if n not in self._numbers]]
        figures = self._numbers[list(self.old.numbers)]
        content = group_numbers(
            self._groups, *(texts[n].fillna("") for n in texts), *(figures[n] for n in figures)
        )
        same = np.minimum(*self._counts(content, compared)).sum()
        # A date that had only a plan, and now has its actual, has gained a row of history.
        before, after = self._counts(group_numbers(self._groups, self._has_value), compared)
        matched = np.minimum(before, after).sum()
        added = is_new.sum() - matched
        old_values, new_values = self._counts(self._groups, compared & self._has_value)
        return Tally(
            int(added),
            int(matched - same),
            int(self._stays.sum() - is_new.sum() + same),
            int((old_values - new_values).clip(0).sum()),
            tuple(self._notes),
        )

    def refuse_other_columns(self) -> None:
        """Rows that cannot belong to this data would bend it without a trace."""
        old, new = self.old, self.new
        if len(old.numbers.columns) and set(old.numbers).isdisjoint(new.numbers):
            wanted = self._options.value or old.numbers.columns[0]
            raise InputError(
                f"It has no column {quoted(wanted)}, only "
                f"{listed(map(quoted, new.cells.columns)) or 'dates'}: name its columns as before."
            )
        ids = separating(old.cells[label_columns(old)], group_numbers(old.dates))
        if lacking := [name for name in ids if name not in new.cells and _is_panel(old, name)]:
            raise InputError(
                f"It has no column {quoted(lacking[0])}, so its rows belong to no series: add it."
            )

    def _units_of(self, name: str) -> tuple[Unit, ...]:
        """A unit that was once accepted is not asked about again."""
        old, new = self.old.units.get(name, ()), self.new.units.get(name, ())
        if new and not old and name in self.old.numbers:
            old = (Unit(),)
        return tuple(dict.fromkeys([*old, *new]))

    def _keep_rows_beside_the_seam(self) -> None:
        """Each such row becomes a group of its own, which nothing replaces."""
        old, new = self.parts(self.value_names[:1])
        stays = rows_beside_the_seam(old, new)
        if stays.any():
            self._groups = self._groups.copy()
            self._groups[np.flatnonzero(stays)] = self._groups.max() + 1 + np.arange(stays.sum())
            self._notes.append(seam_note(old.dates[stays]))

    def _key_columns(self) -> list[str]:
        old, new, options = self.old, self.new, self._options
        shared = [name for name in label_columns(old) if name in new.cells]
        chosen = {
            plain(name) for name in (*(options.by or "").split(" + "), *dict(options.filters))
        }
        keys = separating(
            self._cells[shared],
            group_numbers(self._is_new, self._dates),
            (name for name in shared if plain(name) in chosen),
        )
        pairs = self._pairs(group_numbers(self._dates, *(self._cells[name] for name in keys)))
        for name in shared:
            if name not in keys and names_another_series(name, old, new, pairs):
                keys.append(name)
        for name in keys:
            fresh = pd.Index(new.cells[name].unique()).difference(
                pd.Index(old.cells[name].unique())
            )
            if len(fresh) and _is_panel(old, name):
                self._notes.append(f"New in {quoted(name)}: {listed(map(quoted, fresh), 3)}.")
        return keys

    def _merge(self) -> None:
        """A new row replaces an old one, but an empty cell never replaces a figure."""
        is_new, groups = self._is_new, self._groups
        before, after = self._counts(groups, np.ones(len(groups), bool))
        is_paired = (before == after)[groups]
        is_answered = self._counts(groups, self._has_value)[1][groups] > 0
        self._stays: Flags = is_new | ~(is_paired | is_answered)
        old_rows, new_rows = self._pairs(groups)
        old_rows, new_rows = old_rows[is_paired[old_rows]], new_rows[is_paired[old_rows]]
        new_rows = new_rows + len(self.old.dates)
        self._borrows = False
        for name in self.old.cells:
            known = self._numbers if name in self.old.numbers else self._cells
            lacks = known[name].isna().to_numpy() & (name in known)
            gaps = lacks[new_rows] & ~lacks[old_rows]
            if name in self.old.numbers and name in self.new.cells and name not in self.new.numbers:
                gaps &= self._cells[name].to_numpy()[new_rows] == ""
            self._borrows |= bool(gaps.any())
            for frame in (self._cells, self._numbers) if gaps.any() else ():
                if name in frame:
                    frame.loc[new_rows[gaps], name] = frame[name].to_numpy()[old_rows[gaps]]
        self._has_value[new_rows] |= self._has_value[old_rows]

    def _counts(self, groups: Ints, counted_rows: Flags) -> tuple[Ints, Ints]:
        """How many old rows each group has, and how many new ones."""
        old, new = (
            np.bincount(groups[counted_rows & side], minlength=groups.max() + 1)
            for side in (~self._is_new, self._is_new)
        )
        return old, new

    def _pairs(self, groups: Ints) -> Ints:
        """Positions in the old file and in the new: each group's first rows, then its second."""
        places = group_numbers(groups, ranks(group_numbers(groups, self._is_new)))
        _, old, new = np.intersect1d(
            places[~self._is_new], places[self._is_new], assume_unique=True, return_indices=True
        )
        return np.array([old, new])


def _is_panel(rows: DatedRows, name: str) -> bool:
    """Whether its labels come again, as stores do and tickets do not."""
    return rows.cells[name].nunique() <= len(rows.dates) / 2


def in_old_words(old: DatedRows, new: DatedRows) -> DatedRows:
    """Columns and labels that differ only in case, accents or leading zeros are the old ones."""
    names = _respelt(list(new.cells.columns), list(old.cells.columns))
    if len(new.cells.columns) == len(old.cells.columns):
        unnamed = zip(new.cells.columns, old.cells.columns, strict=True)
        names |= {own: known for own, known in unnamed if own.startswith("column ")}
    new = new.renamed(names)
    cells, numbers = new.cells, new.numbers
    for name in label_columns(old):
        if name in cells and _is_panel(old, name):
            spelling = _respelt(list(cells[name].unique()), list(old.cells[name].unique()))
            cells[name] = cells[name].replace(spelling)
    # A short file may take a store's number for a measure, or the other way round.
    numbers = numbers.drop(columns=[name for name in numbers.columns if _is_id(old, name)])
    return replace(new, cells=cells, numbers=numbers)


def _is_id(rows: DatedRows, name: str) -> bool:
    return name in rows.cells and name not in rows.numbers and bool((rows.cells[name] != "").any())


def _respelt(words: list[str], known: list[str]) -> dict[str, str]:
    def bare(word: str) -> str:
        return plain(word).lstrip("0") or word

    spellings = {bare(word): word for word in set(known) - set(words)}
    fresh = set(words) - set(known)
    return {word: spellings.pop(bare(word)) for word in sorted(fresh) if bare(word) in spellings}
