"""Draws from the posterior, and how far they can be trusted. Reading these needs no PyMC."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..numbers import integer

CHAINS = 4
# These are the usual limits for a sound run, on R-hat and on the effective sample size.
SOUND_RHAT = 1.01
SOUND_ESS = 400
# Beyond these, a run is no longer usable.
ROUGH_RHAT = 1.05
ROUGH_ESS = 100


@dataclass(frozen=True)
class Diagnostics:
    """Each figure is the worst over all parameters. ESS is the bulk effective sample size."""

    min_ess: float
    max_rhat: float
    divergences: int

    @property
    def converged(self) -> bool:
        return self.max_rhat <= SOUND_RHAT and self.min_ess >= SOUND_ESS and not self.divergences

    @property
    def verdict(self) -> str:
        if self.converged:
            return "The sampler converged, so its intervals describe this model faithfully."
        if self.divergences:
            return (
                f"The sampler lost its way in {integer(self.divergences)} draws, so the intervals "
                "may be wrong: lower the trend flexibility or seasonal strength, or simplify the "
                "model."
            )
        if self.max_rhat <= ROUGH_RHAT and self.min_ess >= ROUGH_ESS:
            return (
                "The sampler has not quite converged, so the intervals are rough: take more draws."
            )
        return (
            "The sampler did not converge, so do not rely on the intervals: take more draws, "
            "or remove effects that overlap."
        )


@dataclass(frozen=True, eq=False)
class Draws:
    """A sample from the posterior. Each array has a row for each draw, chain after chain."""

    theta: Floats
    sigma: Floats
    tau: Floats | None  # the changepoint scale, if it was learned
    diverging: Flags
    diagnostics: Diagnostics
    slowest: int  # the place in theta of the parameter with the least ESS

    def covariance(self) -> Floats:
        """Returns the sample covariance of theta."""
        return np.atleast_2d(np.cov(self.theta, rowvar=False))


def by_chain(draws: Floats) -> Floats:
    """Returns the draws with shape (chains, draws in each, ...)."""
    return draws.reshape(CHAINS, len(draws) // CHAINS, *draws.shape[1:])


def normal_draws(covariance: Floats, count: int, random: np.random.Generator) -> Floats:
    """Returns draws from Normal(0, covariance), with shape (dimensions, count).

    It uses the eigendecomposition, because the covariance may be singular.
    """
    variances, axes = np.linalg.eigh(covariance)
    root = axes * variances.clip(0) ** 0.5
    return np.asarray(root @ random.normal(size=(len(axes), count)))
