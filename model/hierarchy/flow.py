"""A change to any series flows down to its leaves in proportion, and up by sums, around locks."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..forecast.limits import Limits
from ..planning.adjustment import scale_and_shift
from .tree import Tree


@dataclass(frozen=True, eq=False)
class _Lock:
    node: int
    leaves: Ints
    dates: Flags


class Flow:
    def __init__(self, tree: Tree, leaves: Floats, is_never_negative: bool) -> None:
        self._tree, self.leaves, self.is_never_negative = tree, leaves.copy(), is_never_negative
        self._locks: list[_Lock] = []

    def of(self, node: int) -> Floats:
        return np.asarray(self.leaves[self._tree.leaves_of(node)].sum(axis=0))

    def lock(self, node: int, dates: Flags) -> None:
        """Changes to other series leave it as it is on these dates."""
        self._locks.append(_Lock(node, self._tree.leaves_of(node), dates))

    def limits(self, node: int) -> Limits:
        """What the locked series leave room for."""
        own = self._tree.leaves_of(node)
        values, free = self.leaves[own], self._free(node, own)
        now, is_stuck = values.sum(axis=0), ~free.any(axis=0)
        low = (values * ~free).sum(axis=0) if self.is_never_negative else np.full(len(now), -np.inf)
        low, high = np.where(is_stuck, now, low), np.where(is_stuck, now, np.inf)
        for lock in self._holding(node, own):
            rest = np.setdiff1d(lock.leaves, own)
            movable = self._free(lock.node, lock.leaves)[np.isin(lock.leaves, rest)]
            spare = (self.leaves[rest] * movable).sum(axis=0) if self.is_never_negative else np.inf
            is_alone = lock.dates & ~movable.any(axis=0)
            high = np.where(lock.dates, np.minimum(high, now + spare), high)
            low, high = np.where(is_alone, now, low), np.where(is_alone, now, high)
        return Limits(low, high, np.zeros(len(now), bool))

    def set(self, node: int, wanted: Floats) -> None:
        """As nearly as may be. In a locked group, the others make up for it."""
        own = self._tree.leaves_of(node)
        holding = [(lock, self.of(lock.node)) for lock in self._holding(node, own)]
        self._share_out(own, self.limits(node).hold(wanted), self._free(node, own))
        for lock, before in holding:
            others = self._free(lock.node, lock.leaves) & ~np.isin(lock.leaves, own)[:, None]
            self._share_out(lock.leaves, before, others & lock.dates)

    def _holding(self, node: int, own: Ints) -> list[_Lock]:
        """The locks on groups that it is a part of, the smallest first."""
        larger = (lock for lock in self._locks if len(lock.leaves) > len(own))
        found = [lock for lock in larger if np.isin(own, lock.leaves).all()]
        return sorted(found, key=lambda lock: len(lock.leaves))

    def _free(self, node: int, own: Ints) -> Flags:
        free, holding = np.ones((len(own), self.leaves.shape[1]), bool), self._holding(node, own)
        for lock in self._locks:
            if lock.node != node and lock not in holding:
                free[np.ix_(np.isin(own, lock.leaves), lock.dates)] = False
        return free

    def _share_out(self, own: Ints, wanted: Floats, free: Flags) -> None:
        """By size on each date. Where all are 0, by size over the horizon, or else evenly."""
        values = self.leaves[own]
        weights = np.abs(values) * free
        for fallback in (np.abs(values).sum(axis=1, keepdims=True) * free, free):
            weights = np.where(weights.any(axis=0), weights, fallback)
        moved = values + (wanted - values.sum(axis=0)) * weights / (weights.sum(axis=0) + 1e-300)
        moved[np.abs(moved) < 1e-12 * np.abs(values)] = 0
        self.leaves[own] = moved.clip(0) if self.is_never_negative else moved


def moved_with(bounds: Floats, before: Floats, after: Floats) -> Floats:
    """A band grows with its forecast, or where that cannot be, is shifted."""
    by, plus = scale_and_shift(before, after)
    return np.asarray(bounds * by + plus)
