"""Overrides, in their order. A total is spread in proportion, around actuals and locks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Dates, Flags, Floats
from ..data.history import History
from ..forecast.limits import Limits
from ..spec.levers import Lever
from ..wording import number
from .parts import affine, within

STRAIN = 0.2  # a share of the forecast


class Unmet(str):
    """A warning that a figure cannot be had."""


class Overtaken(str):
    """A remark that a figure held until later levers moved it."""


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

    def __init__(self, history: History, ds: Dates, values: Floats, limits: Limits) -> None:
        self._history, self._ds = history, ds
        self.values, self.limits = values, limits
        self._locks: list[_Lock] = []
        self.steps: list[Step] = []
        self.warnings: dict[int, str] = {}

    def pull_all(self, levers: Sequence[Lever]) -> None:
        with np.errstate(over="ignore", invalid="ignore"):  # the caller refuses what overflows
            for index, lever in enumerate(levers):
                if lever.kind == "override":
                    self.pull(index, lever)
            self.note_overtaken(dict(enumerate(levers)))

    def note_overtaken(self, levers: Mapping[int, Lever]) -> None:
        for index, lever in levers.items():
            if lever.is_spread and index not in self.warnings and within(lever, self._ds).any():
                past, count = self._actuals_in(lever)
                ahead = self.limits.hold(self.values)[within(lever, self._ds)]
                if abs((now := (past.sum() + ahead.sum()) / count) - lever.size) > 5e-4 * abs(now):
                    self.warnings[index] = Overtaken(
                        f"Later changes have taken the {lever.how} from {lever.start} to "
                        f"{lever.end} from {number(lever.size, digits=4)} "
                        f"to {number(now, digits=4)}."
                    )

    def pull(self, index: int, lever: Lever) -> None:
        if not (rows := within(lever, self._ds)).any():
            return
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
        (past, count), rows = self._actuals_in(lever), within(lever, self._ds)
        actuals = self._history.by_date[1]
        now, wanted = self.limits.hold(self.values), lever.size * count - past.sum()
        low = np.maximum(self.limits.low, np.minimum(now, 0 if actuals.min() >= 0 else -np.inf))
        then = _shared_out(now, wanted - now[rows].sum(), free, low, self.limits.high)

        by = np.divide(
            then, now, out=np.ones(len(now)), where=free & (now * then >= 0) & (now != 0)
        )
        plus = np.where(free, then - self.values * by, 0)
        weights = np.abs(then) * free
        is_own = all(lock.lever is not lever for lock in self._locks)
        self._take(Step(index, by, plus, 0.0, is_own * count * weights / (weights.sum() or 1)))

        reached = self.limits.hold(self.values)[rows].sum()
        if abs(reached - wanted) > 1e-9 * (np.abs(now[rows]).sum() + abs(lever.size * count)):
            nearest = (reached + past.sum()) / count
            is_free = bool(free[rows].all())
            self.warnings[index] = _unmet(lever, nearest, is_own, len(past) > 0, is_free)
        elif is_own and past.sum() > now[rows].sum() > 0:
            self._note_strain(index, lever, float(wanted / now[rows].sum() - 1))

    def _note_strain(self, index: int, lever: Lever, change: float) -> None:
        """As actuals arrive, ever fewer dates must make up for what they fell short by."""
        if abs(change) > STRAIN:
            self.warnings[index] = (
                f"To reach the {lever.how} of {number(lever.size)} by {lever.end} after the "
                f"actuals so far, the rest is set {abs(change):.0%} "
                f"{'above' if change > 0 else 'below'} its forecast: check that figure."
            )

    def _actuals_in(self, lever: Lever) -> tuple[Floats, int]:
        """With what the sum over its range is divided by."""
        dates, actuals = self._history.by_date
        past = actuals[within(lever, dates)]
        return past, len(past) + int(within(lever, self._ds).sum()) if lever.how == "average" else 1

    def _take(self, step: Step) -> None:
        self.steps.append(step)
        self.values = self.values * step.by + step.plus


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
    return Unmet(
        f"{what} from {lever.start} to {lever.end} cannot be met beside "
        f"{' and '.join(causes) or 'the limits'}. The nearest is {number(nearest)}: {advice}."
    )
