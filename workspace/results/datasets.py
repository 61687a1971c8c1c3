"""A series as read from a file, and a forecast of it: the two results that the page shows."""

import hashlib
import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags
from ...model.data.history import History
from ...model.dates.lengths import default_horizon, future_dates
from ...model.diagnostics.notes import Note, notes
from ...model.fitted import fit_history
from ...model.forecast.prediction import Prediction, forecast_rows, predict
from ...model.inference.draws import Sample
from ...model.inference.estimate import Estimate
from ...model.spec.fields import Event, Holiday
from ...model.spec.spec import Spec
from ...model.terms.seasonality import built_in_orders
from ...model.threads import one_thread

if TYPE_CHECKING:  # workers load this module, and have no use for the file reader
    from ...files import Reading


@dataclass(frozen=True, eq=False)
class Dataset:
    reading: "Reading"
    like: "Dataset | None" = None  # a series of the same file, whose habits it shares

    @cached_property
    def history(self) -> History:
        return History.from_frame(self.reading.frame)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.reading.frame)

    @cached_property
    def default_horizon(self) -> int:
        history = self.history
        if self.like and self.like.history.calendar.name == history.calendar.name:
            return self.like.default_horizon
        first = history.ds[history.observed][0]
        usual = default_horizon(history.calendar, first, history.last_actual)
        # Rows that carry a regressor's future values say how far the user means to look.
        later = history.table[history.ds > history.last_actual].drop(columns="y").dropna(thresh=2)
        return min(usual, len(later) or usual)

    def periods(self, horizon: float | str | None) -> int:
        if horizon is None:
            return self.default_horizon
        return len(future_dates(self.history.calendar, self.history.last_actual, str(horizon)))

    @cached_property
    def counts_things(self) -> bool:
        """Whether adding its values over time is likely to mean something."""
        if self.like:
            return self.like.counts_things
        y = self.history.y[self.history.observed]
        summed = self.reading.options.combine in ("sum", "count") or self.reading.names_an_amount
        is_running_total = len(y) >= 12 and np.mean(np.diff(y) >= 0) > 0.98 and y[-1] > y[0]
        return not is_running_total and (
            summed or bool((y >= 0).all() and (y == np.round(y)).all())
        )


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
        return notes(self.estimate, self.ds[-1])


def fingerprint_of(frame: pd.DataFrame) -> str:
    rows = pd.util.hash_pandas_object(frame, index=False).to_numpy()
    return hashlib.sha256(repr(list(frame.columns)).encode() + rows.tobytes()).hexdigest()


def make_forecast(
    history: History, spec: Spec, horizon: int | str, sample: Sample | None = None
) -> Forecast:
    started = time.perf_counter()
    with one_thread():
        estimate = replace(fit_history(history, spec), sample=sample)
        rows = forecast_rows(estimate, horizon)
        values = predict(estimate, rows)
    return Forecast(estimate, rows.ds, values, time.perf_counter() - started)


def fit_seconds(history: History, spec: Spec) -> float:
    """A rough guess, good enough to decide where a fit runs and how many make a task."""
    orders = built_in_orders(spec, history.ds[history.observed]).values()
    waves = 2 * (sum(orders) + sum(custom.fourier_order for custom in spec.seasonalities))
    occasions: list[Event | Holiday] = [*spec.events, *spec.holidays]
    windows = sum(1 + each.upper_window - each.lower_window for each in occasions)
    width = (
        10
        + spec.n_changepoints
        + waves
        + windows
        + 15 * bool(spec.country)
        + 3 * len(spec.regressors)
    )
    is_linear = (
        spec.growth != "logistic"
        and not spec.robust
        and "multiplicative" not in spec.model_dump_json()
    )
    return (0.002 + 2e-10 * len(history.ds) * width**2 + 2e-9 * width**3) * (1 if is_linear else 3)
