"""The point forecasts that add up and are nearest to the series' own: weighted least squares."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats
from .base import Base, wildness
from .tree import Tree

# The weights were chosen on the hierarchy benchmark. Least squares would weigh by the variance, as
# if a group's leaves never erred together.
SPREAD_POWER = 0.8
SIZE_POWER = 0.5  # among the leaves, the larger take more of a gap
RECORD_POWER = 4  # on a group's squared errors, as a share of those of the sum of its leaves
TRUSTED_ROWS = 30  # with this many, half of that record is believed
MOST_WILDNESS = 10  # in log variance, beyond which a group has no say anyway
MOST_ROUNDS = 4  # of holding negative leaves at 0


class Projection:
    """Takes values of all nodes to the nearest that add up, by the inverse of these variances.

    With S the groups' rows of the summing matrix, and V and W the variances of the leaves and of
    the groups, it gives leaves + V S' (S V S' + W)^-1 (groups - S leaves). That system has a row
    for each group alone, so it is small and sparse.
    """

    def __init__(self, tree: Tree, variances: Floats) -> None:
        self._first_leaf = tree.groups
        self._groups = np.flatnonzero(tree.same_as[: tree.groups] == np.arange(tree.groups))
        self._sums = tree.sums[self._groups]
        variances = variances / (variances.max() or 1)
        self._shares = sparse.diags_array(variances[tree.groups :]) @ self._sums.T
        system = self._sums @ self._shares + sparse.diags_array(variances[self._groups] + 1e-12)
        self._solver = splu(sparse.csc_array(system), "MMD_AT_PLUS_A", diag_pivot_thresh=0)

    def leaves(self, of_nodes: Floats) -> Floats:
        own = of_nodes[self._first_leaf :]
        gaps = of_nodes[self._groups] - self._sums @ own
        return np.asarray(own + self._shares @ self._solver.solve(gaps))


def reconciled_leaves(
    tree: Tree, yhat: Floats, variances: Floats, is_never_negative: bool
) -> Floats:
    """On one date. A leaf that would be negative is held at 0, and the rest are solved again."""
    yhat = yhat.copy()
    variances = variances.copy()
    for _ in range(MOST_ROUNDS):
        leaves = Projection(tree, variances).leaves(yhat)
        is_below = leaves < 0
        if not (is_never_negative and is_below.any()):
            break
        yhat[tree.groups :][is_below] = 0
        variances[tree.groups :][is_below] = 0
    leaves[np.abs(leaves) < 1e-8 * np.abs(yhat[tree.groups :])] = 0  # where its group is closed
    return leaves.clip(0) if is_never_negative else leaves


def variances_of(tree: Tree, bases: Base, is_never_negative: bool) -> Floats:
    """How far each node gives way on each date."""
    variances = bases.spread**SPREAD_POWER * np.exp(RECORD_POWER * _record(tree, bases))[:, None]
    if not is_never_negative:
        return np.asarray(variances)
    groups = slice(tree.groups)
    seen = np.nan_to_num(bases.fitted + bases.errors)[groups]
    highest = seen.max(axis=1, keepdims=True, initial=0) + 1e-100
    variances[groups] *= np.exp(wildness(bases.yhat[groups], highest).clip(max=MOST_WILDNESS))

    leaves = slice(tree.groups, None)
    by_size = variances[leaves] * bases.yhat[leaves].clip(0) ** SIZE_POWER
    variances[leaves] = by_size * variances[leaves].sum(axis=0) / (by_size.sum(axis=0) + 1e-300)
    return np.asarray(variances)


def _record(tree: Tree, bases: Base) -> Floats:
    """Below 0 for a group that has foreseen its actuals better than the sum of its leaves has."""
    is_known = ~np.isnan(bases.errors)
    of_leaves = tree.added_up(np.nan_to_num(bases.errors[tree.groups :])) * is_known
    own = np.nansum(bases.errors**2, axis=1) + 1e-100
    theirs = np.nansum(of_leaves**2, axis=1) + 1e-100
    rows = is_known.sum(axis=1)
    return np.asarray((np.log(own / theirs) * rows / (rows + TRUSTED_ROWS)).clip(-1, 1))
