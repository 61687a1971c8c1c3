"""The terms' features as a posterior holds them. They are written when they are first needed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class Features:
    make: Callable[[], Floats]

    @cached_property
    def matrix(self) -> Floats:
        """The shape is (coefficients, rows)."""
        return self.make()
