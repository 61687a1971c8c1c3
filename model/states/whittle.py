"""Maximises the Whittle likelihood of a regression whose errors are a sum of parts.

In the cosine transform of a series, every part is close to independent from one frequency to the
next. So frequency k of the errors is Normal, with the variance

    S[k] = sum over the parts j of v[j] * spectrum[j, k]

and the model is a weighted ridge regression. Its coefficients are integrated out, which leaves
the marginal likelihood of the parts' variances v and of the coefficients' prior variances. Both
are found by fixed-point iteration (empirical Bayes).

Rows are taken as evenly spaced here. The Kalman filter, which comes after, knows their real dates.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.linalg.blas import dtrmm

from ..arrays import Floats, cholesky_with_inverse
from .priors import Priors
from .process import Part
from .regression import GROWTH, Regression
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

# These keep the arithmetic finite for a constant series, an empty column or collinear columns.
LEAST_VARIANCE = 1e-16
LEAST_COLUMN = 1e-9
LEAST_POWER = 1e-12
MOST_NOISINESS = 1e50
JITTER = 1e-12


class _Ridge(NamedTuple):
    """A solved ridge regression, in which each coefficient is in units of its prior's sd."""

    whitened_columns: Floats  # (coefficients, frequencies)
    inverse_factor: Floats  # R, a lower triangle: the coefficients' covariance is R'R
    prior_variances: Floats  # those that it was solved with


