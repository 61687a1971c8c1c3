"""Maximises the Whittle likelihood of a regression whose errors are a sum of parts.

In the cosine transform of a series, every part is close to independent from one frequency to the
next. So frequency k of the errors is Normal, with the variance

    S[k] = sum over the parts j of v[j] * spectrum[j, k]

and the model is a weighted ridge regression. Its coefficients are integrated out, which leaves
the marginal likelihood of the parts' variances v and of the coefficients' prior variances. Both
are found by fixed-point iteration (empirical Bayes).

Rows are taken as evenly spaced here. The Kalman filter, which comes after, knows their real dates.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrmm

from ..arrays import Floats, cholesky_with_inverse
from .priors import Priors
from .process import Part
from .regression import GROWTH, Regression, cosine_transform
from .spectra import part_models

# A round solves the regression, and then updates the parts' variances. The counts are fixed and
# small, because Auto compares many models, and needs only rough variances for each.
ROUNDS = 3
GROUP_UPDATES = 2  # in each round
PART_UPDATES = 10  # in each round
# The plain update of the parts' variances is slow, so its step is lengthened by this power.
OVER_RELAXATION = 1.4

# Beyond this many times its mean, a share's prior hardly resists.
PRIOR_TAIL = 8
# The prior on a seasonal pattern's variance, as a share of the one-step variance, and the number of
# coefficients that this prior is worth.
SEASON_SHARE = 0.3
SEASON_WEIGHT = 1.0
# The emphasis on low frequencies levels off below this share of the highest frequency.
EMPHASIS_FLOOR = 0.02

# These keep the arithmetic finite for a constant series, an empty group or collinear columns.
LEAST_VARIANCE = 1e-16
LEAST_POWER = 1e-12
MOST_NOISINESS = 1e50
JITTER = 1e-12


class Start(NamedTuple):
    """Where one fit has got to, from which that of a similar model needs fewer rounds.

    The variances are in units of half the mean squared difference, so they suit any scale.
    """

    parts: dict[Part, float]
    groups: dict[str, float]


class _Whitened(NamedTuple):
    """The columns, divided by the standard deviations of one spectrum."""

    columns: Floats  # (coefficients, frequencies)
    gram: Floats
    inverse_sds: Floats


class _Ridge(NamedTuple):
    """A solved ridge regression, in which each coefficient is in units of its prior's sd."""

    whitened_columns: Floats  # (coefficients, frequencies)
    inverse_factor: Floats  # R, a lower triangle: the coefficients' covariance is R'R
    prior_variances: Floats  # those that it was solved with


