"""The posterior as a PyMC model. Importing this takes seconds and much memory.

All numbers enter as data, so one compiled model serves any series and any priors of its structure.
"""

from dataclasses import asdict, dataclass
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

TAU_SPREAD = 0.4  # roughly the posterior's, in log tau
# Spare coordinates round the size up, so that a few more columns need no new compilation.
SIZE_STEP = 32
# The time to compile grows faster than the number of arrays, so those of one shape go in as one.
STACKS = {
    "numbers": ("rows", "mode_sigma", "given_tau", "learn_tau", "mode_rss"),
    "by_coordinate": ("curvature", "pull", "is_change", "shift", "is_spare"),
    "by_parameter": ("offset", "is_delta", "means", "scales", "mode", "gradient"),
    "by_row": ("y", "weights", "t", "cap"),
}


@dataclass(frozen=True)
class Structure:
    shape: type[Shape] | None  # None where the fitted values are linear in the parameters
    noise: Noise
    size: int

    @classmethod
    def of(cls, posterior: Posterior) -> Self:
        size = -(-len(posterior.precision) // SIZE_STEP) * SIZE_STEP
        return cls(
            None
            if posterior.is_additive or posterior.is_sampled_by_gram
            else type(posterior.shape),
            posterior.noise,
            size,
        )


def model_data(posterior: Posterior, mode: Point, learn_tau: bool) -> dict[str, Floats]:
    count, structure = len(mode.theta), Structure.of(posterior)
    spare = (0, structure.size - count)
    plain = Geometry.at(posterior, mode, tau_is_fixed=not learn_tau)
    geometry = Geometry(
        plain.offset,
        np.pad(plain.matrix, ((0, 0), spare)),
        np.pad(plain.curvature, spare, constant_values=1),
        *(np.pad(part, spare) for part in (plain.pull, plain.is_change, plain.shift)),
    )
    is_change = plain.is_change
    data = asdict(geometry) | {
        "is_spare": np.pad(np.zeros(count), spare, constant_values=1),
        "is_delta": is_change,
        "means": posterior.means,
        "scales": np.where(is_change, 1, posterior.precision + is_change) ** -0.5,
        "rows": posterior.rows,
        "mode_sigma": mode.sigma,
        "given_tau": posterior.change_scale,
        "learn_tau": learn_tau,
    }
    if posterior.noise.numbers:
        data["noise"] = posterior.noise.numbers
    if posterior.is_sampled_by_gram:
        gram, gradient = posterior.linearise(mode)
        data |= {"mode": mode.theta, "gram": gram, "gradient": gradient, "mode_rss": mode.rss}
    elif posterior.is_additive:
        by_base, _ = posterior.shape.slopes(mode.theta, posterior.t, mode.inner, posterior.cap)
        design = np.vstack([*by_base, posterior.basis.matrix(), posterior.features])
        data |= {"y": posterior.y, "weights": posterior.weights, "design": design}
    else:
        _, of_changes, of_terms = posterior.split(np.eye(count))
        data |= {name: getattr(posterior, name) for name in ("y", "t", "cap", "weights")}
        parts = {
            "changes": (posterior.basis.matrix(), of_changes),
            "shares": (
                posterior.features[posterior.multiplicative],
                of_terms[posterior.multiplicative],
            ),
            "amounts": (
                posterior.features[~posterior.multiplicative],
                of_terms[~posterior.multiplicative],
            ),
        }
        for name, (features, picker) in parts.items():
            # A row of zeros, since BLAS refuses a matrix with no rows.
            data[name], data[f"{name}_picker"] = (
                np.pad(a, ((0, 1), (0, 0))) for a in (features, picker)
            )
    return {name: np.array(value, dtype=np.float64, order="C") for name, value in data.items()}


def stacked(data: dict[str, Floats]) -> dict[str, Floats]:
    """The arrays that a compiled model takes, by name."""
    rest = dict(data)
    stacks = {
        stack: np.array([rest.pop(name) for name in names if name in rest])
        for stack, names in STACKS.items()
    }
    return stacks | rest


def parameters(data: dict[str, Any], u: Any, maths: Any = np) -> tuple[Any, Any, Any]:
    """theta, sigma and tau from the sampler's coordinates, of which the last two are theirs."""
    sigma = data["mode_sigma"] * maths.exp(u[..., -2] / (2 * data["rows"]) ** 0.5)
    tau = data["given_tau"] * maths.exp(data["learn_tau"] * TAU_SPREAD * u[..., -1])
    return _geometry(data).theta(u[..., :-2], tau[..., None]), sigma, tau


def build_model(structure: Structure, values: dict[str, Floats]) -> pm.Model:
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in stacked(values).items()}
        for stack, names in STACKS.items():
            given = [name for name in names if name in values]
            data |= {name: data[stack][row] for row, name in enumerate(given)}
        u = pm.Flat("u", shape=structure.size + 2)
        theta, sigma, tau = parameters(data, u, pt)
        learn, is_delta = data["learn_tau"], data["is_delta"]
        normal = pm.logp(pm.Normal.dist(data["means"], data["scales"]), theta)
        laplace = pm.logp(pm.Laplace.dist(0, tau), theta)
        pm.Potential(
            "likelihood", -data["rows"] * pt.log(sigma) - _misfit(structure, data, theta, sigma)
        )
        pm.Potential(
            "priors",
            pt.sum(is_delta * laplace + (1 - is_delta) * normal)
            + pm.logp(pm.HalfNormal.dist(SIGMA_SCALE), sigma)
            + learn * pm.logp(pm.Exponential.dist(TAU_RATE), tau),
        )
        volume = (
            pt.log(sigma) + learn * pt.log(tau) - pt.log(_geometry(data).precision(tau)).sum() / 2
        )
        unused = pt.sum(data["is_spare"] * u[:-2] ** 2) + (1 - learn) * u[-1] ** 2
        pm.Potential("coordinates", volume - unused / 2)
    return model


