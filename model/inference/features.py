"""The terms' features as a posterior holds them: in memory, or made again when next needed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class HeldFeatures:
    matrix: Floats  # (coefficients, rows)


@dataclass(frozen=True, eq=False)
class DeferredFeatures:
    """Features that take no memory until they are asked for."""

    make: Callable[[], Floats]

    @cached_property
    def matrix(self) -> Floats:
        return self.make()
