"""What the Kalman filter says of a joint fit's errors, on past dates and ahead.

The errors here are in scaled units, before multiplicative terms scale them. `times` are calendar
positions in order, and `features` has shape (coefficients, rows).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from ...arrays import Floats, Ints
from ...observation.links import Link
from ...observation.noises import MIN_SIGMA
from ..joint_posterior import JointPosterior
from ..posterior import Point

# A date further ahead than this many periods is taken as this far.
MOST_PERIODS_AHEAD = 1e6

# In sizing the band, an error is divided by its own standard deviation, but by no more than this.
# So an outlier, which the filter gives a huge one, still widens the band.
MOST_DISCOUNT = 1.5
# It then counts for no more than this many times the mean error.
WINSOR_LIMIT = 5
# These keep sigma and Student's t finite when the parameters have used up nearly all the rows.
LEAST_RESIDUAL_ROWS = 0.5
LEAST_FREEDOM = 2

# The next three are multiples of the process's `memory`. Weights that halve in one memory are worth
# about three memories of rows.
EFFECTIVE_MEMORIES = 3
# The mean rests on rare large errors, so its weights fade more slowly.
MEAN_MEMORIES = 4
# Simulated paths draw their outliers from this far back.
OUTLIER_MEMORIES = 8
# This is added to weights that could all be 0.
LEAST_WEIGHT = 1e-300


@dataclass(frozen=True, eq=False)
class FilteredErrors:
    """The filter's results for one set of parameters."""

    posterior: JointPosterior
    point: Point
    covariance: Floats  # of the parameters

    @cached_property
    def one_step_errors(self) -> Floats:
        """Each fitted row's innovation. A row too old for the filter has its residual."""
        recent = self.posterior.recent
        errors = self.point.residuals / self.posterior.error_scale
        errors[recent] = self.point.whitened[recent] * self.posterior.kalman.innovation_sds
        return errors

    @cached_property
    def sigma(self) -> float:
        """The one-step error's standard deviation, from a moving mean of the absolute errors."""
        posterior = self.posterior
        discounts = np.minimum(posterior.kalman.innovation_sds, MOST_DISCOUNT)
        sizes = np.abs(self.one_step_errors[posterior.recent]) / discounts
        count = len(sizes)
        weights = _fading_weights(count, posterior.process.memory)
        sizes = sizes.clip(max=WINSOR_LIMIT * np.average(sizes, weights=weights))
        # A Normal's mean absolute value is sqrt(2 / pi) of its standard deviation.
        variance = np.average(sizes, weights=weights) ** 2 * np.pi / 2
        residual_rows = max(count - self.effective_parameters, LEAST_RESIDUAL_ROWS)
        return max(float(variance * count / residual_rows) ** 0.5, MIN_SIGMA)

    @cached_property
    def effective_parameters(self) -> float:
        """The sum of 1 - posterior variance / prior variance, over the free parameters."""
        variances = self.covariance.diagonal()
        determined = 1 - variances * self.posterior.prior_precision
        return float(np.sum(determined[variances > 0]))

    @cached_property
    def covariance_ahead(self) -> Floats:
        """The parameters' covariance in sigmas, with the doubt that a linear trend's growth lasts.

        A few years of steady growth make the slope look far surer than it turns out to be.
        """
        posterior = self.posterior
        process = posterior.process
        covariance = self.covariance / self.point.sigma**2
        if process.growth_doubt and posterior.basis.kind == "slope" and posterior.shape.is_linear:
            theta = self.point.theta
            slope = theta[0] + theta[posterior.changes] @ posterior.basis.last_slopes
            covariance[0, 0] += (process.growth_doubt * slope / (process.band * self.sigma)) ** 2
        return covariance

    @property
    def degrees_of_freedom(self) -> float:
        """The degrees of freedom of the estimate `sigma`."""
        residual_rows = len(self.one_step_errors) - self.effective_parameters
        weighted_rows = EFFECTIVE_MEMORIES * self.posterior.process.memory
        return max(min(residual_rows, weighted_rows), LEAST_FREEDOM)

    @cached_property
    def recent_outliers(self) -> Floats:
        """The error of each of the latest rows if it is an outlier, and otherwise 0."""
        process = self.posterior.process
        errors = self.one_step_errors[-len(process.outliers) :]
        outliers = np.where(process.outliers != 0, errors, 0)
        outliers = outliers[-OUTLIER_MEMORIES * process.memory :]
        # Two zeros stand in for the second largest, on a side that has only one outlier.
        return _winsorised(outliers, among=np.append(outliers, [0, 0]))

    def band_multiplier(self, width: float) -> float:
        """Returns half a band's width in sigmas: Student's t quantile, times the band's factor."""
        quantile = float(stdtrit(self.degrees_of_freedom, (1 + width) / 2))
        return quantile * self.posterior.process.band

    def mean_error(self, link: Link) -> float:
        """Returns what takes the typical value to the mean, by a weighted smearing estimate.

        Outliers count, since they will come again. Level shifts do not.
        """
        posterior = self.posterior
        process = posterior.process
        errors = self.one_step_errors[posterior.recent][-len(process.outliers) :]
        latest = slice(-len(errors), None)
        forecasts = posterior.y[latest] - errors * posterior.error_scale[latest]

        weights = _fading_weights(len(errors), MEAN_MEMORIES * process.memory)
        weights[process.shifts != 0] = 0
        is_outlier = process.outliers != 0
        ordinary_weights = np.where(is_outlier, 0, weights) + LEAST_WEIGHT
        errors = errors - np.average(errors, weights=ordinary_weights)
        if is_outlier.any():
            errors = _winsorised(errors, among=errors)
        # Each error counts by what it comes to in the data's units.
        return link.mean(errors, weights * link.slope(link.unscaled(forecasts)))

    def first_ahead(self, times: Ints) -> int:
        """Returns the place of the first of these times that is after the last fitted row."""
        return int(times.searchsorted(self.posterior.times[-1], side="right"))

    def expected(self, times: Ints, features: Floats) -> tuple[Floats, Floats]:
        """Returns the expected level in each row, and the expected rest of the error.

        In the history the level is smoothed, and the two add up to the one-step forecast of the
        error. Ahead, they are the last filtered states as they decay.
        """
        posterior = self.posterior
        recent = posterior.recent
        level = posterior.level_at(self.point, times)
        rest = np.zeros(len(times))

        residuals = self.point.residuals[recent] / posterior.error_scale[recent]
        foreseen = residuals - self.one_step_errors[recent]
        rows = posterior.times.searchsorted(times).clip(max=len(posterior.times) - 1)
        is_fitted = posterior.times[rows] == times
        rest[is_fitted] = (foreseen[rows] - level)[is_fitted]

        is_ahead = times > posterior.times[-1]
        loadings = self.loadings_on_last_states(times[is_ahead], features[:, is_ahead])
        in_level = posterior.states.in_level
        level[is_ahead] = loadings @ (self._last_states * in_level)
        rest[is_ahead] = loadings @ (self._last_states * ~in_level)
        return level, rest

    def variance_ahead(
        self, times: Ints, features: Floats, jacobian: Floats | None, of_trend: bool
    ) -> Floats:
        """Returns the forecast variance of the value, or `of_trend` alone, in future rows.

            sigma^2 * (z'Q z + d'P d + noise + g'C g)

        A row has the loadings z on its own states, which gain the covariance Q until then. It has
        the loadings d on the last states, whose covariance is P. C is the parameters' covariance
        in sigmas, and g is the row's column of `jacobian`, less the part of it that the last states
        make up for. Without a `jacobian`, the parameters are taken as known.
        """
        posterior = self.posterior
        states = posterior.future_states
        loadings = states.loadings(features)
        on_last = self.loadings_on_last_states(times, features)
        if of_trend:
            loadings = loadings * states.in_level
            on_last = on_last * states.in_level

        gained = states.transition_covariance_times(loadings, periods_ahead(posterior, times))
        variance = (gained * loadings).sum(axis=1)
        variance += (on_last @ posterior.last_covariance * on_last).sum(axis=1)
        if not of_trend:
            variance += posterior.process.future.noise
        if jacobian is not None:
            net = jacobian.T - on_last @ posterior.whitened_jacobian(self.point).last_states
            variance += (net @ self.covariance_ahead * net).sum(axis=1)
        return np.asarray(self.sigma**2 * variance.clip(0))

    def loadings_on_last_states(self, times: Ints, features: Floats) -> Floats:
        """Returns how much of each last state is left in each future row, as (rows, states)."""
        states = self.posterior.states
        decay = np.exp(-states.rates * periods_ahead(self.posterior, times)[:, None])
        return states.loadings(features) * decay

    @cached_property
    def _last_states(self) -> Floats:
        return self.posterior.kalman.last_states(self.point.whitened[self.posterior.recent])


def periods_ahead(posterior: JointPosterior, times: Ints) -> Floats:
    """Returns how long after the last fitted row each time is."""
    return np.asarray(times - posterior.times[-1], np.float64).clip(0, MOST_PERIODS_AHEAD)


def _fading_weights(count: int, half_life: float) -> Floats:
    ages = np.arange(count)[::-1]
    return np.asarray(0.5 ** (ages / half_life))


def _winsorised(values: Floats, among: Floats) -> Floats:
    """Clips the values to the second most extreme on each side, as the largest may never return."""
    ordered = np.sort(among)
    return np.asarray(values.clip(ordered[1], ordered[-2]))
