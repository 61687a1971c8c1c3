"""The shapes that a trend can take. A new one is a class and an entry at the end of this file.

A trend is `level(inner(t))`, in scaled units: `inner` is linear in the changes, and `level` may
bend it toward a cap. Its parameters are the shape's own (`base`), then one change per changepoint.
Both functions also serve PyMC, so they use only arithmetic and the `maths` that they are given.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from ..arrays import Floats
from ..spec.spec import Growth
from .basis import Change

NUMPY = SimpleNamespace(sigmoid=expit, exp=np.exp, minimum=np.minimum)
OFFSET_SCALE = 5.0


class Shape(ABC):
    # What a changepoint alters. None means that the shape has no changepoints.
    changes: Change = "slope"
    names: tuple[str, ...] = ("k", "m")  # of the base parameters
    saturates = False
    is_linear = True

    @abstractmethod
    def prior_scales(self, growth_scale: float) -> list[float]:
        """The Normal prior scale of each base parameter."""

    @abstractmethod
    def starts(self, t: Floats, y: Floats, cap: Floats) -> Iterator[list[float]]:
        """Base parameters from which the solver sets out. It keeps the best end."""

    @abstractmethod
    def inner(self, base: Any, t: Any) -> Any:
        """The inner curve, before its changes."""

    def level(self, base: Any, inner: Any, cap: Any, maths: Any = NUMPY) -> Any:
        return inner

    @abstractmethod
    def slopes(
        self, base: Floats, t: Floats, inner: Floats, cap: Floats
    ) -> tuple[list[Floats], Floats | float]:
        """The derivatives of the level: by each base parameter, and by `inner`."""

    def moves(self, base: Floats, step: Floats) -> Iterator[Floats]:
        """Ways to take a step in the base parameters that agree to first order."""
        yield base + step


class Linear(Shape):
    def prior_scales(self, growth_scale: float) -> list[float]:
        return [growth_scale, OFFSET_SCALE]

    def starts(self, t: Floats, y: Floats, cap: Floats) -> Iterator[list[float]]:
        yield [0.0, float(y.mean())]

    def inner(self, base: Any, t: Any) -> Any:
        return base[0] * t + base[1]

    def slopes(
        self, base: Floats, t: Floats, inner: Floats, cap: Floats
    ) -> tuple[list[Floats], Floats | float]:
        return [t, np.ones_like(t)], 1.0


class Flat(Shape):
    changes: Change = None
    names = ("m",)

    def prior_scales(self, growth_scale: float) -> list[float]:
        return [OFFSET_SCALE]

    def starts(self, t: Floats, y: Floats, cap: Floats) -> Iterator[list[float]]:
        yield [float(y.mean())]

    def inner(self, base: Any, t: Any) -> Any:
        return base[0] + 0 * t

    def slopes(
        self, base: Floats, t: Floats, inner: Floats, cap: Floats
    ) -> tuple[list[Floats], Floats | float]:
        return [np.ones_like(t)], 1.0


class Step(Flat):
    changes = "level"


class Logistic(Shape):
    saturates = True
    is_linear = False

    def prior_scales(self, growth_scale: float) -> list[float]:
        return [growth_scale, OFFSET_SCALE]

    def starts(self, t: Floats, y: Floats, cap: Floats) -> Iterator[list[float]]:
        # Rising and falling starts lie in separate valleys: between them the midpoint is infinite.
        odds = logit(np.clip(y / cap, 0.01, 0.99))
        rate, intercept = np.polyfit(t, odds, 1)
        least = max(abs(intercept) / OFFSET_SCALE, 0.05)
        for start in (max(rate, least), min(rate, -least)):
            yield [start, float(t.mean() - odds.mean() / start)]

    def inner(self, base: Any, t: Any) -> Any:
        return base[0] * (t - base[1])

    def ceiling(self, base: Any, cap: Any, maths: Any = NUMPY) -> Any:
        return cap

    def level(self, base: Any, inner: Any, cap: Any, maths: Any = NUMPY) -> Any:
        return self.ceiling(base, cap, maths) * maths.sigmoid(inner)

    def slopes(
        self, base: Floats, t: Floats, inner: Floats, cap: Floats
    ) -> tuple[list[Floats], Floats | float]:
        by_inner = self.level(base, inner, cap) * expit(-inner)
        return [by_inner * (t - base[1]), by_inner * -base[0]], by_inner

    def moves(self, base: Floats, step: Floats) -> Iterator[Floats]:
        moved = base + step
        # The data fixes rate x midpoint, so the valley is a hyperbola. This move follows it.
        if abs(moved[0]) > 1e-9:
            curved = moved.copy()
            curved[1] -= step[0] * step[1] / moved[0]
            yield curved
        yield moved


class LogisticWithEstimatedCap(Logistic):
    """A third parameter is the log of the cap, relative to the one given: the largest value."""

    names = ("k", "m", "log_cap")

    def prior_scales(self, growth_scale: float) -> list[float]:
        return [*super().prior_scales(growth_scale), 0.5]

    def starts(self, t: Floats, y: Floats, cap: Floats) -> Iterator[list[float]]:
        for start in super().starts(t, y, cap * np.exp(0.1)):
            yield [*start, 0.1]

    def ceiling(self, base: Any, cap: Any, maths: Any = NUMPY) -> Any:
        return cap * maths.exp(maths.minimum(base[2], 50.0))

    def slopes(
        self, base: Floats, t: Floats, inner: Floats, cap: Floats
    ) -> tuple[list[Floats], Floats | float]:
        by_base, by_inner = super().slopes(base, t, inner, cap)
        return [*by_base, self.level(base, inner, cap)], by_inner


SHAPES: dict[Growth, Shape] = {
    "linear": Linear(),
    "logistic": Logistic(),
    "flat": Flat(),
    "step": Step(),
}


def shape_for(growth: Growth, estimate_cap: bool) -> Shape:
    return LogisticWithEstimatedCap() if growth == "logistic" and estimate_cap else SHAPES[growth]
