"""What the trend's changes add to it. As a matrix this would be much of a long fit's memory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints

Change = Literal["slope", "level"] | None


@dataclass(frozen=True, eq=False)
class Basis:
    """A row per changepoint, of what a change of 1 there adds. Times must be in order."""

    kind: Change
    t: Floats
    changepoints: Floats

    def __len__(self) -> int:
        return len(self.changepoints)

    def matrix(self, rows: slice = slice(None)) -> Floats:
        """This alone also takes times in any order."""
        since = self.t[rows] - self.changepoints[:, None]
        if self.kind == "level":
            return (since >= 0).astype(np.float64)
        return np.maximum(since, 0, out=since)

    def added(self, delta: Floats) -> Floats:
        """delta @ matrix"""
        if self.kind == "level":
            return self._so_far(delta)
        return self._so_far(delta) * self.t - self._so_far(delta * self.changepoints)

    def pulled(self, r: Floats) -> Floats:
        """matrix @ r"""
        if self.kind == "level":
            return self._from_each(r)
        return self._from_each(r * self.t) - self.changepoints * self._from_each(r)

    @cached_property
    def _stretches(self) -> tuple[Ints, Ints]:
        """The first row and the length of each, from one changepoint to the next."""
        edges = np.concatenate([[0], self.t.searchsorted(self.changepoints), [len(self.t)]])
        return edges[:-1], edges[1:] - edges[:-1]

    def _so_far(self, per_change: Floats) -> Floats:
        return np.concatenate([[0.0], per_change]).cumsum().repeat(self._stretches[1])

    def _from_each(self, per_row: Floats) -> Floats:
        starts, lengths = self._stretches
        sums, has_rows = np.zeros(len(starts)), lengths > 0
        sums[has_rows] = np.add.reduceat(per_row, starts[has_rows])
        return sums[:0:-1].cumsum()[::-1]
