"""What no forecast, band or path may pass: the spec's limits, and 0 where it is closed."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Dates, Flags, Floats, on_dates
from ..data.columns import Rows
from ..data.history import History
from ..data.marked_days import closed_rows
from ..inference.estimate import Estimate
from ..spec.spec import Spec


@dataclass(frozen=True, eq=False)
class Limits:
    low: Floats
    high: Floats
    rises: Flags  # the rows in which a running total cannot fall

    @classmethod
    def of(cls, estimate: Estimate, rows: Rows) -> Self:
        return cls.of_spec(estimate.spec, estimate.history, rows)

    @classmethod
    def of_spec(cls, spec: Spec, history: History, rows: Rows) -> Self:
        low, high = np.outer(spec.limits, np.ones(len(rows.ds)))
        rises = (rows.ds > history.last_actual) & (spec.outcome == "running_total")
        low[rises] = np.clip(history.actuals[-1], *spec.limits)
        closed = closed_rows(spec, rows)
        return cls(np.where(closed, 0, low), np.where(closed, 0, high), rises & ~closed)

    @classmethod
    def between(cls, low: Floats, high: Floats) -> Self:
        return cls(low, high, np.zeros(len(low), bool))

    @classmethod
    def above(cls, low: float, dates: int) -> Self:
        return cls.between(np.full(dates, low), np.full(dates, np.inf))

    def around(self, values: Floats) -> "Limits":
        """These limits, widened so that they leave these values as they are."""
        never_falls = bool((np.diff(values[self.rises]) >= 0).all())
        low = np.minimum(self.low, values)
        high = np.maximum(self.high, values)
        return Limits(low, high, self.rises & never_falls)

    def within(self, other: "Limits") -> "Limits":
        """What both allow. They must overlap."""
        low = np.maximum(self.low, other.low)
        high = np.minimum(self.high, other.high)
        return Limits(low, high, self.rises | other.rises)

    def on(self, ds: Dates, own_dates: Dates, otherwise: "Limits | None" = None) -> "Limits":
        """The same on other dates. Those that are not its own have `otherwise`, or no limits."""
        other = otherwise or Limits.above(-np.inf, len(ds))
        low = on_dates(ds, own_dates, self.low, other.low)
        high = on_dates(ds, own_dates, self.high, other.high)
        rises = np.isin(ds, own_dates[self.rises]) | other.rises
        return Limits(low, high, rises)

    def hold(self, values: Floats) -> Floats:
        """`values` has a row of the forecast along its last axis."""
        held = values.clip(self.low, self.high)
        if self.rises.any():
            held[..., self.rises] = np.maximum.accumulate(held[..., self.rises], axis=-1)
        return held
