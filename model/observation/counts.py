"""Noise for counts and for yes or no. The model gives the mean, and the mean sets the variance.

The link stays the identity, so effects stay in units sold and sums of means stay fair.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy.special import nbdtrik

from ..arrays import Floats
from .noises import MIN_SIGMA, Noise

LEAST_MEAN = 0.02  # as a share of the usual one. Below it, the variance stops shrinking.
POISSON = 1e-6  # as a dispersion
MOST_DISPERSION = 50


@dataclass(frozen=True)
class Counts(Noise):
    """Negative binomial, or with next to no dispersion, Poisson."""

    is_quadratic = False
    # None of these is a part of a compiled model's structure.
    unit: float = field(compare=False)  # of scaled values
    least: float = field(compare=False)
    dispersion: float = field(default=POISSON, compare=False)

    @property
    def numbers(self) -> tuple[float, ...]:
        return self.unit, self.least, self.dispersion

    def within(self, mean: Any, maths: Any = np) -> Any:
        return maths.maximum(mean, self.least)

    def variance(self, mean: Any) -> Any:
        return mean + self.dispersion * mean**2

    def _deviance(self, y: Any, mean: Any, maths: Any) -> Any:
        spread = maths.log1p(self.dispersion * mean)
        return (y + 1 / self.dispersion) * spread - y * maths.log(mean)

    def loss(self, y: Any, value: Any, sigma: Any, maths: Any = np) -> Any:
        """Past the least mean it goes on as a parabola, so that no step can fall off its edge."""
        y = y * self.unit
        free = value * self.unit
        mean = self.within(free, maths)
        beyond = ((y - free) ** 2 - (y - mean) ** 2) / (2 * self.variance(mean))
        return self._deviance(y, mean, maths) + beyond

    def profile(self, y: Floats, value: Floats, weights: Floats) -> tuple[float, float, Floats]:
        variances = self.variance(self.within(value * self.unit)) / self.unit**2
        usual = max(float(variances.mean()), MIN_SIGMA**2)
        return usual**0.5, -float(weights @ self.loss(y, value, None)), weights * usual / variances

    def refit(self, rows: float, rss: float, sigma: float) -> tuple[float, float]:
        return sigma, -rss / (2 * sigma**2)

    def dispersed(self, y: Floats, mean: Floats, weights: Floats) -> Self:
        """With the dispersion that these counts show, around these means."""
        mean = self.within(mean)
        weights = weights / (1 + self.dispersion * mean) ** 2
        excess = weights @ ((y - mean) ** 2 - mean) / (weights @ mean**2)
        return replace(self, dispersion=float(np.clip(excess, POISSON, MOST_DISPERSION)))

    def quantiles(self, mean: Floats, more_variance: Floats, tails: Floats) -> Floats:
        """A row for each tail. `more_variance` is that of the mean itself."""
        mean = mean.clip(1e-9)
        size = 1 / (self.dispersion + (more_variance / mean**2).clip(max=MOST_DISPERSION))
        exact = nbdtrik(tails[:, None], size, size / (size + mean))
        return np.asarray(np.ceil(exact - 1e-6).clip(0) + 0.0)

    def means(self, draws: Floats, mean: Floats) -> Floats:
        """Draws of the mean, made possible. Cutting them off at 0 would raise their average."""
        mean = mean.clip(1e-9)
        deviation = draws.std(axis=0) + 1e-300
        spread = np.sqrt(np.log1p((deviation / mean).clip(max=3) ** 2))
        scores = (draws - draws.mean(axis=0)) / deviation
        return np.asarray(mean * np.exp(spread * scores - spread**2 / 2))

    def outcomes(self, random: np.random.Generator, means: Floats) -> Floats:
        rates = random.gamma(1 / self.dispersion, self.dispersion * means.clip(0))
        return np.asarray(random.poisson(rates.clip(max=1e15)), np.float64)

    def draws(self, random: np.random.Generator, value: Floats, sigma: Floats) -> Floats:
        return self.outcomes(random, value * self.unit) / self.unit


class YesOrNo(Counts):
    def within(self, mean: Any, maths: Any = np) -> Any:
        return maths.clip(mean, self.least, 1 - self.least)

    def variance(self, mean: Any) -> Any:
        return mean * (1 - mean)

    def _deviance(self, y: Any, mean: Any, maths: Any) -> Any:
        return -y * maths.log(mean) - (1 - y) * maths.log1p(-mean)

    def quantiles(self, mean: Floats, more_variance: Floats, tails: Floats) -> Floats:
        return np.asarray(tails[:, None] > 1 - mean, np.float64)

    def means(self, draws: Floats, mean: Floats) -> Floats:
        return np.where(mean < 0.5, super().means(draws, mean), 1 - super().means(-draws, 1 - mean))

    def outcomes(self, random: np.random.Generator, means: Floats) -> Floats:
        return np.asarray(random.random(means.shape) < means, np.float64)
