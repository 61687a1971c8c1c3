"""From each series' own forecast to forecasts of the whole tree that add up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....model.arrays import Dates, Floats
from ....model.hierarchy.base import Base
from ....model.hierarchy.borrowing import borrowed
from ....model.hierarchy.reconciling import Reconciled
from ....model.spec.parsing import parse_spec
from ....model.threads import one_thread
from ..batches import Order, Outcome
from .family import Family

MOST_DRIVERS = 4
LATE = "It lacks the latest actuals, so its forecast begins before those of the others."
ENDED = "It has had no rows for long, so it is taken to have ended, and counts as 0."


@dataclass(frozen=True, eq=False)
class Statistical:
    family: Family
    ds: Dates
    reconciled: Reconciled
    width: float | None  # of the band, if there is one
    outcomes: Sequence[Outcome]

    @classmethod
    def of(cls, family: Family, order: Order, outcomes: Sequence[Outcome]) -> "Statistical":
        assert order.shared is not None
        (recent, ds), tree, members = order.shared, family.tree, family.members
        leaves, spec = np.arange(len(tree.leaves)), parse_spec(order.spec)
        actuals, made = members.on_dates(leaves, recent), {each.name: each for each in outcomes}
        is_live = tree.added_up(np.where(members.has_ended, 0.0, 1.0)) > 0
        rows = (~np.isnan(actuals)).sum(axis=1).clip(1)
        sizes = tree.added_up(np.nansum(actuals, axis=1) / rows * ~members.has_ended)

        def base(node: int) -> Base:
            own = made[tree.names[node]].base if is_live[node] else None
            return own or Base.level(sizes[node], recent, ds)

        bases = Base.stacked(list(map(base, tree.same_as)))
        if order.auto and family.is_never_negative:
            used = {name for each in outcomes for name in each.drivers}
            names = [name for name in members.numbers if name in used][:MOST_DRIVERS]
            dates = np.append(recent, ds)
            drivers = np.array([members.on_dates(leaves, dates, name) for name in names])
            with one_thread(), np.errstate(invalid="ignore"):
                bases = borrowed(tree, bases, actuals, drivers.reshape(-1, len(leaves), len(dates)))
        width = spec.interval_width if spec.uncertainty_samples else None
        told = [replace(each, base=None) for each in outcomes]
        return cls(family, ds, Reconciled(tree, bases, family.is_never_negative), width, told)

    @cached_property
    def remarks(self) -> dict[str, str]:
        """On the series that are not forecast as they would be alone."""
        tree, has_ended = self.family.tree, self.family.members.has_ended
        failed = {
            each.name: f"It has no model, so it follows its recent level. {each.problem}"
            for each in self.outcomes
            if each.problem
        }
        late = {each.name: LATE for each in self.outcomes if each.ends_early}
        return late | failed | dict.fromkeys(tree.leaves.index[has_ended], ENDED)

    @cached_property
    def bounds(self) -> Floats:
        if self.width is None:
            return np.full((2, *self.reconciled.values.shape), np.nan)
        with one_thread():
            return self.reconciled.bounds(self.width)
