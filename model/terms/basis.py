"""What the trend's changes add to it. As a matrix this would be much of a long fit's memory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Floats, Ints

Change = Literal["slope", "level"] | None


class Mark(NamedTuple):
    """A date on which the analyst knows that the trend turned, or that the level jumped."""

    date: np.datetime64
    kind: Literal["slope", "level"]


def change_columns(kind: Change, t: Floats, changepoints: Floats) -> Floats:
    """What a change of 1 at each changepoint adds: a ramp or a step, in a row for each."""
    since = t - changepoints[:, None]
    if kind == "level":
        return (since >= 0).astype(np.float64)
    return np.maximum(since, 0, out=since)


@dataclass(frozen=True, eq=False)
class Basis:
    """A row per changepoint, then per mark, of what a change of 1 adds. Times must be in order."""

    kind: Change
    t: Floats
    changepoints: Floats
    marked: Floats  # the marks' rows, which are few enough to be written out

    def __len__(self) -> int:
        return len(self.changepoints) + len(self.marked)

    @property
    def last_slopes(self) -> Floats:
        """The slope that each change of 1 adds at the end of a sloping trend. A jump adds none."""
        # The last time is 1, so a ramp ends below 1 and a step at 1.
        is_ramp = self.marked[:, -1] < 1
        return np.append(np.ones(len(self.changepoints)), is_ramp)

    def matrix(self, rows: slice = slice(None)) -> Floats:
        """This alone also takes times in any order."""
        possible = change_columns(self.kind, self.t[rows], self.changepoints)
        return np.vstack([possible, self.marked[:, rows]]) if len(self.marked) else possible

    def added(self, changes: Floats) -> Floats:
        """Gives `changes @ matrix`, from running sums."""
        if not changes.any():
            return np.zeros(len(self.t))
        delta = changes[: len(self.changepoints)]
        at_marks = changes[len(self.changepoints) :]
        added = self._so_far(delta)
        if self.kind != "level":
            added = added * self.t - self._so_far(delta * self.changepoints)
        return added + at_marks @ self.marked if len(at_marks) else added

    def pulled(self, r: Floats) -> Floats:
        """Gives `matrix @ r`, from running sums."""
        pulled = self._from_each(r)
        if self.kind != "level":
            pulled = self._from_each(r * self.t) - self.changepoints * pulled
        return np.concatenate([pulled, self.marked @ r])

    @cached_property
    def _stretches(self) -> tuple[Ints, Ints]:
        """The first row and the length of each, from one changepoint to the next."""
        edges = np.concatenate([[0], self.t.searchsorted(self.changepoints), [len(self.t)]])
        return edges[:-1], edges[1:] - edges[:-1]

    def _so_far(self, per_change: Floats) -> Floats:
        return np.concatenate([[0.0], per_change]).cumsum().repeat(self._stretches[1])

    def _from_each(self, per_row: Floats) -> Floats:
        starts, lengths = self._stretches
        sums = np.zeros(len(starts))
        has_rows = lengths > 0
        sums[has_rows] = np.add.reduceat(per_row, starts[has_rows])
        return sums[:0:-1].cumsum()[::-1]
