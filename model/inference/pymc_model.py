"""The posterior as a PyMC model. Importing this takes seconds and much memory.

All numbers enter as data, so one compiled model serves any series and any priors of its structure.
The model's one variable is the vector u. It holds the coordinates of `Geometry`, then spare ones,
then one for sigma and one for tau.
"""

import math
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile.builders import OpFromGraph
from pytensor.gradient import disconnected_type

from ..arrays import Floats
from ..observation.noises import SIGMA_SCALE, Noise
from ..terms.equation import curves
from ..terms.trend import Shape
from .geometry import Geometry
from .posterior import TAU_RATE, Point, Posterior

# This is roughly the posterior's standard deviation of log tau.
LOG_TAU_SD = 0.4
# Spare coordinates round the size up, so that a few more columns need no new compilation.
SIZE_STEP = 32
# The time to compile grows faster than the number of arrays, so those of one shape go in as one.
STACKS = {
    "numbers": ("total_weight", "mode_sigma", "given_tau", "learn_tau", "mode_rss"),
    "by_coordinate": ("curvature", "information", "is_change", "shift", "is_spare"),
    "by_parameter": ("offset", "is_delta", "means", "scales", "mode", "gradient"),
    "by_row": ("y", "weights", "t", "cap"),
}


@dataclass(frozen=True)
class Structure:
    """All that two posteriors must share to use one compiled model."""

    shape: type[Shape] | None  # None if the fitted values are taken as linear in the parameters
    noise: Noise
    size: int  # the number of coordinates for theta, with the spare ones

    @classmethod
    def of(cls, posterior: Posterior) -> Self:
        is_linear = posterior.is_additive or posterior.is_sampled_by_gram
        shape = None if is_linear else type(posterior.shape)
        size = math.ceil(posterior.size / SIZE_STEP) * SIZE_STEP
        return cls(shape, posterior.noise, size)


def model_data(posterior: Posterior, mode: Point, learn_tau: bool) -> dict[str, Floats]:
    """Returns every number that the model of this posterior needs, by name."""
    geometry = Geometry.at(posterior, mode, tau_is_fixed=not learn_tau)
    is_delta = geometry.is_change
    data = {
        "is_delta": is_delta,
        "means": posterior.prior_means,
        # The scale of 1 is never used, as the changes have a Laplace prior.
        "scales": np.where(is_delta, 1, posterior.prior_precision) ** -0.5,
        "total_weight": posterior.total_weight,
        "mode_sigma": mode.sigma,
        "given_tau": posterior.change_scale,
        "learn_tau": learn_tau,
    }
    if posterior.noise.numbers:
        data["noise"] = posterior.noise.numbers
    data |= _with_spare_coordinates(geometry, Structure.of(posterior).size - posterior.size)
    data |= _likelihood_data(posterior, mode)
    return {name: np.array(value, dtype=np.float64, order="C") for name, value in data.items()}


def _with_spare_coordinates(geometry: Geometry, count: int) -> dict[str, Any]:
    """Returns the geometry's fields, with so many more coordinates that move no parameter."""
    padding = (0, count)
    padded = Geometry(
        offset=geometry.offset,
        matrix=np.pad(geometry.matrix, ((0, 0), padding)),
        curvature=np.pad(geometry.curvature, padding, constant_values=1),
        information=np.pad(geometry.information, padding),
        is_change=np.pad(geometry.is_change, padding),
        shift=np.pad(geometry.shift, padding),
    )
    is_spare = np.pad(np.zeros(len(geometry.offset)), padding, constant_values=1)
    return asdict(padded) | {"is_spare": is_spare}


def _likelihood_data(posterior: Posterior, mode: Point) -> dict[str, Any]:
    """Returns the least that the likelihood needs: a Gram matrix, a design matrix, or its parts."""
    if posterior.is_sampled_by_gram:
        local = posterior.linearise(mode)
        return {
            "mode": mode.theta,
            "mode_rss": mode.rss,
            "gram": local.gram,
            "gradient": local.gradient,
        }

    data = {"y": posterior.y, "weights": posterior.weights}
    if posterior.is_additive:
        by_base, _ = posterior.shape.slopes(mode.theta, posterior.t, mode.inner, posterior.cap)
        data["design"] = np.vstack([*by_base, posterior.basis.matrix(), posterior.features])
        return data

    data["t"] = posterior.t
    data["cap"] = posterior.cap
    # Rows of the identity select a part's parameters, so that its size is data too.
    _, select_changes, select_terms = posterior.split(np.eye(posterior.size))
    multiplies = posterior.multiplicative
    parts = {
        "changes": (posterior.basis.matrix(), select_changes),
        "shares": (posterior.features[multiplies], select_terms[multiplies]),
        "amounts": (posterior.features[~multiplies], select_terms[~multiplies]),
    }
    row_of_zeros = ((0, 1), (0, 0))  # BLAS refuses a matrix with no rows.
    for name, (features, selector) in parts.items():
        data[name] = np.pad(features, row_of_zeros)
        data[f"{name}_selector"] = np.pad(selector, row_of_zeros)
    return data


