"""The errors of a fitted model of version 1: an autoregression on the residuals, stored with it.

    error[t] = weights[0] * error[t - 1] + weights[1] * error[t - 2] + ... + innovation[t]

No fit makes one now. It is here so that such a model predicts what it always did.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ...arrays import Floats, Ints
from ..inputs import Inputs
from .independent import IndependentErrors
from .interface import ErrorForecast, ErrorPaths

if TYPE_CHECKING:
    from ..estimate import Estimate

# The recursion runs no further than the longest horizon.
MOST_STEPS = 100_000


@dataclass(frozen=True, eq=False)
class StoredAutoregression(IndependentErrors):
    """The parameters were fitted with independent errors, so only the forecast differs."""

    start: int  # the calendar position of the first error
    errors: Floats  # one for each position, with gaps bridged by straight lines
    weights: Floats
    innovation_sd: float

    def forecast(self, estimate: Estimate, inputs: Inputs) -> ErrorForecast:
        steps = self._steps_ahead(inputs.times)
        continued, _ = self._continued(int(steps.max(initial=0)))
        # The first entry serves every date before the history.
        expected = np.concatenate([[0], self._one_step_forecasts, continued])
        positions = np.minimum(inputs.times, self._last) + steps
        return replace(
            super().forecast(estimate, inputs),
            recent=expected[(positions - self.start + 1).clip(0)],
            half_width=estimate.z * self._sds(steps),
        )

    def simulate(
        self,
        estimate: Estimate,
        inputs: Inputs,
        expected: ErrorForecast,
        sigmas: Floats,
        random: np.random.Generator,
    ) -> ErrorPaths:
        steps = self._steps_ahead(inputs.times)
        is_ahead = steps > 0
        paths = np.empty((len(sigmas), len(steps)))
        paths[:, ~is_ahead] = random.normal(size=(len(sigmas), np.count_nonzero(~is_ahead)))
        if is_ahead.any():
            future = self._standardised_future(len(sigmas), int(steps.max()), random)
            paths[:, is_ahead] = future[:, steps[is_ahead] - 1]
        return ErrorPaths(level=0.0, rest=self._sds(steps) * paths)

    @property
    def _last(self) -> int:
        return self.start + len(self.errors) - 1

    @cached_property
    def _one_step_forecasts(self) -> Floats:
        """The forecast of each stored error. The first error stands for all before it."""
        before_start = np.full(len(self.weights), self.errors[0])
        return np.convolve(np.append(before_start, self.errors[:-1]), self.weights, "valid")

    def _steps_ahead(self, times: Ints) -> Ints:
        return (times - self._last).clip(0, MOST_STEPS)

    def _sds(self, steps: Ints) -> Floats:
        """Returns the standard deviation so many steps ahead. In the history it is one step's."""
        _, impulse_response = self._continued(int(steps.max(initial=0)))
        added_variances = np.append([1, 0], impulse_response**2)
        return np.asarray(self.innovation_sd * np.sqrt(added_variances.cumsum())[steps])

    def _standardised_future(self, count: int, steps: int, random: np.random.Generator) -> Floats:
        """Returns paths of shape (count, steps), with a variance of 1 at each step."""
        _, after_first = self._continued(steps - 1)
        impulse_response = np.append(1, after_first)
        length = next_fast_len(2 * steps, real=True)
        innovations = rfft(random.normal(size=(count, steps)), length)
        paths = irfft(innovations * rfft(impulse_response, length), length)[:, :steps]
        return np.asarray(paths / np.cumsum(impulse_response**2) ** 0.5)

    def _continued(self, steps: int) -> tuple[Floats, Floats]:
        """Returns how the stored errors go on, and how a single error of 1 would."""
        lags = len(self.weights)
        oldest_first = self.weights[::-1].copy()
        series = np.zeros((2, lags + steps))
        series[0, :lags] = self.errors[-lags:]
        series[1, lags - 1] = 1
        for step in range(steps):
            series[:, lags + step] = series[:, step : lags + step] @ oldest_first
        return series[0, lags:], series[1, lags:]
