"""The joint model's errors: a state-space process that was fitted together with the terms."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...data.columns import Columns
from ...states.process import Process
from ..design import Design
from ..draws import Draws
from ..features import Features
from ..inputs import Inputs, fitted_rows
from ..joint_posterior import JointPosterior, error_scale
from .filtered import FilteredErrors
from .interface import BandSources, ErrorForecast, ErrorModel, ErrorPaths
from .state_paths import simulate_paths

if TYPE_CHECKING:
    from ..estimate import Estimate


@dataclass(frozen=True, eq=False)
class StateSpaceErrors(ErrorModel):
    # The states make up for much of any error in the parameters, so the two are taken together.
    covers_parameters = True

    joint_posterior: JointPosterior
    # This keeps the filter's results at the mode, under None, and at the mean of a sample.
    _cache: dict[Draws | None, FilteredErrors] = field(default_factory=dict)

    @classmethod
    def of(cls, estimate: Estimate) -> StateSpaceErrors:
        """Returns the error model of an estimate that is known to be a joint fit."""
        assert isinstance(estimate.error_model, cls)
        return estimate.error_model

    @property
    def process(self) -> Process:
        return self.joint_posterior.process

    def posterior(self, estimate: Estimate) -> JointPosterior:
        return self.joint_posterior

    def covariance(self, estimate: Estimate) -> Floats:
        return self._filtered(estimate).covariance

    def error_covariance(self, estimate: Estimate) -> Floats:
        filtered = self._filtered(estimate)
        covariance = filtered.covariance
        if estimate.draws:
            return covariance
        # Sigma at the mode takes no account of the degrees of freedom that the fit has used. The
        # data's part of the covariance is corrected for them, by a factor of 2 at most.
        from_priors = covariance * self.joint_posterior.prior_precision @ covariance
        rows = len(estimate.mode.residuals)
        correction = rows / max(rows - filtered.effective_parameters, rows / 2)
        return covariance + (covariance - from_priors) * (correction - 1)

    def innovations(self, estimate: Estimate) -> Floats:
        return self._filtered(estimate).one_step_errors * self.joint_posterior.error_scale

    def level(self, estimate: Estimate) -> Floats:
        posterior = self.joint_posterior
        smoothed = posterior.level_at(estimate.mode, estimate.rows.times)
        # The mode's trend includes the level that the posterior held fixed.
        return estimate.mode.trend - posterior.level + smoothed

    def residuals(self, estimate: Estimate) -> Floats:
        posterior = self.joint_posterior
        smoothed = estimate.level - estimate.mode.trend + posterior.level
        return estimate.mode.residuals - smoothed * posterior.error_scale

    def mean_error(self, estimate: Estimate) -> float:
        return self._filtered(estimate).mean_error(estimate.design.link)

    def wandering(self, estimate: Estimate, times: Ints) -> Floats:
        return self.joint_posterior.level_at(self._filtered(estimate).point, times)

    def forecast(self, estimate: Estimate, inputs: Inputs) -> ErrorForecast:
        filtered = self._filtered(estimate)
        level, recent = filtered.expected(inputs.times, inputs.features)
        value_variance, trend_variance = _variances(filtered, inputs, level)
        z = filtered.band_multiplier(estimate.spec.interval_width)
        scale = error_scale(inputs.gain)
        return ErrorForecast(
            level=level,
            one_step_sd=filtered.sigma,
            z=z,
            recent=recent * scale,
            recent_variance=(value_variance - trend_variance - filtered.sigma**2).clip(0),
            half_width=z * scale * value_variance**0.5,
            level_half_width=z * trend_variance**0.5,
        )

    def simulate(
        self,
        estimate: Estimate,
        inputs: Inputs,
        expected: ErrorForecast,
        sigmas: Floats,
        random: np.random.Generator,
    ) -> ErrorPaths:
        """The paths are sized by the latest errors, so only the number of `sigmas` matters."""
        level, rest = simulate_paths(
            self._filtered(estimate),
            inputs,
            inputs.jacobian(slice(None), expected.level),
            len(sigmas),
            random,
            with_noise=not estimate.spec.counts,  # Their noise is drawn last, around the mean.
        )
        return ErrorPaths(level, rest * error_scale(inputs.gain))

    def band_sources(self, estimate: Estimate, inputs: Inputs) -> BandSources:
        filtered = self._filtered(estimate)
        level, _ = filtered.expected(inputs.times, inputs.features)
        with_parameters, _ = _variances(filtered, inputs, level)
        of_process = filtered.variance_ahead(inputs.times, inputs.features, None, of_trend=False)
        of_level = filtered.variance_ahead(inputs.times, inputs.features, None, of_trend=True)
        z_squared = filtered.band_multiplier(estimate.spec.interval_width) ** 2
        return BandSources(
            noise=z_squared * (of_process - of_level).clip(0),
            level=z_squared * of_level,
            parameters=z_squared * (with_parameters - of_process).clip(0),
        )

    def without_features(self, estimate: Estimate) -> StateSpaceErrors:
        make = partial(_features, estimate.design, estimate.columns, estimate.used)
        posterior = replace(self.joint_posterior, feature_source=Features(make))
        # The covariance needs the features, so it is worked out first, and kept.
        filtered = replace(self._filtered(estimate), posterior=posterior)
        return StateSpaceErrors(posterior, {estimate.draws: filtered})

    def _filtered(self, estimate: Estimate) -> FilteredErrors:
        draws = estimate.draws
        if draws not in self._cache:
            posterior = self.joint_posterior
            covariance = draws.covariance() if draws else posterior.covariance(estimate.mode)
            if estimate.spec.recency_half_life:
                covariance = posterior.sandwich(covariance, estimate.mode)
            point = posterior.at(estimate.theta) if draws else estimate.mode
            self._cache[draws] = FilteredErrors(posterior, point, covariance)
        return self._cache[draws]


def _features(design: Design, columns: Columns, used: Flags) -> Floats:
    return design.features(fitted_rows(columns, used))


def _variances(filtered: FilteredErrors, inputs: Inputs, level: Floats) -> tuple[Floats, Floats]:
    """Returns the variance of the value and of the trend. The history has one step's, and none."""
    of_value = np.full(len(inputs.times), filtered.sigma**2)
    of_trend = np.zeros(len(inputs.times))
    future = slice(filtered.first_ahead(inputs.times), None)
    times = inputs.times[future]
    features = inputs.features[:, future]
    jacobian = inputs.jacobian(future, level)
    of_value[future] = filtered.variance_ahead(times, features, jacobian, of_trend=False)
    jacobian[filtered.posterior.changes.stop :] = 0  # The terms are no part of the trend.
    of_trend[future] = filtered.variance_ahead(times, features, jacobian, of_trend=True)
    return of_value, of_trend
