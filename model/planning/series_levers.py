"""One series' levers, pulled one at a time while those of other series may move it in between."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Dates, Floats, on_dates
from ..data.history import History
from ..dates.lengths import future_dates
from ..errors import InputError
from ..forecast.extrapolation import Extrapolation
from ..forecast.limits import Limits
from ..forecast.moves import Move
from ..hierarchy.flow import Flow
from ..hierarchy.predictive import TreePredictive
from ..spec.fields import RANGE_Z
from ..spec.levers import Lever
from .adjustment import Adjustment, Drawn, is_same
from .model_levers import MODEL_LEVERS
from .overrides import Overrides, Step, Unmet
from .parts import Parts, Size

LARGEST = 1e150  # the squares of larger numbers overflow
BLOCKED = "Locked series leave no room for all of this change: unlock one, or change less."


@dataclass(frozen=True, eq=False)
class SeriesLevers:
    """A series' levers, with what it takes to pull them."""

    levers: Sequence[Lever]
    turns: Sequence[int]  # when each was set, among the levers of all series
    history: History
    ds: Dates  # its own future dates, which may begin before those of its tree
    limits: Limits
    seed: int
    model: Callable[[], Extrapolation]  # overrides alone need no fit, so it is made on demand

    @classmethod
    def of(cls, model: Extrapolation, levers: Sequence[Lever]) -> "SeriesLevers":
        """For a series that stands alone."""
        estimate = model.estimate
        turns = [0] * len(levers)
        seed = estimate.spec.seed
        return cls(levers, turns, estimate.history, model.ds, model.limits, seed, lambda: model)


class Adjuster:
    """Builds a series' `Adjustment`: the move of its model's levers, and then a list of steps.

    The moves pile up on the statistical forecast, and the limits hold only their result. So a cut
    that a limit has stopped can still be taken back.
    """

    def __init__(self, node: int, series: SeriesLevers, statistical: TreePredictive) -> None:
        tree_ds = statistical.ds
        self._node = node
        self._series = series
        self._levers = series.levers
        later = _rest_of_totals(series)
        own_dates = np.append(series.ds, later)
        self._ds = np.union1d(tree_ds, own_dates)
        self._tree_ds = tree_ds
        self._shared = self._ds.searchsorted(tree_ds)

        has_dates_of_its_own = len(self._ds) > len(tree_ds)
        changes_model = any(each.kind in MODEL_LEVERS for each in self._levers)
        needs_model = has_dates_of_its_own or changes_model
        self._model = series.model().extended(later) if needs_model else None
        self._statistical = np.zeros(len(self._ds))
        limits = series.limits
        if model := self._model:
            self._statistical = on_dates(self._ds, model.ds, model.values["yhat"], 0.0)
            limits = model.limits.on(own_dates, model.ds)
        self._statistical[self._shared] = statistical.mean[node]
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

    def turns(self) -> Iterator[tuple[int, int, bool, int]]:
        """A key for each lever, by which those of all series are ordered. It ends in its index."""
        first_override = None
        for index, (lever, turn) in enumerate(zip(self._levers, self._series.turns, strict=True)):
            is_override = lever.kind == "override"
            if is_override and first_override is None:
                first_override = turn
            # The model's levers act before the series' overrides, even if they were set later.
            if not is_override and first_override is not None:
                turn = first_override
            yield turn, self._node, is_override, index

    def pull(self, index: int, flow: Flow) -> None:
        lever = self._levers[index]
        self._follow_others(flow)
        before = self._held
        if lever.kind == "override":
            self._override(index, flow)
        else:
            self._change_model(index)
        if not (np.abs(self._held) < LARGEST).all():
            message = "This lever makes the forecast too large to hold: make it smaller."
            raise InputError(message, f"levers.{index}")

        flow.set(self._node, self._held[self._shared])
        if self._follow(flow):
            self._overrides.warnings[index] = Unmet(BLOCKED)
        self._effects[index] = self._held - before
        if lever.locked:
            flow.lock(self._node, lever.covers(self._tree_ds))

    def finished(self, flow: Flow) -> Adjustment:
        """Once every lever of the tree is pulled."""
        self._follow_others(flow)
        self._overrides.note_overtaken(self._levers, self._held)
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
            self._overrides.warnings,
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
        return len(self._series.model().ds)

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
                self._overrides.warnings[index] = warning
        except InputError as error:
            raise InputError(str(error), f"levers.{index}") from None
        self._by_model = self._parts.move.on(self._ds, self._parts.model.ds)
        self._values = self._move().of(self._statistical)

    def _override(self, index: int, flow: Flow) -> None:
        room = flow.limits(self._node).on(self._ds, self._tree_ds).around(self._held)
        lever = self._levers[index]
        for step in self._overrides.pull(index, lever, self._values, self._limits.within(room)):
            self._take(step)
        is_cramped = (room.low > self._limits.low) | (room.high < self._limits.high)
        is_unmet = isinstance(self._overrides.warnings.get(index), Unmet)
        if is_unmet and is_cramped[lever.covers(self._ds)].any():
            self._overrides.warnings[index] = Unmet(BLOCKED)

    def _take(self, step: Step) -> None:
        self._steps.append(step)
        self._values = step.move.of(self._values)

    def _follow_others(self, flow: Flow) -> None:
        before = self._held
        if self._follow(flow):
            so_far = 0 if self._from_others is None else self._from_others
            self._from_others = so_far + self._held - before

    def _follow(self, flow: Flow) -> bool:
        """Takes a step to where the tree has the series, and says whether it had to."""
        held = self._held
        wanted = held.copy()
        wanted[self._shared] = flow.of(self._node)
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
        sizes = list(_sizes(self._levers, draws, self._series.seed))
        parts = Parts(self._parts.model, draws) if self._parts else None
        move = Move.none(len(self._ds))
        with np.errstate(over="ignore", invalid="ignore"):
            if parts:
                for lever, size in zip(self._levers, sizes, strict=True):
                    if lever.kind != "override":
                        MODEL_LEVERS[lever.kind](parts, lever, size)
                move = _finite(parts.move.on(self._ds, parts.model.ds))
            for step in self._steps:
                error = (
                    0 if step.lever is None else sizes[step.lever] - self._levers[step.lever].size
                )
                move = _finite(move.then(step.off_by(error)))
        return Drawn(move, self._inputs(parts))

    def _inputs(self, parts: Parts | None) -> dict[str, np.ndarray]:
        inputs = parts.inputs if parts else {}
        return {name: values[..., : self._model_rows] for name, values in inputs.items()}


def _rest_of_totals(series: SeriesLevers) -> Dates:
    """The dates past the horizon that totals also cover, which must take their share."""
    last = series.ds[-1]
    ends = [each.bounds[1] for each in series.levers if each.is_spread and each.bounds[0] <= last]
    calendar = series.history.calendar
    count = int(calendar.position(max(ends)) - calendar.position(last)) if ends else 0
    return future_dates(calendar, last, count) if count > 0 else series.ds[:0]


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
