"""Prophet's error model, in which each row's error is independent of the others.

Real errors seldom are. Where that would mislead, in the ranges of effects and of totals, this
borrows from a fit of the same model with state-space errors.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats, Ints
from ..design import recency_weights
from ..geometry import Geometry
from ..inputs import Inputs
from ..parameter_draws import MOST_DRAWS, parameter_spread
from ..posterior import Posterior
from .interface import BandSources, ErrorForecast, ErrorModel, ErrorPaths
from .state_paths import standardised_paths
from .state_space import StateSpaceErrors

if TYPE_CHECKING:
    from ..estimate import Estimate


class IndependentErrors(ErrorModel):
    covers_parameters = False

    def posterior(self, estimate: Estimate) -> Posterior:
        # It is made anew, so that an estimate need not hold the features.
        return estimate.design.posterior(estimate.spec, estimate.rows, estimate.y[estimate.used])

    def covariance(self, estimate: Estimate) -> Floats | None:
        """Returns the sample's covariance. The curvature at the mode would be far too sure."""
        return estimate.draws.covariance() if estimate.draws else None

    def error_covariance(self, estimate: Estimate) -> Floats:
        """Without a sample, a joint fit is the judge, and the gap to its estimate is a bias."""
        if estimate.covariance is not None:
            return estimate.covariance
        bias = estimate.theta - estimate.as_joint.theta
        return estimate.as_joint.error_covariance + np.outer(bias, bias)

    def innovations(self, estimate: Estimate) -> Floats:
        return estimate.mode.residuals

    def level(self, estimate: Estimate) -> Floats:
        return estimate.mode.trend

    def residuals(self, estimate: Estimate) -> Floats:
        return estimate.mode.residuals

    def mean_error(self, estimate: Estimate) -> float:
        design = estimate.design
        weights = recency_weights(estimate.spec, design.time(estimate.rows.ds))
        return design.link.mean(estimate.mode.residuals, weights)

    def wandering(self, estimate: Estimate, times: Ints) -> Floats:
        return np.zeros(len(times))

    def forecast(self, estimate: Estimate, inputs: Inputs) -> ErrorForecast:
        no_level = np.zeros(len(inputs.ds))
        return ErrorForecast(level=no_level, one_step_sd=estimate.sigma, z=estimate.z)

    def simulate(
        self,
        estimate: Estimate,
        inputs: Inputs,
        expected: ErrorForecast,
        sigmas: Floats,
        random: np.random.Generator,
    ) -> ErrorPaths:
        """Each row's error has this model's size, and the rows are correlated as in a joint fit."""
        if estimate.spec.counts:  # Their noise is drawn last, around the mean.
            return ErrorPaths(level=0.0, rest=np.zeros((len(sigmas), len(inputs.ds))))
        joint_posterior = StateSpaceErrors.of(estimate.latest_as_joint).joint_posterior
        paths = standardised_paths(joint_posterior, inputs, len(sigmas), random)
        # The paths are Normal, so under Student's t they are widened to give the same band.
        widening = estimate.sigma / sigmas.mean()
        return ErrorPaths(level=0.0, rest=widening * sigmas[:, None] * paths)

    def band_sources(self, estimate: Estimate, inputs: Inputs) -> BandSources:
        count = len(inputs.ds)
        spread = parameter_spread(inputs, _parameter_draws(estimate))
        return BandSources(
            noise=np.full(count, estimate.z * estimate.sigma) ** 2,
            level=np.zeros(count),
            parameters=(estimate.z * spread.value_sd) ** 2,
        )


def _parameter_draws(estimate: Estimate) -> Floats:
    """Returns the sample, or else draws from the Laplace approximation around the mode."""
    if estimate.draws:
        return estimate.draws.theta
    geometry = Geometry.at(estimate.posterior(), estimate.mode)
    random = np.random.default_rng(estimate.spec.seed)
    return geometry.approximate_draws(estimate.spec.changepoint_prior_scale, MOST_DRAWS, random)
