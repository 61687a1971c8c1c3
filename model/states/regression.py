"""A model in the linear form from which the variances of its process are learned."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..arrays import Floats

# This names the group that holds the trend's slope. No term can have an empty name.
GROWTH = ""


@dataclass(frozen=True, eq=False)
class Regression:
    """The model y = coefficients @ columns + process, with none of the spec's prior scales."""

    y: Floats  # (rows,)
    columns: Floats  # (coefficients, rows)
    # The coefficients of a group share a prior variance, which is learned. The others have a wide
    # prior.
    groups: Mapping[str, slice]
    cycles: Mapping[str, float]  # the groups that drift, each with its cycle's length in periods
    step: float  # the usual number of periods from one row to the next
    typical: float  # the size in y of a change of 100%
    has_level: bool  # whether the process has a random walk
