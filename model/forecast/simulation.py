"""Simulated series: from the posterior predictive distribution, or from the priors alone."""

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows
from ..errors import InputError
from ..inference.estimate import Estimate
from ..inference.inputs import Inputs
from ..inference.parameter_draws import curves_for_draws
from ..inference.posterior import TAU_RATE
from ..numbers import integer
from ..observation.counts import Counts
from ..observation.noises import SIGMA_SCALE
from .bands import calibration
from .future_changes import change_paths
from .limits import Limits
from .mean import shift_to_mean

# This bounds the rows times the draws, of which several arrays are held at once.
MAX_CELLS = 100_000_000


def predictive_draws(estimate: Estimate, rows: Rows, count: int | None = None) -> dict[str, Floats]:
    """Returns draws of `trend` and `yhat` in the data's units, each with shape (rows, count)."""
    count = count or estimate.spec.uncertainty_samples
    most = MAX_CELLS // max(len(rows.ds), 1)
    if not 0 < count <= most:
        raise InputError(
            f"Set uncertainty_samples from 1 to {integer(most)} for these dates.",
            "uncertainty_samples",
        )
    link = estimate.design.link
    noise = estimate.design.noise
    random = np.random.default_rng(estimate.spec.seed)
    inputs = estimate.inputs_on(rows)
    expected = estimate.error_model.forecast(estimate, inputs)

    theta, sigmas, change_sizes = _parameters_for_paths(estimate, count)
    changes = change_paths(estimate, inputs.t, change_sizes, random)
    errors = estimate.error_model.simulate(estimate, inputs, expected, sigmas, random)
    trend, value = _trend_and_value(inputs, theta, changes, expected.level + errors.level)

    # Calibration scales each path's distance from the median, as it does the band's.
    _, median = _trend_and_value(inputs, estimate.theta[None], 0.0, expected.level)
    value = median + (value - median + errors.rest) * calibration(estimate, rows.ds)
    recent = 0.0 if expected.recent is None else expected.recent
    value += recent
    outcomes = link.unscaled(value)

    if isinstance(noise, Counts):
        # So far these are draws of the counts' mean, which must average to the forecast.
        forecast = median[0] + shift_to_mean(estimate, rows, expected) * inputs.gain + recent
        outcomes = noise.outcomes(random, noise.means(outcomes, link.unscaled(forecast)))
    return {
        "trend": np.broadcast_to(trend, value.shape).T.copy(),
        "yhat": Limits.of(estimate, rows).hold(outcomes).T,
    }


def _parameters_for_paths(estimate: Estimate, count: int) -> tuple[Floats, Floats, Floats]:
    """Returns each path's theta, its sigma, and the mean size of its future changes.

    They are spread evenly over the sample, if there is one. Theta has a single row if all the
    paths share it.
    """
    theta = estimate.theta[None]
    change_sizes = np.full(count, estimate.change_size)
    draws = estimate.draws
    if draws is None:
        return theta, np.full(count, estimate.mode.sigma), change_sizes
    chosen = np.linspace(0, len(draws.theta) - 1, count).round().astype(int)
    if estimate.uncovered_draws is not None:
        theta = estimate.uncovered_draws[chosen]
    if draws.tau is not None:
        change_sizes = draws.tau[chosen]
    return theta, draws.sigma[chosen], change_sizes


def prior_draws(estimate: Estimate, rows: Rows, count: int) -> Floats:
    """Returns series that the priors alone would make, with shape (rows, count)."""
    spec = estimate.spec
    design = estimate.design
    random = np.random.default_rng(spec.seed)
    tau = np.full(count, spec.changepoint_prior_scale)
    if spec.learn_changepoint_scale:
        tau = random.exponential(1 / TAU_RATE, count)
    base_scales = design.shape.prior_scales(spec.growth_prior_scale)
    beta_means, beta_scales = design.priors

    base = random.normal(size=(count, len(base_scales))) * base_scales
    beta = random.normal(size=(count, design.width)) * beta_scales + beta_means
    delta = random.laplace(size=(count, len(design.changepoints))) * tau[:, None]
    sigma = np.abs(random.normal(0, SIGMA_SCALE, count))
    at_marks = random.normal(size=(count, len(design.marks))) * design.mark_scales

    theta = np.hstack([base, delta, at_marks, beta])
    _, value = _trend_and_value(estimate.inputs_on(rows), theta, 0.0, 0.0)
    return design.link.unscaled(design.noise.draws(random, value, sigma[:, None])).T


def _trend_and_value(
    inputs: Inputs, theta: Floats, future_changes: Floats | float, level: Floats | float
) -> tuple[Floats, Floats]:
    """Returns the trend in the data's units, and the value in scaled units with its floor."""
    link = inputs.design.link
    curves = curves_for_draws(inputs, theta, future_changes=future_changes)
    trend = link.unscaled(curves.trend + level, inputs.floor)
    # As in Prophet, multiplicative terms scale the floor too.
    value = curves.value + (level + inputs.floor / link.scale) * curves.gain
    return trend, value
