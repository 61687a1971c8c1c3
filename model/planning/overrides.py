"""Overrides, in their order. A total is spread in proportion, around actuals and locks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Dates, Flags, Floats
from ..data.history import History
from ..forecast.limits import Limits
from ..forecast.moves import Move
from ..numbers import apart, number, percent
from ..spec.levers import Lever
from .model_levers import move_of
from .parts import Size

STRAIN = 0.2  # a share of the forecast
NOTICEABLE = 5e-4  # the least difference that four digits show


class Unmet(str):
    """A warning that a figure cannot be had."""


class Overtaken(str):
    """A remark that a figure held until later levers moved it."""


@dataclass(frozen=True, eq=False)
class Step:
    """A move. If it comes of a lever's size, it is linear in that size."""

    move: Move
    lever: int | None = None
    per_unit: Move | None = None  # what each 1 more of the size adds to the scale and the shift

    def off_by(self, error: Size) -> Move:
        """The move, were the lever's size off by this."""
        if self.per_unit is None:
            return self.move
        scale = self.move.scale + error * self.per_unit.scale
        shift = self.move.shift + error * self.per_unit.shift
        return Move(scale, shift)


@dataclass(eq=False)
class _Lock:
    lever: Lever
    rows: Flags
    typed: Flags  # the rows within it that were given figures since, and so do not give way


class Overrides:
    """One series' overrides, which remember its locks from one to the next."""

    def __init__(self, history: History, ds: Dates) -> None:
        self._history = history
        self._ds = ds
        self._locks: list[_Lock] = []
        self.warnings: dict[int, str] = {}

    def pull(self, index: int, lever: Lever, values: Floats, limits: Limits) -> list[Step]:
        """The steps that it takes from these values, which the limits have yet to hold."""
        rows = lever.covers(self._ds)
        if not rows.any():
            return []
        free = self._free(rows)
        if lever.is_spread:
            steps = [self._spread(index, lever, free, values, limits)]
        else:
            move = move_of(lever, lever.size, free)
            further = move_of(lever, lever.size + 1, free)
            per_unit = Move(further.scale - move.scale, further.shift - move.shift)
            steps = [Step(move, index, per_unit)]
        for lock in sorted(self._locks, key=lambda each: each.rows.sum()):
            if _holds(lock.rows, rows):
                values = steps[-1].move.of(values)
                lock.typed = lock.typed | (rows & lever.is_spread)
                untouched = self._free(lock.rows, lock) & ~lock.typed & ~rows
                steps.append(self._spread(index, lock.lever, untouched, values, limits))
        if lever.locked:
            self._locks.append(_Lock(lever, rows, np.zeros(len(rows), bool)))
        return steps

    def note_overtaken(self, levers: Mapping[int, Lever], final: Floats) -> None:
        for index, lever in levers.items():
            rows = lever.covers(self._ds)
            if not lever.is_spread or index in self.warnings or not rows.any():
                continue
            past, count = self._actuals_in(lever)
            now = (past.sum() + final[rows].sum()) / count
            if abs(now - lever.size) > NOTICEABLE * abs(now):
                asked, reached = apart(lever.size, now, digits=4)
                self.warnings[index] = Overtaken(
                    f"Later changes have taken the {lever.how} from {lever.start} to "
                    f"{lever.end} from {asked} to {reached}."
                )

    def _free(self, rows: Flags, own: _Lock | None = None) -> Flags:
        """A lock on a longer range lets its parts move, since the rest can make up for them."""
        free = rows.copy()
        for lock in self._locks:
            if lock is not own and not _holds(lock.rows, rows):
                free &= ~lock.rows
        return free

    def _spread(
        self, index: int, lever: Lever, free: Flags, values: Floats, limits: Limits
    ) -> Step:
        """Meets this lever's figure. `index` is that of the lever which makes it necessary."""
        past, count = self._actuals_in(lever)
        rows = lever.covers(self._ds)
        now = limits.hold(values)
        wanted = lever.size * count - past.sum()
        lowest = 0 if self._history.actuals.min() >= 0 else -np.inf
        low = np.maximum(limits.low, np.minimum(now, lowest))
        then = _shared_out(now, wanted - now[rows].sum(), free, low, limits.high)

        is_scaled = free & (now * then >= 0) & (now != 0)
        scale = np.divide(then, now, out=np.ones(len(now)), where=is_scaled)
        move = Move(scale, np.where(free, then - values * scale, 0))

        is_own = all(lock.lever is not lever for lock in self._locks)
        reached = limits.hold(move.of(values))[rows].sum()
        if abs(reached - wanted) > 1e-9 * (np.abs(now[rows]).sum() + abs(lever.size * count)):
            nearest = (reached + past.sum()) / count
            is_free = bool(free[rows].all())
            self.warnings[index] = _unmet(lever, nearest, is_own, len(past) > 0, is_free)
        elif is_own and past.sum() > now[rows].sum() > 0:
            self._note_strain(index, lever, float(wanted / now[rows].sum() - 1))
        if not is_own:
            return Step(move)
        weights = np.abs(then) * free
        return Step(move, index, Move(np.zeros(len(now)), count * weights / (weights.sum() or 1)))

    def _note_strain(self, index: int, lever: Lever, change: float) -> None:
        """As actuals arrive, ever fewer dates must make up for what they fell short by."""
        if abs(change) > STRAIN:
            self.warnings[index] = (
                f"To reach the {lever.how} of {number(lever.size)} by {lever.end} after the "
                f"actuals so far, the rest is set {percent(abs(change), places=0)} "
                f"{'above' if change > 0 else 'below'} its forecast: check that figure."
            )

    def _actuals_in(self, lever: Lever) -> tuple[Floats, int]:
        """With what the sum over its range is divided by."""
        dates, actuals = self._history.by_date
        past = actuals[lever.covers(dates)]
        return past, len(past) + int(lever.covers(self._ds).sum()) if lever.how == "average" else 1


def _holds(outer: Flags, inner: Flags) -> bool:
    return bool(outer[inner].all() and outer.sum() > inner.sum())


def _shared_out(values: Floats, gap: float, free: Flags, low: Floats, high: Floats) -> Floats:
    """By size, or evenly among zeros. What a row at its limit cannot take goes to the others."""
    for _ in range(int(free.sum())):
        movable = free & (values < high if gap > 0 else values > low)
        if not movable.any():
            break
        weights = np.abs(values) * movable if values[movable].any() else movable * 1.0
        wished = values + gap * weights / weights.sum()
        moved = np.where(movable, wished.clip(low, high), values)
        gap = gap - float((moved - values).sum())
        values = moved
        if (moved == wished).all():
            break
    return values


def _unmet(lever: Lever, nearest: float, is_own: bool, has_actuals: bool, is_free: bool) -> str:
    causes = ["the actuals so far"] if has_actuals else []
    if not is_free:
        causes.append("the locked periods")
    what = f"{'The' if is_own else 'The locked'} {lever.how} of {number(lever.size)}"
    advice = "change the figure" if is_own and is_free else "unlock a period, or change the figure"
    return Unmet(
        f"{what} from {lever.start} to {lever.end} cannot be met beside "
        f"{' and '.join(causes) or 'the limits'}. The nearest is {number(nearest)}: {advice}."
    )
