"""Sample the full posterior with NUTS. PyMC, nutpie and ArviZ are imported only when this runs."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from cachetools import LRUCache

from .arrays import Flags, Floats
from .errors import InputError
from .estimate import Estimate
from .noise import MIN_SIGMA
from .sample import CHAINS, Diagnostics, Sample, by_chain
from .threads import one_thread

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


def draw_sample(estimate: Estimate, report: Report = lambda doing, share: True) -> Sample:
    if estimate.mode.sigma < 10 * MIN_SIGMA:
        raise InputError(
            "The model passes through every value, so there is no posterior to sample: "
            "add more history, or lower the seasonal detail and the trend flexibility.",
            "mcmc_samples",
        )
    report("Preparing the sampler", None)
    with warnings.catch_warnings(action="ignore"):  # ArviZ announces its next version
        from .pymc_model import Structure, model_data, parameters, stacked

    spec = estimate.spec
    learns = spec.learn_changepoint_scale and bool(len(estimate.delta))
    with one_thread():
        posterior = estimate.posterior()
        data = model_data(posterior, estimate.mode, learns)
        model, arrays = _compile(Structure.of(posterior), data), stacked(data)
        model = model.with_data(**{name: arrays[name] for name in model.shared_data})
        for tuning in (CAREFUL,) if learns else (BOLD, CAREFUL):
            u, diverging = _run(
                model, max(spec.mcmc_samples, LEAST_DRAWS), tuning, spec.seed, report
            )
            if not diverging.any():
                break
        theta, sigma, tau = parameters(data, u)
    ess, rhat = _mixing(np.column_stack([theta, sigma, *([tau] if learns else [])]))
    diagnostics = Diagnostics(float(ess.min()), float(rhat.max()), int(diverging.sum()))
    slowest = int(ess[: theta.shape[1]].argmin())
    return Sample(theta, sigma, tau if learns else None, diverging, diagnostics, slowest)


def _compile(structure: Any, data: dict[str, Floats]) -> Any:
    import nutpie
    import pytensor

    from .pymc_model import build_model

    if structure not in _compiled:
        # nutpie compiles with Numba, so no C++ compiler is needed or looked for.
        with pytensor.config.change_flags(cxx=""), warnings.catch_warnings(action="ignore"):
            _compiled[structure] = nutpie.compile_pymc_model(
                build_model(structure, data), freeze_model=False
            )
    return _compiled[structure]


def _run(
    model: Any, draws: int, tuning: tuple[int, float], seed: int, report: Report
) -> tuple[Floats, Flags]:
    """The draws after the warm-up, chain after chain, and which of them diverged."""
    import nutpie

    warmup, acceptance = tuning
    options = {"draws": draws, "tune": warmup, "target_accept": acceptance, "seed": seed}
    # Raw, since making ArviZ's form for each report would take as long as the sampling.
    sampler = nutpie.sample(
        model, chains=CHAINS, blocking=False, progress_bar=False, return_raw_trace=True, **options
    )
    share = 0.0
    while report("Sampling", share):
        try:
            chains, statistics = sampler.wait(timeout=0.3).get_arrow_trace()
        except TimeoutError:
            made = sum(chain.num_rows for chain in sampler.inspect().get_arrow_trace()[1])
            share = made / (CHAINS * (draws + warmup))
        else:
            u = np.vstack([chain["u"].to_pylist()[warmup:] for chain in chains])
            return u, np.hstack([chain["diverging"].to_pylist()[warmup:] for chain in statistics])
    sampler.cancel()
    raise StoppedError


def _mixing(draws: Floats) -> tuple[Floats, Floats]:
    """Each column's effective sample size and R-hat. A chain that never moved has the worst."""
    import arviz

    dataset = arviz.convert_to_dataset(by_chain(draws))
    with warnings.catch_warnings(action="ignore"):
        ess, rhat = arviz.ess(dataset)["x"].to_numpy(), arviz.rhat(dataset)["x"].to_numpy()
    return np.nan_to_num(ess, nan=0), np.nan_to_num(rhat, nan=WORST_RHAT, posinf=WORST_RHAT)


def inference_data(estimate: Estimate) -> Any:
    """With Prophet's names for the parameters."""
    sample, design = estimate.sample, estimate.design
    if sample is None:
        raise InputError("There is no posterior yet: set mcmc_samples above 0.", "mcmc_samples")
    import arviz

    base, delta, beta = design.split(sample.theta)
    draws = dict(zip(design.shape.names, base.T, strict=True))
    draws |= {"delta": delta, "beta": beta, "sigma_obs": sample.sigma}
    draws |= {} if sample.tau is None else {"tau": sample.tau}
    labels = design.split(np.array(design.parameter_names))
    return arviz.from_dict(
        {name: by_chain(values) for name, values in draws.items() if values.size},
        sample_stats={"diverging": sample.diverging.reshape(CHAINS, -1)},
        coords={"changepoint": labels[1].tolist(), "coefficient": labels[2].tolist()},
        dims={"delta": ["changepoint"], "beta": ["coefficient"]},
        posterior_attrs={"y_scale": design.y_scale},
    )


def as_netcdf(estimate: Estimate) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "posterior.nc"
        inference_data(estimate).to_netcdf(str(path))
        return path.read_bytes()
