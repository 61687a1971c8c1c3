"""The model's curves for many sets of parameters at once, and how widely they scatter."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..terms.equation import Curves, curves
from .inputs import Inputs

# This many draws are enough for a mean and a standard deviation.
MOST_DRAWS = 400
# Rows are taken in blocks, which bounds the memory.
BLOCK_ROWS = 1024


def curves_for_draws(
    inputs: Inputs, theta: Floats, rows: slice = slice(None), future_changes: Floats | float = 0.0
) -> Curves:
    """Returns curves of shape (draws, rows), for `theta` of shape (draws, parameters).

    `future_changes` is added to the trend before a cap bends it.
    """
    design = inputs.design
    t = inputs.t[rows]
    features = inputs.features[:, rows]
    multiplies = design.multiplicative
    base, delta, beta = design.split(theta)
    changes = delta @ design.basis(t).matrix() + future_changes
    shares = beta[:, multiplies] @ features[multiplies]
    amounts = beta[:, ~multiplies] @ features[~multiplies]
    base_columns = base.T[:, :, None]  # (base parameters, draws, 1)
    return curves(design.shape, base_columns, t, inputs.cap[rows], (changes, shares, amounts))


@dataclass(frozen=True)
class ParameterSpread:
    """What not knowing the parameters leaves open in each row, in scaled units."""

    mean_trend: Floats
    trend_sd: Floats
    value_sd: Floats


def parameter_spread(inputs: Inputs, theta: Floats) -> ParameterSpread:
    """Returns the moments over the draws `theta`, from an evenly thinned sample of them."""
    thinned = theta[:: math.ceil(len(theta) / MOST_DRAWS)]
    means = np.array([theta.mean(axis=0), thinned.mean(axis=0)])
    count = len(inputs.t)
    spread = ParameterSpread(np.zeros(count), np.zeros(count), np.zeros(count))
    for start in range(0, count, BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        drawn = curves_for_draws(inputs, thinned, rows)
        # The trend at the mean parameters is a control variate. The thinned draws then have to
        # show only what the trend's curvature adds to it.
        at_mean_of_all, at_mean_of_thinned = curves_for_draws(inputs, means, rows).trend
        spread.mean_trend[rows] = at_mean_of_all + drawn.trend.mean(axis=0) - at_mean_of_thinned
        spread.trend_sd[rows] = drawn.trend.std(axis=0)
        spread.value_sd[rows] = drawn.value.std(axis=0)
    return spread
