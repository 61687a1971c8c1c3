"""Draws from the posterior, and how far they can be trusted. Reading these needs no PyMC."""

from dataclasses import dataclass

from ..arrays import Flags, Floats

CHAINS = 4
# The usual limits for a sound run. The looser pair is where a run stops being usable.
SOUND_RHAT, SOUND_ESS = 1.01, 400
ROUGH_RHAT, ROUGH_ESS = 1.05, 100


@dataclass(frozen=True)
class Diagnostics:
    """The worst over all parameters. ESS is the bulk effective sample size."""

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
                f"The sampler lost its way in {self.divergences:,} draws, so the intervals may be "
                "wrong: lower the trend flexibility or seasonal strength, or simplify the model."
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
    """A row per draw, chain after chain."""

    theta: Floats
    sigma: Floats
    tau: Floats | None  # the changepoint scale, if it was learned
    diverging: Flags
    diagnostics: Diagnostics
    slowest: int  # the place in theta of the parameter with the least ESS


def by_chain(draws: Floats) -> Floats:
    return draws.reshape(CHAINS, len(draws) // CHAINS, *draws.shape[1:])