def stacked(data: dict[str, Floats]) -> dict[str, Floats]:
    """Returns the arrays that a compiled model takes, by name."""
    unstacked = dict(data)
    stacks = {}
    for stack, names in STACKS.items():
        stacks[stack] = np.array([unstacked.pop(name) for name in names if name in data])
    return stacks | unstacked


def parameters(data: dict[str, Any], u: Any, maths: Any = np) -> tuple[Any, Any, Any]:
    """Returns theta, sigma and tau, for the sampler's coordinates along the last axis of `u`."""
    # With n rows, log sigma has a posterior standard deviation of about 1 / sqrt(2 n).
    sigma = data["mode_sigma"] * maths.exp(u[..., -2] / (2 * data["total_weight"]) ** 0.5)
    tau = data["given_tau"] * maths.exp(data["learn_tau"] * LOG_TAU_SD * u[..., -1])
    theta = _geometry(data).theta(u[..., :-2], tau[..., None])
    return theta, sigma, tau


def build_model(structure: Structure, values: dict[str, Floats]) -> pm.Model:
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in stacked(values).items()}
        for stack, names in STACKS.items():
            given = [name for name in names if name in values]
            data |= {name: data[stack][row] for row, name in enumerate(given)}
        u = pm.Flat("u", shape=structure.size + 2)
        theta, sigma, tau = parameters(data, u, pt)
        normaliser = -data["total_weight"] * pt.log(sigma)
        pm.Potential("likelihood", normaliser - _misfit(structure, data, theta, sigma))
        pm.Potential("priors", _log_prior(data, theta, sigma, tau))
        pm.Potential("coordinates", _log_density_of_coordinates(data, u, sigma, tau))
    return model


def _geometry(data: dict[str, Any]) -> Geometry:
    return Geometry(*(data[field.name] for field in fields(Geometry)))


def _log_prior(data: dict[str, Any], theta: Any, sigma: Any, tau: Any) -> Any:
    normal = pm.logp(pm.Normal.dist(data["means"], data["scales"]), theta)
    laplace = pm.logp(pm.Laplace.dist(0, tau), theta)
    of_theta = pt.sum(data["is_delta"] * laplace + (1 - data["is_delta"]) * normal)
    of_sigma = pm.logp(pm.HalfNormal.dist(SIGMA_SCALE), sigma)
    of_tau = data["learn_tau"] * pm.logp(pm.Exponential.dist(TAU_RATE), tau)
    return of_theta + of_sigma + of_tau


def _log_density_of_coordinates(data: dict[str, Any], u: Any, sigma: Any, tau: Any) -> Any:
    """Returns the log Jacobian of the map from u, with a standard Normal on each unused entry."""
    learn_tau = data["learn_tau"]
    log_precisions = pt.log(_geometry(data).precision(tau))
    log_jacobian = pt.log(sigma) + learn_tau * pt.log(tau) - log_precisions.sum() / 2
    unused_squares = pt.sum(data["is_spare"] * u[:-2] ** 2) + (1 - learn_tau) * u[-1] ** 2
    return log_jacobian - unused_squares / 2


def _misfit(structure: Structure, data: dict[str, Any], theta: Any, sigma: Any) -> Any:
    """Returns the negative log likelihood, without its term in log sigma."""
    noise = structure.noise
    if structure.shape is None and noise.is_quadratic:
        # This uses the Gram matrix, so its cost does not grow with the rows.
        step = theta - data["mode"]
        rss = data["mode_rss"] + step @ (data["gram"] @ step - 2 * data["gradient"])
        return rss / (2 * sigma**2)

    sigma_anchor = 0
    if noise.numbers:
        noise = type(noise)(*(data["noise"][n] for n in range(len(noise.numbers))))
        # Counts have no sigma, so this term holds that coordinate near the mode's.
        sigma_anchor = data["total_weight"] * (data["mode_sigma"] / sigma) ** 2 / 2
    losses = noise.loss(data["y"], _fitted_values(structure, data, theta), sigma, pt)
    return pt.sum(data["weights"] * losses) + sigma_anchor


def _fitted_values(structure: Structure, data: dict[str, Any], theta: Any) -> Any:
    if structure.shape is None:
        return _vector_times_matrix(theta, data["design"])
    sums = tuple(
        _vector_times_matrix(data[f"{name}_selector"] @ theta, data[name])
        for name in ("changes", "shares", "amounts")
    )
    return curves(structure.shape(), theta, data["t"], data["cap"], sums, pt).value


def _vector_times_matrix(vector: Any, matrix: Any) -> Any:
    """Returns `vector @ matrix`. PyTensor's own gradient would copy the matrix every time."""

    def gradient(inputs: list[Any], outputs: list[Any], upstream: list[Any]) -> list[Any]:
        by_vector = (inputs[1] @ upstream[0][:, None])[:, 0]
        return [by_vector, disconnected_type()]

    any_vector = vector.type()
    any_matrix = matrix.type()
    product = OpFromGraph(
        [any_vector, any_matrix],
        [(any_vector[None, :] @ any_matrix)[0]],
        inline=True,
        lop_overrides=gradient,
        connection_pattern=[[True], [False]],
    )
    return product(vector, matrix)
