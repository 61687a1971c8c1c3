"""A model in the linear form from which the variances of its process are learned."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.fft import dct

from ..arrays import Floats

# This names the group that holds the trend's slope. No term can have an empty name.
GROWTH = ""
# This keeps the prior of an empty column finite.
LEAST_COLUMN = 1e-9


@dataclass(frozen=True, eq=False)
class Predictors:
    """All of a regression that does not depend on its values, so that many can share it."""

    columns: Floats  # (coefficients, rows)
    cosines: Floats  # the cosine transform of each column
    # The coefficients of a group share a prior variance, which is learned. The others have a wide
    # prior.
    groups: Mapping[str, slice]
    cycles: Mapping[str, float]  # the groups that drift, each with its cycle's length in periods
    step: float  # the usual number of periods from one row to the next
    has_level: bool  # whether the process has a random walk

    @cached_property
    def peaks(self) -> Floats:
        return column_peaks(self.columns)

    @cached_property
    def powers(self) -> dict[str, Floats]:
        """The spectrum of each group: the sum of its columns' squares at each frequency."""
        blocks = {name: self.cosines[place] for name, place in self.groups.items()}
        return {name: np.einsum("ij,ij->j", block, block) for name, block in blocks.items()}

    @property
    def nbytes(self) -> int:
        return self.columns.nbytes + self.cosines.nbytes


@dataclass(frozen=True, eq=False)
class Regression:
    """The model y = coefficients @ columns + process, with none of the spec's prior scales."""

    y: Floats  # (rows,)
    predictors: Predictors
    typical: float  # the size in y of a change of 100%

    def with_columns(self, more: Floats) -> Self:
        """Returns it with these columns after its own, each with a wide prior."""
        if not len(more):
            return self
        columns = np.vstack([self.predictors.columns, more])
        cosines = np.vstack([self.predictors.cosines, cosine_transform(more)])
        return replace(self, predictors=replace(self.predictors, columns=columns, cosines=cosines))


def cosine_transform(values: Floats) -> Floats:
    """Returns the orthonormal DCT-II along the last axis."""
    return np.asarray(dct(values, norm="ortho"))


def column_peaks(columns: Floats) -> Floats:
    """Returns each column's largest size. A prior sd of 1 over that lets it explain all of y."""
    peaks = np.maximum(columns.max(axis=1), -columns.min(axis=1))
    return np.asarray(np.maximum(peaks, LEAST_COLUMN))
