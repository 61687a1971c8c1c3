"""From each series' base forecast to a distribution of the whole tree that adds up.

On each date, every series draws from its own distribution, and the draws are projected as the
forecasts are. A Gaussian copula makes the series err together as they lately have. Only each
node's quantiles are kept. Its paths are made from those on demand, by its copula over the dates.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Dates, Floats, Ints
from ..forecast.limits import Limits
from ..forecast.predictive import Predictive, Reporting
from ..threads import one_thread
from .base import SCORES, Base
from .copula import Copula
from .predictive import TreePredictive
from .reconciling import Projection, reconciled_leaves, variances_of
from .tree import Tree

# A large tree gets fewer draws, so that its nodes times its draws stay within the memory.
DRAWS = 1000
LEAST_DRAWS = 200
MOST_CELLS = 6_000_000


@dataclass(frozen=True, eq=False)
class Reconciliation:
    tree: Tree
    ds: Dates
    bases: Base
    is_never_negative: bool
    reporting: Reporting
    most_draws: int = DRAWS

    @cached_property
    def predictive(self) -> TreePredictive:
        mean = self._mean
        return TreePredictive(
            self.tree, self.ds, mean, self.is_never_negative, self._of, self._band
        )

    def at_width(self, width: float) -> "Reconciliation":
        """Returns the same distribution, reported with a band of another width."""
        other = replace(self, reporting=replace(self.reporting, width=width))
        # These cached properties do not depend on the width, and take long in a large tree.
        vars(other).update(_mean=self._mean, _variances=self._variances)
        return other

    def draws(self) -> Iterator[Floats]:
        """Date by date, a row for each node and a column for each draw. They add up."""
        ranks = self._ranks()
        scores = ndtri((np.arange(ranks.shape[1]) + 0.5) / ranks.shape[1])
        # A series' draws, in order, are its quantiles times these weights of linear interpolation.
        weights = np.array([np.interp(scores, SCORES, unit) for unit in np.eye(len(SCORES))])
        weights -= weights.mean(axis=1, keepdims=True)
        for date, means in enumerate(self._mean[self.tree.groups :].T):
            errors = np.take_along_axis(self.bases.quantiles[:, date] @ weights, ranks, axis=1)
            leaves = Projection(self.tree, self._variances[:, date]).leaves(errors)
            leaves += means[:, None]
            if self.is_never_negative:
                leaves = leaves.clip(0)
                leaves *= (means / (leaves.mean(axis=1) + 1e-300))[:, None]
            yield self.tree.added_up(leaves)

    @cached_property
    def _variances(self) -> Floats:
        return variances_of(self.tree, self.bases, self.is_never_negative)

    @cached_property
    def _mean(self) -> Floats:
        by_date = zip(self.bases.yhat.T, self._variances.T, strict=True)
        leaves = [reconciled_leaves(self.tree, *each, self.is_never_negative) for each in by_date]
        return self.tree.added_up(np.array(leaves).T)

    def _ranks(self) -> Ints:
        """The place of each draw among its series' own, by the method of Iman and Conover."""
        random = np.random.default_rng(0)
        errors = np.nan_to_num(self.bases.errors)
        is_unknown = ~errors.any(axis=1)
        errors[is_unknown] = random.normal(size=errors[is_unknown].shape)
        count = int(np.clip(MOST_CELLS // len(self.tree), LEAST_DRAWS, self.most_draws))
        # Orthogonal weights give the draws exactly the correlations of the recent errors.
        weights = np.linalg.qr(random.normal(size=(max(count, errors.shape[1]), errors.shape[1])))[
            0
        ]
        order = np.argsort(errors @ weights[:count].T, axis=1)
        ranks = np.empty(order.shape, np.int16)
        np.put_along_axis(ranks, order, np.arange(count), axis=1)
        return ranks  # type: ignore[return-value]

    @cached_property
    def _scores(self) -> Floats:
        """The Normal scores at which each node's distribution is kept, the band's among them."""
        return np.union1d(SCORES.round(9), ndtri(self.reporting.tails).round(9))

    @cached_property
    def _offsets(self) -> Floats:
        """How far each quantile lies from the mean: by node, then date, then score."""
        offsets = np.empty((*self._mean.shape, len(self._scores)), np.float32)
        with one_thread():
            for date, draws in enumerate(self.draws()):
                draws.sort(axis=1)
                count = draws.shape[1]
                places = (ndtr(self._scores) * count - 0.5).clip(0, count - 1)
                between = (
                    draws[:, np.floor(places).astype(int)] + draws[:, np.ceil(places).astype(int)]
                )
                offsets[:, date] = between / 2 - self._mean[:, date, None]
        # A skewed series may have its mean beyond the band, which is then widened to hold it.
        lower, upper = self._band_places
        offsets[..., : lower + 1] = offsets[..., : lower + 1].clip(max=0)
        offsets[..., upper:] = offsets[..., upper:].clip(0)
        return offsets  # type: ignore[return-value]

    @cached_property
    def _band_places(self) -> Ints:
        return self._scores.searchsorted(ndtri(self.reporting.tails).round(9))

    def _quantiles(self, nodes: int | slice, places: Ints | slice) -> Floats:
        """With the scores along the first axis."""
        offsets = np.moveaxis(self._offsets[nodes][..., places], -1, 0)
        quantiles = self._mean[nodes] + offsets
        return np.asarray(quantiles.clip(0) if self.is_never_negative else quantiles)

    def _band(self, nodes: int | slice = slice(None)) -> Floats | None:
        return self._quantiles(nodes, self._band_places) if self.reporting.samples else None

    def _of(self, node: int) -> Predictive:
        dates = np.arange(len(self.ds))

        def paths() -> Floats | None:
            if not (count := self.reporting.path_count(len(dates))):
                return None
            scores = Copula(*self.bases.copula[node]).scores(count, len(dates))
            quantiles = self._quantiles(node, slice(None))
            by_date = [np.interp(scores[:, n], self._scores, quantiles[:, n]) for n in dates]
            return np.array(by_date).T

        limits = Limits.above(0 if self.is_never_negative else -np.inf, len(dates))
        # Its draws lie about their mean, and a projection leaves no whole numbers.
        reporting = replace(self.reporting, is_median=False, is_count=False)
        mean = self._mean[node]
        return Predictive(self.ds, mean, limits, reporting, lambda: self._band(node), paths)
