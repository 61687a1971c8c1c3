"""A level that is stiffer or looser than the one that was learned.

The smoothed level averages about sqrt(S / q) rows, where q is the variance of its steps and S the
long-run variance of the errors around it. Flexibility moves q, on a log scale, between the value
that averages the whole history and the value that follows each row.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .process import LEVEL, Part, Process

# The flexibilities at which the level is straight, and at which it follows each row: the ends of
# the slider. An end moves out if the neutral value lies within LEAST_TRAVEL times of it.
STIFFEST, LOOSEST = 0.001, 5.0
LEAST_TRAVEL = 10
# At either end the steps' variance differs by at least this factor, however it was learned.
LEAST_FACTOR = 30
# A step of twice the errors' variance leaves the level about three quarters of each surprise.
LOOSEST_STEP = 2
FREQUENCIES = np.pi * (np.arange(256) + 0.5) / 256


def travel(neutral: float) -> tuple[float, float]:
    """The stiffest and the loosest flexibility, around this neutral one."""
    return min(STIFFEST, neutral / LEAST_TRAVEL), max(LOOSEST, neutral * LEAST_TRAVEL)


def with_flexibility(process: Process, flexibility: float, neutral: float, periods: int) -> Process:
    """The process at this flexibility, for a history of so many periods."""
    if flexibility == neutral or LEVEL not in process.variances:
        return process
    stiffest, loosest = travel(neutral)
    if flexibility < neutral:
        share_of_travel = np.log(flexibility / neutral) / np.log(stiffest / neutral)
        return stiffened(process, _straightening_factor(process, periods) ** share_of_travel)
    share_of_travel = np.log(flexibility / neutral) / np.log(loosest / neutral)
    factor = _following_factor(process) ** min(share_of_travel, 2)  # more would only round badly
    variances = dict(process.variances)
    variances[LEVEL] *= factor
    return _with_variances(process, variances)


def stiffened(process: Process, factor: float) -> Process:
    """With the variance of the level's steps, slope and shifts times `factor`, which may be 0.

    What the steps lose goes to the slowest fading error. So the forecast still starts from the
    latest values, and then returns to the trend.
    """
    if LEVEL not in process.variances:
        return process
    variances = dict(process.variances)
    slowest = max((part for part in variances if part.kind == "fading"), key=lambda p: p.life)
    lost = (1 - factor) * variances[LEVEL]
    variances[slowest] += lost * slowest.life / 2
    for part in variances:
        if part.kind in ("level", "slope"):
            variances[part] *= factor
    return replace(_with_variances(process, variances), shifts=process.shifts * factor**0.5)


def held_flat(process: Process, periods: int) -> Process:
    """The process around a trend that has one level for good, for a history of so many periods.

    All that the level wandered counts as noise. So the forecast does not slide from the latest
    values to that level, and the band is steady.
    """
    variances = dict(process.variances)
    # A random walk of n steps of variance q has a variance of n q / 6 around its own mean.
    wandering = variances.get(LEVEL, 0.0) * periods / 6
    variances[Part("noise")] += wandering + float(np.var(process.shifts.cumsum()))
    for part in variances:
        if part.kind in ("level", "slope"):
            variances[part] = 0.0
    no_shifts = np.zeros(len(process.shifts))
    return replace(_with_variances(process, variances), shifts=no_shifts, learned=None)


def _straightening_factor(process: Process, periods: int) -> float:
    steps = errors = 0.0
    for part, variance in process.variances.items():
        long_run = 2 * part.life * variance if part.life else variance
        if part.kind in ("level", "slope"):
            steps += long_run
        elif part.kind in ("noise", "fading"):
            errors += long_run
    return min(errors / periods**2 / steps, 1 / LEAST_FACTOR)


def _following_factor(process: Process) -> float:
    kinds = ("noise", "fading")
    errors = sum(size for part, size in process.variances.items() if part.kind in kinds)
    return max(LOOSEST_STEP * errors / process.variances[LEVEL], LEAST_FACTOR)


def _with_variances(process: Process, variances: Mapping[Part, float]) -> Process:
    """Scaled so that the error a step ahead has a variance of about 1 again."""
    of_drift = max(1 - _innovation_variance(process.variances), 0)
    unit = _innovation_variance(variances) + of_drift
    scaled = {part: float(variance / unit) for part, variance in variances.items()}
    return replace(process, variances=scaled, learned=process.variances)


def _innovation_variance(variances: Mapping[Part, float]) -> float:
    """Kolmogorov's formula, exp(mean(log spectrum)), for all the parts but the drifting seasons."""
    summing = 1 / (2 - 2 * np.cos(FREQUENCIES))
    spectrum = np.zeros(len(FREQUENCIES))
    for part, variance in variances.items():
        kept = np.exp(-1 / part.life) if part.life else 0.0
        autoregression = variance * (1 - kept**2) / (1 + kept**2 - 2 * kept * np.cos(FREQUENCIES))
        if part.kind in ("level", "slope"):
            spectrum += autoregression * summing
        elif part.kind in ("noise", "fading"):
            spectrum += autoregression
    return float(np.exp(np.log(spectrum).mean()))
