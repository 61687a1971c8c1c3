"""A file's many series, and the settings that each of them has."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from ...files import Reading, ReadOptions
from ...files.limits import check_shape
from ...files.series.splitting import SERIES
from ...model.arrays import Ints
from ...model.auto.knowledge import KNOWLEDGE
from ...model.errors import InputError
from ...model.spec.spec import Spec
from ...model.wording import counted
from ..projects.setup import Auto, Batch, Setup, Shelved, Work, in_effect
from .datasets import Dataset, fingerprint_of

MAX_SERIES = 50_000
# Levels that were set for one series make no sense for another.
SHARED_KNOWLEDGE = KNOWLEDGE - {"exclude_below", "exclude_above", "upper_limit"}


def split_options(options: ReadOptions, whole: Reading, split: str | None) -> ReadOptions | None:
    """The options that read the file as many series, if it has many."""
    if whole.splits:
        by = split if split in whole.splits else whole.splits[0]
        return options.model_copy(update={"by": by, "value": whole.options.value})
    if whole.alike:
        return options.model_copy(update={"layout": "columns", "by": SERIES, "value": None})
    return None


@dataclass(frozen=True, eq=False)
class Panel:
    reading: Reading  # with `by`

    @property
    def by(self) -> str:
        return str(self.reading.frame.columns[2])

    @cached_property
    def frame(self) -> pd.DataFrame:
        """In a log, a series with no row on a date when others have had none, once it has begun."""
        frame = self.reading.frame
        if not self.reading.is_log or self.reading.options.absent:
            return frame
        dates, firsts = frame["ds"].drop_duplicates(), frame.groupby(self.by)["ds"].min()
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
                f"“{self.by}” makes {len(groups):,} series and the limit is {MAX_SERIES:,}: "
                "filter the rows, or split by another column."
            )

        def natural(name: str) -> list[str]:
            parts = re.split(r"(\d+)", name.casefold())
            return [part.zfill(20) if n % 2 else part for n, part in enumerate(parts)]

        return {name: groups[name] for name in sorted(groups, key=natural)}

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.frame)

    @cached_property
    def dates(self) -> int:
        return self.reading.frame["ds"].nunique()

    @cached_property
    def values(self) -> pd.DataFrame:
        return self.frame.drop(columns=self.by)

    @cached_property
    def longest(self) -> Dataset:
        """It stands for the rest in what they share, such as the usual horizon."""
        counts = self.frame.groupby(self.by)["y"].count()
        return Dataset(self._reading_of(str(counts.idxmax())))

    def label(self, name: str) -> str:
        return f"{self.by} {name}" if name.isdigit() else name

    def dataset(self, name: str) -> Dataset:
        return Dataset(self._reading_of(name), like=self.longest)

    def _reading_of(self, name: str) -> Reading:
        if name not in self.rows:
            raise InputError(f"The data has no series “{name}”: choose another.", "series")
        reading, frame = self.reading, self.values.iloc[self.rows[name]].reset_index(drop=True)
        notes = (*self.notes, *reading.notes)
        if absent := self.dates - frame["ds"].nunique():
            notes = (f"This series has no row on {counted(absent, 'date')}: left as gaps.", *notes)
        label = self.label(name)
        title = label if reading.value_name == "Value" else f"{reading.value_name}, {label}"
        summary = (("Series", f"{label}, of {len(self.rows):,}"), *reading.summary)
        return replace(reading, frame=frame, value_name=title, notes=notes, summary=summary)


def _only(names: set[str], spec: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in in_effect(spec).items() if name in names}


def shelf(setup: Setup) -> dict[str, Shelved]:
    """What each series has of its own, the one on screen included."""
    batch = setup.batch
    if batch.auto:
        is_shared = setup.has_autos_spec and _only(KNOWLEDGE, setup.spec) == in_effect(batch.spec)
    else:
        is_shared = in_effect(setup.spec) == in_effect(batch.spec)
    work = {field: getattr(setup, field) for field in Work.model_fields}
    shown = Shelved(name=setup.series or "", spec=None if is_shared else setup.spec, **work)
    every = {each.name: each for each in setup.shelved} | {shown.name: shown}
    return {name: each for name, each in every.items() if each != Shelved(name=name)}


def showing(setup: Setup, series: str | None, forget_spec: bool = False) -> Setup:
    """Another series on screen, with its own work. Nothing of the last one's is lost."""
    kept = shelf(setup)
    own = kept.pop(series or "", Shelved(name=series or ""))
    spec, auto = None if forget_spec else own.spec, None
    if spec is None:
        spec = setup.batch.spec
        auto = Auto(spec=spec) if setup.batch.auto else None
    work = {field: getattr(own, field) for field in Work.model_fields}
    changes = {"series": series, "spec": spec, "auto": auto, "shelved": list(kept.values())}
    return setup.model_copy(update=work | changes)


def applied_to_all(setup: Setup, auto: bool) -> Setup:
    """The spec on screen for every series without its own, or Auto with what that spec knows."""
    spec = _only(SHARED_KNOWLEDGE, setup.spec) if auto else setup.spec
    batch = Batch(spec=spec, auto=auto, split=setup.batch.split)
    changed, rest = (
        setup.model_copy(update={"batch": batch}),
        set(Spec.model_fields) - SHARED_KNOWLEDGE,
    )
    is_untuned = setup.auto and _only(rest, setup.auto.spec) == _only(rest, setup.spec)
    return showing(changed, setup.series, forget_spec=True) if auto and is_untuned else changed


def levels_in(spec: dict[str, Any]) -> list[str]:
    """The settings that are in one series' own units, and so may not suit another."""
    names = ("cap", "floor", "lower_limit", "upper_limit", "exclude_below", "exclude_above")
    return [name for name in names if spec.get(name) and not isinstance(spec[name], str)]
