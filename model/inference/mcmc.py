"""Sample the full posterior with NUTS. PyMC, nutpie and ArviZ are imported only when this runs."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache

from ..arrays import Flags, Floats
from ..errors import InputError
from ..observation.noises import MIN_SIGMA
from ..threads import one_thread
from .draws import CHAINS, Diagnostics, Draws, by_chain
from .estimate import Estimate


class Tuning(NamedTuple):
    warmup: int  # draws for each chain
    acceptance: float  # the rate that the step size aims at


# The coordinates are already white, so the warm-up can be short, and the Laplace's corner makes
# long steps pay. A run that diverges is repeated with care, and one that learns tau begins so.
BOLD = Tuning(warmup=100, acceptance=0.6)
CAREFUL = Tuning(warmup=300, acceptance=0.9)
WORST_RHAT = 999.0  # It stands for infinity, which JSON cannot store.
LEAST_DRAWS = 4  # R-hat needs this many.
# A sigma this near its floor means that the model has no errors left.
EXACT_FIT_SIGMA = 10 * MIN_SIGMA
# A report is told what is being done and the share that is done, if that is known. It returns
# whether to go on.
Report = Callable[[str, float | None], bool]

# The compiled samplers, by the structure of their model.
_compiled: LRUCache[Any, Any] = LRUCache(6)


class StoppedError(Exception):
    """The report said not to go on."""


def sample_posterior(estimate: Estimate, report: Report = lambda doing, share: True) -> Draws:
    """Returns `mcmc_samples` draws for each chain, from around the estimate's mode."""
    if estimate.mode.sigma < EXACT_FIT_SIGMA:
        raise InputError(
            "The model passes through every value, so there is no posterior to sample: "
            "add more history, or lower the seasonal detail and the trend flexibility.",
            "mcmc_samples",
        )
    report("Preparing the sampler", None)
    with warnings.catch_warnings(action="ignore"):  # ArviZ announces its next version.
        from .nuts import Run, compile_sampler
        from .pymc_model import Structure, build_model, model_data, parameters, stacked

    spec = estimate.spec
    learns_tau = spec.learn_changepoint_scale and len(estimate.delta) > 0
    tunings = [CAREFUL] if learns_tau else [BOLD, CAREFUL]
    count = max(spec.mcmc_samples, LEAST_DRAWS)
    with one_thread():
        posterior = estimate.posterior()
        data = model_data(posterior, estimate.mode, learns_tau)
        structure = Structure.of(posterior)
        if structure not in _compiled:
            _compiled[structure] = compile_sampler(build_model(structure, data))
        for tuning in tunings:
            run = Run(stacked(data), count, tuning.warmup, tuning.acceptance, spec.seed)
            chains = _compiled[structure].sample(run, partial(report, "Sampling"))
            if chains is None:
                raise StoppedError
            if not chains.diverging.any():
                break
        theta, sigma, tau = parameters(data, chains.u)
    return _with_diagnostics(theta, sigma, tau if learns_tau else None, chains.diverging)


def _with_diagnostics(theta: Floats, sigma: Floats, tau: Floats | None, diverging: Flags) -> Draws:
    sampled = [theta, sigma] if tau is None else [theta, sigma, tau]
    ess, rhat = _ess_and_rhat(np.column_stack(sampled))
    diagnostics = Diagnostics(float(ess.min()), float(rhat.max()), int(diverging.sum()))
    slowest = int(ess[: theta.shape[1]].argmin())
    return Draws(theta, sigma, tau, diverging, diagnostics, slowest)


def _ess_and_rhat(draws: Floats) -> tuple[Floats, Floats]:
    """Returns each column's effective sample size and R-hat. A stuck chain gets the worst."""
    import arviz

    dataset = arviz.convert_to_dataset({"x": by_chain(draws)})
    with warnings.catch_warnings(action="ignore"):
        ess = arviz.ess(dataset)["x"].to_numpy()
        rhat = arviz.rhat(dataset)["x"].to_numpy()
    return np.nan_to_num(ess, nan=0), np.nan_to_num(rhat, nan=WORST_RHAT, posinf=WORST_RHAT)


def inference_data(estimate: Estimate) -> Any:
    """Returns the sample as an `arviz.InferenceData`, with Prophet's names for the parameters."""
    draws = estimate.draws
    design = estimate.design
    if draws is None:
        raise InputError("There is no posterior yet: set mcmc_samples above 0.", "mcmc_samples")
    import arviz

    base, delta, beta = design.split(draws.theta)
    named = dict(zip(design.shape.names, base.T, strict=True))
    named |= {"delta": delta, "beta": beta, "sigma_obs": draws.sigma}
    if draws.tau is not None:
        named["tau"] = draws.tau
    _, change_names, coefficient_names = design.split(np.array(design.parameter_names))
    groups = {
        "posterior": {name: by_chain(values) for name, values in named.items() if values.size},
        "sample_stats": {"diverging": draws.diverging.reshape(CHAINS, -1)},
    }
    axes = {
        "coords": {"changepoint": change_names.tolist(), "coefficient": coefficient_names.tolist()},
        "dims": {"delta": ["changepoint"], "beta": ["coefficient"]},
    }
    # Python 3.15 gets ArviZ 1, which takes the groups as one argument.
    if arviz.__version__.startswith("0."):
        data = arviz.from_dict(**groups, **axes)
    else:
        data = arviz.from_dict(groups, **axes)
    data.posterior.attrs["y_scale"] = design.link.scale
    return data
