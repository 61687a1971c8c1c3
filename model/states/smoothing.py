"""The level on any past date, given all the rows: the disturbance smoother.

With the smoothing errors u = inverse(covariance of the rows) @ residuals, anything that is jointly
Normal with the rows has the conditional mean cov(it, rows) @ u. A step of the level moves all the
rows from its period on. So, with R[t] as the sum of u over those rows,

    E[step t] = sum over s of cov(step t, step s) * R[s]

and the level is the running sum of these steps.
"""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ..arrays import Floats, Ints
from .process import Process


def smoothed_level(process: Process, times: Ints, smoothing_errors: Floats, wanted: Ints) -> Floats:
    """Returns the level at the `wanted` times. Outside the rows' `times` it is held constant."""
    period_of_row = times - times[0]
    periods = int(period_of_row[-1]) + 1
    by_period = np.bincount(period_of_row, smoothing_errors, periods)
    later_sums = by_period[::-1].cumsum()[::-1]
    later_sums[0] = 0  # The level starts at the trend, so the first period has no step.

    # The random walk's steps and the shifts are independent from one period to the next.
    latest = slice(-min(len(process.shifts), len(times)), None)
    shift_variances = np.bincount(period_of_row[latest], process.shifts[latest] ** 2, periods)
    steps = (process.level_step + shift_variances) * later_sums
    for slope in process.parts_of("slope"):
        steps[1:] += _steps_of_slope(process.variances[slope], 1 / slope.life, later_sums)[1:]
    level = steps.cumsum()
    return np.asarray(level[(wanted - times[0]).clip(0, periods - 1)])


def _steps_of_slope(variance: float, rate: float, later_sums: Floats) -> Floats:
    """Returns the smoothed step that a slope makes in each period, by an FFT convolution.

    A step is the integral of an Ornstein-Uhlenbeck process over one period. Two steps have a
    covariance of 2 * variance / rate^2, times

        rate - 1 + exp(-rate)                 at lag 0
        exp(-rate * lag) * (cosh(rate) - 1)   at any other lag
    """
    periods = len(later_sums)
    lag_zero = periods - 1
    lags = np.abs(np.arange(1 - periods, periods))
    by_lag = np.exp(-rate * lags) * (np.cosh(rate) - 1)
    by_lag[lag_zero] = rate + np.expm1(-rate)
    length = next_fast_len(3 * periods, real=True)
    convolved = irfft(rfft(later_sums, length) * rfft(by_lag, length), length)
    return np.asarray(2 * variance / rate**2 * convolved[lag_zero : lag_zero + periods])
