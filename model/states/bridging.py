"""A level that bridges a long event, in place of following the series through it.

A level that wanders would follow a lockdown down and up again, and leave the event only the steps
at its two ends. So the event's rows get a noise of their own, too large for the states to learn
from. The event's effect is then the mean of those rows, less the level between their two sides.
"""

import numpy as np

from ..arrays import Flags, Floats, runs_of
from .process import Process


def bridging_noise(process: Process, is_within: Flags) -> Floats:
    """Returns the variance to add to each row, given which rows are within a long event.

    Over an event's m rows, the mean of this noise is as unsure as m steps of the level and the
    fading errors. An event at an end of the history has no bridge, and gets no noise.
    """
    fading = process.variance_of("fading")
    noise = np.zeros(len(is_within))
    for start, stop in runs_of(is_within):
        if start > 0 and stop < len(is_within):
            count = stop - start
            variance_of_mean = count * process.level_step + fading
            noise[start:stop] = count * variance_of_mean
    return noise
