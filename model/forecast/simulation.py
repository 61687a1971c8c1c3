"""The model evaluated for many sets of parameters at once: from the posterior, or the priors."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows
from ..errors import InputError
from ..inference.design import Design
from ..inference.estimate import Estimate
from ..inference.geometry import Geometry
from ..inference.joint_posterior import magnified
from ..inference.posterior import TAU_RATE
from ..observation.counts import Counts
from ..observation.noises import SIGMA_SCALE
from ..terms.equation import Curves, curves
from .bands import calibration
from .departures import Inputs, departures
from .limits import Limits

MOST_DRAWS = 400  # enough for a mean and a standard deviation
BLOCK = 1024
MAX_CELLS = 100_000_000


def _curves(
    design: Design,
    theta: Floats,
    t: Floats,
    cap: Floats,
    features: Floats,
    later: Floats | float = 0.0,
) -> Curves:
    """With a row per draw. `later` adds to the trend's changes."""
    base, delta, beta = design.split(theta)
    changes = delta @ design.basis(t).matrix() + later
    kinds = (design.multiplicative, ~design.multiplicative)
    shares, amounts = (beta[:, kind] @ features[kind] for kind in kinds)
    return curves(design.shape, base.T[:, :, None], t, cap, (changes, shares, amounts))


@dataclass(frozen=True)
class ParameterSpread:
    """What not knowing the parameters leaves open, as standard deviations in scaled units."""

    mean_trend: Floats
    of_trend: Floats
    of_value: Floats


