"""The forecasts that add up and are nearest to the series' own, with paths that add up too."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats, Ints
from .base import SCORES, Base, wildness
from .tree import Tree

# Least squares would weigh by the variance, as if a group's leaves never erred together.
SPREAD_POWER = 0.8
SIZE_POWER = 0.5  # among the leaves, the larger take more of a gap
RECORD_POWER, TRUSTED_ROWS = 4, 30  # of a group's errors, beside those of the sum of its leaves
DRAWS, MOST_CELLS, LEAST_DRAWS = 1000, 6_000_000, 200  # cells are nodes times draws
MOST_ROUNDS = 4


class Projection:
    """Weighted least squares. It solves for the groups alone, so the system is small and sparse."""

    def __init__(self, tree: Tree, variances: Floats) -> None:
        self._first = tree.groups
        self._groups = np.flatnonzero(tree.same_as[: tree.groups] == np.arange(tree.groups))
        self._sums = tree.sums[self._groups]
        variances = variances / (variances.max() or 1)
        self._shares = sparse.diags_array(variances[tree.groups :]) @ self._sums.T
        system = self._sums @ self._shares + sparse.diags_array(variances[self._groups] + 1e-12)
        self._solver = splu(sparse.csc_array(system), "MMD_AT_PLUS_A", diag_pivot_thresh=0)

    def leaves(self, of_nodes: Floats) -> Floats:
        own = of_nodes[self._first :]
        gaps = of_nodes[self._groups] - self._sums @ own
        return np.asarray(own + self._shares @ self._solver.solve(gaps))


@dataclass(frozen=True, eq=False)
class Reconciled:
    tree: Tree
    bases: Base
    is_never_negative: bool

    @cached_property
    def values(self) -> Floats:
        """By node. A leaf that would be negative is held at 0, and the rest are solved again."""
        first, columns = self.tree.groups, []
        for yhat, variances in zip(self.bases.yhat.T.copy(), self._variances.T.copy(), strict=True):
            for _ in range(MOST_ROUNDS):
                leaves = Projection(self.tree, variances).leaves(yhat)
                if not (self.is_never_negative and (is_below := leaves < 0).any()):
                    break
                yhat[first:][is_below] = variances[first:][is_below] = 0
            leaves[np.abs(leaves) < 1e-8 * np.abs(yhat[first:])] = 0  # where its group is closed
            columns.append(leaves.clip(0) if self.is_never_negative else leaves)
        return self.tree.added_up(np.array(columns).T)

    def paths(self) -> Iterator[Floats]:
        """Date by date, a row for each node and a column for each draw.

        Each series draws from its own distribution, and they err together as they did in the past.
        """
        bases, tree, random = self.bases, self.tree, np.random.default_rng(0)
        draws = int(np.clip(MOST_CELLS // len(tree), LEAST_DRAWS, DRAWS))
        errors = np.nan_to_num(bases.errors)
        is_unknown = ~errors.any(axis=1)
        errors[is_unknown] = random.normal(size=errors[is_unknown].shape)
        errors = (errors / np.linalg.norm(errors, axis=1, keepdims=True)).astype(np.float32)
        kept, scores = bases.persistence.astype(np.float32)[:, None], None
        for date, means in enumerate(self.values[tree.groups :].T):
            news = errors @ random.standard_normal((errors.shape[1], draws), np.float32)
            scores = news if scores is None else kept * scores + np.sqrt(1 - kept**2) * news
            own = _at_scores(bases.quantiles[:, date], scores)
            own -= own.mean(axis=1, keepdims=True)
            leaves = Projection(tree, self._variances[:, date]).leaves(own) + means[:, None]
            if self.is_never_negative:
                leaves = leaves.clip(0)
                leaves *= (means / (leaves.mean(axis=1) + 1e-300))[:, None]
            yield tree.added_up(leaves)

    def bounds(self, width: float) -> Floats:
        """The lower and the upper ends of every band."""
        ends = np.stack([band_of(draws, width) for draws in self.paths()], axis=2)
        return np.array([np.minimum(ends[0], self.values), np.maximum(ends[1], self.values)])

    def bounds_of_sums(self, width: float, stretches: list[slice]) -> Floats:
        """The same for the totals of these stretches of dates."""
        sums, found = dict[int, Floats](), np.zeros((2, len(self.tree), len(stretches)))
        for date, draws in enumerate(self.paths()):
            for place, dates in enumerate(stretches):
                if dates.start <= date < dates.stop:
                    sums[place] = sums.get(place, 0) + draws
                if date == dates.stop - 1:
                    found[..., place] = band_of(sums.pop(place), width)
        return found

    @cached_property
    def _variances(self) -> Floats:
        """A group counts for more if it has foreseen its actuals better than its leaves have."""
        errors, first = self.bases.errors, self.tree.groups
        rows = (~np.isnan(errors)).sum(axis=1)
        of_leaves = self.tree.added_up(np.nan_to_num(errors[first:])) * ~np.isnan(errors)
        own, theirs = (np.nansum(each**2, axis=1) + 1e-100 for each in (errors, of_leaves))
        record = (np.log(own / theirs) * rows / (rows + TRUSTED_ROWS)).clip(-1, 1)
        variances = self.bases.spread**SPREAD_POWER * np.exp(RECORD_POWER * record)[:, None]
        if self.is_never_negative:
            yhat, seen = self.bases.yhat, np.nan_to_num(self.bases.fitted + errors)[:first]
            highest = seen.max(axis=1, keepdims=True, initial=0) + 1e-100
            variances[:first] *= np.exp(wildness(yhat[:first], highest).clip(max=10))
            by_size = variances[first:] * yhat[first:].clip(0) ** SIZE_POWER
            variances[first:] = (
                by_size * variances[first:].sum(axis=0) / (by_size.sum(axis=0) + 1e-300)
            )
        return np.asarray(variances)


def band_of(draws: Floats, width: float) -> Floats:
    tail = round((1 - width) / 2 * draws.shape[1] - 0.5)
    return np.asarray(np.sort(draws, axis=1)[:, [max(tail, 0), -1 - max(tail, 0)]].T)


def _at_scores(quantiles: Floats, scores: Floats) -> Floats:
    places = ((scores - SCORES[0]) / (SCORES[1] - SCORES[0])).clip(0, len(SCORES) - 1)
    below: Ints = places.astype(np.int64).clip(max=len(SCORES) - 2)
    steps = np.take_along_axis(np.diff(quantiles), below, 1)
    return np.asarray(np.take_along_axis(quantiles, below, 1) + (places - below) * steps)
