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
    dates: Dates  # the possible changepoints, and then the marks of the same kind
    sizes: Floats  # in scaled units
    bounds: Floats | None  # the lower and the upper, if the posterior was sampled
    is_marked: Flags
    corners: Dates  # every date on which the trend may bend or jump

    @classmethod
    def of(cls, estimate: Estimate) -> Self:
        design, kind = estimate.design, estimate.design.shape.changes
        marked = np.array([mark.date for mark in design.marks], "datetime64[us]")
        dates = np.append(design.changepoints, marked)
        kinds = [kind] * len(design.changepoints) + [mark.kind for mark in design.marks]
        kept = np.flatnonzero([each == kind for each in kinds])
        sizes = design.split(estimate.theta)[1][kept]
        bounds = None
        if estimate.draws:
            tails = (1 + np.array([-1, 1]) * estimate.spec.interval_width) / 2
            bounds = np.quantile(design.split(estimate.draws.theta)[1][:, kept], tails, axis=0)
        return cls(kind, dates[kept], sizes, bounds, kept >= len(design.changepoints), dates)

    @property
    def significant(self) -> Flags:
        """Draws are never exactly zero, so a sampled change must also be sure of its sign."""
        large = np.abs(self.sizes) >= SIGNIFICANT_CHANGE
        if self.bounds is not None:
            large &= self.bounds[0] * self.bounds[1] > 0
        return large | self.is_marked
