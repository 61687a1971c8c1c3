"""One series' levers, pulled one at a time while those of other series may move it in between."""

import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, on_dates
from ..data.columns import Values
from ..errors import InputError
from ..forecast.limits import Limits
from ..forecast.moves import Move
from ..hierarchy.flow import Flow
from ..hierarchy.predictive import TreePredictive
from ..spec.fields import RANGE_Z
from ..spec.levers import Lever
from .adjustment import Adjustment, Drawn, is_same
from .model_levers import MODEL_LEVERS, driver_of, set_regressor
from .overrides import Overrides, Step, Unmet
from .padlocks import around_own_figures, figures_on
from .parts import Parts, Size
from .series_levers import SeriesLevers
from .statements import Met, Stated, Statement, effects_of, owners, target_of
from .typed_drivers import TypedDriver, typed_driver

LARGEST = 1e150  # the squares of larger numbers overflow
ROUNDING = 1e-9  # as a share of a value
BLOCKED = "Locked series leave no room for all of this change: unlock one, or change less."
PAST_LIMITS = "The limits do not let every date keep its locked figure: unlock it, or move them."
# Within one turn, a series' levers act in this order.
OF_THE_MODEL, TYPED_DRIVERS, OVERRIDE, LOCK = range(4)


class Turn(NamedTuple):
    """The levers of all series are pulled in the order of these."""

    when: int
    node: int
    stage: int
    lever: int


