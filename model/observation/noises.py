"""The noise's distribution: its best scale for some residuals, and the weight it gives each."""

import math

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats

# A perfect fit has no mode: the density grows without end as sigma shrinks.
MIN_SIGMA = 1e-8
SIGMA_SCALE = 0.5  # of its half-Normal prior, whose log density is -2 sigma^2
DEGREES = 4.0  # of freedom, for Student's t


def normal_profile(rows: float, rss: float) -> tuple[float, float]:
    """The best sigma for this sum of squares, and the log density there with sigma's prior."""
    # The root of 4 v^2 + n v - rss, in the form that does not cancel.
    variance = max(2 * rss / (rows + (rows * rows + 16 * rss) ** 0.5), MIN_SIGMA**2)
    return variance**0.5, float(-rows / 2 * np.log(variance) - rss / (2 * variance) - 2 * variance)


def student_profile(residuals: Floats, weights: Floats) -> tuple[float, float, Floats]:
    """The same for Student's t, and the weights under which a Normal has the same gradient."""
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
    ratio = squares / (DEGREES * variance)
    density = -rows / 2 * np.log(variance) - (DEGREES + 1) / 2 * (weights @ np.log1p(ratio))
    return variance**0.5, float(density - 2 * variance), weights * (1 + 1 / DEGREES) / (1 + ratio)


def student_reach(interval_width: float) -> float:
    """Half the width of a central interval, in sigmas."""
    return float(stdtrit(DEGREES, (1 + interval_width) / 2))
