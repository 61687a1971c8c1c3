"""A file's many series, and the settings that each of them has."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...files import Reading, ReadOptions
from ...files.limits import check_shape
from ...files.series.splitting import JOINT, SERIES
from ...model.arrays import Dates, Ints
from ...model.errors import InputError
from ...model.numbers import integer, machine_text
from ...model.wording import counted
from .datasets import Dataset, fingerprint_of

MAX_SERIES = 50_000
BLANK = "(blank)"
SEPARATOR = " / "  # between the labels in the name of a series that several columns tell apart


def split_in_effect(splits: Sequence[str], wanted: str | None) -> str:
    """Returns the wanted one if it is on offer, and else the likeliest.

    Newer data may offer the same columns in another order, which would rename every series.
    """
    offered = [set(each.split(JOINT)) for each in splits]
    return wanted if wanted and set(wanted.split(JOINT)) in offered else splits[0]


def split_options(options: ReadOptions, whole: Reading, split: str | None) -> ReadOptions | None:
    """The options that read the file as many series, if it has many."""
    if whole.splits:
        by = split_in_effect(whole.splits, split)
        return options.model_copy(update={"by": by, "value": whole.options.value})
    if whole.alike:
        return options.model_copy(update={"layout": "columns", "by": SERIES, "value": None})
    return None


@dataclass(frozen=True, eq=False)
class Panel:
    reading: Reading  # with `by`
    closed: frozenset[str] = frozenset()  # the series that are said to have closed

    @property
    def by(self) -> str:
        return str(self.reading.frame.columns[2])

    @cached_property
    def frame(self) -> pd.DataFrame:
        """In a log, a series with no row on a date when others have had none, once it has begun."""
        frame = self.reading.frame
        if not self.reading.is_log or self.reading.options.absent:
            return frame
        dates = frame["ds"].drop_duplicates()
        firsts = frame.groupby(self.by)["ds"].min()
        check_shape(len(dates) * len(firsts))
        every = firsts.rename("first").reset_index().merge(dates, how="cross")
        every = every[every["ds"] >= every.pop("first")]
        filled = frame.merge(every, how="outer", indicator="\0", sort=True)
        filled.loc[filled.pop("\0") == "right_only", "y"] = 0.0
        return filled

    @property
    def notes(self) -> tuple[str, ...]:
        added = len(self.frame) > len(self.reading.frame)
        return ("The file is a log, so a series counts as 0 where only others have rows.",) * added

    @cached_property
    def rows(self) -> dict[str, Ints]:
        """In the order that people would sort the names: Store 2 before Store 10."""
        groups: dict[Any, Any] = self.frame.groupby(self.by).indices
        if len(groups) > MAX_SERIES:
            raise InputError(
                f"“{self.by}” makes {integer(len(groups))} series and the limit is "
                f"{integer(MAX_SERIES)}: filter the rows, or split by another column."
            )

        def natural(name: str) -> list[str]:
            parts = re.split(r"(\d+)", name.casefold())
            return [part.zfill(20) if n % 2 else part for n, part in enumerate(parts)]

        return {name: groups[name] for name in sorted(groups, key=natural)}

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.frame) + repr(sorted(self.closed))

    @property
    def is_a_rate(self) -> bool:
        return self.reading.options.combine == "mean" or self.reading.is_percent

    @cached_property
    def split_by(self) -> list[str]:
        known = {column.name.lower(): column.name for column in self.reading.columns}
        parts = self.by.lower().split(JOINT)
        return [known[part] for part in parts] if set(parts) <= set(known) else [self.by]

    @cached_property
    def ids(self) -> pd.DataFrame:
        """The labels of each series, in the columns that it was split by."""
        columns = self.split_by
        frame = self.values

        def labels(name: str, rows: Ints) -> list[str]:
            parts = name.split(SEPARATOR) if len(columns) > 1 else [name]
            if len(parts) != len(columns):  # a label has the separator in it
                parts = [label_text(frame[c].iloc[rows[0]]) if c in frame else "" for c in columns]
            return [part or BLANK for part in parts]

        rows = self.rows
        return pd.DataFrame([labels(*each) for each in rows.items()], list(rows), columns)

    def ids_of(self, name: str) -> dict[str, str]:
        self.require(name)
        return {column: self.ids[column][name] for column in self.split_by}

    def name_of(self, labels: Iterable[str]) -> str:
        """Returns the name that a series with these labels has, or would have."""
        wanted = tuple(labels)
        return self._names.get(wanted, SEPARATOR.join(wanted))

    @cached_property
    def _names(self) -> dict[tuple[str, ...], str]:
        return dict(zip(map(tuple, self.ids.to_numpy()), self.ids.index, strict=True))

    @property
    def _actuals(self) -> pd.DataFrame:
        """The dates and names of the file's values, without the zeros that a log implies."""
        frame = self.reading.frame
        return frame.loc[frame["y"].notna(), ["ds", self.by]]

    @cached_property
    def actual_dates(self) -> Dates:
        return np.sort(self._actuals["ds"].drop_duplicates().to_numpy())

    @cached_property
    def spans(self) -> pd.DataFrame:
        """The dates of each series' `first` and `last` value."""
        dates = self._actuals.groupby(self.by)["ds"]
        return pd.DataFrame({"first": dates.min(), "last": dates.max()}).reindex(list(self.rows))

    @cached_property
    def current(self) -> frozenset[str]:
        """The series that have a value on the latest date that any has."""
        actuals = self._actuals
        return frozenset(actuals.loc[actuals["ds"] == actuals["ds"].max(), self.by])

    @cached_property
    def silent(self) -> list[str]:
        """The series that have now missed more dates in a row than ever before.

        In a log, where a gap is no surprise, it takes twice the longest gap so far.
        """
        if len(self.current) == len(self.rows):
            return []
        actuals = self._actuals
        late = actuals[~actuals[self.by].isin(self.current)]
        places = pd.Series(self.actual_dates.searchsorted(late["ds"].to_numpy()), late.index)
        by_series = places.groupby(late[self.by])
        longest_step = by_series.diff().groupby(late[self.by]).max().fillna(1)
        missed = len(self.actual_dates) - 1 - by_series.max()
        is_silent = missed > 2 * longest_step if self.reading.is_log else missed >= longest_step
        return [name for name in self.rows if is_silent.get(name, False)]

    @cached_property
    def dates(self) -> int:
        return self.reading.frame["ds"].nunique()

    @cached_property
    def values(self) -> pd.DataFrame:
        return self.frame.drop(columns=self.by)

    @cached_property
    def longest(self) -> Dataset:
        """It stands for the rest in what they share, such as the usual horizon."""
        known = self.frame["y"].notna().to_numpy()
        return Dataset(
            self._reading_of(max(sorted(self.rows), key=lambda n: known[self.rows[n]].sum()))
        )

    def label(self, name: str) -> str:
        return f"{self.by} {name}" if name.isdigit() else name

    def cut(self, names: Sequence[str]) -> tuple[pd.DataFrame, list[int]]:
        """The rows of each, one after the other, and how many each has."""
        rows = [self.rows[name] for name in names]
        return self.values.iloc[np.concatenate(rows)], list(map(len, rows))

    def dataset(self, name: str) -> Dataset:
        return Dataset(self._reading_of(name), like=self.longest)

    def require(self, name: str) -> str:
        if name not in self.rows:
            raise InputError(f"The data has no series “{name}”: choose another.", "series")
        return name

    def _reading_of(self, name: str) -> Reading:
        reading = self.reading
        frame = self.cut([self.require(name)])[0].reset_index(drop=True)
        notes = (*self.notes, *reading.notes)
        if absent := self.dates - frame["ds"].nunique():
            notes = (f"This series has no row on {counted(absent, 'date')}: left as gaps.", *notes)
        label = self.label(name)
        title = label if reading.value_name == "Value" else f"{reading.value_name}, {label}"
        summary = (("Series", f"{label}, of {integer(len(self.rows))}"), *reading.summary)
        return replace(reading, frame=frame, value_name=title, notes=notes, summary=summary)


def label_text(label: object) -> str:
    if isinstance(label, float):
        return BLANK if np.isnan(label) else machine_text(label, ".12g")
    return BLANK if label is None else str(label)
