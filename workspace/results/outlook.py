"""A forecast with a setup's levers pulled, and the figures that people ask of it."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...files.cells.units import Unit
from ...files.write.forecast_table import forecast_columns
from ...model.arrays import Dates, Floats, Span, on_dates
from ...model.errors import InputError
from ...model.forecast.predictive import Predictive
from ...model.hierarchy.tree import TOTAL
from ...model.numbers import machine_text
from ...model.planning.adjustment import Adjustment, is_same
from ...model.planning.budget import Budget
from ...model.planning.levered import Levered
from ...model.planning.periods import Period, Periods
from ...model.planning.series_levers import Naming
from ...model.planning.totals import Measure, Timeline, Total, beyond_rounding, figure_of
from ...model.planning.what_ifs import Money, WhatIfs, price_driver
from ...model.result import Forecast
from ...model.spec.fields import DateRange
from ...model.spec.levers import Lever, parse_levers
from ...model.spec.parsing import parse
from ...model.spec.spec import Spec
from ...model.terms.drivers import Driver
from ...model.wording import quoted
from ..projects.setup import Headline, Setup, number_in
from ..projects.typed import Stored, is_replayed, on_the_plan
from . import period_choice
from .budgets import measure_unsaid
from .business import naming_of, periods_of, unit_of
from .datasets import Dataset
from .distributions import is_simulated, predictive_of
from .readings import Readings
from .series_budgets import SeriesBudgets
from .tree.new_items import NO_HISTORY
from .tree.planned import Planned
from .tree.strays import notes_without_tree

Planner = Callable[[Setup], Planned | None]


def headline_for(setup: Setup, dataset: Dataset) -> Headline:
    if setup.headline:
        return setup.headline
    if dataset.is_a_stock:
        return "latest"
    return "total" if dataset.counts_things else "average"


def measure_for(setup: Setup, dataset: Dataset) -> Measure:
    """A stock's figure for a month or a quarter is its average."""
    return "total" if headline_for(setup, dataset) == "total" else "average"


