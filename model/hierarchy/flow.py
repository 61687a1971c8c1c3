"""A change to any series flows down to its leaves in proportion, and up by sums, around locks."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..forecast.limits import Limits
from .tree import Tree


@dataclass(frozen=True, eq=False)
class _Lock:
    node: int
    leaves: Ints
    dates: Flags


class Flow:
    """The means of a tree's leaves, as one series after another is changed."""

    def __init__(self, tree: Tree, leaves: Floats, is_never_negative: bool) -> None:
        self.leaves = leaves.copy()
        self._tree = tree
        self.is_never_negative = is_never_negative
        self._locks: list[_Lock] = []

    def of(self, node: int) -> Floats:
        return np.asarray(self.leaves[self._tree.leaves_of(node)].sum(axis=0))

    def lock(self, node: int, dates: Flags) -> None:
        """Changes to other series leave it as it is on these dates."""
        self._locks.append(_Lock(node, self._tree.leaves_of(node), dates))

    def limits(self, node: int) -> Limits:
        """What the locks on other series leave room for."""
        own = self._tree.leaves_of(node)
        free = self._free(node, own)
        now = self.of(node)
        low = np.full(len(now), -np.inf)
        high = np.full(len(now), np.inf)
        if self.is_never_negative:
            low = (self.leaves[own] * ~free).sum(axis=0)
        is_stuck = ~free.any(axis=0)
        for lock in self._holding(node, own):
            rest = np.setdiff1d(lock.leaves, own)
            movable = self._free(lock.node, lock.leaves)[np.isin(lock.leaves, rest)]
            is_stuck |= lock.dates & ~movable.any(axis=0)
            if self.is_never_negative:
                spare = (self.leaves[rest] * movable).sum(axis=0)
                high = np.where(lock.dates, np.minimum(high, now + spare), high)
        return Limits.between(np.where(is_stuck, now, low), np.where(is_stuck, now, high))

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
        """Which of its leaves may move, on each date."""
        free = np.ones((len(own), self.leaves.shape[1]), bool)
        holding = self._holding(node, own)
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
        totals = weights.sum(axis=0)
        shares = weights / np.where(totals > 0, totals, 1)
        # Taken apart like this, a leaf that has the whole share gets exactly what is wanted.
        moved = values - shares * values.sum(axis=0) + shares * wanted
        moved[np.abs(moved) < 1e-12 * np.abs(values)] = 0
        self.leaves[own] = moved.clip(0) if self.is_never_negative else moved
