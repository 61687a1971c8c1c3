"""A series as read from a file, and a forecast of it: the two results that the page shows."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..files import Reading
from ..model.arrays import Dates, Flags
from ..model.estimate import Estimate
from ..model.fitting import fit_history
from ..model.history import History
from ..model.lengths import default_horizon
from ..model.notes import Note, notes
from ..model.predict import Prediction, forecast_rows, predict
from ..model.spec import Spec
from ..model.threads import one_thread


@dataclass(frozen=True, eq=False)
class Dataset:
    reading: Reading

    @cached_property
    def history(self) -> History:
        return History.from_frame(self.reading.frame)

    @cached_property
    def default_horizon(self) -> int:
        history = self.history
        first = history.ds[history.observed][0]
        return default_horizon(history.calendar, first, history.last_actual)

    @cached_property
    def counts_things(self) -> bool:
        """Whether adding its values over time is likely to mean something."""
        y = self.history.y[self.history.observed]
        summed = self.reading.options.combine in ("sum", "count")
        return summed or bool((y >= 0).all() and (y == np.round(y)).all())


@dataclass(frozen=True, eq=False)
class Forecast:
    estimate: Estimate
    ds: Dates
    values: Prediction
    seconds: float

    @cached_property
    def future(self) -> Flags:
        return self.ds > self.estimate.history.last_actual

    @cached_property
    def notes(self) -> list[Note]:
        return notes(self.estimate)


def make_forecast(history: History, spec: Spec, horizon: int | str) -> Forecast:
    started = time.perf_counter()
    with one_thread():
        estimate = fit_history(history, spec)
        rows = forecast_rows(estimate, horizon)
        values = predict(estimate, rows)
    return Forecast(estimate, rows.ds, values, time.perf_counter() - started)
