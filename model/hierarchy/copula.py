"""How a series errs from one date to the next, in three numbers, so that a tree keeps no paths.

It is a Gaussian copula over the dates. A date's Normal score is sqrt(1 - a) e + sqrt(a) u, where e
is new on each date and u is an AR(1) process of persistence r. The lasting share a runs in a
straight line from the first date to the last, since a level wanders further as time goes on.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

# The values of r that are tried. Their half-lives run from under a date to 700 dates.
PERSISTENCES = 1 - np.geomspace(0.8, 0.001, 24)
LEAST_SHARE = 0.01  # below this, the line through the two halves' shares is only noise


class Copula(NamedTuple):
    first_share: float
    last_share: float
    persistence: float

    @classmethod
    def fitted_to(cls, paths: Floats) -> "Copula":
        """By the method of moments. `paths` has a row for each draw and a column for each date.

        It matches the variance of the whole total, and the mean variance of the totals of short
        stretches, which are as long as the square root of the horizon.
        """
        errors = paths - paths.mean(axis=0)
        spreads = np.sqrt(np.einsum("ij,ij->j", errors, errors) / len(errors))
        dates = len(spreads)
        if dates < 2 or not spreads.any():
            return INDEPENDENT
        short = max(round(dates**0.5), 2)
        running = np.zeros((dates + 1, len(errors)))
        np.cumsum(errors.T, axis=0, out=running[1:])
        variances = np.array([running[-1].var(), _moving_variance(running, short)])
        profile = _profile(running, spreads, short)

        # A total's variance is that of its dates, plus twice the covariance of each pair of them.
        alone = float(spreads @ spreads)
        lags = np.arange(1, dates)
        covariances = PERSISTENCES[:, None] ** lags * _lag_products(spreads * profile**0.5)
        of_pairs = 2 * covariances @ np.array([np.ones(len(lags)), _bartlett(lags, short)]).T

        sizes = ((variances[0] - alone) / of_pairs[:, 0].clip(1e-300)).clip(0, 1)
        implied = alone + sizes[:, None] * of_pairs
        misfit = np.log(implied / variances.clip(1e-300)) ** 2
        best = int(misfit.sum(axis=1).argmin())
        first, last = (sizes[best] * profile[[0, -1]]).tolist()
        return cls(first, last, float(PERSISTENCES[best]))

    def scores(self, draws: int, dates: int) -> Floats:
        """Standard Normal scores, a row for each draw. They are the same on every call."""
        passing, lasting = np.random.default_rng(0).standard_normal((2, dates, draws))
        renewal = (1 - self.persistence**2) ** 0.5
        for date in range(1, dates):
            lasting[date] = self.persistence * lasting[date - 1] + renewal * lasting[date]
        shares = np.linspace(self.first_share, self.last_share, dates)[:, None]
        return np.asarray((1 - shares) ** 0.5 * passing + shares**0.5 * lasting).T


INDEPENDENT = Copula(0.0, 0.0, 0.0)


def _profile(running: Floats, spreads: Floats, short: int) -> Floats:
    """The lasting share of each date, against the largest: a line through those of the halves."""
    dates = len(spreads)
    if dates < 4:
        return np.ones(dates)
    half = dates // 2
    early = _near_correlation(running[: half + 1], spreads[:half], short)
    late = _near_correlation(running[half:], spreads[half:], short)
    ends = np.clip([1.5 * early - 0.5 * late, 1.5 * late - 0.5 * early], LEAST_SHARE, 1)
    return np.asarray(np.linspace(ends[0], ends[1], dates) / ends.max())


def _near_correlation(running: Floats, spreads: Floats, length: int) -> float:
    """The mean correlation of the dates that are less than this far apart."""
    most = 2 * _lag_products(spreads) @ _bartlett(np.arange(1, len(spreads)), length)
    return float((_moving_variance(running, length) - spreads @ spreads) / (most or 1))


def _moving_variance(running: Floats, length: int) -> float:
    """Bartlett's estimate: the variance of the totals of all stretches this long, per date.

    `running` has a row for each running total of the errors, from that before the first date.
    Stretches that overhang either end count too.
    """
    dates = len(running) - 1
    stops = np.arange(1, dates + length)
    totals = running[stops.clip(max=dates)]
    totals -= running[(stops - length).clip(0)]
    return float(np.vdot(totals, totals) / running.shape[1] / length)


def _bartlett(lags: np.ndarray, length: int) -> Floats:
    """The weight that `_moving_variance` gives to the covariance of two dates so far apart."""
    return np.asarray((1 - lags / length).clip(0))


def _lag_products(values: Floats) -> Floats:
    """The sum of the products of the values that are 1, 2 and so on apart."""
    return np.correlate(values, values, "full")[len(values) :]
