"""A forecast's distribution, with the paths of the latest few kept: a lever only moves them."""

import threading
from dataclasses import replace

from cachetools import LRUCache, cached

from ...model.arrays import Floats
from ...model.forecast.extrapolation import Extrapolation
from ...model.forecast.predictive import Predictive
from ...model.result import Forecast
from ..runtime.memory import give_back

KEPT_BYTES = 10_000_000
BYTES_PER_ROW = 400  # of the forecast itself, which stays in memory as long as its paths do


def predictive_of(forecast: Forecast, model: Extrapolation | None = None) -> Predictive:
    """`model` is the forecast's extrapolation, if that is at hand."""
    own = (model or forecast.extrapolation).predictive
    return replace(own, make_paths=lambda: _simulated(forecast, own)[1])


def is_simulated(forecast: Forecast) -> bool:
    return forecast in _kept


def _bytes_held(entry: tuple[int, Floats | None]) -> int:
    rows, paths = entry
    return min(BYTES_PER_ROW * rows + (0 if paths is None else paths.nbytes), KEPT_BYTES // 2)


_kept: LRUCache[Forecast, tuple[int, Floats | None]] = LRUCache(KEPT_BYTES, getsizeof=_bytes_held)


@cached(_kept, key=lambda forecast, _: forecast, lock=threading.Lock())
def _simulated(forecast: Forecast, own: Predictive) -> tuple[int, Floats | None]:
    paths = own.paths
    give_back()
    return len(forecast.ds), paths
