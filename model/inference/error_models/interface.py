"""The interface of an error model. All its numbers are in scaled units."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..inputs import Inputs
from ..posterior import Posterior

if TYPE_CHECKING:
    from ..estimate import Estimate


@dataclass(frozen=True, eq=False)
class ErrorForecast:
    """What the errors are expected to be in each row, and how unsure that is.

    A part that the error model does not have is None, and is then left out of the forecast.
    """

    level: Floats  # the lasting part, which is shown within the trend
    one_step_sd: float
    z: float  # half the band's width, in standard deviations
    recent: Floats | None = None  # the part that fades
    recent_variance: Floats | None = None
    half_width: Floats | None = None  # of the value's band, in place of a constant noise's
    level_half_width: Floats | None = None


class ErrorPaths(NamedTuple):
    """Simulated departures from an `ErrorForecast`, with shape (paths, rows)."""

    level: Floats | float
    rest: Floats


class BandSources(NamedTuple):
    """The square of the half-width that each source alone would give each row's band."""

    noise: Floats
    level: Floats
    parameters: Floats


class ErrorModel(ABC):
    """How the data departs from the trend and the terms.

    Each method is given the estimate that the error model belongs to. `Estimate` keeps the answers
    about the fitted rows, so ask it for those.
    """

    # This says whether `forecast` and `simulate` allow for the uncertainty of the parameters.
    covers_parameters: ClassVar[bool]

    # The parameters.

    @abstractmethod
    def posterior(self, estimate: Estimate) -> Posterior:
        """Returns the posterior whose mode the estimate has."""

    @abstractmethod
    def covariance(self, estimate: Estimate) -> Floats | None:
        """Returns the parameters' covariance, or None if this model has no credible one."""

    @abstractmethod
    def error_covariance(self, estimate: Estimate) -> Floats:
        """Returns the expected outer product of the parameters' errors from the truth."""

    # The fitted rows.

    @abstractmethod
    def innovations(self, estimate: Estimate) -> Floats:
        """Returns each row's one-step error."""

    @abstractmethod
    def level(self, estimate: Estimate) -> Floats:
        """Returns the trend at the mode, with the level that wanders from it."""

    @abstractmethod
    def residuals(self, estimate: Estimate) -> Floats:
        """Returns what `level` and the terms leave of each row."""

    @abstractmethod
    def mean_error(self, estimate: Estimate) -> float:
        """Returns the amount that takes a typical value to the mean."""

    # Any rows.

    @abstractmethod
    def wandering(self, estimate: Estimate, times: Ints) -> Floats:
        """Returns how far the level was from the trend, at these past calendar positions."""

    @abstractmethod
    def forecast(self, estimate: Estimate, inputs: Inputs) -> ErrorForecast:
        """Returns the errors to expect. In the history, they are those foreseen a step before."""

    @abstractmethod
    def simulate(
        self,
        estimate: Estimate,
        inputs: Inputs,
        expected: ErrorForecast,
        sigmas: Floats,
        random: np.random.Generator,
    ) -> ErrorPaths:
        """Returns a path around `expected` for each of `sigmas`, which are draws of sigma."""

    @abstractmethod
    def band_sources(self, estimate: Estimate, inputs: Inputs) -> BandSources:
        """Returns what the band is made of in these future rows, but for future changepoints."""

    def without_features(self, estimate: Estimate) -> ErrorModel:
        """Returns an equal error model that does not hold the fitted rows' features."""
        return self