class Adjuster:
    """Builds a series' `Adjustment`: the move of its model's levers, and then a list of steps.

    The moves pile up on the statistical forecast, and the limits hold only their result. So a cut
    that a limit has stopped can still be taken back.
    """

    def __init__(self, node: int, series: SeriesLevers, statistical: TreePredictive) -> None:
        self.series = series
        self.typed_drivers: list[TypedDriver] = []
        self._node = node
        self._leaves = statistical.tree.leaves_of(node)
        self._levers = series.levers
        later = series.later_dates
        own_dates = np.append(series.ds, later)
        self._ds = np.union1d(statistical.ds, own_dates)
        self._tree_ds = statistical.ds
        self._is_shared = np.isin(self._ds, statistical.ds)

        changes_model = any(each.kind in MODEL_LEVERS for each in self._levers)
        needs_model = changes_model or not self._is_shared.all()
        self._model = series.model().extended(later) if needs_model else None
        self._statistical = np.zeros(len(self._ds))
        limits = series.limits
        if model := self._model:
            self._statistical = on_dates(self._ds, model.ds, model.values["yhat"], 0.0)
            limits = model.limits.on(own_dates, model.ds)
        self._statistical[self._is_shared] = statistical.mean[node]
        if statistical.is_never_negative:
            limits = replace(limits, low=limits.low.clip(0), high=limits.high.clip(0))
        # No lever moves a date that its own calendar lacks. What the other series need of it goes
        # before its own limits.
        unmoved = Limits.between(self._statistical, self._statistical)
        self._limits = limits.on(self._ds, own_dates, unmoved).around(self._statistical)

        self._parts = Parts(self._model, 0) if self._model and changes_model else None
        self._by_model = Move.none(len(self._ds))
        self._steps: list[Step] = []
        self._values = self._statistical  # as the moves so far leave them, before the limits
        self._overrides = Overrides(series.history, self._ds)
        self._effects = [np.zeros(len(self._ds))] * len(self._levers)
        self._from_others: Floats | None = None
        self._before_plan: Floats | None = None
        self.warnings = self._overrides.warnings

    def turns(self) -> Iterator[Turn]:
        """Its typed figures have none, since they are met after every turn.

        A lock has one too, from which the levers of other series go around it.
        """
        first_override = None
        for index, (lever, when) in enumerate(zip(self._levers, self.series.turns, strict=True)):
            if self.series.naming.sets_aside(lever) or (lever.typed and not lever.locked):
                continue
            if lever.typed:
                yield Turn(when, self._node, LOCK, index)
            elif lever.kind == "override":
                first_override = when if first_override is None else first_override
                yield Turn(when, self._node, OVERRIDE, index)
            else:  # it acts before the series' overrides, even if it was set later
                when = when if first_override is None else first_override
                yield Turn(when, self._node, OF_THE_MODEL, index)
        typed = [
            n for n, each in enumerate(self._levers) if each.typed and each.kind == "regressor"
        ]
        if typed:
            pairs = zip(self._levers, self.series.turns, strict=True)
            last = max((when for lever, when in pairs if not lever.typed), default=0)
            when = last if first_override is None else first_override
            yield Turn(when, self._node, TYPED_DRIVERS, typed[0])

    def pull(self, turn: Turn, flow: Flow) -> None:
        index = turn.lever
        lever = self._levers[index]
        if turn.stage == LOCK:
            flow.lock(self._node, lever.covers(self._tree_ds))
            return
        self._follow_others(flow)
        before = self._held
        if turn.stage == OVERRIDE:
            self._override(index, flow)
        elif turn.stage == OF_THE_MODEL:
            self._change_model(index)
        else:
            self._type_drivers()
        if not (np.abs(self._held) < LARGEST).all():
            message = "This lever makes the forecast too large to hold: make it smaller."
            raise InputError(message, f"levers.{index}")

        flow.set(self._node, self._held[self._is_shared])
        if self._follow(flow):
            self.warnings[index] = Unmet(BLOCKED)
        if turn.stage != TYPED_DRIVERS:
            self._effects[index] = self._held - before
        if lever.locked:
            flow.lock(self._node, lever.covers(self._tree_ds))

    def stated(self, flow: Flow) -> Stated:
        """What its typed figures ask, once every lever of the tree has had its turn."""
        self._follow_others(flow)
        held = self._held
        self._before_plan = held
        overrides = [
            (index, lever)
            for index, lever in enumerate(self._levers)
            if lever.kind == "override" and not self.series.naming.sets_aside(lever)
        ]
        limits = self._limits
        if self.series.history.actuals.min() >= 0:
            limits = limits.within(Limits.above(0, len(held)).around(held))
        statements = []
        for index, lever in overrides:
            dates = lever.covers(self._ds)
            turn = self.series.turns[index]
            if (figures := figures_on(lever, self._ds[dates])) is not None:
                kept = figures.clip(limits.low[dates], limits.high[dates])
                if not is_same(figures, kept):
                    self.warnings[index] = Unmet(PAST_LIMITS)
                target = float(kept.sum())
                statements.append(Statement(self._node, index, lever, dates, target, turn, kept))
            elif lever.typed and dates.any():
                reference = self._statistical if lever.typed == "adjustment" else held
                target = target_of(lever, reference[dates], self.series.actuals_in(lever))
                statements.append(Statement(self._node, index, lever, dates, target, turn))
            elif lever.locked and dates.any() and not lever.typed:
                target = float(held[dates].sum())
                statements.append(Statement(self._node, index, lever, dates, target, turn))
        return around_own_figures(Stated(self._ds, held, limits, statements))

    def follow_statements(self, stated: Stated, met: Met, unlocked: Met) -> None:
        """Once they are met. `unlocked` is how they would be met without any lock."""
        before = self._held
        without_locks = self._values_in(unlocked)
        if not self._move_to(self._values_in(met)):
            return
        change = _beyond_rounding(self._held - before, before)
        by_locks = _beyond_rounding(self._held - without_locks, self._held)
        for index, effect in effects_of(stated, change, by_locks).items():
            effect = _beyond_rounding(effect, before)
            if index >= 0:
                self._effects[index] = effect
            elif effect.any():
                self._add_from_others(effect)

    def finished(self, flow: Flow) -> Adjustment:
        self._follow_others(flow)
        sets_aside = self.series.naming.sets_aside
        in_turn = {n: each for n, each in enumerate(self._levers) if not each.typed}
        in_turn = {n: each for n, each in in_turn.items() if not sets_aside(each)}
        self._overrides.note_overtaken(in_turn, self._held)
        is_vague = any(lever.give_or_take for lever in self._levers)
        is_fitted = any(lever.is_fitted for lever in self._levers)
        # Prophet's band leaves out what is not known of the coefficients, with levers as without.
        is_covered = self._model is not None and self._model.estimate.error_model.covers_parameters
        cap = self._parts.cap if self._parts else None
        return Adjustment(
            self._ds,
            self._move(),
            self._limits,
            self._effects,
            self._from_others,
            self._held if self._before_plan is None else self._before_plan,
            self.warnings,
            cap=None if cap is None else cap[: self._model_rows],
            inputs=self._inputs(self._parts),
            draw=self._drawn if is_vague or is_fitted else None,
            widens_band=is_vague or (is_fitted and is_covered),
        )

    @property
    def _held(self) -> Floats:
        return self._limits.hold(self._values)

    @property
    def _model_rows(self) -> int:
        return len(self.series.model().ds)

    def _values_in(self, met: Met) -> Floats:
        values = np.zeros(len(self._ds))
        values[self._is_shared] = met.leaves[self._leaves].sum(axis=0)
        values[~self._is_shared] = met.own_dates[self._node]
        return values

    def _move(self) -> Move:
        move = self._by_model
        for step in self._steps:
            move = move.then(step.move)
        return move

    def _change_model(self, index: int) -> None:
        assert self._parts is not None
        lever = self._levers[index]
        try:
            if warning := MODEL_LEVERS[lever.kind](self._parts, lever, lever.size):
                self.warnings[index] = warning
        except InputError as error:
            raise InputError(str(error), f"levers.{index}") from None
        self._take_parts(self._parts)

    def _type_drivers(self) -> None:
        parts = self._parts
        assert parts is not None
        by_name: dict[str | None, list[tuple[int, Lever]]] = {}
        for index, lever in enumerate(self._levers):
            if lever.typed and lever.kind == "regressor" and lever.covers(parts.model.ds).any():
                by_name.setdefault(lever.name, []).append((index, lever))
        for name in sorted(by_name, key=str):
            index, lever = by_name[name][-1]
            before = self._held
            try:
                typed = typed_driver(parts, driver_of(parts, lever), self._node, by_name[name])
                if warning := set_regressor(parts, typed.driver, typed.over(parts)):
                    self.warnings[index] = warning
            except InputError as error:
                raise InputError(str(error), f"levers.{index}") from None
            self._take_parts(parts)
            self.typed_drivers.append(typed)

            # An effect that lingers belongs to the latest figure before it.
            owner = owners(typed.statements, len(parts.model.ds))
            latest = np.maximum.accumulate(np.where(owner >= 0, np.arange(len(owner)), 0))
            by_date = on_dates(self._ds, parts.model.ds, owner[latest].astype(float), -1.0)
            for index, _ in by_name[name]:
                self._effects[index] = (self._held - before) * (by_date == index)

    def _take_parts(self, parts: Parts) -> None:
        self._by_model = parts.move.on(self._ds, parts.model.ds)
        self._values = self._move().of(self._statistical)

    def _override(self, index: int, flow: Flow) -> None:
        room = flow.limits(self._node).on(self._ds, self._tree_ds).around(self._held)
        lever = self._levers[index]
        for step in self._overrides.pull(index, lever, self._values, self._limits.within(room)):
            self._take(step)
        is_cramped = (room.low > self._limits.low) | (room.high < self._limits.high)
        is_unmet = isinstance(self.warnings.get(index), Unmet)
        if is_unmet and is_cramped[lever.covers(self._ds)].any():
            self.warnings[index] = Unmet(BLOCKED)

    def _take(self, step: Step) -> None:
        self._steps.append(step)
        self._values = step.move.of(self._values)

    def _follow_others(self, flow: Flow) -> None:
        before = self._held
        if self._follow(flow):
            self._add_from_others(self._held - before)

    def _add_from_others(self, change: Floats) -> None:
        self._from_others = change if self._from_others is None else self._from_others + change

    def _follow(self, flow: Flow) -> bool:
        """Goes to where the tree has the series, and says whether it had to move."""
        wanted = self._held.copy()
        wanted[self._is_shared] = flow.of(self._node)
        return self._move_to(wanted)

    def _move_to(self, wanted: Floats) -> bool:
        held = self._held
        if is_same(held, wanted):
            return False
        scale = Move.between(held, wanted).scale
        shift = np.where(wanted == held, 0, wanted - scale * self._values)
        self._limits = self._limits.around(wanted)
        self._take(Step(Move(scale, shift)))
        return True

    def _drawn(self, draws: int) -> Drawn:
        """The same steps, with a row for each draw of the sizes and the coefficients.

        A total is not spread anew: it names the forecast, and leaves the outcome as open as it was.
        """
        sizes = list(_sizes(self._levers, draws, self.series.seed))
        parts = Parts(self._parts.model, draws) if self._parts else None
        move = Move.none(len(self._ds))
        with np.errstate(over="ignore", invalid="ignore"):
            if parts:
                for lever, size in zip(self._levers, sizes, strict=True):
                    if lever.kind in MODEL_LEVERS and not lever.typed:
                        MODEL_LEVERS[lever.kind](parts, lever, size)
                for typed in self.typed_drivers:
                    set_regressor(parts, typed.driver, typed.over(parts))
                move = _finite(parts.move.on(self._ds, parts.model.ds))
            for step in self._steps:
                index = step.lever
                error = 0 if index is None else sizes[index] - self._levers[index].size
                move = _finite(move.then(step.off_by(error)))
        return Drawn(move, self._inputs(parts))

    def _inputs(self, parts: Parts | None) -> dict[str, Values]:
        inputs = parts.inputs if parts else {}
        return {name: values[..., : self._model_rows] for name, values in inputs.items()}


def _beyond_rounding(change: Floats, values: Floats) -> Floats:
    return np.where(np.abs(change) < ROUNDING * np.abs(values), 0, change)


def _finite(move: Move) -> Move:
    """A draw far out in the tails may overflow, though the lever itself does not."""
    return Move(*(np.nan_to_num(each).clip(-LARGEST, LARGEST) for each in move))


def _sizes(levers: Sequence[Lever], draws: int, seed: int) -> Iterator[Size]:
    """A lever is off by as much in each scenario that has it, so that its error cancels."""
    seen: Counter[str] = Counter()
    for lever in levers:
        if not lever.give_or_take:
            yield lever.size
            continue
        name = repr((lever.kind, lever.name, lever.start, lever.end))
        seen[name] += 1
        random = np.random.default_rng([seed, zlib.crc32(name.encode()), seen[name]])
        sizes = random.normal(lever.size, lever.give_or_take / RANGE_Z, (draws, 1))
        yield sizes.clip(*lever.possible)
