"""The whole tree, once each series' own settings, the new items and the levers are in it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from ....model.arrays import TICK, Floats
from ....model.data.columns import Rows
from ....model.errors import InputError
from ....model.forecast.fitting import columns_of
from ....model.forecast.limits import Limits
from ....model.planning.adjustment import is_same
from ....model.planning.levered import Levered
from ....model.planning.series_levers import SeriesLevers
from ....model.result import Forecast
from ....model.spec.levers import Lever, parse_levers
from ....model.spec.spec import Spec
from ....model.wording import quoted
from ...projects.setup import Setup
from ...projects.shelf import settings_of, shelf, turns
from ..business import naming_of
from ..distributions import predictive_of
from ..readings import Readings
from .statistical import Statistical
from .strays import stray_notes
from .turnover import turnover_of


class Planned:
    """`forecast_of` fits a series with the settings that it has."""

    def __init__(
        self,
        base: Statistical,
        setup: Setup,
        readings: Readings,
        forecast_of: Callable[[Setup], Forecast],
    ) -> None:
        self.base = base
        self.family = base.family
        self.ds = base.predictive.ds
        self.new_items = readings.new_items(setup)
        self.tree = self.new_items.tree
        self.shelf = {n: each for n, each in shelf(setup).items() if n in self.tree.nodes}
        self.problems = stray_notes(setup, self.tree.nodes)
        self._setup = setup
        self._readings = readings
        self._forecast_of = forecast_of

        self.own = self._own_forecasts()  # by their names
        nodes = self.family.tree.nodes
        own = {nodes[name]: predictive_of(forecast) for name, forecast in self.own.items()}
        self.with_own_settings = base.predictive.with_own(own)
        statistical = self.new_items.added_to(self.with_own_settings)
        self.levered = Levered.of(statistical, self._series_levers())
        for node, fault in self.levered.faults.items():
            self._leave_out("levers", self.tree.names[node], fault)

    @property
    def statistical(self) -> Floats:
        """The means before any lever, a row for each node."""
        return self.levered.statistical.mean

    @cached_property
    def final(self) -> Floats:
        return self.levered.final.mean

    @property
    def notes(self) -> list[str]:
        """What whoever reads any of its forecasts should know of the tree."""
        notes = [turnover_of(self.family).warning, *self.new_items.notes, *self.problems]
        return [*filter(None, notes), *self._limits_passed()]

    def holds(self, name: str) -> bool:
        """Whether this series is one of its nodes, on dates that the others have too."""
        if name not in self.tree.nodes:
            return False
        calendar = self._readings.dataset(self.setup_of(name)).history.calendar
        return bool(np.isin(calendar.between(self.ds[0], self.ds[-1]), self.ds).any())

    def reconciles(self, name: str) -> bool:
        """Whether the series' forecast is the reconciled one, and not that of its own settings."""
        return self.holds(name) and name not in self.own

    def moves(self, name: str) -> bool:
        """Whether the tree moves the series off its own forecast, before new items and levers."""
        if not self.holds(name) or self.new_items.is_new(name):
            return False
        after = self.with_own_settings.mean[self.family.tree.nodes[name]]
        return name not in self.own or not is_same(self.before_others(name), after)

    def before_others(self, name: str) -> Floats:
        """Returns the series' forecast without the own settings of any other series."""
        reconciled = self.base.predictive.of(self.family.tree.nodes[name])
        if name not in self.own:
            return reconciled.mean
        return predictive_of(self.own[name]).on(reconciled).mean

    def has_ended(self, name: str) -> bool:
        """Whether it counts as 0. With settings of its own, it does not."""
        if self.new_items.is_new(name):
            return False
        tree = self.family.tree
        ended = self.family.members.has_ended[tree.leaves_of(tree.nodes[name])]
        return bool(ended.all()) and name not in self.own

    def levers_of(self, name: str) -> Sequence[Lever]:
        """Those that have been pulled."""
        node = self.tree.nodes.get(name, -1)
        return self.levered.series[node].levers if node in self.levered.adjustments else ()

    def setup_of(self, name: str) -> Setup:
        """With that series on screen, as far as its fit goes."""
        if name == (self._setup.series or ""):
            return self._setup
        settings = settings_of(self._setup, self.shelf.get(name))
        return self._setup.model_copy(update=settings | {"series": name or None})

    def _own_forecasts(self) -> dict[str, Forecast]:
        own = {}
        for name in (name for name, each in self.shelf.items() if each.spec is not None):
            if self.new_items.is_new(name) or self.family.is_closed(name):
                continue
            try:
                own[name] = self._forecast_of(self.setup_of(name))
            except InputError as error:
                self._leave_out("settings", name, error)
        return own

    def _series_levers(self) -> dict[int, SeriesLevers]:
        """The series on screen is among them even without levers, so that some can be tried."""
        order = {name: each for name, each in turns(self.shelf).items() if each}
        if (on_screen := self._setup.series or "") in self.tree.nodes:
            order.setdefault(on_screen, [])
        for name in filter(self._has_own_limits, self.own):
            order.setdefault(name, [])
        found = {}
        for name, own_turns in order.items():
            try:
                found[self.tree.nodes[name]] = self._levers_of(name, own_turns)
            except InputError as error:
                self._leave_out("levers", name, error)
        return found

    def _levers_of(self, name: str, own_turns: Sequence[int]) -> SeriesLevers:
        setup = self.setup_of(name)
        history = self._readings.dataset(setup).history
        spec = self._spec_of(name)
        is_forecast_itself = spec is not None and not self.has_ended(name)
        first = history.last_actual + TICK if is_forecast_itself else self.ds[0]
        ds = history.calendar.between(first, self.ds[-1]) if self.holds(name) else self.ds
        spec = spec or Spec()
        limits = Limits.of_spec(spec, history, Rows(ds, columns_of(history, spec)))
        levers = parse_levers(self.shelf[name].levers) if name in self.shelf else ()
        naming = naming_of(setup, self._readings.dataset(setup), self.family.label(name))
        model = cache(lambda: self._forecast_of(setup).extrapolation)
        found = SeriesLevers(levers, own_turns, history, ds, limits, spec.seed, model, naming)
        return replace(found, has_own_limits=self._has_own_limits(name))

    def _has_own_limits(self, name: str) -> bool:
        if name not in self.own:
            return False
        spec = self.own[name].spec
        return spec.upper_limit is not None or spec.lower_limit not in (None, 0)

    def _limits_passed(self) -> Iterator[str]:
        """A lever on a group flows down whatever the limits of its parts, so each is checked."""
        for node, each in self.levered.series.items():
            if not each.has_own_limits or node not in self.levered.adjustments:
                continue
            limits = each.limits.on(self.ds, each.ds).around(self.statistical[node])
            if not is_same(limits.hold(self.final[node]), self.final[node]):
                name = quoted(self.family.label(self.tree.names[node]))
                yield (
                    f"Changes to other series take {name} past its limit. "
                    "Lock it, and they go around it."
                )

    def _spec_of(self, name: str) -> Spec | None:
        """That of its forecast, without a fit. Nothing, if it has no model."""
        if name in self.own:
            return self.own[name].spec
        if self.new_items.is_new(name):
            return None
        tree = self.family.tree
        text = self.base.specs.get(int(tree.same_as[tree.nodes[name]]))
        return Spec.model_validate_json(text) if text else None

    def _leave_out(self, what: str, name: str, error: InputError) -> None:
        self.problems.append(
            f"The {what} of {quoted(self.family.label(name))} are left out. {error}"
        )
