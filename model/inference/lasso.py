"""The exact minimum of a quadratic with an L1 penalty on some of its unknowns."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from ..arrays import Floats


def solve_lasso(quadratic: Floats, linear: Floats, penalised: int, penalty: float) -> Floats:
    """Minimise x'Qx / 2 - c'x + penalty * sum|x|, the sum being over the last `penalised`.

    Q must be positive definite. One Cholesky factor eliminates the free unknowns, and leaves
    |Ax - b|^2 / 2 + penalty * sum|x| in the penalised ones.
    """
    factor, failed = dpotrf(quadratic, lower=False)
    if failed:
        raise np.linalg.LinAlgError("The quadratic is not positive definite.")
    target, _ = dtrtrs(factor, linear, trans=1)
    free = len(linear) - penalised
    solution = np.zeros(len(linear))
    solution[free:] = _sparse_least_squares(factor[free:, free:], target[free:], penalty)
    remainder = target[:free] - factor[:free, free:] @ solution[free:]
    solution[:free], _ = dtrtrs(factor[:free, :free], remainder)
    return solution


def _sparse_least_squares(a: Floats, b: Floats, penalty: float) -> Floats:
    """Split x into its positive and negative parts, and solve by Lawson and Hanson's active set.

    With u = (x+, x-) and B = (A, -A), the objective is |Bu|^2 / 2 - h'u. The conditions for its
    minimum over u >= 0 are those of |(B; h')w - (0; 1)| over w >= 0, with u = w / (1 - h'w).
    """
    size = len(b)
    correlation = b @ a
    if size == 0 or np.abs(correlation).max() <= penalty:
        return np.zeros(size)
    scale = (b @ b) ** 0.5  # keeps 1 - h'w between a half and 1
    stacked = np.empty((size + 1, 2 * size))
    stacked[:size, :size], stacked[:size, size:] = a, -a
    stacked[size, :size] = (correlation - penalty) / scale
    stacked[size, size:] = (-correlation - penalty) / scale
    unit = np.zeros(size + 1)
    unit[size] = 1
    weights, _ = nnls(stacked, unit, maxiter=100 * size)
    return np.asarray((weights[:size] - weights[size:]) * (scale / (1 - stacked[size] @ weights)))
