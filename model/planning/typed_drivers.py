"""A regressor's future as it was typed into the plan: a price, a spend, or a promotion's dates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..data.columns import Values
from ..spec.levers import Lever
from ..terms.drivers import Driver
from .balancing import Balance
from .model_levers import category_value
from .parts import Parts
from .statements import Conflicts, Statement, by_specificity, sums_of, target_of, unmet_of


class TypedDriver(NamedTuple):
    driver: Driver
    is_typed: Flags  # on the model's dates
    values: Values
    statements: list[Statement]
    unmet: Conflicts

    def over(self, parts: Parts) -> Values:
        """The typed values, and on the other dates those that the parts have."""
        return np.where(self.is_typed, self.values, parts.values_of(self.driver))


def typed_driver(
    parts: Parts, driver: Driver, node: int, levers: Sequence[tuple[int, Lever]]
) -> TypedDriver:
    """`levers` are those that were typed for this regressor, each with its index."""
    ds = parts.model.ds
    before = parts.values_of(driver)
    statements = [
        Statement(node, index, lever, lever.covers(ds), _target(parts, driver, lever, before))
        for index, lever in levers
    ]
    statements.sort(key=by_specificity)
    is_typed = np.any([each.dates for each in statements], axis=0)
    values = before.copy()
    if all(each.lever.category for each in statements):
        for statement in reversed(statements):
            values[statement.dates] = category_value(driver, statement.lever)
        return TypedDriver(driver, is_typed, values, statements, {})

    # A typed average, such as a price, is the same on each date. A total keeps its phasing.
    for statement in statements:
        if statement.lever.how == "average":
            values[statement.dates] = np.abs(before).mean() or 1
    low = np.minimum(values, 0 if driver.seen[0] >= 0 else -np.inf)
    if any(each.target < 0 for each in statements):
        low = np.full(len(ds), -np.inf)
    sums = sums_of([np.flatnonzero(each.dates) for each in statements], len(ds))
    targets = np.array([each.target for each in statements])
    balance = Balance(values, np.abs(values), low, np.full(len(ds), np.inf), sums, targets)
    values, shortfalls = balance.met()
    return TypedDriver(driver, is_typed, values, statements, unmet_of(statements, shortfalls))


def spent_so_far(parts: Parts, name: str, lever: Lever) -> Floats:
    """A regressor's values on those of a lever's dates that are already actual."""
    estimate = parts.model.estimate
    dates, values = estimate.columns.known(name)
    return np.asarray(values[lever.covers(dates) & (dates <= estimate.history.last_actual)])


def _target(parts: Parts, driver: Driver, lever: Lever, before: Values) -> float:
    if lever.category:
        return np.nan
    # A total counts what has been spent already. An average is for the dates that are to come.
    actuals = spent_so_far(parts, driver.name, lever) if lever.how == "total" else np.zeros(0)
    return target_of(lever, before[lever.covers(parts.model.ds)], actuals)
