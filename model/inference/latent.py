"""What a joint fit says of its states on past dates and ahead, and how unsure it is."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats, Ints
from ..observation.links import Link
from ..observation.noises import MIN_SIGMA
from ..states.kalman import Kalman
from .joint_posterior import JointPosterior
from .posterior import Point

FARTHEST = 1e6  # periods


class Expected(NamedTuple):
    level: Floats
    fading: Floats  # in the past, all else that was foreseen a step before


@dataclass(frozen=True, eq=False)
class Latent:
    posterior: JointPosterior
    point: Point
    covariance: Floats  # of the parameters

    @cached_property
    def errors(self) -> Floats:
        """Each row's error a step ahead. The older rows had no step before."""
        posterior, recent = self.posterior, self.posterior.recent
        errors = self.point.residuals / posterior.magnified
        errors[recent] = self.point.white[recent] * posterior.kalman.spreads
        return errors

    @cached_property
    def sigma(self) -> float:
        """As the latest errors have been. Large ones count only so far, as they do for a band."""
        sizes = np.abs(self.errors[self.posterior.recent])
        count = len(sizes)
        weights = 0.5 ** (np.arange(count)[::-1] / self.posterior.process.memory)
        spreads = np.minimum(self.posterior.kalman.spreads, 1.5)
        sizes = sizes / spreads
        sizes = sizes.clip(max=5 * np.average(sizes, weights=weights))
        variance = np.average(sizes, weights=weights) ** 2 * np.pi / 2
        return max(float(variance * count / max(count - self.known, 0.5)) ** 0.5, MIN_SIGMA)

    @cached_property
    def known(self) -> float:
        """How many parameters the data has settled."""
        variances = self.covariance.diagonal()
        return float(np.sum((1 - variances * self.posterior.precision)[variances > 0]))

    @property
    def freedom(self) -> float:
        """The degrees of freedom behind `sigma`."""
        return max(min(len(self.errors) - self.known, 3 * self.posterior.process.memory), 2)

    @cached_property
    def _last(self) -> Floats:
        return self.posterior.kalman.last_states(self.point.white[self.posterior.recent])

    def expected(self, times: Ints, features: Floats) -> Expected:
        posterior, known = self.posterior, self.posterior.times
        level, fading = posterior.level_at(self.point, times), np.zeros(len(times))
        rows = known.searchsorted(times).clip(max=len(known) - 1)
        foreseen = (self.point.residuals / posterior.magnified - self.errors)[posterior.recent]
        is_fitted = known[rows] == times
        fading[is_fitted] = (foreseen[rows] - level)[is_fitted]
        ahead = times > known[-1]
        loadings, lasting = self._faded(times[ahead], features[:, ahead]), posterior.states.lasting
        level[ahead] = loadings @ (self._last * lasting)
        fading[ahead] = loadings @ (self._last * ~lasting)
        return Expected(level, fading)

    def variances(
        self, times: Ints, features: Floats, jacobian: Floats | None, of_trend: bool
    ) -> Floats:
        """Of the value or the trend, ahead. Given a Jacobian, with the parameters' part."""
        posterior, states = self.posterior, self.posterior.states_ahead
        counted = states.lasting | (not of_trend)
        loadings, faded = (
            states.loadings(features) * counted,
            self._faded(times, features) * counted,
        )
        driven = states.driven_with(loadings, self._ahead(times))
        own = (driven * loadings).sum(axis=1) + (faded @ posterior.last_covariance * faded).sum(
            axis=1
        )
        own += posterior.process.ahead.noise * (not of_trend)
        if jacobian is not None:  # the states make up for much of any error in the parameters
            net = jacobian.T - faded @ posterior.whitened_jacobian(self.point)[1]
            own += (net @ self.covariance * net).sum(axis=1) / self.point.sigma**2
        return np.asarray(self.sigma**2 * own.clip(0))

    def mean_error(self, link: Link) -> float:
        """What takes the typical value to the mean. Outliers come again, but for the largest."""
        posterior, recent = self.posterior, self.posterior.recent
        errors = self.errors[recent][-len(posterior.process.outliers) :]
        is_odd, is_shift = posterior.process.outliers != 0, posterior.process.shifts != 0
        weights = (
            0.5 ** (np.arange(len(errors))[::-1] / (4 * self.posterior.process.memory)) * ~is_shift
        )
        errors = errors - np.average(errors, weights=weights * ~is_odd + 1e-300)
        if is_odd.any():
            errors = errors.clip(*np.sort(errors)[[1, -2]])
        expected = link.unscaled((posterior.y - self.errors * posterior.magnified)[-len(errors) :])
        return link.mean(errors, weights * link.slope(expected))

    def reach(self, width: float) -> float:
        """Half a band's width, in standard deviations. With few rows, those are unsure too."""
        return float(stdtrit(self.freedom, (1 + width) / 2)) * self.posterior.process.band

    def draws(
        self,
        times: Ints,
        features: Floats,
        jacobian: Floats,
        count: int,
        random: np.random.Generator,
        with_noise: bool,
    ) -> tuple[Floats, Floats]:
        """Departures from what is expected, a row per draw: the level's, and those of all else."""
        posterior, states = self.posterior, self.posterior.states_ahead
        first = int(times.searchsorted(posterior.times[-1], side="right"))
        level, rest = np.zeros((2, len(times), count))
        rest[:first] = random.normal(size=(first, count)) * with_noise
        if first < len(times):
            times, features = times[first:], features[:, first:]
            parameters = normal_draws(self.covariance / self.point.sigma**2, count, random)
            last = normal_draws(posterior.last_covariance, count, random)
            last -= posterior.whitened_jacobian(self.point)[1] @ parameters
            faded, loadings = self._faded(times, features), states.loadings(features)
            start, zeros = states.driven(float(self._ahead(times)[0])), np.zeros(len(times))
            for paths, own, noise in (
                (level, states.lasting, 1e-6),
                (rest, ~states.lasting, posterior.process.ahead.noise if with_noise else 1e-6),
            ):
                to_come = Kalman(states, times, loadings * own, zeros + noise, zeros, start)
                paths[first:] = (
                    to_come.colour(random.normal(size=(len(times), count))) + faded * own @ last
                )
            of_trend = slice(posterior.changes.stop)
            level[first:] += jacobian[of_trend, first:].T @ parameters[of_trend]
            rest[first:] += jacobian[of_trend.stop :, first:].T @ parameters[of_trend.stop :]
        # A path keeps one sigma throughout, which gives its total heavy tails too.
        stretches = np.sqrt(self.freedom / random.chisquare(self.freedom, count))
        sigmas = self.sigma * self.posterior.process.band * stretches
        outliers = random.choice(self.outliers, rest.shape) * with_noise
        return (level * sigmas).T, (rest * sigmas + outliers).T

    def unit_paths(
        self, times: Ints, features: Floats, count: int, random: np.random.Generator
    ) -> Floats:
        """Standard Normal draws, a row each. Ahead, they are correlated as the process is."""
        posterior, states = self.posterior, self.posterior.states_ahead
        paths = random.normal(size=(len(times), count))
        if (ahead := times > posterior.times[-1]).any():
            times, loadings = times[ahead], states.loadings(features[:, ahead])
            periods, zeros = self._ahead(times), np.zeros(len(times))
            noise = zeros + posterior.process.ahead.noise
            to_come = Kalman(
                states, times, loadings, noise, zeros, states.driven(float(periods[0]))
            )
            variances = (states.driven_with(loadings, periods) * loadings).sum(axis=1) + noise
            paths[ahead] = to_come.colour(paths[ahead]) / variances[:, None] ** 0.5
        return paths.T

    @cached_property
    def outliers(self) -> Floats:
        """Of the latest rows, 0 for most. The largest may never return, so it is cut."""
        sizes = self.posterior.process.outliers
        sizes = np.where(sizes != 0, self.errors[-len(sizes) :], 0)[
            -8 * self.posterior.process.memory :
        ]
        return np.asarray(sizes.clip(*np.sort(np.append(sizes, [0, 0]))[[1, -2]]))

    def _ahead(self, times: Ints) -> Floats:
        return np.asarray(times - self.posterior.times[-1], np.float64).clip(0, FARTHEST)

    def _faded(self, times: Ints, features: Floats) -> Floats:
        states = self.posterior.states
        return states.loadings(features) * np.exp(-states.rates * self._ahead(times)[:, None])


def normal_draws(covariance: Floats, count: int, random: np.random.Generator) -> Floats:
    """A column for each. The covariance may be singular."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * variances.clip(0) ** 0.5 @ random.normal(size=(len(axes), count)))
