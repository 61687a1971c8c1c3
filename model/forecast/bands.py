"""The band, as offsets from the forecast in scaled units.

Prophet's band holds the noise and the trend's future changes. The error model may replace that
noise with its own, and other sources are added in squares.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Dates, Floats
from ..inference.error_models.interface import ErrorForecast
from ..inference.estimate import Estimate
from ..inference.inputs import Inputs
from .future_changes import (
    Simulation,
    knots_to_reach,
    row_quantiles,
    standard_bounds,
    standard_draws,
)

# A gain g is interpolated between nodes that are this far apart in arcsinh(2 g). A gain of 1 falls
# on a node, so an additive model needs only that one.
NODE_SPACING = 0.5
NODE_OF_ONE = np.arcsinh(2.0)


@dataclass(frozen=True)
class Band:
    """The offsets of the lower and the upper bound from the centre, each with shape (2, rows)."""

    trend: Floats
    value: Floats

    def widened(self, trend: Floats, value: Floats | float = 0.0) -> "Band":
        """Returns the band with an independent source that alone has these half-widths."""
        return Band(_offsets(self.trend**2 + trend**2), _offsets(self.value**2 + value**2))

    def with_noise(self, old: float, new: Floats) -> "Band":
        """Returns the band with noise of the half-width `new`, in place of that of `old`."""
        without_noise = (self.value**2 - old**2).clip(0)
        return Band(self.trend, _offsets(without_noise + new**2))


def _offsets(squares: Floats) -> Floats:
    signs = np.array([[-1.0], [1.0]])
    return np.asarray(signs * np.sqrt(squares))


def tails_of(width: float) -> Floats:
    """Returns the probabilities below the lower and the upper bound of a central interval."""
    return np.array([(1 - width) / 2, (1 + width) / 2])


def calibration(estimate: Estimate, ds: Dates) -> Floats:
    """Returns the spec's factor for the band on each date. It is 1 over the history."""
    if not estimate.spec.band_calibration:
        return np.ones(len(ds))
    history = estimate.history
    ahead = history.calendar.position(ds) - history.calendar.position(history.last_actual)
    steps, factors = np.array(sorted(estimate.spec.band_calibration)).T
    return np.where(ds > history.last_actual, np.interp(ahead, steps, factors), 1)


def band_with_errors(estimate: Estimate, inputs: Inputs, errors: ErrorForecast) -> Band:
    """Returns Prophet's band, with the uncertainty that the error model forecasts."""
    band = prophet_band(estimate, inputs)
    if errors.half_width is not None:
        band = band.with_noise(estimate.z * estimate.sigma, errors.half_width)
    if errors.level_half_width is not None:
        band = band.widened(errors.level_half_width)
    return band


def prophet_band(estimate: Estimate, inputs: Inputs) -> Band:
    """Returns the band of a constant noise and of the trend's future changes."""
    spec = estimate.spec
    changes = estimate.design.shape.changes
    tails = tails_of(spec.interval_width)
    noise_bounds = estimate.sigma * ndtri(tails)[:, None]
    count = len(inputs.t)
    band = Band(np.zeros((2, count)), np.repeat(noise_bounds, count, axis=1))
    future = inputs.t > 1
    if changes is None or not future.any() or not estimate.change_size:
        return band

    # The history has a length of 1, so its number of changepoints is their rate.
    rate = len(estimate.delta)
    ahead = (inputs.t[future] - 1) * rate
    simulation = Simulation(
        changes, knots_to_reach(ahead.max()), spec.uncertainty_samples, spec.seed
    )
    draws = standard_draws(simulation)
    size = estimate.change_size / rate if changes == "slope" else estimate.change_size

    # A cap bends the trend monotonically, so it takes bounds to bounds.
    knot_bounds = size * standard_bounds(simulation, *tails)
    inner_bounds = np.array([np.interp(ahead, draws.knots, bound) for bound in knot_bounds])
    trend_bounds = _change_in_trend(estimate, inputs.inner[future], inner_bounds)
    band.trend[:, future] = trend_bounds * inputs.cap[future]

    # The value's bounds are first taken as Normal, and then corrected by the simulation.
    knot_inner = estimate.inner(1 + draws.knots / rate)
    knot_trends = _change_in_trend(estimate, knot_inner[:, None], size * draws.trends)
    knot_trend_bounds = _change_in_trend(estimate, knot_inner, knot_bounds)

    def correction_at_knots(gain: float) -> Floats:
        simulated = row_quantiles(gain * knot_trends + estimate.sigma * draws.noise, tails)
        simulated[:, 0] = noise_bounds[:, 0]  # With no time ahead, the bounds are known exactly.
        return np.maximum(simulated / _normal_bounds(knot_trend_bounds, gain, noise_bounds), 0)

    gains = (inputs.gain * inputs.cap)[future]
    knot_places = np.interp(ahead, draws.knots, np.arange(len(draws.knots)))
    correction = _interpolated(correction_at_knots, knot_places, gains)
    band.value[:, future] = _normal_bounds(trend_bounds, gains, noise_bounds) * correction
    return band


def _change_in_trend(estimate: Estimate, inner: Floats, change: Floats) -> Floats:
    """Returns how far a trend with a cap of 1 moves when its inner curve does by `change`."""
    shape = estimate.design.shape
    cap = np.ones(1)
    moved = shape.level(estimate.base, inner + change, cap)
    return np.asarray(moved - shape.level(estimate.base, inner, cap))


def _normal_bounds(trend_bounds: Floats, gain: Floats | float, noise_bounds: Floats) -> Floats:
    """Returns the bounds of gain * trend + noise, if both were Normal."""
    # A negative gain turns the trend over.
    scaled = np.where(np.less(gain, 0), trend_bounds[::-1], trend_bounds) * gain
    return np.asarray(np.sign(noise_bounds) * np.hypot(scaled, noise_bounds))


def _interpolated(
    at_knots: Callable[[float], Floats], knot_places: Floats, gains: Floats
) -> Floats:
    """Returns a smooth function of time and gain in each row, by bilinear interpolation.

    `at_knots` gives its values for one gain, with shape (2, knots). The result has shape (2, rows).
    """
    node_places = (np.arcsinh(2 * gains) - NODE_OF_ONE) / NODE_SPACING
    result = np.zeros((2, len(knot_places)))
    for node in np.union1d(np.floor(node_places), np.ceil(node_places)):
        weights = np.maximum(1 - np.abs(node_places - node), 0)
        gain = np.sinh(NODE_OF_ONE + node * NODE_SPACING) / 2
        for side, values in enumerate(at_knots(gain)):
            result[side] += weights * np.interp(knot_places, np.arange(len(values)), values)
    return result
