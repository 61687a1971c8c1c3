"""Overrides, in their order. A total is spread in proportion, around actuals and locks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Dates, Flags, Floats
from ..data.history import History
from ..forecast.limits import Limits
from ..spec.levers import Lever
from ..wording import number
from .parts import affine, within


@dataclass(frozen=True, eq=False)
class Step:
    """Each row becomes `by` times itself plus `plus`. Both are linear in the lever's size."""

    index: int
    by: Floats
    plus: Floats
    by_per_unit: Floats | float = 0.0
    plus_per_unit: Floats | float = 0.0


@dataclass(eq=False)
class _Lock:
    lever: Lever
    rows: Flags
    typed: Flags  # the rows within it that were given figures since, and so do not give way


class Overrides:
    """The steps that they make, from the future's values as the other levers leave them."""

    def __init__(
        self, levers: Sequence[Lever], history: History, ds: Dates, values: Floats, limits: Limits
    ) -> None:
        self._history, self._ds, self._values, self._limits = history, ds, values, limits
        self._locks: list[_Lock] = []
        self.steps: list[Step] = []
        self.warnings: dict[int, str] = {}
        with np.errstate(over="ignore", invalid="ignore"):  # the caller refuses what overflows
            for index, lever in enumerate(levers):
                if lever.kind == "override" and (rows := within(lever, ds)).any():
                    self._pull(index, lever, rows)

    def _pull(self, index: int, lever: Lever, rows: Flags) -> None:
        free = self._free(rows)
        if lever.is_spread:
            self._spread(index, lever, free)
        else:
            by, plus = affine(lever, lever.size, free)
            by_more, plus_more = affine(lever, lever.size + 1, free)
            self._take(Step(index, by, plus, by_more - by, plus_more - plus))
        for lock in sorted(self._locks, key=lambda each: each.rows.sum()):
            if _holds(lock.rows, rows):
                lock.typed = lock.typed | (rows & lever.is_spread)
                self._spread(index, lock.lever, self._free(lock.rows, lock) & ~lock.typed & ~rows)
        if lever.locked:
            self._locks.append(_Lock(lever, rows, np.zeros(len(rows), bool)))

    def _free(self, rows: Flags, own: _Lock | None = None) -> Flags:
        """A lock on a longer range lets its parts move, since the rest can make up for them."""
        free = rows.copy()
        for lock in self._locks:
            if lock is not own and not _holds(lock.rows, rows):
                free &= ~lock.rows
        return free

    def _spread(self, index: int, lever: Lever, free: Flags) -> None:
        """Meet this lever's figure. `index` is that of the lever which makes it necessary."""
        (dates, actuals), rows = self._history.by_date, within(lever, self._ds)
        past = actuals[within(lever, dates)]
        count = len(past) + int(rows.sum()) if lever.how == "average" else 1
        now, wanted = self._limits.hold(self._values), lever.size * count - past.sum()
        low = np.maximum(self._limits.low, np.minimum(now, 0 if actuals.min() >= 0 else -np.inf))
        then = _shared_out(now, wanted - now[rows].sum(), free, low, self._limits.high)

        by = np.divide(
            then, now, out=np.ones(len(now)), where=free & (now * then >= 0) & (now != 0)
        )
        plus = np.where(free, then - self._values * by, 0)
        weights = np.abs(then) * free
        is_own = all(lock.lever is not lever for lock in self._locks)
        self._take(Step(index, by, plus, 0.0, is_own * count * weights / (weights.sum() or 1)))

        reached = self._limits.hold(self._values)[rows].sum()
        if abs(reached - wanted) > 1e-9 * (np.abs(now[rows]).sum() + abs(lever.size * count)):
            nearest = (reached + past.sum()) / count
            is_free = bool(free[rows].all())
            self.warnings[index] = _unmet(lever, nearest, is_own, len(past) > 0, is_free)

    def _take(self, step: Step) -> None:
        self.steps.append(step)
        self._values = self._values * step.by + step.plus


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
        gap, values = gap - float((moved - values).sum()), moved
        if (moved == wished).all():
            break
    return values


def _unmet(lever: Lever, nearest: float, is_own: bool, has_actuals: bool, is_free: bool) -> str:
    causes = ["the actuals so far"] * has_actuals + ["the locked periods"] * (not is_free)
    what = f"{'The' if is_own else 'The locked'} {lever.how} of {number(lever.size)}"
    advice = "change the figure" if is_own and is_free else "unlock a period, or change the figure"
    return (
        f"{what} from {lever.start} to {lever.end} cannot be met beside "
        f"{' and '.join(causes) or 'the limits'}. The nearest is {number(nearest)}: {advice}."
    )
