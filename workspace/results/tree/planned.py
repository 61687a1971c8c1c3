"""The whole tree, once each series' own settings and levers have flowed through it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from cachetools import LRUCache, cached

from ....model.arrays import Dates, Floats, on_dates
from ....model.errors import InputError
from ....model.hierarchy.flow import Flow, moved_with
from ....model.hierarchy.tree import Tree
from ....model.planning.adjustment import Adjustment, scale_and_shift
from ....model.result import Forecast
from ....model.spec.levers import Lever, parse_levers
from ....model.wording import quoted
from ...projects.setup import NewItem, Setup
from ...projects.shelf import settings_of, shelf, turns
from ..readings import Readings
from .new_items import Grown
from .pulling import Moves, Pulling
from .statistical import Statistical


class Planned:
    """`forecast_of` fits a series with the settings that it has."""

    def __init__(
        self,
        base: Statistical,
        setup: Setup,
        readings: Readings,
        forecast_of: Callable[[Setup], Forecast],
    ) -> None:
        self.base, self.family, self.ds, self._setup = base, base.family, base.ds, setup
        self._readings, self._forecast_of = readings, forecast_of
        self.grown = _grown(base, setup.batch.new)
        self.tree: Tree = self.grown.tree
        self.shelf = {n: each for n, each in shelf(setup).items() if n in self.family.tree.nodes}
        self.problems: list[str] = []
        self.own: dict[int, Forecast] = {}  # of the series that have settings of their own
        self.works: dict[str, Pulling] = {}

        leaves = self.grown.leaves(self._with_own_settings())
        self.statistical = self.final = self.tree.added_up(leaves)
        flow = Flow(self.tree, leaves, self.family.is_never_negative)
        self._pull_levers(flow)
        self.final = self.tree.added_up(flow.leaves) if self.works else self.statistical

    def bounds(self, nodes: np.ndarray | slice, values: Floats) -> Floats:
        """The bands of these nodes, were those their values."""
        sources = self.sources[nodes]
        bounds, before = self.base.bounds[:, sources], self.base.reconciled.values[sources]
        for node, made in self.own.items():
            if "yhat_lower" in made.values and (rows := sources == node).any():
                names = ("yhat", "yhat_lower", "yhat_upper")
                own, *ends = (on_dates(self.ds, made.ds, made.values[n], np.nan) for n in names)
                known = rows[:, None] & ~np.isnan(own)
                before, bounds = (
                    np.where(known, own, before),
                    np.where(known, np.array(ends)[:, None], bounds),
                )
        return moved_with(bounds, before, values)

    @cached_property
    def sources(self) -> np.ndarray:
        return self.grown.sources(self.family.tree)

    def placed(self, name: str, own: Forecast) -> tuple[Forecast, Floats | None]:
        """Its reconciled forecast, and where its future ends up."""
        dates = own.ds[own.future]
        if name not in self.family.tree.nodes or not np.isin(dates, self.ds).any():
            return own, None
        node, names = self.tree.nodes[name], ("yhat", "yhat_lower", "yhat_upper")
        values = self.statistical[node]
        theirs = np.array([values, *self.bounds(np.array([node]), values[None])[:, 0]])
        theirs = on_dates(dates, self.ds, theirs, np.nan)
        mine = np.array([own.values.get(n, own.values["yhat"])[own.future] for n in names])
        if self.family.members.has_ended[self.family.tree.leaves_of(self.sources[node])].all():
            mine *= node in self.own
        ahead = np.where(np.isnan(theirs), mine, theirs)
        ahead[1:] = np.minimum(ahead[1], ahead[0]), np.maximum(ahead[2], ahead[0])
        return _reconciled(own, ahead), on_dates(dates, self.ds, self.final[node], np.nan)

    def told(self, name: str, own: Adjustment, dates: Dates) -> Adjustment:
        """With what each of its levers did in its turn, among those of the other series."""
        if (work := self.works.get(name)) is None:
            return own
        effects = own.effects
        if own.elsewhere:
            pairs = zip(work.effects, own.effects, strict=True)
            effects = [on_dates(dates, self.ds, new, old) for new, old in pairs]
        return replace(own, effects=effects, warnings=work.warnings | own.warnings)

    def setup_of(self, name: str) -> Setup:
        """With that series on screen, as far as its fit goes."""
        if name == (self._setup.series or ""):
            return self._setup
        settings = settings_of(self._setup, self.shelf.get(name))
        return self._setup.model_copy(update=settings | {"series": name or None})

    def _with_own_settings(self) -> Floats:
        """A series that the user has tuned is taken as it is, the smaller before the larger."""
        tree, values = self.family.tree, self.base.reconciled.values
        flow = Flow(tree, values[tree.groups :], self.family.is_never_negative)
        tuned = (name for name, each in self.shelf.items() if each.spec is not None)
        for node in sorted((tree.nodes[name] for name in tuned), reverse=True):
            try:
                made = self.own[node] = self._forecast_of(self.setup_of(tree.names[node]))
            except InputError as error:
                self._leave_out("settings", tree.names[node], error)
                continue
            flow.set(node, on_dates(self.ds, made.ds, made.values["yhat"], flow.of(node)))
            flow.lock(node, np.ones(len(self.ds), bool))
        return flow.leaves

    def _pull_levers(self, flow: Flow) -> None:
        """In the order in which they were set, whichever series they are on."""
        queue = []
        for name, order in turns(self.shelf).items():
            if not order:
                continue
            try:
                levers = parse_levers(self.shelf[name].levers)
                moves = self._fitted_moves(name, levers)
                history = self._readings.dataset(self.setup_of(name)).history
            except InputError as error:
                self._leave_out("levers", name, error)
                continue
            self.works[name] = Pulling(flow, self.tree.nodes[name], history, self.ds, levers, moves)
            queue += [(*place, name) for place in self.works[name].places(order)]
        with np.errstate(over="ignore", invalid="ignore"):
            for *_, index, name in sorted(queue):
                self.works[name].pull(index)
            for work in self.works.values():
                work.note_overtaken()

    def _fitted_moves(self, name: str, levers: Sequence[Lever]) -> Moves:
        """The scale and the shift of each lever that only the series' own model can work out."""
        beyond = self.family.whole.history.calendar.after(self.ds[-1], 1)[0]
        fitted = [
            index
            for index, lever in enumerate(levers)
            if lever.kind != "override" or (lever.is_spread and lever.bounds[1] >= beyond)
        ]
        if not fitted:
            return {}
        made = self.placed(name, self._forecast_of(self.setup_of(name)))[0]
        effects, moves, before = made.adjusted(levers)[1].effects, {}, made.values["yhat"].copy()
        for index in sorted(range(len(levers)), key=lambda n: levers[n].kind == "override"):
            after = before.copy()
            after[made.future] += effects[index]
            moves[index] = scale_and_shift(
                *(on_dates(self.ds, made.ds, each, 1.0) for each in (before, after))
            )
            before = after
        return {index: moves[index] for index in fitted}

    def _leave_out(self, what: str, name: str, error: InputError) -> None:
        self.problems.append(
            f"The {what} of {quoted(self.family.label(name))} are left out. {error}"
        )


@cached(LRUCache(2), key=lambda base, items: (base, repr(items)), lock=threading.Lock())
def _grown(base: Statistical, items: Sequence[NewItem]) -> Grown:
    return Grown.of(base.family.tree, base.ds, items)


@cached(LRUCache(4), key=lambda own, ahead: (own, ahead.tobytes()), lock=threading.Lock())
def _reconciled(own: Forecast, ahead: Floats) -> Forecast:
    """The same object each time, since its simulated paths are kept by it."""
    return own.reconciled(ahead[0], ahead[1:])
