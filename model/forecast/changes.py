"""The changes in the trend that a fit found."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Dates, Flags, Floats
from ..inference.estimate import Estimate
from ..terms.basis import Change

SIGNIFICANT_CHANGE = 0.01


@dataclass(frozen=True, eq=False)
class TrendChanges:
    kind: Change
    dates: Dates
    sizes: Floats  # in scaled units
    bounds: Floats | None  # the lower and the upper, if the posterior was sampled

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        design, bounds = estimate.design, None
        if estimate.draws:
            tails = (1 + np.array([-1, 1]) * estimate.spec.interval_width) / 2
            bounds = np.quantile(design.split(estimate.draws.theta)[1], tails, axis=0)
        return cls(design.shape.changes, design.changepoints, estimate.delta, bounds)

    @property
    def significant(self) -> Flags:
        """Draws are never exactly zero, so a sampled change must also be sure of its sign."""
        large = np.abs(self.sizes) >= SIGNIFICANT_CHANGE
        return large if self.bounds is None else large & (self.bounds[0] * self.bounds[1] > 0)
