"""Learns a series' process: how large each part is, and where its outliers and shifts are."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .priors import Priors
from .process import NOISE, Process
from .regression import Regression
from .shocks import find_shocks
from .whittle import ROUNDS, WhittleFit

# The process is learned from no more than this many of the latest rows, which bounds the time.
MOST_ROWS = 4000
# The filter ignores a shock of this many one-step errors as it would any larger one.
LARGEST_SHOCK = 1000
# This share of white noise keeps the filter's matrices positive definite.
LEAST_NOISE = 1e-6


class Effort(NamedTuple):
    """The rounds of the fit with the shocks in the values, and of the one that goes on without."""

    with_shocks: int
    without_shocks: int


FULL = Effort(ROUNDS, 2)
# This is enough to judge further columns by, though not to forecast with.
ROUGH = Effort(1, 1)


@dataclass(frozen=True, eq=False)
class Learned:
    process: Process
    sizes: dict[str, float]  # the prior standard deviation of each group's coefficients
    spread: float  # the standard deviation of the one-step error, which is the process's unit
    spectrum: Floats  # the process's variance in each cosine term but the first
    column_sizes: Floats  # the prior variance of each column's coefficient


def learn(
    regression: Regression, priors: Priors, ignores_outliers: bool, effort: Effort = FULL
) -> Learned:
    """Maximises the Whittle likelihood, finds the shocks, and maximises it again without them.

    Unless it `ignores_outliers`, they stay in the data as ordinary errors.
    """
    predictors = regression.predictors
    fit = WhittleFit(regression, priors)
    fit.maximise(effort.with_shocks)
    outliers, shifts = find_shocks(fit.residuals(), fit.spectrum, priors, predictors.has_level)
    if not ignores_outliers:
        outliers = np.zeros(len(outliers))
    if outliers.any() or shifts.any():
        fit.take_out(outliers + shifts.cumsum())
        fit.maximise(effort.without_shocks)

    spread = fit.one_step_variance**0.5
    variances = fit.part_variances()
    variances[NOISE] = max(variances[NOISE], LEAST_NOISE)
    process = Process(
        variances=variances,
        outliers=np.clip(outliers / spread, -LARGEST_SHOCK, LARGEST_SHOCK),
        shifts=np.clip(shifts / spread, -LARGEST_SHOCK, LARGEST_SHOCK),
        memory=priors.memory,
        band=priors.band,
        shared_error=priors.shared_error,
        growth_doubt=priors.growth_doubt,
    )
    sizes = {
        name: float(fit.prior_variances[place.start] ** 0.5)
        for name, place in predictors.groups.items()
    }
    return Learned(process, sizes, spread, fit.spectrum, fit.prior_variances)
