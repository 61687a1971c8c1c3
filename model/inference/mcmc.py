"""Sample the full posterior with NUTS. PyMC, nutpie and ArviZ are imported only when this runs."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from cachetools import LRUCache

from ..arrays import Floats
from ..errors import InputError
from ..observation.noises import MIN_SIGMA
from ..threads import one_thread
from .draws import CHAINS, Diagnostics, Draws, by_chain
from .estimate import Estimate

# Warm-up draws and target acceptance. The coordinates are already white, so warm-up can be short,
# and the Laplace's corner makes long steps pay. A run that diverges is repeated with care.
BOLD, CAREFUL = (100, 0.6), (300, 0.9)
WORST_RHAT = 999.0
LEAST_DRAWS = 4  # R-hat needs these
# Told what is being done and the share that is done, if known. Returns whether to go on.
Report = Callable[[str, float | None], bool]

_compiled: LRUCache[Any, Any] = LRUCache(6)


class StoppedError(Exception):
    """The report said not to go on."""


def sample_posterior(estimate: Estimate, report: Report = lambda doing, share: True) -> Draws:
    if estimate.mode.sigma < 10 * MIN_SIGMA:
        raise InputError(
            "The model passes through every value, so there is no posterior to sample: "
            "add more history, or lower the seasonal detail and the trend flexibility.",
            "mcmc_samples",
        )
    report("Preparing the sampler", None)
    with warnings.catch_warnings(action="ignore"):  # ArviZ announces its next version
        from .nuts import Run, compile_sampler
        from .pymc_model import Structure, build_model, model_data, parameters, stacked

    spec = estimate.spec
    learns = spec.learn_changepoint_scale and bool(len(estimate.delta))
    with one_thread():
        posterior = estimate.posterior()
        data = model_data(posterior, estimate.mode, learns)
        if (structure := Structure.of(posterior)) not in _compiled:
            _compiled[structure] = compile_sampler(build_model(structure, data))
        for tuning in (CAREFUL,) if learns else (BOLD, CAREFUL):
            run = Run(stacked(data), max(spec.mcmc_samples, LEAST_DRAWS), *tuning, spec.seed)
            if not (chains := _compiled[structure].sample(run, partial(report, "Sampling"))):
                raise StoppedError
            u, diverging = chains
            if not diverging.any():
                break
        theta, sigma, tau = parameters(data, u)
    ess, rhat = _mixing(np.column_stack([theta, sigma, *([tau] if learns else [])]))
    diagnostics = Diagnostics(float(ess.min()), float(rhat.max()), int(diverging.sum()))
    slowest = int(ess[: theta.shape[1]].argmin())
    return Draws(theta, sigma, tau if learns else None, diverging, diagnostics, slowest)


def _mixing(draws: Floats) -> tuple[Floats, Floats]:
    """Each column's effective sample size and R-hat. A chain that never moved has the worst."""
    import arviz

    dataset = arviz.convert_to_dataset({"x": by_chain(draws)})
    with warnings.catch_warnings(action="ignore"):
        ess, rhat = arviz.ess(dataset)["x"].to_numpy(), arviz.rhat(dataset)["x"].to_numpy()
    return np.nan_to_num(ess, nan=0), np.nan_to_num(rhat, nan=WORST_RHAT, posinf=WORST_RHAT)


def inference_data(estimate: Estimate) -> Any:
    """With Prophet's names for the parameters."""
    draws, design = estimate.draws, estimate.design
    if draws is None:
        raise InputError("There is no posterior yet: set mcmc_samples above 0.", "mcmc_samples")
    import arviz

    base, delta, beta = design.split(draws.theta)
    named = dict(zip(design.shape.names, base.T, strict=True))
    named |= {"delta": delta, "beta": beta, "sigma_obs": draws.sigma}
    named |= {} if draws.tau is None else {"tau": draws.tau}
    labels = design.split(np.array(design.parameter_names))
    groups = {
        "posterior": {name: by_chain(values) for name, values in named.items() if values.size},
        "sample_stats": {"diverging": draws.diverging.reshape(CHAINS, -1)},
    }
    axes = {
        "coords": {"changepoint": labels[1].tolist(), "coefficient": labels[2].tolist()},
        "dims": {"delta": ["changepoint"], "beta": ["coefficient"]},
    }
    is_old = arviz.__version__.startswith("0.")  # Python 3.15 gets ArviZ 1
    found = arviz.from_dict(**groups, **axes) if is_old else arviz.from_dict(groups, **axes)
    found.posterior.attrs["y_scale"] = design.link.scale
    return found
