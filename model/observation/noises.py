"""Noise: how the data scatters around the model. A new one is a class, and a branch at the end."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from ..arrays import Floats
from ..spec.spec import Spec

# A perfect fit has no mode: the density grows without end as sigma shrinks.
MIN_SIGMA = 1e-8
SIGMA_SCALE = 0.5  # of its half-Normal prior, whose log density is -2 sigma^2
DEGREES = 4.0  # of freedom, for Student's t


@dataclass(frozen=True)
class Noise:
    """Prophet's: Normal."""

    is_quadratic = True

    def profile(self, residuals: Floats, weights: Floats) -> tuple[float, float, Floats]:
        """The best sigma, the log density there, and weights that give a Normal its gradient."""
        return *normal_profile(float(weights.sum()), float(weights @ residuals**2)), weights

    def loss(self, squares: Any, variance: Any, maths: Any = np) -> Any:
        """Each row's negative log density, but for log sigma. It serves PyMC too."""
        return squares / (2 * variance)

    def draws(self, random: np.random.Generator, size: tuple[int, int]) -> Floats:
        """For a sigma of 1."""
        return random.normal(size=size)

    def as_normal(self, width: float) -> float:
        """In sigmas, the Normal whose central interval of this width is the same."""
        return 1.0


class StudentNoise(Noise):
    is_quadratic = False

    def profile(self, residuals: Floats, weights: Floats) -> tuple[float, float, Floats]:
        rows, squares = float(weights.sum()), residuals**2
        variance = max(float(weights @ np.abs(residuals) / rows) ** 2, MIN_SIGMA**2)
        for _ in range(40):  # Newton's method in the log of the variance
            share = squares / (DEGREES * variance + squares)
            slope = (DEGREES + 1) * (weights @ share) - rows - 4 * variance
            curvature = (DEGREES + 1) * (weights @ (share * (1 - share))) + 4 * variance
            step = float(np.clip(slope / curvature, -3, 3))
            previous, variance = variance, max(variance * math.exp(step), MIN_SIGMA**2)
            if abs(variance / previous - 1) < 1e-6:
                break
        density = -rows / 2 * np.log(variance) - weights @ self.loss(squares, variance)
        trust = (DEGREES + 1) / (DEGREES + squares / variance)
        return variance**0.5, float(density - 2 * variance), weights * trust

    def loss(self, squares: Any, variance: Any, maths: Any = np) -> Any:
        return (DEGREES + 1) / 2 * maths.log1p(squares * (1 / (DEGREES * variance)))

    def draws(self, random: np.random.Generator, size: tuple[int, int]) -> Floats:
        return random.standard_t(DEGREES, size)

    def as_normal(self, width: float) -> float:
        return float(stdtrit(DEGREES, (1 + width) / 2) / ndtri((1 + width) / 2))


def normal_profile(rows: float, rss: float) -> tuple[float, float]:
    """The best sigma for this sum of squares, and the log density there with sigma's prior."""
    # The root of 4 v^2 + n v - rss, in the form that does not cancel.
    variance = max(2 * rss / (rows + (rows * rows + 16 * rss) ** 0.5), MIN_SIGMA**2)
    return variance**0.5, float(-rows / 2 * np.log(variance) - rss / (2 * variance) - 2 * variance)


def noise_for(spec: Spec) -> Noise:
    return StudentNoise() if spec.robust else Noise()