def parameter_spread(
    design: Design, theta: Floats, t: Floats, cap: Floats, features: Floats
) -> ParameterSpread:
    some, moments = theta[:: -(-len(theta) // MOST_DRAWS)], np.zeros((3, len(t)))
    for start in range(0, len(t), BLOCK):
        rows = slice(start, start + BLOCK)
        given = (t[rows], cap[rows], features[:, rows])
        _, trend, _, value = _curves(design, some, *given)
        # The mean of all the draws, corrected for the trend's curvature by these few.
        of_all, of_some = _curves(
            design, np.array([theta.mean(axis=0), some.mean(axis=0)]), *given
        ).trend
        moments[:, rows] = (
            of_all + trend.mean(axis=0) - of_some,
            trend.std(axis=0),
            value.std(axis=0),
        )
    return ParameterSpread(*moments)


def parameter_draws(estimate: Estimate) -> Floats:
    """The sample, or else draws from a Normal approximation around the mode."""
    if estimate.draws:
        return estimate.draws.theta
    geometry = Geometry.at(estimate.posterior(), estimate.mode)
    random = np.random.default_rng(estimate.spec.seed)
    return geometry.approximate_draws(estimate.spec.changepoint_prior_scale, MOST_DRAWS, random)


def _later_changes(
    estimate: Estimate, t: Floats, sizes: Floats, random: np.random.Generator
) -> Floats:
    """What changepoints after the history add to `inner`: a path for each mean size."""
    ahead = max(float(t.max(initial=1)) - 1, 0)
    path = np.repeat(np.arange(len(sizes)), random.poisson(len(estimate.delta) * ahead, len(sizes)))
    times = 1 + ahead * random.random(len(path))
    changes = random.laplace(size=len(path)) * sizes[path]

    def so_far(amounts: Floats) -> Floats:
        arrived = np.zeros((len(sizes), len(t) + 1))
        np.add.at(arrived, (path, np.searchsorted(t, times)), amounts)
        return arrived.cumsum(axis=1)[:, :-1]

    if estimate.design.shape.changes == "level":
        return so_far(changes)
    return so_far(changes) * t - so_far(changes * times)


def predictive_draws(estimate: Estimate, rows: Rows, count: int | None = None) -> dict[str, Floats]:
    """`trend` and `yhat` with a row per date. Without a sample, all draws are at the mode."""
    count = count or estimate.spec.uncertainty_samples
    most = MAX_CELLS // max(len(rows.ds), 1)
    if not 0 < count <= most:
        raise InputError(
            f"Set uncertainty_samples from 1 to {most:,} for these dates.", "uncertainty_samples"
        )
    random, draws, design = (
        np.random.default_rng(estimate.spec.seed),
        estimate.draws,
        estimate.design,
    )
    theta, sigma = estimate.theta[None], np.full(count, estimate.mode.sigma)
    sizes = np.full(count, estimate.change_size)
    if draws:
        chosen = np.linspace(0, len(draws.theta) - 1, count).round().astype(int)
        # A joint fit's states make up for the parameters' errors, so it draws both together.
        theta, sigma = theta if estimate.joint else draws.theta[chosen], draws.sigma[chosen]
        sizes = sizes if draws.tau is None else draws.tau[chosen]
    on = Inputs.of(estimate, rows)
    extra, later = departures(estimate, rows, on), _later_changes(estimate, on.t, sizes, random)
    level = extra.level - extra.to_mean
    wandering, noise = _errors(estimate, rows, on, level, sigma, random)
    trend, value = _simulated(design, rows, theta, later, level + wandering)
    centre = _simulated(design, rows, estimate.theta[None], 0.0, level)[1]
    value = centre + (value - centre + noise) * calibration(estimate, rows.ds)
    if extra.recent is not None:
        value += extra.recent
    outcomes = design.link.unscaled(value)
    if isinstance(design.noise, Counts):
        mean = centre[0] + extra.to_mean * on.gain + (0 if extra.recent is None else extra.recent)
        outcomes = design.noise.outcomes(
            random, design.noise.means(outcomes, design.link.unscaled(mean))
        )
    return {
        "trend": np.broadcast_to(trend, value.shape).T.copy(),
        "yhat": Limits.of(estimate, rows).hold(outcomes).T,
    }


def _errors(
    estimate: Estimate,
    rows: Rows,
    on: Inputs,
    level: Floats,
    sigma: Floats,
    random: np.random.Generator,
) -> tuple[Floats | float, Floats]:
    """Draws of the level's errors and of the rest. Independent ones would make totals too sure."""
    if carried := estimate.carried:
        return 0.0, carried.on(rows.ds)[1] * carried.unit_paths(rows.ds, len(sigma), random)
    if latent := estimate.latent:
        jacobian = on.jacobian(estimate, slice(None), level)
        given = (on.times, on.features, jacobian, len(sigma), random)
        wandering, rest = latent.draws(*given, with_noise=not estimate.spec.counts)
        return wandering, rest * magnified(on.gain)
    if estimate.spec.counts:  # their noise comes last, from the mean
        return 0.0, np.zeros((len(sigma), len(rows.ds)))
    # Prophet's model has the size of its noise, and takes how it runs on from a joint fit.
    latent = estimate.latest_as_joint.latent
    assert latent is not None
    as_normal = estimate.sigma / sigma.mean()  # as wide as Student's t, if that is the noise
    return 0.0, as_normal * sigma[:, None] * latent.unit_paths(
        on.times, on.features, len(sigma), random
    )


def prior_draws(estimate: Estimate, rows: Rows, count: int) -> Floats:
    """Series that the priors alone would make, with a row per date."""
    spec, design = estimate.spec, estimate.design
    random = np.random.default_rng(spec.seed)
    tau = np.full(count, spec.changepoint_prior_scale)
    if spec.learn_changepoint_scale:
        tau = random.exponential(1 / TAU_RATE, count)
    scales = (design.shape.prior_scales(spec.growth_prior_scale), design.priors[1])
    base, beta = (random.normal(size=(count, len(scale))) * scale for scale in scales)
    delta = random.laplace(size=(count, len(design.changepoints))) * tau[:, None]
    sigma = np.abs(random.normal(0, SIGMA_SCALE, count))
    at_marks = random.normal(size=(count, len(design.marks))) * design.mark_scales
    theta = np.hstack([base, delta, at_marks, beta + design.priors[0]])
    _, value = _simulated(design, rows, theta, 0.0)
    return design.link.unscaled(design.noise.draws(random, value, sigma[:, None])).T


def _simulated(
    design: Design, rows: Rows, theta: Floats, later: Floats | float, level: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """The trend in the data's units, and the expected value in scaled units with its floor."""
    (cap, floor), features = design.limits(rows), design.features(rows)
    _, trend, gain, value = _curves(design, theta, design.time(rows.ds), cap, features, later)
    # As in Prophet, multiplicative terms scale the floor too.
    return design.link.unscaled(trend + level, floor), value + (
        level + floor / design.link.scale
    ) * gain
