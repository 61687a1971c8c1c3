"""The lasso, solved exactly: the minimum of a quadratic with an L1 penalty on some unknowns."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from ..arrays import Floats

# An active set needs a few steps for each unknown. This many are allowed, for ill-conditioning.
STEPS_PER_UNKNOWN = 100


def solve_lasso(quadratic: Floats, linear: Floats, penalised: int, penalty: float) -> Floats:
    """Returns the x that minimises x'Qx / 2 - c'x + penalty * sum|x|.

    The sum is over the last `penalised` unknowns. Q has shape (n, n) and must be positive definite,
    and c has shape (n,).

    With the Cholesky factor Q = R'R and R'b = c, the quadratic is |Rx - b|^2 / 2 plus a constant.
    R is upper triangular, so its last rows hold only the penalised unknowns. Those are solved
    first, and back substitution then gives the free ones.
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
    """Returns the x that minimises |Ax - b|^2 / 2 + penalty * sum|x|, for a square A.

    It uses Lawson and Hanson's active-set method for non-negative least squares. Split x into its
    positive and negative parts, u = (x+, x-), and let B = (A, -A) and h = B'b - penalty. The
    objective is then |Bu|^2 / 2 - h'u. The conditions for its minimum over u >= 0 are those of
    |(B; h')w - (0; 1)| over w >= 0, with u = w / (1 - h'w).
    """
    size = len(b)
    correlation = b @ a
    if size == 0 or np.abs(correlation).max() <= penalty:
        return np.zeros(size)

    scale = (b @ b) ** 0.5  # Dividing h by this keeps 1 - h'w between a half and 1.
    stacked = np.empty((size + 1, 2 * size))
    stacked[:size, :size] = a
    stacked[:size, size:] = -a
    stacked[size, :size] = (correlation - penalty) / scale
    stacked[size, size:] = (-correlation - penalty) / scale
    target = np.zeros(size + 1)
    target[size] = 1

    w, _ = nnls(stacked, target, maxiter=STEPS_PER_UNKNOWN * size)
    w_to_u = scale / (1 - stacked[size] @ w)
    return np.asarray((w[:size] - w[size:]) * w_to_u)
