"""A forecast with a setup's levers pulled, and the figures that people ask of it."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from ...files.write.forecast_table import forecast_columns
from ...model.arrays import Dates, Floats, Span
from ...model.dates.calendars import PERIOD_DAYS
from ...model.errors import InputError
from ...model.planning.adjustment import Adjustment
from ...model.planning.totals import Measure, Period, Timeline, Total, periods_for
from ...model.planning.what_ifs import Money, WhatIfs, price_driver
from ...model.result import Forecast
from ...model.spec.fields import DateRange
from ...model.spec.levers import Lever, parse_levers
from ...model.spec.parsing import parse
from ...model.terms.drivers import Driver
from ...model.threads import one_thread
from ..projects.setup import Setup, number_in
from ..runtime.memory import give_back
from .datasets import Dataset

PATH_BYTES = 10_000_000
MOST_PERIODS = 1000


def measure_for(setup: Setup, dataset: Dataset) -> Measure:
    return setup.headline or ("total" if dataset.counts_things else "average")


@dataclass(frozen=True)
class Chance:
    target: float
    ds: Dates
    by_date: Floats
    side: int  # 1 to rise to the target, -1 to fall to it

    @property
    def overall(self) -> float:
        return float(self.by_date[-1])

    def date_with(self, chance: float) -> np.datetime64 | None:
        """From when it stays at least this likely."""
        holds = np.minimum.accumulate(self.by_date[::-1])[::-1] >= chance
        return self.ds[holds.argmax()] if holds.any() else None


@dataclass(frozen=True, eq=False)
class Outlook:
    setup: Setup
    dataset: Dataset
    levers: tuple[Lever, ...]
    adjustment: Adjustment
    statistical: Forecast
    forecast: Forecast

    @classmethod
    def of(cls, setup: Setup, dataset: Dataset, statistical: Forecast) -> "Outlook":
        levers = parse_levers(setup.levers)
        forecast, adjustment = statistical.adjusted(levers)
        return cls(setup, dataset, levers, adjustment, statistical, forecast)

    @property
    def measure(self) -> Measure:
        return measure_for(self.setup, self.dataset)

    @property
    def has_future(self) -> bool:
        return bool(self.forecast.future.any())

    @property
    def is_simulated(self) -> bool:
        """Whether intervals can be had at once."""
        return _what_ifs.cache_key(self.statistical) in _simulated

    @property
    def what_ifs(self) -> WhatIfs:
        return _what_ifs(self.statistical)

    @cached_property
    def timeline(self) -> Timeline:
        with one_thread():
            return self.what_ifs.timeline(self.levers)

    def timeline_with(self, paths: Floats | None) -> Timeline:
        """Without paths it has no intervals, and can be had at once."""
        forecast, ahead = self.forecast, self.forecast.future
        yhat = forecast.values["yhat"][ahead]
        return Timeline.of(forecast.history, forecast.spec, forecast.ds[ahead], yhat, paths)

    @cached_property
    def ahead(self) -> Total | None:
        """Over the whole horizon."""
        return self.timeline.total(self.timeline.horizon, self.measure) if self.has_future else None

    @cached_property
    def span(self) -> Span:
        """The range that the user asks about. By default, the horizon."""
        totals = self.setup.totals
        return self.timeline.span_of(parse(DateRange, {"start": totals.start, "end": totals.end}))

    @cached_property
    def in_span(self) -> Total:
        return self.timeline.total(self.span, self.measure)

    @property
    def usable_periods(self) -> list[Period]:
        calendar = self.dataset.history.calendar
        days = self.forecast.horizon * calendar.days
        usable = periods_for(calendar.step_days)
        return [name for name in usable if days / PERIOD_DAYS[name] <= MOST_PERIODS] or usable[-1:]

    @property
    def period(self) -> Period:
        """As chosen, or else the shortest that sums several rows into a dozen or so periods."""
        usable, calendar = self.usable_periods, self.dataset.history.calendar
        if self.setup.totals.period in usable:
            return self.setup.totals.period
        least = max(self.forecast.horizon * calendar.days / 12.5, 2 * calendar.step_days)
        return next((name for name in usable if PERIOD_DAYS[name] >= least), usable[-1])

    @cached_property
    def by_period(self) -> dict[Span, Total]:
        return self.timeline.by_period(self.period, self.measure)

    def chance(self) -> Chance | None:
        totals = self.setup.totals
        if (target := number_in(totals.target, "The target")) is None:
            return None
        measure: Measure | Literal["level"] = "level" if totals.single else self.measure
        ds, chances = self.timeline.chances(self.span, target, measure)
        return Chance(target, ds, chances, self.timeline.side_of(target) if totals.single else 1)

    def require_money(self) -> Money | None:
        given = self.setup.money
        price = given.column or number_in(given.price, "The price")
        cost = number_in(given.unit_cost, "The unit cost")
        if isinstance(price, str):
            price_driver(self.forecast.terms(Driver), price)
        return None if price is None else Money(price, cost)

    @cached_property
    def money(self) -> Money | None:
        """Nothing while it has a fault, which the page shows where it was typed."""
        with suppress(InputError):
            return self.require_money()
        return None

    def waterfall(self, span: Span) -> dict[str, float]:
        """The parts of the span's figure. Where it has elapsed, the last makes up the actuals."""
        forecast, total = self.forecast, self.timeline.total(span, self.measure)
        rows = np.isin(forecast.ds, self.timeline.ds[self.timeline.rows(span)])
        divisor = total.rows if self.measure == "average" else 1
        by_row = forecast.contributions(rows)
        parts = {name: float(part.sum() / divisor) for name, part in by_row.items()}
        return parts | (
            {"Unexplained": total.value - sum(parts.values())} if total.actual_rows else {}
        )

    def table(self, with_history: bool) -> pd.DataFrame:
        forecast, history = self.forecast, self.dataset.history
        table = pd.DataFrame(forecast_columns(forecast.ds, forecast.values, history, with_history))
        if self.money and self.has_future:
            ahead = table.index[table["ds"] > history.last_actual]
            for name, values in list(self.what_ifs.rows(self.levers, self.money).items())[1:]:
                table.loc[ahead, f"yhat_{name}"] = values
        return table


def _bytes_held(what_ifs: WhatIfs) -> int:
    paths, rows = what_ifs.paths, len(what_ifs.estimate.y) + len(what_ifs.ds)
    return min(400 * rows + (0 if paths is None else paths.nbytes), PATH_BYTES // 2)


_simulated: LRUCache[object, WhatIfs] = LRUCache(PATH_BYTES, getsizeof=_bytes_held)


@cached(_simulated, lock=threading.Lock())
def _what_ifs(forecast: Forecast) -> WhatIfs:
    """Kept, since a lever only shifts the paths."""
    found = forecast.what_ifs()
    give_back()
    return found
