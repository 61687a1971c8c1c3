"""A model in the linear form from which the variances of its process are learned."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.fft import dct

from ..arrays import Floats
from ..memo import array_cache, kept

# This names the group that holds the trend's slope. No term can have an empty name.
GROWTH = ""

# Auto's models of one series share their seasons, as do all series on the same dates.
_cosines = array_cache(megabytes=8)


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
    # A group may have a key, which stands for its columns in any regression.
    keys: Mapping[str, Hashable] = field(default_factory=dict)

    @cached_property
    def cosines(self) -> Floats:
        """The orthonormal cosine transform of each column."""
        cosines = np.empty(self.columns.shape)
        is_left = np.ones(len(cosines), bool)
        for name, key in self.keys.items():
            place = self.groups[name]
            cosines[place] = kept(_cosines, partial(_transformed, self.columns[place]), key)
            is_left[place] = False
        cosines[is_left] = _transformed(self.columns[is_left])
        return cosines


def _transformed(columns: Floats) -> Floats:
    return np.asarray(dct(columns, norm="ortho"))
