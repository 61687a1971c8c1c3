"""Run NUTS on a PyMC model: with nutpie where it is installed, otherwise with PyMC's own sampler.

Numba compiles the model once for either, and each run brings its own numbers. The model's one
variable is the vector `u`. Importing this takes seconds and much memory.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, NamedTuple, Protocol

import numpy as np
import pymc as pm
import pytensor

from ..arrays import Flags, Floats
from .draws import CHAINS

# A run calls this with the share that is done, and goes on if it returns True.
GoOn = Callable[[float], bool]
DRAWS_BETWEEN_REPORTS = 100
SECONDS_BETWEEN_REPORTS = 0.3


class Chains(NamedTuple):
    """The draws after the warm-up, chain after chain."""

    u: Floats  # (draws, coordinates)
    diverging: Flags  # (draws,)


@dataclass(frozen=True)
class Run:
    """The numbers and the settings for one run. `draws` and `warmup` are for each chain."""

    data: dict[str, Floats]
    draws: int
    warmup: int
    acceptance: float
    seed: int

    @property
    def total_draws(self) -> int:
        return CHAINS * (self.draws + self.warmup)


class Sampler(Protocol):
    def sample(self, run: Run, go_on: GoOn) -> Chains | None:
        """Returns the draws, or None if it was told to stop."""


def compile_sampler(model: pm.Model) -> Sampler:
    # No C++ compiler is needed or looked for.
    with pytensor.config.change_flags(cxx=""), warnings.catch_warnings(action="ignore"):
        return _Nutpie(model) if find_spec("nutpie") else _Pymc(model)


class _Nutpie:
    def __init__(self, model: pm.Model) -> None:
        import nutpie

        self._model = nutpie.compile_pymc_model(model, freeze_model=False)
        # It refuses data that the density does not use. Later versions key theirs by UUID.
        if variables := getattr(self._model, "shared_var_keys", None):
            self._names = [variable.name for variable in variables]
        else:
            self._names = list(self._model.shared_data)

    def sample(self, run: Run, go_on: GoOn) -> Chains | None:
        import nutpie

        sampler = nutpie.sample(
            self._model.with_data(**{name: run.data[name] for name in self._names}),
            chains=CHAINS,
            draws=run.draws,
            tune=run.warmup,
            target_accept=run.acceptance,
            seed=run.seed,
            blocking=False,
            progress_bar=False,
            return_raw_trace=True,  # ArviZ's form for each report would take as long as sampling
        )
        made = 0
        while go_on(made / run.total_draws):
            try:
                chains, statistics = sampler.wait(timeout=SECONDS_BETWEEN_REPORTS).get_arrow_trace()
            except TimeoutError:
                _, statistics = sampler.inspect().get_arrow_trace()
                made = sum(chain.num_rows for chain in statistics)
            else:
                u = [chain["u"].to_pylist()[run.warmup :] for chain in chains]
                diverging = [chain["diverging"].to_pylist()[run.warmup :] for chain in statistics]
                return Chains(np.vstack(u), np.hstack(diverging))
        sampler.cancel()
        return None


class _Pymc:
    """This steps the chains itself, since `pm.sample` would compile again for each run."""

    def __init__(self, model: pm.Model) -> None:
        self._model = model
        self._origin = {"u": np.zeros(model["u"].type.shape)}
        self._density = model.logp_dlogp_function(
            ravel_inputs=True, initial_point=self._origin, mode="NUMBA"
        )
        self._density.trust_input = True
        self._density(self._origin["u"], extra_vars={})  # Numba compiles at the first call.

    def sample(self, run: Run, go_on: GoOn) -> Chains | None:
        pm.set_data(run.data, model=self._model)
        u: list[Floats] = []
        diverging: list[bool] = []
        made = 0
        size = len(self._origin["u"])
        for random in np.random.default_rng(run.seed).spawn(CHAINS):
            step = self._step(run, random)
            point = {"u": random.uniform(-1, 1, size)}
            for number in range(run.warmup + run.draws):
                if made % DRAWS_BETWEEN_REPORTS == 0 and not go_on(made / run.total_draws):
                    return None
                if number == run.warmup:
                    step.stop_tuning()
                with np.errstate(all="ignore"):  # A step that overflows counts as diverging.
                    point, (statistics,) = step.step(point)
                made += 1
                if number >= run.warmup:
                    u.append(point["u"])
                    diverging.append(statistics["diverging"])
        return Chains(np.array(u), np.array(diverging))

    def _step(self, run: Run, random: np.random.Generator) -> Any:
        return pm.NUTS(
            [self._model["u"]],
            model=self._model,
            logp_dlogp_func=self._density,
            initial_point=self._origin,
            target_accept=run.acceptance,
            rng=random,
        )
