"""The changes in the trend that a fit found."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Dates, Flags, Floats
from ..inference.estimate import Estimate
from ..terms.basis import Change
from .bands import tails_of

# This is Prophet's threshold for drawing a changepoint, in scaled units.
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
        design = estimate.design
        kind = design.shape.changes
        mark_dates = np.array([mark.date for mark in design.marks], "datetime64[us]")
        all_dates = np.append(design.changepoints, mark_dates)
        all_kinds = [kind] * len(design.changepoints) + [mark.kind for mark in design.marks]
        kept = np.flatnonzero([each == kind for each in all_kinds])

        _, sizes, _ = design.split(estimate.theta)
        bounds = None
        if estimate.draws:
            _, drawn_sizes, _ = design.split(estimate.draws.theta)
            tails = tails_of(estimate.spec.interval_width)
            bounds = np.quantile(drawn_sizes[:, kept], tails, axis=0)
        return cls(
            kind=kind,
            dates=all_dates[kept],
            sizes=sizes[kept],
            bounds=bounds,
            is_marked=kept >= len(design.changepoints),
            corners=all_dates,
        )

    @property
    def significant(self) -> Flags:
        """Draws are never exactly zero, so a sampled change must also be sure of its sign."""
        large = np.abs(self.sizes) >= SIGNIFICANT_CHANGE
        if self.bounds is not None:
            large &= self.bounds[0] * self.bounds[1] > 0
        return large | self.is_marked
