"""From the base forecasts of the series that have a model to those of a whole tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Dates
from ..forecast.predictive import Reporting
from ..threads import one_thread
from .base import Base
from .borrowing import borrowed
from .members import Members
from .reconciled import DRAWS, Reconciliation
from .tree import Tree


@dataclass(frozen=True, eq=False)
class Assembly:
    """How a tree is put together, at the end of its history and in a backtest alike."""

    tree: Tree
    is_never_negative: bool
    reporting: Reporting
    borrows: bool  # whether the leaves borrow from their groups
    drivers: Sequence[str]  # the columns whose effects they borrow too

    def reconciled(
        self,
        members: Members,
        own: Mapping[int, Base],
        recent: Dates,
        ds: Dates,
        most_draws: int = DRAWS,
    ) -> Reconciliation:
        """A series with no base forecast follows its recent level. One that has ended is 0."""
        tree = self.tree
        leaves = np.arange(len(tree.leaves))
        actuals = members.on_dates(leaves, recent)
        is_live = tree.added_up(np.where(members.has_ended, 0.0, 1.0)) > 0
        rows = (~np.isnan(actuals)).sum(axis=1).clip(1)
        levels = tree.added_up(np.nansum(actuals, axis=1) / rows * ~members.has_ended)

        def base(node: int) -> Base:
            has_model = is_live[node] and node in own
            return own[node] if has_model else Base.level(levels[node], recent, ds)

        bases = Base.stacked([base(node) for node in tree.same_as.tolist()])
        if self.borrows:
            dates = np.append(recent, ds)
            drivers = np.array([members.on_dates(leaves, dates, name) for name in self.drivers])
            with one_thread(), np.errstate(invalid="ignore"):
                bases = borrowed(tree, bases, actuals, drivers.reshape(-1, len(leaves), len(dates)))
        return Reconciliation(tree, ds, bases, self.is_never_negative, self.reporting, most_draws)
