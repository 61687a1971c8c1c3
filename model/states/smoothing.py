"""The level on any past date, in the light of all the rows."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ..arrays import Floats, Ints
from .process import Part, Process


def smoothed_level(process: Process, times: Ints, pulls: Floats, wanted: Ints) -> Floats:
    """Each step of the level is as large as its variance, times the pull of the rows after it."""
    count, places = int(times[-1] - times[0]) + 1, times - times[0]
    later = np.bincount(places, pulls, count)[::-1].cumsum()[::-1]
    later[0] = 0  # it starts at the trend
    jumps = np.bincount(places[-len(process.shifts) :], process.shifts[-len(places) :] ** 2, count)
    steps = (process.variances.get(Part("level"), 0.0) + jumps) * later
    for part, variance in process.variances.items():
        if part.kind == "slope":
            # The covariance, by lag, of the steps that a fading slope makes in a period.
            rate, lags = 1 / part.life, np.abs(np.arange(1 - count, count))
            shared = np.exp(-rate * lags) * (np.cosh(rate) - 1)
            shared[count - 1] = rate + np.expm1(-rate)
            length = next_fast_len(3 * count, real=True)
            summed = irfft(rfft(later, length) * rfft(shared, length), length)
            steps[1:] += 2 * variance / rate**2 * summed[count : 2 * count - 1]
    return np.asarray(steps.cumsum()[(wanted - times[0]).clip(0, count - 1)])
