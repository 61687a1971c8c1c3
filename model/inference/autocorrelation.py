"""Carry the fit's recent errors into the forecast, for as long as the data says they persist.

The errors are taken as a sum of noise and of parts that fade at several speeds, some of them
returning each season. How much there is of each is estimated from their spectrum. The best linear
forecast for that mixture is then a weighted sum of past errors: an autoregression.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg import solve_toeplitz
from scipy.ndimage import median_filter

from ..arrays import Dates, Floats, Ints
from ..data.outliers import MAD_TO_SIGMA
from ..dates.calendars import Calendar
from ..dates.frequencies import Frequency

MOST_PERIODS = 4000
LEAST_PERIODS = 8
# How long each part lasts, in periods. On weekly and coarser data, brief parts pass for noise.
BRIEF_LIVES = (1, 4, 16)
LASTING_LIFE = 3000
# Its place, after the noise, and its least share where all errors persist. A fitted trend takes up
# the past's lasting errors but not the future's, and without them a long total looks far too sure.
LASTING, LEAST_LASTING = 1, 0.03
DRIFT_LIFE = 20  # of a smooth part, which keeps its direction; on monthly and coarser data
SEASON_LIVES = (3, 20)  # in seasons
# Stopping early keeps a short series near the even mixture that it starts from.
ROUNDS = 30
SPIKE = 3.0
FARTHEST = 100_000


@dataclass(frozen=True, eq=False)
class Autocorrelation:
    calendar: Calendar
    start: int  # the calendar position of the first error
    errors: Floats  # one for each position; gaps are bridged by straight lines
    weights: Floats  # of the last error, the one before it, and so on
    innovation_sd: float  # the standard deviation of what a step ahead cannot know

    @classmethod
    def learn(
        cls, ds: Dates, residuals: Floats, calendar: Calendar, ignore_spikes: bool
    ) -> Self | None:
        """None if there are too few errors to learn from."""
        positions = calendar.position(ds)
        recent = positions > positions[-1] - MOST_PERIODS
        known, group = np.unique(positions[recent], return_inverse=True)
        means = np.bincount(group, residuals[recent]) / np.bincount(group)
        if len(known) < LEAST_PERIODS or np.abs(means).max() < 1e-7:
            return None
        raw = np.interp(np.arange(known[0], known[-1] + 1), known, means)
        errors = _without_spikes(raw) if ignore_spikes else raw
        seasons = tuple(m for m in calendar.season_lengths if 1 < m < min(len(errors), 701))
        lags = min(len(errors) - 1, max(100, 5 * max(seasons, default=0)), 1400)
        covariance = _covariance(errors, calendar.frequency, seasons)[: lags + 1]
        weights = solve_toeplitz(covariance[:-1], covariance[1:])
        innovations = (raw - _one_step(errors, weights))[known[1:] - known[0]]
        return cls(calendar, int(known[0]), errors, weights, _recent_spread(innovations))

    @property
    def last(self) -> int:
        return self.start + len(self.errors) - 1

    @cached_property
    def _fitted(self) -> Floats:
        return _one_step(self.errors, self.weights)

    def on(self, ds: Dates) -> tuple[Floats, Floats]:
        """The error to expect, and its standard deviation. In the history, from a step before."""
        positions = self.calendar.position(ds)
        ahead = self._steps_ahead(positions)
        expected, echo = self._continued(int(ahead.max(initial=0)))
        growth = np.sqrt(np.cumsum(np.append([1, 0], echo**2)))
        places = np.minimum(positions, self.last) + ahead - self.start + 1
        means = np.concatenate([[0], self._fitted, expected])
        return means[places.clip(0)], self.innovation_sd * growth[ahead]

    def unit_paths(self, ds: Dates, count: int, random: np.random.Generator) -> Floats:
        """Standard Normal draws, a row each. Ahead, they are correlated as the errors have been."""
        ahead = self._steps_ahead(self.calendar.position(ds))
        draws = np.empty((count, len(ds)))
        draws[:, ahead == 0] = random.normal(size=(count, int((ahead == 0).sum())))
        if steps := int(ahead.max(initial=0)):
            echo, size = np.append(1, self._continued(steps - 1)[1]), next_fast_len(2 * steps, True)
            shocks = rfft(random.normal(size=(count, steps)), size)
            later = irfft(shocks * rfft(echo, size), size)[:, :steps] / np.cumsum(echo**2) ** 0.5
            draws[:, ahead > 0] = later[:, ahead[ahead > 0] - 1]
        return draws

    def _steps_ahead(self, positions: Ints) -> Ints:
        return (positions - self.last).clip(0, FARTHEST)

    def _continued(self, steps: int) -> Floats:
        """Two rows: how the errors go on, and how a single error of 1 would."""
        lags, oldest_first = len(self.weights), self.weights[::-1].copy()
        series = np.zeros((2, lags + steps))
        series[0, :lags], series[1, lags - 1] = self.errors[-lags:], 1
        for step in range(steps):
            series[:, lags + step] = series[:, step : lags + step] @ oldest_first
        return series[:, lags:]


def _one_step(errors: Floats, weights: Floats) -> Floats:
    """The first error stands for all that came before it."""
    earlier = np.append(np.full(len(weights), errors[0]), errors[:-1])
    return np.convolve(earlier, weights, "valid")


def _without_spikes(errors: Floats) -> Floats:
    """A shift that lasts moves the local median, so it is kept."""
    local = median_filter(errors, 7, mode="reflect")
    reach = SPIKE * MAD_TO_SIGMA * np.median(np.abs(np.diff(errors))) or np.inf
    return np.asarray(local + (errors - local).clip(-reach, reach))


def _recent_spread(innovations: Floats) -> float:
    """From their mean size, which a few spikes move less than they do the mean square."""
    weights = 0.5 ** (np.arange(len(innovations))[::-1] / np.clip(len(innovations) / 4, 18, 120))
    return float(np.average(np.abs(innovations), weights=weights) * (np.pi / 2) ** 0.5)


def _covariance(errors: Floats, frequency: Frequency, seasons: tuple[int, ...]) -> Floats:
    """At each lag, of the mixture that best explains the periodogram (Whittle's likelihood).

    It is that of the steps between errors. A periodogram joins the end to the start, so in the
    errors themselves a recent shift would look like one that had passed.
    """
    parts, spectra = _parts(len(errors), frequency, seasons)
    steps = np.diff(errors)
    power = np.abs(np.fft.rfft(steps))[1:] ** 2 / (steps @ steps + 1e-30) + 1e-12
    amounts = np.ones(len(parts))
    for _ in range(ROUNDS):
        expected = amounts @ spectra
        amounts = amounts * (spectra @ (power / expected**2)) / (spectra @ (1 / expected))
    persisting = amounts[LASTING:].sum()  # squared, so that plain noise gets next to none
    amounts[LASTING] = max(amounts[LASTING], LEAST_LASTING * persisting**2 / amounts.sum())
    covariance = amounts @ parts
    covariance[0] *= 1 + 1e-6
    return np.asarray(covariance)


@lru_cache(maxsize=32)
def _parts(count: int, frequency: Frequency, seasons: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Each part's covariance by lag, and the periodogram to expect of its steps."""
    lags = np.arange(count)
    lives = (LASTING_LIFE, *(BRIEF_LIVES if frequency.has_days else ()))
    levels = [np.exp(-lags / life) for life in lives]
    if frequency.in_months:
        levels.append((1 + lags / DRIFT_LIFE) * np.exp(-lags / DRIFT_LIFE))
    returning = [
        (lags % m == 0) * np.exp(-lags / m / life) for m in seasons for life in SEASON_LIVES
    ]
    parts = np.array([lags == 0, *levels, *returning], dtype=np.float64)
    # Scaled to equal variance about their own mean, over a series of this length.
    parts /= 1 - (2 * parts @ (1 - lags / count) - 1)[:, None] / count
    of_steps = 2 * parts[:, :-1] - parts[:, 1:] - parts[:, np.abs(lags[:-1] - 1)]
    spectra = 2 * np.fft.rfft(of_steps * (1 - lags[:-1] / (count - 1))).real - of_steps[:, :1]
    return parts, spectra[:, 1:]
