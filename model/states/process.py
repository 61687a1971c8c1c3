"""The process that the terms leave over, as a sum of parts, and as the states that carry them.

Every state fades at a rate of its own and never turns into another. A slope is no exception: the
level that it builds is a random walk less a state that fades, the two being driven by one noise.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from ..arrays import Flags, Floats, Ints


class Part(NamedTuple):
    kind: Literal["noise", "level", "slope", "fading", "drift"]
    life: float = 0.0  # the periods in which it fades to 1/e
    season: str = ""  # the term whose coefficients drift


LEVEL = Part("level")


@dataclass(frozen=True, eq=False)
class Process:
    """In units in which the error a step ahead has a variance of about 1."""

    variances: Mapping[Part, float]  # a level's is per period; the others' are their steady ones
    outliers: Floats  # for each row, the size of what it alone has
    shifts: Floats  # for each row, how far the level jumps there
    memory: int = 60  # this and the next are the priors', kept so that a stored model never moves
    band: float = 1.0
    # The variances as the data showed them, if the analyst has made the level stiffer or looser.
    learned: Mapping[Part, float] | None = None

    @property
    def ahead(self) -> "Process":
        """The process of the future. A stiffer trend does not make the series wander any less."""
        return self if self.learned is None else replace(self, variances=self.learned, learned=None)

    @property
    def looseness(self) -> float:
        """The size of the level's steps, as a multiple of their learned size."""
        if self.learned is None:
            return 1.0
        return float((self.variances[LEVEL] / self.learned[LEVEL]) ** 0.5)

    @property
    def noise(self) -> float:
        return self.variances[Part("noise")]


@dataclass(frozen=True, eq=False)
class States:
    """The first is the level's random walk."""

    rates: Floats  # of fading, per period
    driving: Floats  # the covariance of the noise that moves them, per period
    start: Floats  # their covariance at the first row, where the level is that of the trend
    lasting: Flags  # those that add up to the level
    columns: list[int]  # the features that the last of them multiply

    @classmethod
    def of(cls, process: Process, places: Mapping[str, slice]) -> Self:
        """`places` says where each season's features are."""
        parts = [part for part in process.variances if part.kind in ("slope", "fading")]
        columns: list[int] = []
        for part in (part for part in process.variances if part.kind == "drift"):
            own = range(places[part.season].start, places[part.season].stop)
            parts, columns = parts + [part] * len(own), columns + list(own)
        rates = np.array([0.0, *(1 / part.life for part in parts)])
        lasting = np.array([True, *(part.kind == "slope" for part in parts)])
        steady = [process.variances[p] * (p.life**2 if p.kind == "slope" else 1) for p in parts]
        start = np.diag([0.0, *steady])
        driving = 2 * rates * start
        for matrix in (start, driving):
            matrix[0] = matrix[:, 0] = -matrix.diagonal() * lasting
            matrix[0, 0] = -matrix[0].sum()
        driving[0, 0] += process.variances.get(LEVEL, 0.0)
        return cls(rates, driving, start, lasting, columns)

    def loadings(self, features: Floats) -> Floats:
        """How much of each state a row has: a row for each."""
        plain = np.ones((len(self.rates) - len(self.columns), features.shape[1]))
        return np.vstack([plain, features[self.columns]]).T

    def driven(self, periods: float) -> Floats:
        """The covariance that the noise builds up from nothing."""
        return self.driving * built_up(self.rates + self.rates[:, None], periods)

    def driven_with(self, loadings: Floats, periods: Floats | Ints) -> Floats:
        """`driven` times a row's loadings, for each row at its own time."""
        distinct, place = np.unique(periods, return_inverse=True)
        built = built_up(2 * self.rates, distinct.astype(float)[:, None])
        own = self.driving.diagonal() * built
        result = loadings * own[place]
        for slope in np.flatnonzero(self.lasting)[1:]:
            shared = self.driving[0, slope] * built_up(self.rates[slope], periods)
            result[:, 0] += shared * loadings[:, slope]
            result[:, slope] += shared * loadings[:, 0]
        return result


def built_up(rates: Floats, periods: Floats | Ints | float) -> Floats:
    """The integral of exp(-rate t) over so many periods."""
    rates = np.maximum(rates, 1e-100)
    return np.asarray(-np.expm1(-rates * periods) / rates)
