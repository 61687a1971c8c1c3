"""What no forecast, band or path may pass: the spec's limits, and 0 where it is closed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Flags, Floats
from ..data.columns import Rows
from ..data.marked_days import closed_rows
from ..inference.estimate import Estimate


@dataclass(frozen=True, eq=False)
class Limits:
    low: Floats
    high: Floats
    rises: Flags  # the rows in which a running total cannot fall

    @classmethod
    def of(cls, estimate: Estimate, rows: Rows) -> Self:
        spec, history = estimate.spec, estimate.history
        low, high = np.outer(spec.limits, np.ones(len(rows.ds)))
        rises = (rows.ds > history.last_actual) & (spec.outcome == "running_total")
        low[rises] = np.clip(history.actuals[-1], *spec.limits)
        closed = closed_rows(spec, rows)
        return cls(np.where(closed, 0, low), np.where(closed, 0, high), rises & ~closed)

    def around(self, values: Floats) -> Self:
        """Widened to hold these."""
        return replace(self, low=np.minimum(self.low, values), high=np.maximum(self.high, values))

    def hold(self, values: Floats) -> Floats:
        """`values` has a row of the forecast along its last axis."""
        held = values.clip(self.low, self.high)
        if self.rises.any():
            held[..., self.rises] = np.maximum.accumulate(held[..., self.rises], axis=-1)
        return held
