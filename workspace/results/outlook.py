"""A forecast with a setup's levers pulled, and the figures that people ask of it."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from ...files.cells.units import Unit
from ...files.write.forecast_table import forecast_columns
from ...model.arrays import Dates, Floats, Span
from ...model.dates.calendars import PERIOD_DAYS
from ...model.errors import InputError
from ...model.planning.adjustment import Adjustment
from ...model.planning.budget import Budget
from ...model.planning.periods import Period, Periods
from ...model.planning.totals import Measure, Timeline, Total, periods_for
from ...model.planning.what_ifs import Money, WhatIfs, price_driver
from ...model.result import Forecast
from ...model.spec.fields import DateRange
from ...model.spec.levers import Lever, parse_levers
from ...model.spec.parsing import parse
from ...model.spec.spec import Spec
from ...model.terms.drivers import Driver
from ...model.threads import one_thread
from ..projects.setup import Setup, number_in
from ..runtime.memory import give_back
from .budgets import budget_of
from .business import periods_of, unit_of
from .datasets import Dataset
from .readings import Readings
from .tree.budgets import typed_budgets
from .tree.planned import Planned

PATH_BYTES = 10_000_000
MOST_PERIODS = 1000
Planner = Callable[[Setup], Planned | None]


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
    readings: Readings
    dataset: Dataset
    levers: tuple[Lever, ...]
    adjustment: Adjustment
    own: Forecast  # the model's, before it was made to add up with other series
    statistical: Forecast
    forecast: Forecast
    planner: Planner | None = None  # if it is a part of a tree
    planned: Planned | None = None  # once that is forecast

    @classmethod
    def of(
        cls, setup: Setup, readings: Readings, own: Forecast, planner: Planner | None = None
    ) -> "Outlook":
        levers, name = parse_levers(setup.levers), setup.series or ""
        planned = planner(setup) if planner else None
        statistical, final = planned.placed(name, own) if planned else (own, None)
        forecast, adjustment = statistical.adjusted(levers, final)
        if planned:
            adjustment = planned.told(name, adjustment, own.ds[own.future])
        parts = (levers, adjustment, own, statistical, forecast, planner, planned)
        return cls(setup, readings, readings.dataset(setup), *parts)

    def with_changes(self, **changes: object) -> "Outlook":
        """To the setup, which leave the fit as it is."""
        return Outlook.of(
            self.setup.model_copy(update=changes), self.readings, self.own, self.planner
        )

    @property
    def awaits_tree(self) -> bool:
        return self.planner is not None and self.planned is None

    @property
    def from_elsewhere(self) -> float | None:
        """What changes to other series add to its total or average."""
        if self.adjustment.elsewhere is None:
            return None
        rest = self.forecast.values["adjustments"][self.forecast.future] - sum(
            self.adjustment.effects
        )
        return float(rest.sum() if self.measure == "total" else rest.mean())

    @property
    def lever_effects(self) -> list[float]:
        """What each adds to its total or average, on top of those before it."""
        add = np.sum if self.measure == "total" else np.mean
        return [float(add(effect)) for effect in self.adjustment.effects]

    @property
    def is_adjusted(self) -> bool:
        """By its own levers, or those of other series."""
        return "adjustments" in self.forecast.values

    @cached_property
    def idle(self) -> dict[str, str]:
        """Why some of what the analyst set has no effect here, by the path of each setting."""
        return self.own.idle_settings(self.setup.said)

    @property
    def unheard(self) -> list[str]:
        """The same as notes. A rule for a column's future is no surprise while it is not needed."""
        fields = {path: Spec.model_fields[path.partition(".")[0]] for path in self.idle}
        return [
            f"{fields[path].title}: {reason}"
            for path, reason in self.idle.items()
            if not path.startswith("fills")
        ]

    @cached_property
    def unit(self) -> Unit:
        return unit_of(self.setup.unit, self.dataset.reading.unit)

    def unit_for(self, name: str) -> Unit:
        """Of the volume, the revenue or the margin."""
        return self.unit if name == "volume" else unit_of(self.setup.money.currency)

    @cached_property
    def periods(self) -> Periods:
        return periods_of(self.setup, self.dataset)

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

    @cached_property
    def what_ifs(self) -> WhatIfs:
        return replace(_what_ifs(self.statistical), elsewhere=self.adjustment.elsewhere)

    @cached_property
    def timeline(self) -> Timeline:
        with one_thread():
            return replace(self.what_ifs.timeline(self.levers), periods=self.periods)

    @cached_property
    def bare_timeline(self) -> Timeline:
        """Without paths it has no intervals, and can be had at once."""
        return self._timeline_of(self.forecast)

    @cached_property
    def statistical_timeline(self) -> Timeline:
        return self._timeline_of(self.statistical)

    def _timeline_of(self, forecast: Forecast) -> Timeline:
        ds, yhat = forecast.ds[forecast.future], forecast.values["yhat"][forecast.future]
        timeline = Timeline.of(forecast.history, forecast.spec, ds, yhat, None)
        return replace(timeline, periods=self.periods)

    def require_budget(self) -> Budget | None:
        setup = self.setup
        if self.planned and self.measure == "total":
            typed = typed_budgets(self.planned, setup.series or "", self._budget_before_typing)
            setup = setup.model_copy(update={"budgeted": typed})
        return budget_of(setup, self.readings, self.statistical_timeline, self.measure, self.unit)

    def _budget_before_typing(self, other: Setup) -> Budget | None:
        """Of any series of its tree."""
        assert self.planned is not None
        history, ds = self.readings.dataset(other).history, self.planned.ds
        values = self.planned.statistical[self.planned.tree.nodes[other.series or ""]]
        timeline = replace(
            Timeline.of(history, self.own.spec, ds, values, None), periods=self.periods
        )
        bare = other.model_copy(update={"budgeted": []})
        return budget_of(bare, self.readings, timeline, self.measure, self.unit)

    @cached_property
    def budget(self) -> Budget | None:
        """Nothing while it has a fault, which the plan shows."""
        with suppress(InputError):
            return self.require_budget()
        return None

    @property
    def quantiles(self) -> dict[str, float]:
        """By their names, such as P10."""
        for each in self.setup.quantiles:
            if isinstance(each, bool) or not isinstance(each, int | float) or not 1 <= each <= 99:
                message = f"A quantile cannot be “{each}”: give numbers from 1 to 99, such as 10."
                raise InputError(message, "quantiles")
        return {f"P{each:g}": each / 100 for each in sorted(self.setup.quantiles)}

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
        """As chosen, or the shortest that makes a dozen or so periods, or two dozen months."""
        usable, calendar = self.usable_periods, self.dataset.history.calendar
        if self.setup.totals.period in usable:
            return self.setup.totals.period
        if calendar.frequency.in_months and self.forecast.horizon <= 24:
            return usable[0]
        days, month = self.forecast.horizon * calendar.days, PERIOD_DAYS["month"]
        least = max(
            min(days / 12.5, month if days < 24.5 * month else days), 2 * calendar.step_days
        )
        return next((name for name in usable if PERIOD_DAYS[name] >= least), usable[-1])

    @property
    def readable_period(self) -> Period | None:
        """For an audience, to whom a line for each day is a thicket. Nothing, if rows will do."""
        calendar, count = self.dataset.history.calendar, self.forecast.horizon
        counts = {name: count * calendar.days / PERIOD_DAYS[name] for name in self.usable_periods}
        longer = [n for n in counts if PERIOD_DAYS[n] > 1.5 * calendar.days and counts[n] >= 2.9]
        if self.setup.totals.period in longer:
            return self.setup.totals.period
        if count <= (30 if calendar.frequency.has_days else 60) or not longer:
            return None
        return next((name for name in longer if counts[name] <= 30), longer[-1])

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

    def table(self, with_history: bool) -> pd.DataFrame:
        table = pd.DataFrame(forecast_columns(self.forecast, with_history))
        ahead = table.index[table["ds"] > self.dataset.history.last_actual]
        if self.quantiles and self.has_future and (paths := self.timeline.paths) is not None:
            for name, share in self.quantiles.items():
                table.loc[ahead, f"yhat_{name.lower()}"] = np.quantile(paths, share, axis=0)
        if self.money and self.has_future:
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