class WhittleFit:
    """The state of the iteration. Each call of `maximise` goes on from where the last one ended."""

    # This is the prior variance of each column's coefficient.
    prior_variances: Floats

    def __init__(self, regression: Regression, priors: Priors) -> None:
        self._regression = regression
        self._priors = priors
        # The first term is the mean, which says nothing of a process with a level.
        cosines = dct(regression.columns, norm="ortho")
        self._columns = np.ascontiguousarray(cosines[:, 1:])
        self._column_power = np.mean(self._columns**2, axis=1)
        self._frequency_weights = _frequency_weights(len(regression.y), priors)

        models = part_models(regression, priors, cosines)
        self._parts = list(models)
        self._moves_level = np.array([part.moves_level for part in models])
        self._share_means = np.array([model.prior.mean for model in models.values()])
        self._share_weights = np.array([model.prior.weight for model in models.values()])
        self._per_share = np.array([model.variance_per_share for model in models.values()])
        spectra = np.array([model.spectrum[1:] for model in models.values()])
        self._spectra = spectra.clip(0) * self._per_share[:, None]  # (parts, frequencies)

        # Each v is held as what the part adds to the one-step variance, as its prior is.
        from_differences = float(np.mean(np.diff(regression.y) ** 2)) / 2
        self._variances = self._share_means * max(from_differences, LEAST_VARIANCE)
        self.prior_variances = 1 / column_peaks(regression.columns) ** 2
        self._coefficients = np.zeros(len(regression.columns))

    @property
    def spectrum(self) -> Floats:
        """The process's variance S at each frequency but the first."""
        return np.asarray(self._variances @ self._spectra)

    @property
    def one_step_variance(self) -> float:
        """The variance of the one-step error, by Kolmogorov's formula: exp(mean(log S))."""
        return float(np.exp(np.log(self.spectrum).mean()))

    def part_variances(self) -> dict[Part, float]:
        """Returns the parts' variances as `Process` holds them."""
        variances = self._variances * self._per_share / self.one_step_variance
        return dict(zip(self._parts, variances.tolist(), strict=True))

    def residuals(self, y: Floats) -> Floats:
        return np.asarray(y - self._coefficients @ self._regression.columns)

    def maximise(self, y: Floats, rounds: int = ROUNDS) -> float:
        """Fits the values `y`, and returns the log marginal likelihood, without its constants."""
        target = dct(y, norm="ortho")[1:]
        for _ in range(rounds):
            ridge = self._solve_ridge(target)
            self._update_parts(self._squared_residuals(target), _residual_freedom(ridge))

        ridge = self._solve_ridge(target)
        misfit = np.sum(self._squared_residuals(target) / self.spectrum)
        misfit += np.sum(self._coefficients**2 / ridge.prior_variances)
        log_occam_factor = np.log(ridge.inverse_factor.diagonal()).sum()
        return float(log_occam_factor - (misfit + np.log(self.spectrum).sum()) / 2)

    def _squared_residuals(self, target: Floats) -> Floats:
        return np.asarray((target - self._coefficients @ self._columns) ** 2)

    def _solve_ridge(self, target: Floats) -> _Ridge:
        """Updates the coefficients and their prior variances, for the present spectrum."""
        sds = self.spectrum**0.5
        one_step_variance = self.one_step_variance
        whitened = self._columns / sds
        gram = whitened @ whitened.T
        correlations = whitened @ (target / sds)
        for _ in range(GROUP_UPDATES):
            prior_variances = self.prior_variances
            prior_sds = prior_variances**0.5
            precision = gram * prior_sds * prior_sds[:, None]
            precision.flat[:: len(precision) + 1] += 1 + JITTER * precision.diagonal()
            _, inverse_factor = cholesky_with_inverse(precision)
            standardised = inverse_factor @ (prior_sds * correlations) @ inverse_factor
            self._coefficients = prior_sds * standardised
            self._update_groups(inverse_factor, one_step_variance)
        return _Ridge(whitened, inverse_factor, prior_variances)

    def _update_groups(self, inverse_factor: Floats, one_step_variance: float) -> None:
        """Applies MacKay's update to each group's prior variance, with a prior of its own.

            variance = (sum of coefficient^2 + weight * usual) / (sum of gamma + weight)

        Gamma says how far the data has determined a coefficient: 1 - posterior / prior variance.
        """
        gamma = 1 - np.einsum("ij,ij->j", inverse_factor, inverse_factor)
        updated = self.prior_variances.copy()
        for name, place in self._regression.groups.items():
            usual_share, weight = self._group_prior(name, one_step_variance)
            squares = self._coefficients[place] @ self._coefficients[place]
            prior_squares = weight * usual_share * one_step_variance
            updated[place] = (squares + prior_squares) / (gamma[place].sum() + weight)
        self.prior_variances = updated

    def _group_prior(self, name: str, one_step_variance: float) -> tuple[float, float]:
        """Returns a coefficient's usual variance, in one-step variances, and the prior's weight."""
        if name == GROWTH:
            # The prior is on the slope per row, and the coefficient is that over all the rows.
            growth = self._priors.growth
            steps = len(self._regression.y) - 1
            return growth.mean * self._noise_discount(one_step_variance) * steps**2, growth.weight
        power = self._column_power[self._regression.groups[name]].sum()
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
        discount = self._noise_discount(self.one_step_variance)
        prior_means = self._share_means * np.where(self._moves_level, discount, 1)
        prior_up = 2 * self._share_weights
        least = LEAST_VARIANCE * self._share_means

        # One product gives all three sums over the frequencies.
        weighted_squares = squared_residuals * self._frequency_weights
        summands = np.array([weighted_squares, freedom * self._frequency_weights, np.ones(count)])
        for _ in range(PART_UPDATES):
            variances = self._variances
            precisions = 1 / (variances @ self._spectra)
            np.multiply(weighted_squares, precisions, out=summands[0])
            observed, expected, fractions = variances * (summands * precisions @ self._spectra.T)

            one_step_precision = np.exp(np.log(precisions).sum() / count)
            shares = variances / prior_means * one_step_precision
            prior_down = prior_up * shares / (1 + shares / PRIOR_TAIL)

            # Raising one part raises the one-step variance, and so lowers every share. With this
            # term of the derivative, the priors cannot move the process's overall size.
            through_total = (prior_down - prior_up).sum() / count
            up = observed + prior_up + max(through_total, 0) * fractions
            down = expected + prior_down - min(through_total, 0) * fractions
            self._variances = np.maximum(variances * (up / down) ** OVER_RELAXATION, least)

    def _noise_discount(self, one_step_variance: float) -> float:
        """Returns a factor, at most 1, for the prior shares of the level, its slope and the growth.

        Noisy sales do not wander any faster than steady ones, so wandering is less of their error.
        """
        noisy_error = self._priors.noisy_above * self._regression.typical
        noisiness = min(one_step_variance / noisy_error**2, MOST_NOISINESS)
        return 1 / (1 + noisiness / 2) ** 2


def column_peaks(columns: Floats) -> Floats:
    """Returns each column's largest size. A prior sd of 1 over that lets it explain all of y."""
    return np.asarray(np.maximum(np.abs(columns).max(axis=1), LEAST_COLUMN))


def _frequency_weights(rows: int, priors: Priors) -> Floats:
    """Returns the power to which each frequency's likelihood is raised, in learning the parts."""
    frequencies = np.arange(1, rows) / rows
    emphasis = (frequencies + EMPHASIS_FLOOR) ** -priors.low_frequency_emphasis
    return np.asarray(emphasis / emphasis.mean() * min(1, priors.rows / rows))


def _residual_freedom(ridge: _Ridge) -> Floats:
    """Returns 1 - leverage for each frequency, as in REML. It overwrites the ridge's columns."""
    root = ridge.inverse_factor * ridge.prior_variances**0.5
    # This is whitened_columns.T @ root.T, in half the time, because the root is a triangle.
    projected = dtrmm(
        1.0, root, ridge.whitened_columns.T, side=1, lower=1, trans_a=1, overwrite_b=1
    )
    leverage = np.einsum("ij,ij->i", projected, projected)
    return np.asarray((1 - leverage).clip(0))
