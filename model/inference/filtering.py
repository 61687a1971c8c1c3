"""Builds the joint posterior for a given process, by setting up its Kalman filter."""

from dataclasses import fields, replace
from functools import partial

import numpy as np
from cachetools import LRUCache

from ..arrays import Floats, Ints
from ..data.columns import Rows
from ..memo import digest, kept, remembered
from ..observation.noises import Noise
from ..states.bridging import bridging_noise
from ..states.kalman import Kalman
from ..states.process import Process
from ..states.state_space import States
from .joint_posterior import JointPosterior, Whitening, error_scale
from .posterior import Posterior

# These bound the filter's time and memory: its rows, those times the square of its states, and
# the periods that the rows span.
FILTERED_ROWS = 30_000
MOST_WORK = 50_000_000
MOST_PERIODS = 200_000
# An older row is taken as independent, though its errors last. It would then count for too much,
# so their variance is multiplied by this.
OLDER_INFLATION = 10

# Neither depends on the prior scales, so their sliders need no new filter.
_whitenings: LRUCache[bytes, Whitening] = LRUCache(2)
_last_covariances: LRUCache[bytes, Floats] = LRUCache(32)
# These do not depend on the process either, so a stiffer or looser level finds them here.
_older_grams: LRUCache[bytes, dict[int, Floats]] = LRUCache(2)


def joint_posterior(
    plain: Posterior,
    rows: Rows,
    process: Process,
    places: dict[str, slice],
    bridged: Ints,
    gain: Floats,
    fingerprint: bytes,
) -> JointPosterior:
    """Returns the posterior `plain`, with errors that follow the process.

    `places` says where each term's features are. `bridged` has the first and the last day of each
    long event, with shape (events, 2). `gain` is a guess at 1 + the multiplicative terms in each
    row. `fingerprint` is a hash of the values and the features.
    """
    states = States.of(process, places)
    affordable_rows = min(MOST_WORK // len(states) ** 2, FILTERED_ROWS)
    # The filter takes at least the rows from which the process was learned.
    times = latest_times(rows, max(len(process.shifts), affordable_rows))
    recent = slice(len(plain.y) - len(times), None)

    outlier_variances = latest(process.outliers, len(times)) ** 2
    shift_variances = latest(process.shifts, len(times)) ** 2
    noise_variances = process.noise + outlier_variances
    if len(bridged):
        days = rows.day_numbers[recent, None]
        is_in_event = (days >= bridged[:, 0]) & (days <= bridged[:, 1])
        noise_variances += bridging_noise(process, np.logical_or.reduce(is_in_event, axis=1))

    def run_filter(states: States, noise_variances: Floats, shift_variances: Floats) -> Kalman:
        loadings = states.loadings(plain.features[:, recent])
        initial = states.initial_covariance
        return Kalman(states, times, loadings, noise_variances, shift_variances, initial)

    def new_whitening(older_grams: dict[int, Floats]) -> Whitening:
        return Whitening(run_filter(states, noise_variances, shift_variances), older_grams)

    if plain.is_additive:
        model = (fingerprint, plain.basis.kind, plain.basis.changepoints, plain.weights)
        errors = (process.variances, noise_variances, shift_variances, times)
        key = digest(*model, len(times))
        older_grams: dict[int, Floats] = kept(_older_grams, dict, key)
        whitening = remembered(_whitenings, partial(new_whitening, older_grams), key, *errors)
    else:
        whitening = new_whitening({})

    future_states = states
    last_covariance = whitening.kalman.last_covariance
    if process.learned:
        # The band keeps the learned variances, however stiff or loose the fitted level is.
        future_states = States.of(process.future, places)

        def covariance_as_learned() -> Floats:
            noise = process.future.noise + outlier_variances
            return run_filter(future_states, noise, np.zeros(len(times))).last_covariance

        inputs = (fingerprint, process.learned, outlier_variances, times)
        last_covariance = remembered(_last_covariances, covariance_as_learned, *inputs)

    # The process has its own account of outliers and counts, so its noise is always Normal.
    normal = replace(plain, noise=Noise())
    return JointPosterior(
        **{field.name: getattr(normal, field.name) for field in fields(normal)},
        process=process,
        states=states,
        future_states=future_states,
        last_covariance=last_covariance,
        whitening=whitening,
        times=times,
        older_times=rows.times[: recent.start],
        older_sd=_older_sd(process, states, len(times)),
        level=np.zeros(len(plain.y)),
        error_scale=error_scale(gain),
    )


def latest_times(rows: Rows, most: int) -> Ints:
    """Returns the calendar positions of the latest rows: up to `most`, and at least two."""
    times = rows.times[-most:]
    first_in_span = int(times.searchsorted(times[-1] - MOST_PERIODS))
    return times[min(first_in_span, len(times) - 2) :]


def latest(values: Floats, count: int) -> Floats:
    """Returns the last `count` values, with zeros in front if there are fewer."""
    missing = np.zeros(max(count - len(values), 0))
    return np.concatenate([missing, values])[-count:]


def _older_sd(process: Process, states: States, filtered_rows: int) -> float:
    """Returns the standard deviation of an older row: that of all the parts together."""
    stationary = states.initial_covariance.diagonal()[~states.in_level].sum()
    wandering = states.diffusion[0, 0] * filtered_rows
    return float((process.noise + OLDER_INFLATION * stationary + wandering) ** 0.5)
