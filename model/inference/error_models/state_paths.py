"""Simulated paths of a joint fit's errors, as departures from what is expected.

Within this file the paths have shape (rows, paths), as the filter takes them. The order in which
the random numbers are drawn decides what a seed gives.
"""

import numpy as np

from ...arrays import Floats, Ints
from ...states.kalman import Kalman
from ..draws import normal_draws
from ..inputs import Inputs
from ..joint_posterior import JointPosterior
from .filtered import FilteredErrors, periods_ahead

# The filter needs some white noise to factor a covariance, so paths without any get this variance.
LEAST_NOISE = 1e-6


def simulate_paths(
    filtered: FilteredErrors,
    inputs: Inputs,
    jacobian: Floats,
    count: int,
    random: np.random.Generator,
    with_noise: bool,
) -> tuple[Floats, Floats]:
    """Returns paths of the trend's error and of the rest, each with shape (count, rows).

    Rows in the history get independent noise alone. `jacobian` has shape (parameters, rows).
    """
    rows = len(inputs.times)
    first = filtered.first_ahead(inputs.times)
    level = np.zeros((rows, count))
    rest = np.zeros((rows, count))
    rest[:first] = random.normal(size=(first, count))
    if not with_noise:
        rest[:first] = 0

    if first < rows:
        posterior = filtered.posterior
        times = inputs.times[first:]
        features = inputs.features[:, first:]
        parameters, last_states = _errors_of_estimates(filtered, count, random)
        on_last = filtered.loadings_on_last_states(times, features)
        loadings = posterior.future_states.loadings(features)
        in_level = posterior.future_states.in_level
        noise = posterior.process.future.noise if with_noise else LEAST_NOISE
        trend_size = posterior.changes.stop

        # Each part is the sum of new shocks, the last states' errors and the parameters' errors.
        for paths, has_state, own_noise, own_parameters in (
            (level[first:], in_level, LEAST_NOISE, slice(None, trend_size)),
            (rest[first:], ~in_level, noise, slice(trend_size, None)),
        ):
            future = _future_filter(posterior, times, loadings * has_state, own_noise)
            paths += future.colour(random.normal(size=paths.shape))
            paths += on_last * has_state @ last_states
            paths += jacobian[own_parameters, first:].T @ parameters[own_parameters]

        process = posterior.process
        if process.shared_error:
            brief = sum(size for part, size in process.variances.items() if part.is_brief)
            _share_errors(level[first:], rest[first:], process.shared_error, brief, random)

    sigmas = _sigma_draws(filtered, count, random)
    level *= sigmas
    rest *= sigmas
    outliers = random.choice(filtered.recent_outliers, rest.shape)
    if with_noise:
        rest += outliers
    return level.T, rest.T


def standardised_paths(
    posterior: JointPosterior, inputs: Inputs, count: int, random: np.random.Generator
) -> Floats:
    """Returns standard Normal draws of shape (count, rows), correlated ahead as the process is."""
    paths = random.normal(size=(len(inputs.times), count))
    is_ahead = inputs.times > posterior.times[-1]
    if is_ahead.any():
        states = posterior.future_states
        noise = posterior.process.future.noise
        times = inputs.times[is_ahead]
        loadings = states.loadings(inputs.features[:, is_ahead])
        gained = states.transition_covariance_times(loadings, periods_ahead(posterior, times))
        variances = (gained * loadings).sum(axis=1) + noise
        future = _future_filter(posterior, times, loadings, noise)
        paths[is_ahead] = future.colour(paths[is_ahead]) / variances[:, None] ** 0.5
    return paths.T


def _errors_of_estimates(
    filtered: FilteredErrors, count: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Returns joint draws of the errors in the parameters and in the last states, in sigmas."""
    posterior = filtered.posterior
    parameters = normal_draws(filtered.covariance_ahead, count, random)
    last_states = normal_draws(posterior.last_covariance, count, random)
    # What other parameters would have explained, the states would not have had to.
    last_states -= posterior.whitened_jacobian(filtered.point).last_states @ parameters
    return parameters, last_states


def _share_errors(
    level: Floats, rest: Floats, share: float, brief: float, random: np.random.Generator
) -> None:
    """Gives this share of each row's variance, but for its `brief` part, to one common error.

    The rows' own bands stay as they are, and that of their total widens.
    """
    variances = np.maximum((level + rest).var(axis=1, keepdims=True), brief)
    shared = share * (variances - brief)
    kept = (1 - shared / variances) ** 0.5
    level *= kept
    rest *= kept
    rest += shared**0.5 * random.normal(size=rest.shape[1])


def _sigma_draws(filtered: FilteredErrors, count: int, random: np.random.Generator) -> Floats:
    """Returns one sigma for each path, which gives both its rows and its total Student's tails."""
    freedom = filtered.degrees_of_freedom
    ratios = np.sqrt(freedom / random.chisquare(freedom, count))
    return filtered.sigma * filtered.posterior.process.band * ratios


def _future_filter(
    posterior: JointPosterior, times: Ints, loadings: Floats, noise: float
) -> Kalman:
    """Returns the filter for the shocks that come after the last fitted row."""
    states = posterior.future_states
    until_first = float(periods_ahead(posterior, times)[0])
    return Kalman(
        states,
        times,
        loadings,
        noise_variances=np.full(len(times), noise),
        shift_variances=np.zeros(len(times)),
        initial_covariance=states.transition_covariance(until_first),
    )