class WhittleFit:
    """The state of the iteration. Each call of `maximise` goes on from where the last one ended."""

    # This is the prior variance of each column's coefficient.
    prior_variances: Floats
    # This is the process's variance S at each frequency but the first.
    spectrum: Floats
    one_step_variance: float

    def __init__(self, regression: Regression, priors: Priors, start: Start | None = None) -> None:
        self._regression = regression
        self._priors = priors
        predictors = regression.predictors
        self._groups = predictors.groups
        count = len(regression.y)
        # The first term is the mean, which says nothing of a process with a level.
        self._columns = predictors.cosines[:, 1:]
        self._target = cosine_transform(regression.y)[1:]
        self._group_power = {
            name: float(power[1:].sum()) / (count - 1) for name, power in predictors.powers.items()
        }
        self._frequency_weights = _frequency_weights(
            count, priors.low_frequency_emphasis, priors.rows
        )

        models = part_models(predictors, priors)
        self._parts = list(models)
        self._shares = [model.prior for model in models.values()]
        self._per_share = np.array([model.variance_per_share for model in models.values()])
        spectra = np.array([model.spectrum[1:] for model in models.values()])
        self._spectra = np.maximum(spectra, 0) * self._per_share[:, None]  # (parts, frequencies)

        # Each v is held as what the part adds to the one-step variance, as its prior is.
        differences = regression.y[1:] - regression.y[:-1]
        from_differences = float(differences @ differences) / (count - 1) / 2
        self._unit = max(from_differences, LEAST_VARIANCE)
        start = start or Start({}, {})
        in_units = [start.parts.get(part, model.prior.mean) for part, model in models.items()]
        self._set_variances([variance * self._unit for variance in in_units])
        self.prior_variances = 1 / predictors.peaks**2
        for name, place in self._groups.items():
            if name in start.groups:
                self.prior_variances[place] = start.groups[name] * self._unit
        self._coefficients = np.zeros(len(predictors.columns))

    def as_start(self) -> Start:
        parts = zip(self._parts, self._variances, strict=True)
        groups = self._groups.items()
        return Start(
            {part: variance / self._unit for part, variance in parts},
            {name: self.prior_variances[place.start] / self._unit for name, place in groups},
        )

    def _set_variances(self, variances: list[float]) -> None:
        self._variances = variances
        self.spectrum = np.dot(variances, self._spectra)
        # This is Kolmogorov's formula: exp(mean(log S)).
        self.one_step_variance = math.exp(np.log(self.spectrum).sum() / len(self.spectrum))
        self._whitened: _Whitened | None = None

    def part_variances(self) -> dict[Part, float]:
        """Returns the parts' variances as `Process` holds them."""
        variances = self._per_share * self._variances / self.one_step_variance
        return dict(zip(self._parts, variances.tolist(), strict=True))

    def residuals(self) -> Floats:
        regression = self._regression
        return np.asarray(regression.y - self._coefficients @ regression.predictors.columns)

    def take_out(self, shocks: Floats) -> None:
        """From here on, the values that are fitted are the regression's less these."""
        self._target = cosine_transform(self._regression.y - shocks)[1:]

    def maximise(self, rounds: int = ROUNDS) -> float:
        """Returns the log marginal likelihood after so many rounds, without its constants."""
        target = self._target
        for _ in range(rounds):
            ridge = self._solve_ridge(target)
            self._update_parts(self._squared_residuals(target), _residual_freedom(ridge))

        ridge = self._solve_ridge(target)
        misfit = (self._squared_residuals(target) / self.spectrum).sum()
        misfit += (self._coefficients**2 / ridge.prior_variances).sum()
        log_occam_factor = np.log(ridge.inverse_factor.diagonal()).sum()
        log_determinant = len(target) * math.log(self.one_step_variance)
        return float(log_occam_factor - (misfit + log_determinant) / 2)

    def _squared_residuals(self, target: Floats) -> Floats:
        return np.asarray((target - self._coefficients @ self._columns) ** 2)

    def _solve_ridge(self, target: Floats) -> _Ridge:
        """Updates the coefficients and their prior variances, for the present spectrum."""
        if self._whitened is None:
            inverse_sds = 1 / np.sqrt(self.spectrum)
            columns = self._columns * inverse_sds
            self._whitened = _Whitened(columns, columns @ columns.T, inverse_sds)
        columns, gram, inverse_sds = self._whitened
        correlations = columns @ (target * inverse_sds)
        for _ in range(GROUP_UPDATES):
            prior_variances = self.prior_variances
            prior_sds = np.sqrt(prior_variances)
            precision = gram * prior_sds * prior_sds[:, None]
            diagonal = precision.reshape(-1)[:: len(precision) + 1]  # a view
            diagonal += 1 + JITTER * diagonal
            _, inverse_factor = cholesky_with_inverse(precision)
            standardised = inverse_factor.dot(prior_sds * correlations).dot(inverse_factor)
            self._coefficients = prior_sds * standardised
            self._update_groups(inverse_factor)
        return _Ridge(columns, inverse_factor, prior_variances)

    def _update_groups(self, inverse_factor: Floats) -> None:
        """Applies MacKay's update to each group's prior variance, with a prior of its own.

            variance = (sum of coefficient^2 + weight * usual) / (sum of gamma + weight)

        Gamma says how far the data has determined a coefficient: 1 - posterior / prior variance.
        """
        gamma = (1 - np.vecdot(inverse_factor.T, inverse_factor.T)).tolist()
        squares = (self._coefficients**2).tolist()
        updated = self.prior_variances.copy()
        for name, place in self._groups.items():
            usual_share, weight = self._group_prior(name)
            prior_squares = weight * usual_share * self.one_step_variance
            updated[place] = (sum(squares[place]) + prior_squares) / (sum(gamma[place]) + weight)
        self.prior_variances = updated

    def _group_prior(self, name: str) -> tuple[float, float]:
        """Returns a coefficient's usual variance, in one-step variances, and the prior's weight."""
        if name == GROWTH:
            # The prior is on the slope per row, and the coefficient is that over all the rows.
            growth = self._priors.growth
            steps = len(self._regression.y) - 1
            return growth.mean * self._noise_discount() * steps**2, growth.weight
        power = self._group_power[name]
        return SEASON_SHARE / max(power, LEAST_POWER), SEASON_WEIGHT

    def _update_parts(self, squared_residuals: Floats, freedom: Floats) -> None:
        """Applies multiplicative updates to the parts' variances, with the residuals r held fixed.

        Let a[j, k] = v[j] * spectrum[j, k] / S[k] be part j's fraction of frequency k. Twice the
        derivative of the log likelihood by log v[j] is then `observed - expected`, where

            observed[j] = sum over k of a[j, k] * r[k]^2 / S[k]
            expected[j] = sum over k of a[j, k] * freedom[k]

        The prior is on s[j], the part's share of the one-step variance over its prior mean. It is a
        beta prime distribution, in which log s has the log density

            weight * (log s - PRIOR_TAIL * log(1 + s / PRIOR_TAIL))

        Twice the derivative of that is `prior_up - prior_down`. Each v[j] is multiplied by the
        ratio of its derivative's positive terms to the negative ones, which is 1 at a maximum.
        """
        count = len(freedom)
        discount = self._noise_discount()
        prior_means = [
            share.mean * discount if part.moves_level else share.mean
            for part, share in zip(self._parts, self._shares, strict=True)
        ]
        prior_ups = [2 * share.weight for share in self._shares]
        floors = [LEAST_VARIANCE * share.mean for share in self._shares]

        # One product gives all three sums over the frequencies.
        weighted_squares = squared_residuals * self._frequency_weights
        summands = np.empty((3, count))
        for_observed, for_expected, precisions = summands
        weighted_freedom = freedom * self._frequency_weights
        for _ in range(PART_UPDATES):
            np.reciprocal(self.spectrum, out=precisions)
            np.multiply(weighted_freedom, precisions, out=for_expected)
            np.multiply(weighted_squares, precisions, out=for_observed)
            for_observed *= precisions
            sums = self._spectra.dot(summands.T).tolist()

            # The parts are so few that plain numbers are quicker than arrays.
            prior_downs = []
            for variance, mean, prior_up in zip(
                self._variances, prior_means, prior_ups, strict=True
            ):
                share = variance / mean / self.one_step_variance
                prior_downs.append(prior_up * share / (1 + share / PRIOR_TAIL))

            # Raising one part raises the one-step variance, and so lowers every share. With this
            # term of the derivative, the priors cannot move the process's overall size.
            through_total = (sum(prior_downs) - sum(prior_ups)) / count
            total_up = max(through_total, 0)
            total_down = max(-through_total, 0)
            updated = []
            for j, variance in enumerate(self._variances):
                observed, expected, fractions = sums[j]
                up = variance * (observed + total_up * fractions) + prior_ups[j]
                down = variance * (expected + total_down * fractions) + prior_downs[j]
                updated.append(max(variance * (up / down) ** OVER_RELAXATION, floors[j]))
            self._set_variances(updated)

    def _noise_discount(self) -> float:
        """Returns a factor, at most 1, for the prior shares of the level, its slope and the growth.

        Noisy sales do not wander any faster than steady ones, so wandering is less of their error.
        """
        noisy_error = self._priors.noisy_above * self._regression.typical
        noisiness = min(self.one_step_variance / noisy_error**2, MOST_NOISINESS)
        return 1 / (1 + noisiness / 2) ** 2


@lru_cache(maxsize=32)
def _frequency_weights(rows: int, low_emphasis: float, most_rows: int) -> Floats:
    """Returns the power to which each frequency's likelihood is raised, in learning the parts."""
    frequencies = np.arange(1, rows) / rows
    emphasis = (frequencies + EMPHASIS_FLOOR) ** -low_emphasis
    return np.asarray(emphasis / emphasis.mean() * min(1, most_rows / rows))


def _residual_freedom(ridge: _Ridge) -> Floats:
    """Returns 1 - leverage for each frequency, as in REML. It overwrites the ridge's columns."""
    root = ridge.inverse_factor * ridge.prior_variances**0.5
    # This is whitened_columns.T @ root.T, in half the time, because the root is a triangle.
    projected = dtrmm(
        1.0, root, ridge.whitened_columns.T, side=1, lower=1, trans_a=1, overwrite_b=1
    )
    leverage = np.einsum("ij,ij->i", projected, projected)
    return np.asarray(np.maximum(1 - leverage, 0))
