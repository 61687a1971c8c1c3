"""One server's store of files and recent results."""

from functools import lru_cache
from pathlib import Path

from platformdirs import user_data_path

from ..files import ReadOptions, read_series
from ..model.errors import InputError
from ..model.parsing import parse_spec
from ..model.spec import Spec
from .forecasts import Dataset, Forecast, make_forecast
from .setup import Setup, Source
from .uploads import Uploads


class Workspace:
    def __init__(self, home: Path | None = None) -> None:
        self._uploads = Uploads((home or user_data_path("forecastle")) / "uploads")
        self._read = lru_cache(maxsize=8)(self._read_anew)
        self._forecast = lru_cache(maxsize=16)(self._forecast_anew)

    def open(self, name: str, data: bytes) -> Setup:
        """Keep a file, unless no choice of reading options could make a series of it."""
        setup = Setup(source=Source(id=self._uploads.add(data), name=name))
        try:
            self.dataset(setup)
        except InputError as error:
            if error.field is None:
                self._uploads.remove(setup.source.id)
                raise
        return setup

    def dataset(self, setup: Setup) -> Dataset:
        return self._read(setup.source, setup.read_options())

    def forecast(self, setup: Setup) -> Forecast:
        dataset = self.dataset(setup)
        horizon = dataset.default_horizon if setup.horizon is None else setup.horizon
        return self._forecast(dataset, parse_spec(setup.spec), str(horizon))

    def _read_anew(self, source: Source, options: ReadOptions) -> Dataset:
        return Dataset(read_series(self._uploads.read(source.id), source.name, options))

    def _forecast_anew(self, dataset: Dataset, spec: Spec, horizon: str) -> Forecast:
        return make_forecast(dataset.history, spec, horizon)
