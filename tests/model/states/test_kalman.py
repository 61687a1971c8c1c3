"""The block filter against the same process written out as one covariance matrix."""

import numpy as np
import pytest
from scipy.linalg import solve_triangular

from forecastle.model.states.kalman import Kalman
from forecastle.model.states.process import LEVEL, NOISE, Part, Process
from forecastle.model.states.smoothing import smoothed_level
from forecastle.model.states.state_space import States

VARIANCES = {
    NOISE: 0.4,
    LEVEL: 0.1,
    Part("slope", 6): 0.02,
    Part("fading", 3): 0.5,
    Part("drift", 50, "weekly"): 0.2,
}


@pytest.fixture(params=range(3))
def case(request):
    """Rows with gaps, repeated dates, an outlier and a shift."""
    random = np.random.default_rng(request.param)
    times = np.append(0, random.choice([0, 1, 1, 1, 2, 9], 199).cumsum())
    waves = np.array([np.sin(times * 2 * np.pi / 7), np.cos(times * 2 * np.pi / 7)])
    outliers, shifts = np.zeros((2, 200))
    outliers[70], shifts[np.searchsorted(times, times[120])] = 30, 8
    process = Process(VARIANCES, outliers, shifts)
    states = States.of(process, {"weekly": slice(0, 2)})
    noise = process.noise + outliers**2
    kalman = Kalman(
        states, times, states.loadings(waves), noise, shifts**2, states.initial_covariance
    )

    lags, earlier = np.abs(times - times[:, None]), np.minimum(times, times[:, None])

    def swept(span):  # half the variance of what a steady, fading slope adds up to
        return 0.02 * 36 * (span / 6 + np.expm1(-span / 6))

    after_shift = shifts.cumsum()
    level = 0.1 * earlier + np.outer(after_shift, after_shift)
    level += swept(times) + swept(times[:, None]) - swept(lags)
    rest = 0.5 * np.exp(-lags / 3) + 0.2 * np.exp(-lags / 50) * (waves.T @ waves) + np.diag(noise)
    return process, kalman, times, level, level + rest, random.normal(size=(200, 3))


def test_whitening_is_by_the_cholesky_factor_and_colouring_undoes_it(case):
    _, kalman, _, _, covariance, columns = case
    white = kalman.whiten(columns)[0]
    expected = solve_triangular(np.linalg.cholesky(covariance), columns, lower=True)
    np.testing.assert_allclose(white, expected, atol=1e-8)
    np.testing.assert_allclose(kalman.colour(white), columns, atol=1e-8)


def test_the_smoothed_level_is_its_mean_given_every_row(case):
    process, kalman, times, level, covariance, columns = case
    errors = kalman.smoothing_errors(kalman.whiten(columns)[0][:, 0])
    expected = level @ np.linalg.solve(covariance, columns[:, 0])
    np.testing.assert_allclose(smoothed_level(process, times, errors, times), expected, atol=1e-7)
