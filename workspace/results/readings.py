"""From a setup to its series, reading each file as few times as may be."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

import pyarrow as pa
from cachetools import LRUCache, cached

from ...files import Reading, ReadOptions
from ...files.merging.data_files import DataFile, read_files
from ...files.series.splitting import SERIES
from ...model.errors import InputError
from ..projects.setup import Setup, Source
from .datasets import Dataset
from .panel import Panel, split_options

KEPT_ROWS = 2_000_000
Made = TypeVar("Made", Dataset, Panel)


class Readings:
    def __init__(self, read_file: Callable[[str], bytes]) -> None:
        self._read_file = read_file
        self._whole = _recent(lambda *key: Dataset(self._read(*key)))
        self._panel = _recent(lambda *key: Panel(self._read(*key)))
        self._member = _recent(Panel.dataset)

    def dataset(self, setup: Setup) -> Dataset:
        if setup.series is None:
            return self.whole(setup)
        panel = self.panel(setup)
        if panel is None:
            raise InputError("The data is now a single series: choose the total.", "series")
        return self._member(panel, setup.series)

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
        return self._panel((*setup.older, setup.source), options) if options else None

    def data_files(self, sources: Sequence[Source]) -> list[DataFile]:
        return [DataFile(self._read_file(each.id), each.name, each.reading) for each in sources]

    def lost(self, sources: Sequence[Source]) -> list[Source]:
        """Those whose file is not to be had."""

        def is_lost(source: Source) -> bool:
            try:
                self._read_file(source.id)
            except InputError:
                return True
            return False

        return list(filter(is_lost, sources))

    def _read(self, sources: tuple[Source, ...], options: ReadOptions) -> Reading:
        reading = read_files(self.data_files(sources), options)
        pa.default_memory_pool().release_unused()
        return reading


def _recent(make: Callable[..., Made]) -> Callable[..., Made]:
    """Keeps up to 100 small ones, and at least two however large. Each is made only once."""

    def weight(made: Dataset | Panel) -> int:
        return min(max(len(made.reading.frame), KEPT_ROWS // 100), KEPT_ROWS // 2)

    return cached(LRUCache(KEPT_ROWS, getsizeof=weight), condition=threading.Condition())(make)
