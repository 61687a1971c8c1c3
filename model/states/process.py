"""The process that the terms leave over, as a sum of independent parts.

    noise   white noise
    level   a random walk
    slope   an AR(1) process whose running sum is added to the level: a damped local trend
    fading  an AR(1) process
    drift   an AR(1) process on each coefficient of one seasonal pattern

Time is in periods of the calendar. An AR(1) keeps exp(-1 / life) of itself in each period.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ..arrays import Floats


class Part(NamedTuple):
    kind: Literal["noise", "level", "slope", "fading", "drift"]
    life: float = 0.0  # the periods in which it fades to 1/e
    season: str = ""  # the term whose coefficients drift

    @property
    def moves_level(self) -> bool:
        """Whether its effect lasts for ever."""
        return self.kind in ("level", "slope")

    @property
    def is_brief(self) -> bool:
        """Whether it is all but gone in the next row."""
        return self.kind == "noise" or (self.kind == "fading" and self.life <= 1)


NOISE = Part("noise")
LEVEL = Part("level")


@dataclass(frozen=True, eq=False)
class Process:
    """The size of each part, in units in which the one-step error has a variance of about 1."""

    # The level's is the variance of one step. Each other part's is its stationary variance.
    variances: Mapping[Part, float]
    # These give the size of the outlier and of the level shift in each of the latest rows. Nearly
    # all are 0.
    outliers: Floats
    shifts: Floats
    # These four are copied from `Priors`, so that a stored model does not move when those change.
    memory: int = 60
    band: float = 1.0
    growth_doubt: float = 0.0
    shared_error: float = 0.0
    # These are the variances as the data showed them, if the level was made stiffer or looser.
    learned: Mapping[Part, float] | None = None

    @property
    def future(self) -> "Process":
        """The process of the future. A stiffer trend does not make the series wander any less."""
        if self.learned is None:
            return self
        return replace(self, variances=self.learned, learned=None)

    @property
    def looseness(self) -> float:
        """The size of the level's steps, as a multiple of their learned size."""
        if self.learned is None:
            return 1.0
        return float((self.variances[LEVEL] / self.learned[LEVEL]) ** 0.5)

    @property
    def noise(self) -> float:
        """The variance of the white noise."""
        return self.variances[NOISE]

    @property
    def level_step(self) -> float:
        """The variance of one step of the level. It is 0 under a trend that has a cap."""
        return self.variances.get(LEVEL, 0.0)

    def parts_of(self, *kinds: str) -> list[Part]:
        return [part for part in self.variances if part.kind in kinds]

    def variance_of(self, *kinds: str) -> float:
        """Returns the sum of the variances of the parts of these kinds."""
        return sum(self.variances[part] for part in self.parts_of(*kinds))