@dataclass(frozen=True)
class Chance:
    target: float
    ds: Dates
    by_date: Floats
    side: int  # 1 to rise to the target, -1 to fall to it
    measure: Measure | Literal["level"]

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
    own: Forecast  # the model's, before it was made to add up with other series
    what_ifs: WhatIfs  # its place in its tree, which may be a tree of one
    adjustment: Adjustment
    planner: Planner | None = None  # if it is one of many series
    planned: Planned | None = None  # once those are forecast

    @classmethod
    def of(
        cls, setup: Setup, readings: Readings, own: Forecast, planner: Planner | None = None
    ) -> "Outlook":
        levers = parse_levers(setup.levers)
        planned = planner(setup) if planner else None
        dataset = readings.dataset(setup)
        what_ifs = _in_its_tree(own, levers, planned, setup.series or "", naming_of(setup, dataset))
        adjustment = what_ifs.adjustment(levers)
        return cls(setup, readings, dataset, levers, own, what_ifs, adjustment, planner, planned)

    def with_changes(self, **changes: object) -> "Outlook":
        """To the setup, which leave the fit as it is."""
        return Outlook.of(
            self.setup.model_copy(update=changes), self.readings, self.own, self.planner
        )

    @property
    def statistical(self) -> Predictive:
        """Its future before any lever."""
        return self.what_ifs.statistical

    @cached_property
    def final(self) -> Predictive:
        return self.adjustment.applied_to(self.statistical)

    @property
    def before_plan(self) -> Floats:
        """Its future with the what-ifs of every series, and none of the typed figures."""
        before = self.adjustment.before_plan
        mean = self.statistical.mean
        return mean if before is None else np.where(np.isnan(before), mean, before)

    @cached_property
    def forecast(self) -> Forecast:
        """The history's fit and the components, with the final future."""
        is_in_a_tree = len(self.what_ifs.levered.statistical.tree) > 1
        planned = self.planned
        before_levers = self.own
        if planned and is_in_a_tree:
            name = self.setup.series or ""
            new = planned.new_items.part_of(name, planned.levered.statistical, self.statistical.ds)
            before_levers = self.own.reconciled(self.statistical, new)
        notes = planned.notes if planned else notes_without_tree(self.setup, self.readings)
        if self.dataset.is_new_item:
            notes = [NO_HISTORY, *notes]
        return before_levers.adjusted(self.adjustment, self.final).noting(notes)

    @property
    def awaits_tree(self) -> bool:
        return self.planner is not None and self.planned is None

    def net(self, change: float) -> float:
        """Returns a change to its total or average, or 0 if that is nothing beside the figure."""
        sizes = np.abs(self.statistical.mean) + np.abs(self.final.mean)
        return beyond_rounding(change, figure_of(sizes, self.measure))

    @property
    def from_others(self) -> float | None:
        """What the levers of other series add to its total or average."""
        added = self.adjustment.from_others
        return None if added is None else self.net(figure_of(added, self.measure))

    @property
    def lever_effects(self) -> list[float]:
        """What each adds to its total or average, on top of those before it."""
        return [self.net(figure_of(effect, self.measure)) for effect in self.adjustment.effects]

    @cached_property
    def plan_overrides(self) -> dict[int, Lever]:
        """The levers that were typed into the plan of these values, by their places."""
        stored = self.setup.levers
        return {
            index: lever
            for index, lever in enumerate(self.levers)
            if lever.kind == "override"
            and (lever.typed or lever.locked or is_replayed(stored[index]))
            and lever.name in (None, self.dataset.column or lever.name)
        }

    @property
    def plain_levers(self) -> tuple[Lever, ...]:
        """What its what-ifs are held against: the typed plan. A plan alone is held against none."""
        plan = tuple(lever for lever in self.levers if lever.typed)
        return plan if len(plan) < len(self.levers) else ()

    def has_passed(self, lever: Lever) -> bool:
        """Whether its dates are all behind the forecast."""
        start, end = lever.bounds
        if lever.kind == "event" and not lever.end:
            end = start
        last_actual = self.dataset.history.last_actual
        ends_before = end < self.final.ds[0] if self.has_future else end <= last_actual
        return bool(start <= last_actual and ends_before)

    @property
    def has_plan_and_what_ifs(self) -> bool:
        """Whether it, or any series of its tree, has levers of each of these kinds."""
        series = self.what_ifs.levered.series.values()
        return len({bool(lever.typed) for each in series for lever in each.levers}) == 2

    def without_levers(self, keeps_plan: bool = False) -> "Outlook":
        """Returns it with no lever on any series of its tree, or with the typed figures alone."""

        def kept(levers: list[Stored]) -> list[Stored]:
            return on_the_plan([], levers) if keeps_plan else []

        shelved = [
            each.model_copy(update={"levers": kept(each.levers)}) for each in self.setup.shelved
        ]
        return self.with_changes(levers=kept(self.setup.levers), shelved=shelved)

    @property
    def is_adjusted(self) -> bool:
        """By its own levers, or those of other series."""
        return not self.adjustment.changes_nothing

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
    def headline(self) -> Headline:
        return headline_for(self.setup, self.dataset)

    @property
    def is_a_level(self) -> bool:
        """Whether its values are known not to add up over time."""
        is_an_amount = self.dataset.reading.names_an_amount
        return self.dataset.is_a_level or (self.own.spec.is_a_level and not is_an_amount)

    @property
    def has_future(self) -> bool:
        return len(self.final.ds) > 0

    @property
    def is_simulated(self) -> bool:
        """Whether ranges can be had at once. A reconciled series needs no paths of its model."""
        is_reconciled = self.planned is not None and self.planned.reconciles(
            self.setup.series or ""
        )
        return is_reconciled or is_simulated(self.own)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.own.history, self.final, self.periods)

    @cached_property
    def statistical_timeline(self) -> Timeline:
        return Timeline(self.own.history, self.statistical, self.periods)

    @cached_property
    def untyped_timeline(self) -> Timeline | None:
        """With the what-ifs and none of the typed figures, or nothing if those change nothing."""
        if is_same(self.final.mean, self.before_plan):
            return None
        return Timeline(self.own.history, self.statistical.moved_to(self.before_plan), self.periods)

    @property
    def _budgets(self) -> SeriesBudgets:
        timeline = self.statistical_timeline
        return SeriesBudgets(
            self.setup, self.readings, self.planned, timeline, self.measure, self.unit
        )

    def require_budget(self) -> Budget | None:
        return self._budgets.own()

    def budget_on(self, series: str, ds: Dates) -> float:
        """Returns the total of any series' budget on these dates, or NaN if it has none."""
        budget = self.budget if series == (self.setup.series or "") else self._budgets.of(series)
        return float(on_dates(ds, budget.ds, budget.values, np.nan).sum()) if budget else np.nan

    @cached_property
    def budget(self) -> Budget | None:
        """Nothing while it has a fault, which the plan shows."""
        with suppress(InputError):
            return self.require_budget()
        return None

    @property
    def quantiles(self) -> dict[str, float]:
        """By their names, such as P10."""
        shares = sorted(map(quantile_share, self.setup.quantiles))
        return {f"P{machine_text(100 * share, 'g')}": share for share in shares}

    @cached_property
    def ahead(self) -> Total | None:
        """Over the whole horizon."""
        return self.timeline.total(self.timeline.horizon, self.measure) if self.has_future else None

    @cached_property
    def leading(self) -> Total | None:
        """The figure that it is told by: that of the whole horizon, or of its last date."""
        if self.headline != "latest" or not self.has_future:
            return self.ahead
        last = self.final.ds[-1]
        return self.timeline.total((last, last), self.measure)

    @cached_property
    def span(self) -> Span:
        """The range that the user asks about. By default, the horizon."""
        totals = self.setup.totals
        return self.timeline.span_of(parse(DateRange, {"start": totals.start, "end": totals.end}))

    @cached_property
    def in_span(self) -> Total:
        return self.timeline.total(self.span, self.measure)

    @property
    def target_measure(self) -> Measure:
        """A target stays the total or the average that it was typed as."""
        totals = self.setup.totals
        if totals.measure is None and totals.target is not None and self.setup.headline is None:
            return measure_unsaid(self.setup, self.dataset)
        return totals.measure or self.measure

    @property
    def against_target(self) -> Total:
        return self.timeline.total(self.span, self.target_measure)

    @property
    def period(self) -> Period:
        typed = [lever.bounds for lever in self.plan_overrides.values()]
        return period_choice.plan_period(self.timeline, self.setup.totals.period, typed)

    @property
    def readable_period(self) -> Period | None:
        return period_choice.readable_period(self.timeline, self.setup.totals.period)

    @cached_property
    def by_period(self) -> dict[Span, Total]:
        return self.timeline.by_period(self.period, self.measure)

    def chance(self) -> Chance | None:
        totals = self.setup.totals
        if (target := number_in(totals.target, "The target")) is None:
            return None
        measure: Measure | Literal["level"] = "level" if totals.single else self.target_measure
        ds, chances = self.timeline.chances(self.span, target, measure)
        side = self.timeline.side_of(target) if totals.single else 1
        return Chance(target, ds, chances, side, measure)

    def require_money(self) -> Money | None:
        given = self.setup.money
        price = given.column or number_in(given.price, "The price")
        cost = number_in(given.unit_cost, "The unit cost")
        if isinstance(price, str):
            price_driver(self.own.terms(Driver), price)
            if np.min(self.adjustment.inputs.get(price, 0)) < 0:
                raise InputError(f"A lever takes {quoted(price)} below 0: make the cut smaller.")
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
        for name, share in self.quantiles.items():
            if (quantile := self.final.quantile(share)) is not None:
                table.loc[ahead, f"yhat_{name.lower()}"] = quantile
        if self.money and self.has_future:
            for name, values in self.what_ifs.rows(self.adjustment, self.money).items():
                if name != "volume":
                    table.loc[ahead, f"yhat_{name}"] = values
        return table


def quantile_share(typed: Any) -> float:
    """Returns 0.1 for 10, and for P10."""
    if isinstance(typed, str) and (named := re.fullmatch(r"[Pp] ?(\d+(\.\d+)?)", typed.strip())):
        typed = float(named[1])
    if isinstance(typed, bool) or not isinstance(typed, int | float) or not 1 <= typed <= 99:
        message = f"A quantile cannot be “{typed}”: give numbers from 1 to 99, such as 10."
        raise InputError(message, "quantiles")
    return typed / 100


def _in_its_tree(
    own: Forecast, levers: Sequence[Lever], planned: Planned | None, name: str, naming: Naming
) -> WhatIfs:
    model = own.extrapolation
    alone = predictive_of(own, model)
    if planned is None or not planned.holds(name):
        return WhatIfs(Levered.alone(model, levers, alone, naming), TOTAL, model, alone)
    # A series whose actuals stop short has its own forecast until the others' begins.
    if planned.has_ended(name):
        alone = alone.rescaled(np.zeros(len(alone.ds)), np.zeros(len(alone.ds)))
    node = planned.tree.nodes[name]
    return WhatIfs(planned.levered, node, model, planned.levered.statistical.of(node).on(alone))
