"""The errors of a fitted model of version 1: an autoregression on the residuals, stored with it.

No fit makes one now. It is here so that such a model predicts what it always did.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ..arrays import Dates, Floats, Ints
from ..dates.calendars import Calendar

FARTHEST = 100_000


@dataclass(frozen=True, eq=False)
class CarriedErrors:
    calendar: Calendar
    start: int  # the calendar position of the first error
    errors: Floats  # one for each position; gaps are bridged by straight lines
    weights: Floats  # of the last error, the one before it, and so on
    innovation_sd: float  # the standard deviation of what a step ahead cannot know

    @property
    def last(self) -> int:
        return self.start + len(self.errors) - 1

    @cached_property
    def _fitted(self) -> Floats:
        """The first error stands for all that came before it."""
        earlier = np.append(np.full(len(self.weights), self.errors[0]), self.errors[:-1])
        return np.convolve(earlier, self.weights, "valid")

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
