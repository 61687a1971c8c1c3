"""A series as read from a file, and how long fitting it may take."""

import hashlib
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...model.arrays import Floats
from ...model.data.history import History
from ...model.dates.lengths import MAX_HORIZON, default_horizon, future_dates
from ...model.spec.fields import Event, Holiday
from ...model.spec.spec import Spec
from ...model.states.variances import MOST_ROWS
from ...model.terms.seasonality import built_in_orders

if TYPE_CHECKING:  # workers load this module, and have no use for the file reader
    from ...files import Reading

HASHED_ROWS = 500_000  # at a time, to bound the memory
# A stock's steps are below this share of a Poisson count's, or this share of its own level.
STEADY_SHARE_OF_POISSON = 0.4
STEADY_SHARE = 0.005
# Fewer rows or smaller values cannot show that.
LEAST_STOCK_ROWS = 24
LEAST_STOCK = 30
# A stock also travels far by its small steps, where a steady flow stays put.
LEAST_STOCK_STEPS = 30


@dataclass(frozen=True, eq=False)
class Dataset:
    reading: "Reading"
    like: "Dataset | None" = None  # a series of the same file, whose habits it shares
    is_new_item: bool = False  # whether its zeros only stand in for a history that it lacks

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
        usual = default_horizon(history.calendar, history.actual_dates[0], history.last_actual)
        return min(usual, self.planned_rows)

    @cached_property
    def planned_rows(self) -> int:
        """Rows that carry a regressor's future values say how far the user means to look."""
        history = self.history
        later = history.table[history.ds > history.last_actual].drop(columns="y").dropna(thresh=2)
        return len(later) or MAX_HORIZON

    @property
    def column(self) -> str | None:
        """What its values are, if the file has a column for that and none for each series."""
        options = self.reading.options
        return "A count of rows" if options.combine == "count" else options.value

    def without(self, column: str) -> "Dataset":
        frame = self.reading.frame.drop(columns=column)
        return replace(self, reading=replace(self.reading, frame=frame))

    def periods(self, horizon: float | str | None) -> int:
        if horizon is None:
            return self.default_horizon
        return len(future_dates(self.history.calendar, self.history.last_actual, str(horizon)))

    @cached_property
    def is_a_level(self) -> bool:
        """Whether the file says that it is a rate, a price or a stock."""
        if self.like:
            return self.like.is_a_level
        counts_rows = self.reading.options.combine == "count"  # whatever they hold
        return self.reading.names_a_level and not counts_rows

    @property
    def counts_things(self) -> bool:
        """Whether adding its values over time is likely to mean something."""
        is_energy = bool(re.fullmatch(r"[kMGT]?Wh", self.reading.unit.symbol))
        return (self.looks_like_counts or is_energy) and not self.is_a_level and not self.is_a_stock

    @cached_property
    def is_a_stock(self) -> bool:
        """Whether each value is what there is on its date, as with a population or a balance."""
        if self.like:
            return self.like.is_a_stock
        reading = self.reading
        if reading.options.combine == "count":
            return False
        if reading.names_a_stock:
            return True
        y = self.history.actuals
        if self.is_a_level or reading.names_a_flow:
            return False
        return _is_running_total(y) or (_is_whole(y) and _is_too_steady_for_a_flow(y))

    @cached_property
    def looks_like_counts(self) -> bool:
        """Whether its values are sums or whole numbers, and no running total."""
        if self.like:
            return self.like.looks_like_counts
        y = self.history.actuals
        is_summed = self.reading.options.combine in ("sum", "count") or self.reading.names_an_amount
        return (is_summed or _is_whole(y)) and not _is_running_total(y)


def _is_whole(y: Floats) -> bool:
    return bool((y >= 0).all() and (y == np.round(y)).all())


def _is_running_total(y: Floats) -> bool:
    return bool(len(y) >= 12 and np.mean(np.diff(y) >= 0) > 0.98 and y[-1] > y[0])


def _is_too_steady_for_a_flow(y: Floats) -> bool:
    """Events that are counted afresh in each period scatter at least as a Poisson count does."""
    if len(y) < LEAST_STOCK_ROWS or np.median(y) < LEAST_STOCK:
        return False
    steps = np.diff(y)
    if np.ptp(y) <= LEAST_STOCK_STEPS * np.sqrt(np.mean(steps**2)):
        return False
    poisson_step = np.sqrt(2 * np.maximum(y[1:], 1))
    steady_step = np.maximum(STEADY_SHARE_OF_POISSON * poisson_step, STEADY_SHARE * y[1:])
    return bool(np.mean((steps / steady_step) ** 2) < 1)


def fingerprint_of(frame: pd.DataFrame) -> str:
    digest = hashlib.sha256(repr(list(frame.columns)).encode())
    for start in range(0, len(frame), HASHED_ROWS):
        rows = pd.util.hash_pandas_object(frame.iloc[start : start + HASHED_ROWS], index=False)
        digest.update(rows.to_numpy().tobytes())
    return digest.hexdigest()


def fit_seconds(history: History, spec: Spec) -> float:
    """A rough guess, good enough to decide where a fit runs and how many make a task."""
    orders = built_in_orders(spec, history.actual_dates).values()
    waves = 2 * (sum(orders) + sum(custom.fourier_order for custom in spec.seasonalities))
    holidays: list[Event | Holiday] = [*spec.events, *spec.holidays]
    windows = sum(1 + each.upper_window - each.lower_window for each in holidays)
    width = (
        10
        + spec.n_changepoints
        + waves
        + windows
        + 15 * bool(spec.country)
        + 3 * len(spec.regressors)
        + len(spec.calendar_effects)
    )
    rows = len(history.ds)
    bends = spec.growth == "logistic" or "multiplicative" in spec.model_dump_json()
    seconds = 0.002 + 2e-10 * rows * width**2 + 2e-9 * width**3
    if spec.carry_errors:  # the variances are learned on the latest rows
        seconds += 0.01 + 2e-9 * min(rows, MOST_ROWS) * width**2
    return seconds * (3 if bends or (spec.robust and not spec.carry_errors) else 1)
