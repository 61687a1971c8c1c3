"""How the data scatters around the model. A new one is a class, and a branch in `noise_for`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from ..arrays import Floats

# A perfect fit has no mode: the density grows without end as sigma shrinks.
MIN_SIGMA = 1e-8
SIGMA_SCALE = 0.5  # of its half-Normal prior, whose log density is -2 sigma^2
DEGREES = 4.0  # of freedom, for Student's t


@dataclass(frozen=True)
class Noise:
    """Prophet's: Normal."""

    is_quadratic = True

    @property
    def numbers(self) -> tuple[float, ...]:
        """Its own fields, which a compiled model takes as data."""
        return ()

    def profile(self, y: Floats, value: Floats, weights: Floats) -> tuple[float, float, Floats]:
        """The best sigma, the log density there, and weights that give a Normal its gradient."""
        return *normal_profile(float(weights.sum()), float(weights @ (y - value) ** 2)), weights

    def refit(self, rows: float, rss: float, sigma: float) -> tuple[float, float]:
        """Sigma and the log density of that weighted Normal, for another sum of squares."""
        return normal_profile(rows, rss)

    def loss(self, y: Any, value: Any, sigma: Any, maths: Any = np) -> Any:
        """Each row's negative log density, but for log sigma. It serves PyMC too."""
        return (y - value) ** 2 / (2 * sigma**2)

    def draws(self, random: np.random.Generator, value: Floats, sigma: Floats) -> Floats:
        return value + random.normal(size=value.shape) * sigma

    def as_normal(self, width: float) -> float:
        """In sigmas, the Normal whose central interval of this width is the same."""
        return 1.0


class StudentNoise(Noise):
    is_quadratic = False

    def profile(self, y: Floats, value: Floats, weights: Floats) -> tuple[float, float, Floats]:
        rows = float(weights.sum())
        squares = (y - value) ** 2
        variance = max(float(weights @ np.abs(y - value) / rows) ** 2, MIN_SIGMA**2)
        for _ in range(40):  # Newton's method in the log of the variance
            share = squares / (DEGREES * variance + squares)
            slope = (DEGREES + 1) * (weights @ share) - rows - 4 * variance
            curvature = (DEGREES + 1) * (weights @ (share * (1 - share))) + 4 * variance
            step = float(np.clip(slope / curvature, -3, 3))
            previous = variance
            variance = max(variance * math.exp(step), MIN_SIGMA**2)
            if abs(variance / previous - 1) < 1e-6:
                break
        density = -rows / 2 * np.log(variance) - weights @ self.loss(y, value, variance**0.5)
        trust = (DEGREES + 1) / (DEGREES + squares / variance)
        return variance**0.5, float(density - 2 * variance), weights * trust

    def loss(self, y: Any, value: Any, sigma: Any, maths: Any = np) -> Any:
        return (DEGREES + 1) / 2 * maths.log1p((y - value) ** 2 * (1 / (DEGREES * sigma**2)))

    def draws(self, random: np.random.Generator, value: Floats, sigma: Floats) -> Floats:
        return value + random.standard_t(DEGREES, value.shape) * sigma

    def as_normal(self, width: float) -> float:
        return float(stdtrit(DEGREES, (1 + width) / 2) / ndtri((1 + width) / 2))


def normal_profile(rows: float, rss: float) -> tuple[float, float]:
    """The best sigma for this sum of squares, and the log density there with sigma's prior."""
    # The root of 4 v^2 + n v - rss, in the form that does not cancel.
    variance = max(2 * rss / (rows + (rows * rows + 16 * rss) ** 0.5), MIN_SIGMA**2)
    return variance**0.5, float(-rows / 2 * np.log(variance) - rss / (2 * variance) - 2 * variance)
