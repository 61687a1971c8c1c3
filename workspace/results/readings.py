"""From a setup to its series, reading each file as few times as may be."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np
import pyarrow as pa
from cachetools import LRUCache, cached

from ...files import Reading, ReadOptions
from ...files.merging.data_files import DataFile, read_files
from ...files.series.splitting import SERIES
from ...model.arrays import date_text
from ...model.dates.lengths import Length
from ...model.errors import InputError
from ...model.inference.solving import columns_named
from ...model.numbers import ENGLISH, number, written_for
from ...model.wording import counted, quoted
from ..projects.setup import Batch, NewItem, Setup, Source
from .business import horizon_of
from .datasets import Dataset
from .joining import explained
from .panel import Panel, split_options
from .tree.family import Family
from .tree.new_items import NewItems

KEPT_ROWS = 2_000_000
Made = TypeVar("Made", Dataset, Panel)


class Readings:
    def __init__(self, read_file: Callable[[str], bytes]) -> None:
        self._read_file = read_file
        self._whole = _recent(self._dataset)
        self._panel = _recent(lambda *key: Panel(self._read(*key)))
        self._member = _recent(Panel.dataset)
        self._without = _recent(Dataset.without)
        self._group = _recent(Family.dataset)
        self._new_item = _recent(NewItems.dataset)
        self._new_items = cached(LRUCache(2), _items, condition=threading.Condition())(NewItems.of)
        self._family = cached(LRUCache(2), condition=threading.Condition())(Family)
        self._explained = cached(LRUCache(2), _statements, condition=threading.Condition())(
            _explained
        )

    def dataset(self, setup: Setup) -> Dataset:
        if setup.series is None:
            return self.whole(setup)
        panel = self.panel(setup)
        if panel is None:
            raise InputError("The data is now a single series: choose the total.", "series")
        if setup.series not in panel.rows and self.family(setup).is_group(setup.series):
            return self._group(self.family(setup), setup.series)
        if setup.series not in panel.rows and self.is_new_item(setup):
            return self._new_item(self.new_items(setup), setup.series)
        return self._member(panel, setup.series)

    def new_items(self, setup: Setup) -> NewItems:
        return self._new_items(self.family(setup), setup.batch.new)

    def is_new_item(self, setup: Setup) -> bool:
        """Whether the series on screen is one. Only series that add up have any."""
        if not setup.batch.new or not self.adds_up(setup):
            return False
        return self.new_items(setup).is_new(setup.series or "")

    def evidence(self, setup: Setup) -> Dataset:
        """What Auto and the findings may draw on. A forecast must not follow its own budget."""
        dataset, column = self.dataset(setup), setup.budget.column
        if column not in dataset.reading.frame.columns[2:]:
            return dataset
        spec = setup.statements if setup.awaits_auto else setup.spec_in_effect
        return dataset if column in columns_named(spec) else self._without(dataset, column)

    def family(self, setup: Setup) -> Family:
        if (panel := self.panel(setup)) is None:
            raise InputError(
                "This file has one series: open one with an id column, or a column for each."
            )
        used, is_split = panel.reading.options, bool(setup.reading.get("by"))
        same = (
            {"layout": "columns"}
            if used.layout == "columns"
            else {"value": used.value}
            if is_split and used.value
            else {}
        )
        whole = self.whole(setup.model_copy(update={"reading": setup.reading | same}))
        return self._family(panel, whole, not is_split)

    def horizon(self, setup: Setup) -> int:
        """A series that stops short of the others in its tree is forecast as far as they are."""
        own = (dataset := self.dataset(setup)).history
        if setup.series is None or not self.adds_up(setup):
            return horizon_of(setup, dataset)
        whole = self.family(setup).whole
        end = Length(horizon_of(setup, whole)).shift(
            whole.history.last_actual, whole.history.calendar
        )
        return max(int(own.calendar.position(end) - own.calendar.position(own.last_actual)), 0)

    def finest_split(self, setup: Setup) -> str | None:
        """The id columns together, if the likeliest alone does not tell the series apart."""
        whole = self.whole(setup).reading
        if len(whole.splits) < 2 or whole.is_log:
            return None
        with suppress(InputError):
            if (panel := self.panel(setup)) and panel.reading.options.combine is None:
                return None
        return whole.splits[-1]

    def adds_up(self, setup: Setup) -> bool:
        """A file with a column for each series opens on one, which is then no part of a tree."""
        try:
            if not setup.batch.add_up or not (panel := self.panel(setup)) or len(panel.rows) < 2:
                return False
            is_stacked = panel.reading.options.layout == "columns"
            if (
                is_stacked
                and setup.reading.get("layout") != "columns"
                and not setup.reading.get("by")
            ):
                return False
            return not self.family(setup).problem
        except InputError:
            return False

    def whole(self, setup: Setup) -> Dataset:
        return self._whole(
            (*setup.older, setup.source), setup.read_options().model_copy(update={"by": None})
        )

    def panel(self, setup: Setup) -> Panel | None:
        options: ReadOptions | None = setup.read_options()
        if options and not options.by:
            if options.layout == "columns":
                options = options.model_copy(update={"by": setup.batch.split or SERIES})
            else:
                options = split_options(options, self.whole(setup).reading, setup.batch.split)
        if options is None:
            return None
        panel = self._panel((*setup.older, setup.source), options)
        has_statements = setup.batch.joined or setup.batch.closed
        return self._explained(panel, setup.batch) if has_statements else panel

    def data_files(self, sources: Sequence[Source]) -> list[DataFile]:
        return [
            DataFile(self._read_file(each.id), each.name, each.reading, each.conversion)
            for each in sources
        ]

    def lost(self, sources: Sequence[Source]) -> list[Source]:
        """Those whose file is not to be had."""

        def is_lost(source: Source) -> bool:
            try:
                self._read_file(source.id)
            except InputError:
                return True
            return False

        return list(filter(is_lost, sources))

    def _dataset(self, sources: tuple[Source, ...], options: ReadOptions) -> Dataset:
        reading = self._read(sources, options)
        if options.is_current:
            return Dataset(reading)
        kept = f"This project reads its file as it did when it was saved: {_gist(reading)}."
        try:
            anew = self._read(sources, options.model_copy(update={"rules": None}))
        except InputError as error:
            return Dataset(reading, read_anew=f"{kept} The reader would now ask: {error}")
        old, new = (each.frame[["ds", "y"]] for each in (reading, anew))
        is_same = old["ds"].equals(new["ds"]) and np.allclose(old["y"], new["y"], equal_nan=True)
        news = "" if is_same else f"{kept} The reader would now take {_gist(anew)}."
        return Dataset(reading, read_anew=news)

    def _read(self, sources: tuple[Source, ...], options: ReadOptions) -> Reading:
        reading = read_files(self.data_files(sources), options)
        pa.default_memory_pool().release_unused()
        return reading


def _explained(panel: Panel, batch: Batch) -> Panel:
    return explained(panel, batch.joined, batch.closed)


def _statements(panel: Panel, batch: Batch) -> tuple[Panel, str]:
    return panel, repr(([each.pairs for each in batch.joined], batch.closed))


def _items(family: Family, items: Sequence[NewItem]) -> tuple[Family, str]:
    return family, repr(items)


def _gist(reading: Reading) -> str:
    known = reading.frame.dropna(subset="y")
    dates = f"{counted(len(known), 'date')} from {date_text(known['ds'].to_numpy()[0])}"
    return f"{quoted(reading.value_name)} on {dates}, averaging {number(known['y'].mean())}"


def _recent(make: Callable[..., Made]) -> Callable[..., Made]:
    """Keeps up to 100 small ones, and at least two however large. Each is made only once."""

    def weight(made: Dataset | Panel) -> int:
        return min(max(len(made.reading.frame), KEPT_ROWS // 100), KEPT_ROWS // 2)

    shared = written_for(ENGLISH)(make)  # its notes are kept for every reader
    return cached(LRUCache(KEPT_ROWS, getsizeof=weight), condition=threading.Condition())(shared)
