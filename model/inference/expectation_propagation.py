"""Expectation propagation, which finds the Normal that best stands in for each Laplace prior.

A change that the data holds far from zero is on a straight flank of the Laplace, which does not
confine it at all. Taken as confined, it would be the slowest thing in the sampler.
"""

import numpy as np
from scipy.special import expit, log_ndtr

from ..arrays import Floats

ROUNDS = 30
# All the sites are updated at once, which oscillates unless each goes only part of the way.
DAMPING = 0.5
# The range of a precision, in units of 1 / tau^2. It keeps every Normal proper.
LEAST_PRECISION = 1e-3
MOST_PRECISION = 1e3
# Far in a tail, rounding could make the share of its variance that a truncated Normal keeps 0.
LEAST_VARIANCE_SHARE = 1e-12


def matched_widths(precision: Floats, information: Floats, tau: float) -> Floats:
    """Returns each Normal's standard deviation, relative to that of Laplace(0, tau).

    The likelihood of the changes x is exp(information'x - x'(precision)x / 2). Each prior is
    replaced by a Normal, its site. The posterior without a site is its cavity. A site is moved
    until cavity * site has the mean and the variance of cavity * Laplace.
    """
    least = LEAST_PRECISION / tau**2
    most = MOST_PRECISION / tau**2
    site_precision = np.full(len(information), 1 / (2 * tau**2))
    site_information = np.zeros(len(information))
    for _ in range(ROUNDS):
        covariance = np.linalg.inv(precision + np.diag(site_precision))
        variance = covariance.diagonal()
        mean = covariance @ (information + site_information)

        cavity_precision = np.maximum(1 / variance - site_precision, least)
        cavity_information = mean / variance - site_information
        cavity_mean = cavity_information / cavity_precision
        tilted_mean, tilted_variance = _tilted_moments(cavity_mean, cavity_precision**-0.5, tau)

        new_precision = np.clip(1 / tilted_variance - cavity_precision, least, most)
        new_information = tilted_mean * (new_precision + cavity_precision) - cavity_information
        site_precision += DAMPING * (new_precision - site_precision)
        site_information += DAMPING * (new_information - site_information)
    widths = (2 * tau**2 * site_precision) ** -0.5
    return np.asarray(np.nan_to_num(widths, nan=1.0))


def _tilted_moments(mean: Floats, sd: Floats, tau: float) -> tuple[Floats, Floats]:
    """Returns the mean and the variance of the density Normal(mean, sd) * Laplace(0, tau).

    That is a mixture of two truncated Normals, one on each side of 0. The arrays within have shape
    (2, changes).
    """
    sides = np.array([[1.0], [-1.0]])
    # This is how far each Normal's centre lies within its own side, in standard deviations.
    depth = sides * mean / sd - sd / tau
    log_masses = log_ndtr(depth) + depth**2 / 2
    shares = expit(log_masses - log_masses[::-1])

    inverse_mills = np.exp(-log_masses) / (2 * np.pi) ** 0.5
    means = sides * sd * (depth + inverse_mills)
    variance_shares = 1 - inverse_mills * (depth + inverse_mills)
    variances = sd**2 * variance_shares.clip(LEAST_VARIANCE_SHARE)

    mixture_mean = (shares * means).sum(axis=0)
    mixture_variance = (shares * (variances + (means - mixture_mean) ** 2)).sum(axis=0)
    return mixture_mean, mixture_variance