def _geometry(data: dict[str, Any]) -> Geometry:
    return Geometry(*(data[name] for name in Geometry.__dataclass_fields__))


def _misfit(structure: Structure, data: dict[str, Any], theta: Any, sigma: Any) -> Any:
    if structure.shape is None and structure.noise.is_quadratic:
        # From the Gram matrix, at a cost that does not grow with the rows.
        step = theta - data["mode"]
        rss = data["mode_rss"] + step @ (data["gram"] @ step - 2 * data["gradient"])
        return rss / (2 * sigma**2)
    noise, unused = structure.noise, 0
    if noise.numbers:
        noise = type(noise)(*(data["noise"][n] for n in range(len(noise.numbers))))
        unused = data["rows"] * (data["mode_sigma"] / sigma) ** 2 / 2  # holds sigma at the mode's
    fitted = _fitted(structure, data, theta)
    return pt.sum(data["weights"] * noise.loss(data["y"], fitted, sigma, pt)) + unused


def _fitted(structure: Structure, data: dict[str, Any], theta: Any) -> Any:
    if structure.shape is None:
        return _blend(theta, data["design"])
    names = ("changes", "shares", "amounts")
    sums = tuple(_blend(data[f"{name}_picker"] @ theta, data[name]) for name in names)
    return curves(structure.shape(), theta, data["t"], data["cap"], sums, pt).value


def _blend(amounts: Any, rows: Any) -> Any:
    """`amounts @ rows`. PyTensor's own gradient would copy the matrix, transposed, every time."""
    a, m = amounts.type(), rows.type()

    def gradient(inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> list[Any]:
        return [(inputs[1] @ slopes[0][:, None])[:, 0], disconnected_type()]

    product = OpFromGraph(
        [a, m],
        [(a[None, :] @ m)[0]],
        inline=True,
        lop_overrides=gradient,
        connection_pattern=[[True], [False]],
    )
    return product(amounts, rows)
