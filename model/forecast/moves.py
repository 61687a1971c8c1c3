"""A change to a forecast that its band and its paths can follow: a scale and a shift by date."""

from typing import NamedTuple

import numpy as np

from ..arrays import Dates, Floats, on_dates


class Move(NamedTuple):
    """Takes any outcome x to `scale * x + shift`. Dates run along the last axis."""

    scale: Floats
    shift: Floats

    @classmethod
    def none(cls, dates: int) -> "Move":
        return cls(np.ones(dates), np.zeros(dates))

    @classmethod
    def between(cls, before: Floats, after: Floats) -> "Move":
        """The move from one to the other: a scale where both are positive, or else a shift."""
        is_scaled = (before > 0) & (after >= 0)
        scale = np.divide(after, before, out=np.ones(before.shape), where=is_scaled)
        return cls(scale, np.where(is_scaled, 0, after - before))

    def of(self, outcomes: Floats) -> Floats:
        return outcomes * self.scale + self.shift

    def then(self, later: "Move") -> "Move":
        return Move(self.scale * later.scale, later.of(self.shift))

    def on(self, ds: Dates, own_dates: Dates) -> "Move":
        """The same move on other dates. It leaves alone those that are not its own."""
        scale = on_dates(ds, own_dates, self.scale, 1.0)
        shift = on_dates(ds, own_dates, self.shift, 0.0)
        return Move(scale, shift)
