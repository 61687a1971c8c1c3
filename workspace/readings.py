"""From a setup to its series, reading each file as few times as may be."""

from collections.abc import Callable
from functools import lru_cache

from ..files import Reading, ReadOptions, read_series
from ..files.splitting import SERIES
from ..model.errors import InputError
from .forecasts import Dataset
from .panel import Panel, split_options
from .setup import Setup, Source


class Readings:
    def __init__(self, read_file: Callable[[str], bytes]) -> None:
        self._read_file = read_file
        self._whole = lru_cache(6)(lambda *key: Dataset(self._read(*key)))
        self._panel = lru_cache(2)(lambda *key: Panel(self._read(*key)))
        self._member = lru_cache(8)(Panel.dataset)

    def dataset(self, setup: Setup) -> Dataset:
        if setup.series is None:
            return self.whole(setup)
        panel = self.panel(setup)
        if panel is None:
            raise InputError("The data is now a single series: choose the total.", "series")
        return self._member(panel, setup.series)

    def whole(self, setup: Setup) -> Dataset:
        return self._whole(setup.source, setup.read_options().model_copy(update={"by": None}))

    def panel(self, setup: Setup) -> Panel | None:
        options: ReadOptions | None = setup.read_options()
        if options and not options.by:
            if options.layout == "columns":
                options = options.model_copy(update={"by": setup.batch.split or SERIES})
            else:
                options = split_options(options, self.whole(setup).reading, setup.batch.split)
        return self._panel(setup.source, options) if options else None

    def _read(self, source: Source, options: ReadOptions) -> Reading:
        return read_series(self._read_file(source.id), source.name, options)
