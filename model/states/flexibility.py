"""A level that is stiffer or looser than the one that was learned.

The smoothed level averages about sqrt(S / q) rows, where q is the variance of its steps and S the
long-run variance of the errors around it. Flexibility moves q, on a log scale, between the value
that averages the whole history and the value that follows each row.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .process import LEVEL, NOISE, Part, Process

# These are the ends of the slider, at which the level is straight and at which it follows each
# row. An end moves out if the neutral value lies within LEAST_TRAVEL times of it.
STIFFEST = 0.001
LOOSEST = 5.0
LEAST_TRAVEL = 10
# At either end the steps' variance differs by at least this factor, however it was learned.
LEAST_FACTOR = 30
# A step of twice the errors' variance leaves the level about three quarters of each surprise.
LOOSEST_STEP = 2
# A spec may go beyond the loose end. Further than this many times as far, it only rounds badly.
MOST_TRAVEL = 2
# These are the midpoints at which a spectrum is averaged.
FREQUENCIES = np.pi * (np.arange(256) + 0.5) / 256


def travel(neutral: float) -> tuple[float, float]:
    """Returns the stiffest and the loosest flexibility, around this neutral one."""
    return min(STIFFEST, neutral / LEAST_TRAVEL), max(LOOSEST, neutral * LEAST_TRAVEL)


def with_flexibility(process: Process, flexibility: float, neutral: float, periods: int) -> Process:
    """Returns the process at this flexibility, for a history of so many periods."""
    if flexibility == neutral or LEVEL not in process.variances:
        return process
    stiffest, loosest = travel(neutral)
    if flexibility < neutral:
        share_of_travel = np.log(flexibility / neutral) / np.log(stiffest / neutral)
        return stiffened(process, _straightening_factor(process, periods) ** share_of_travel)
    share_of_travel = np.log(flexibility / neutral) / np.log(loosest / neutral)
    factor = _following_factor(process) ** min(share_of_travel, MOST_TRAVEL)
    variances = dict(process.variances)
    variances[LEVEL] *= factor
    return _with_variances(process, variances)


def stiffened(process: Process, factor: float) -> Process:
    """Returns the process with the variances of its level, slopes and shifts times `factor`.

    The factor may be 0. What the steps lose goes to the slowest fading error. So the forecast
    still starts from the latest values, and then returns to the trend.
    """
    if LEVEL not in process.variances:
        return process
    variances = dict(process.variances)
    slowest = max(process.parts_of("fading"), key=lambda part: part.life)
    lost = (1 - factor) * process.level_step
    # An AR(1) whose steps have the variance q has a stationary variance of about q * life / 2.
    variances[slowest] += lost * slowest.life / 2
    for part in process.parts_of("level", "slope"):
        variances[part] *= factor
    return replace(_with_variances(process, variances), shifts=process.shifts * factor**0.5)


def held_flat(process: Process, periods: int) -> Process:
    """Returns the process around a trend with one level for good, over so many periods.

    All that the level wandered counts as noise. So the forecast does not slide from the latest
    values to that level, and the band is steady.
    """
    variances = dict(process.variances)
    # A random walk of n steps of variance q has a variance of n q / 6 around its own mean.
    wandering = process.level_step * periods / 6
    variances[NOISE] += wandering + float(np.var(process.shifts.cumsum()))
    for part in process.parts_of("level", "slope"):
        variances[part] = 0.0
    no_shifts = np.zeros(len(process.shifts))
    return replace(_with_variances(process, variances), shifts=no_shifts, learned=None)


def _straightening_factor(process: Process, periods: int) -> float:
    """Returns the factor on q at which the level averages the whole history: q = S / periods^2."""
    steps = _long_run_variance(process, "level", "slope")
    errors = _long_run_variance(process, "noise", "fading")
    return min(errors / periods**2 / steps, 1 / LEAST_FACTOR)


def _following_factor(process: Process) -> float:
    """Returns the factor on q at which the level follows each row."""
    errors = process.variance_of("noise", "fading")
    return max(LOOSEST_STEP * errors / process.level_step, LEAST_FACTOR)


def _long_run_variance(process: Process, *kinds: str) -> float:
    """Returns the sum of these parts' autocovariances. An AR(1) has about 2 * life * variance."""
    total = 0.0
    for part in process.parts_of(*kinds):
        variance = process.variances[part]
        total += 2 * part.life * variance if part.life else variance
    return total


def _with_variances(process: Process, variances: Mapping[Part, float]) -> Process:
    """Returns the process with these variances, scaled to a one-step variance of about 1."""
    # The learned one-step variance is 1, so what the other parts leave of it is the drifts'.
    of_drifts = max(1 - _one_step_variance(process.variances), 0)
    unit = _one_step_variance(variances) + of_drifts
    scaled = {part: float(variance / unit) for part, variance in variances.items()}
    return replace(process, variances=scaled, learned=process.variances)


def _one_step_variance(variances: Mapping[Part, float]) -> float:
    """Returns exp(mean(log spectrum)), which is Kolmogorov's formula. Drifts are left out."""
    cosines = np.cos(FREQUENCIES)
    gain_of_summing = 1 / (2 - 2 * cosines)
    spectrum = np.zeros(len(FREQUENCIES))
    for part, variance in variances.items():
        if part.kind == "drift":
            continue
        # White noise, and so each step of the level, is an AR(1) with a phi of 0.
        phi = np.exp(-1 / part.life) if part.life else 0.0
        own = variance * (1 - phi**2) / (1 + phi**2 - 2 * phi * cosines)
        spectrum += own * gain_of_summing if part.moves_level else own
    return float(np.exp(np.log(spectrum).mean()))
