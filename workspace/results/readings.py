"""From a setup to its series: those that the project stored, or else those in its files."""

import hashlib
import json
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TypeVar

import pyarrow as pa
from cachetools import LRUCache, cached

from ...files import Reading, ReadOptions
from ...files.merging.data_files import DataFile, read_files
from ...files.series.splitting import SERIES
from ...model.dates.lengths import Length
from ...model.errors import InputError
from ...model.inference.solving import columns_named
from ...model.numbers import ENGLISH, written_for
from ..projects import stored_series
from ..projects.losses import SERIES_LOST
from ..projects.setup import Batch, NewItem, Setup, Source
from .business import horizon_of
from .datasets import Dataset
from .differences import Difference, difference, gist
from .joining import explained
from .panel import Panel, split_options
from .tree.family import Family
from .tree.new_items import NewItems

KEPT_ROWS = 2_000_000
KEPT_FACTS = 1000  # of a few words each, such as a key or a difference
Made = TypeVar("Made", Dataset, Panel)


@dataclass(frozen=True)
class ReadRequest:
    """Files, oldest first, and the options to read them by."""

    sources: tuple[Source, ...]
    options: ReadOptions
    key: str = field(compare=False)  # under which a project stores the reading
    stored: str | None = None  # the id of the reading, if the project has it


class Readings:
    def __init__(self, read_file: Callable[[str], bytes]) -> None:
        self.read_file = read_file
        self._whole = _recent(lambda request: Dataset(self._reading(request)))
        self._panel = _recent(lambda request: Panel(self._reading(request)))
        self._stored_here: LRUCache[str, str] = LRUCache(KEPT_FACTS)  # their ids, by key
        self._lock = threading.Lock()
        self._difference = cached(LRUCache(KEPT_FACTS), condition=threading.Condition())(
            written_for(ENGLISH)(self._compare)
        )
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
        whole = self._whole(self._as_cached(self.total_request(setup)))
        return self._family(panel, whole, not setup.reading.get("by"))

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
        return self._whole(self._as_cached(self.whole_request(setup)))

    def panel(self, setup: Setup) -> Panel | None:
        if (request := self.panel_request(setup)) is None:
            return None
        panel = self._panel(self._as_cached(request))
        has_statements = setup.batch.joined or setup.batch.closed
        return self._explained(panel, setup.batch) if has_statements else panel

    def data_files(self, sources: Sequence[Source]) -> list[DataFile]:
        return [
            DataFile(self.read_file(each.id), each.name, each.reading, each.conversion)
            for each in sources
        ]

    def lost(self, sources: Sequence[Source]) -> list[Source]:
        """Those whose file is not to be had."""

        def is_lost(source: Source) -> bool:
            try:
                self.read_file(source.id)
            except InputError:
                return True
            return False

        return list(filter(is_lost, sources))

    def whole_request(self, setup: Setup) -> ReadRequest:
        return _request(setup, setup.read_options().model_copy(update={"by": None}))

    def panel_request(self, setup: Setup) -> ReadRequest | None:
        """Returns the request for the file's many series, if it has many."""
        options = setup.read_options()
        if options.by:
            return _request(setup, options)
        if options.layout == "columns":
            return _request(setup, options.model_copy(update={"by": setup.batch.split or SERIES}))
        split = split_options(options, self.whole(setup).reading, setup.batch.split)
        return _request(setup, split) if split else None

    def total_request(self, setup: Setup) -> ReadRequest:
        """Returns the request for the sum of the many series, which is of the same values."""
        reading = dict(setup.reading)
        if panel := self.panel_request(setup):
            used = self.reading(panel).options
            if used.layout == "columns":
                reading["layout"] = "columns"
            elif reading.get("by") and used.value:
                reading["value"] = used.value
        return self.whole_request(setup.model_copy(update={"reading": reading}))

    def reading(self, request: ReadRequest) -> Reading:
        if request.options.by:
            return self._panel(self._as_cached(request)).reading
        return self._whole(self._as_cached(request)).reading

    def store(self, request: ReadRequest, keep: Callable[[bytes], str]) -> str:
        """Hands a reading that is not stored yet to `keep`, and returns the id which that gives."""
        stored = keep(stored_series.dumps(self.reading(request)))
        with self._lock:
            self._stored_here[request.key] = stored
        return stored

    def difference(self, request: ReadRequest, anew: ReadRequest) -> Difference | None:
        """Returns how the reading of `request` differs from what the files of `anew` give now."""
        request = self._as_cached(request)
        anew = replace(anew, stored=None)
        return None if request == anew else self._difference(request, anew)

    def _as_cached(self, request: ReadRequest) -> ReadRequest:
        """A reading that this very reader made and stored is at hand as it was made."""
        with self._lock:
            is_own = request.stored and self._stored_here.get(request.key) == request.stored
        return replace(request, stored=None) if is_own else request

    def _compare(self, request: ReadRequest, anew: ReadRequest) -> Difference | None:
        try:
            old = self.reading(request)
            files = self.data_files(anew.sources)
        except InputError:  # there is nothing to compare
            return None
        try:
            return difference(old, _read(files, anew.options))
        except InputError as error:
            return Difference(gist(old), str(error), is_question=True)

    def _reading(self, request: ReadRequest) -> Reading:
        if request.stored and (stored := self._load(request.stored)):
            return stored
        reading = _read(self.data_files(request.sources), request.options)
        return replace(reading, notes=(SERIES_LOST, *reading.notes)) if request.stored else reading

    def _load(self, stored: str) -> Reading | None:
        try:
            content = self.read_file(stored)
        except InputError:
            return None
        return stored_series.loads(content)


def _read(files: list[DataFile], options: ReadOptions) -> Reading:
    reading = read_files(files, options)
    pa.default_memory_pool().release_unused()
    return reading


def _request(setup: Setup, options: ReadOptions) -> ReadRequest:
    sources = (*setup.older, setup.source)
    key = _key(sources, options, setup.rereads)
    return ReadRequest(sources, options, key, setup.stored.get(key))


@lru_cache(KEPT_FACTS)
def _key(sources: tuple[Source, ...], options: ReadOptions, rereads: int) -> str:
    """Projects hold these keys, so the same arguments must give the same key in every release."""
    files = [
        each.model_dump(mode="json", exclude={"name"}, exclude_defaults=True) for each in sources
    ]
    given = options.model_dump(mode="json", exclude_defaults=True)
    text = json.dumps([files, given, rereads], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _explained(panel: Panel, batch: Batch) -> Panel:
    return explained(panel, batch.joined, batch.closed)


def _statements(panel: Panel, batch: Batch) -> tuple[Panel, str]:
    return panel, repr(([each.pairs for each in batch.joined], batch.closed))


def _items(family: Family, items: Sequence[NewItem]) -> tuple[Family, str]:
    return family, repr(items)


def _recent(make: Callable[..., Made]) -> Callable[..., Made]:
    """Keeps up to 100 small ones, and at least two however large. Each is made only once."""

    def weight(made: Dataset | Panel) -> int:
        return min(max(len(made.reading.frame), KEPT_ROWS // 100), KEPT_ROWS // 2)

    shared = written_for(ENGLISH)(make)  # its notes are kept for every reader
    return cached(LRUCache(KEPT_ROWS, getsizeof=weight), condition=threading.Condition())(shared)
