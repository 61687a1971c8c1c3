"""The values nearest to a forecast whose sums over some sets of cells are as wanted.

This is calibration with the chi-square distance (Deville and Särndal). It minimises
sum((x - base)^2 / weight) such that A x = targets and low <= x <= high. The answer is
x = clip(base + weight * A' m) for multipliers m, which Newton's method finds on the dual problem.

With |base| as the weights, a sum is spread in proportion, around the sums that lie within it. The
answer is unique, so the order of the sums has no say, and a sum that already holds changes nothing.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import brentq, linprog
from scipy.sparse.linalg import spsolve

from ..arrays import Floats

TOLERANCE = 1e-10  # of a sum, as a share of its size. Typed figures are stored to 12 digits.
MOST_STEPS = 40
RIDGE = 1e-14  # for sums that follow from others, or whose cells are all at a limit
# A cell of 0 has no weight. It gets this share of the usual one if a sum cannot do without it.
LAST_RESORT = 1e-6


class Shortfall(NamedTuple):
    """Why a sum cannot be met."""

    nearest: float
    blocked_by: list[int]  # the sums that stand in its way


@dataclass(frozen=True, eq=False)
class Balance:
    base: Floats
    weights: Floats
    low: Floats
    high: Floats
    sums: sparse.csr_array  # a row for each sum, with a 1 for each of its cells
    targets: Floats

    def met(self) -> tuple[Floats, dict[int, Shortfall]]:
        """Where not all can be met, the earlier sums are, and the later come as near as may be."""
        every = list(range(len(self.targets)))
        if (values := self._solved(every)) is not None:
            return values, {}
        balance = self
        # A padlock has a sum for each date, so the first that fails is found by bisection.
        first = bisect_left(every, True, key=lambda row: self._solved(every[: row + 1]) is None)
        kept = every[:first]
        values = self._solved(kept) if kept else self.base
        assert values is not None
        shortfalls = {}
        for row in every[first:]:
            solved = balance._solved([*kept, row])
            if solved is None:
                shortfalls[row] = balance._shortfall(row, kept, values)
                targets = balance.targets.copy()
                targets[row] = shortfalls[row].nearest
                balance = replace(balance, targets=targets)
                solved = balance._solved([*kept, row])  # noqa: SLF001
            if solved is not None:
                values = solved
                kept.append(row)
        return values, shortfalls

    def of_sums(self, rows: Sequence[int]) -> "Balance":
        """Returns the same problem with these sums alone."""
        return replace(self, sums=self.sums[list(rows)], targets=self.targets[list(rows)])

    def holding(self, row: int, values: Floats) -> "Balance":
        """Returns the same problem with the cells of one sum held at these values."""
        is_held = self.sums[[row]].toarray()[0] > 0
        low = np.where(is_held, values, self.low)
        high = np.where(is_held, values, self.high)
        return replace(self, low=low, high=high)

    def _solved(self, rows: Sequence[int]) -> Floats | None:
        values = self._newton(rows, self.weights)
        if values is None and not self.weights.all():
            usual = self.weights.mean() or np.abs(self.targets).max()
            values = self._newton(
                rows, np.where(self.weights > 0, self.weights, LAST_RESORT * usual)
            )
        return values

    def _newton(self, rows: Sequence[int], weights: Floats) -> Floats | None:
        sums = self.sums[list(rows)]
        targets = self.targets[list(rows)]
        sizes = sums @ weights
        tolerances = TOLERANCE * (sums @ np.abs(self.base) + np.abs(targets))
        free = self.base  # base + weight * A' m, before the limits hold it
        for _ in range(MOST_STEPS):
            values = free.clip(self.low, self.high)
            gaps = targets - sums @ values
            if (np.abs(gaps) <= tolerances).all():
                return np.where(np.abs(values) < TOLERANCE * weights, 0, values)
            can_move = (free >= self.low) & (free <= self.high) & (self.low < self.high)
            curvature = sums.multiply(weights * can_move) @ sums.T
            curvature += sparse.diags_array(RIDGE * sizes + (sizes == 0))
            step = spsolve(curvature.tocsc(), gaps)
            direction = weights * (sums.T @ step)
            share = self._line_search(free, direction, sums.T @ step, float(step @ targets))
            free = free + share * direction
            if not np.isfinite(free).all():
                break
        return None

    def _line_search(self, free: Floats, direction: Floats, pull: Floats, wanted: float) -> float:
        """How much of a step to take: all of it, unless the dual objective turns down sooner."""

        def slope(share: float) -> float:
            return float(wanted - pull @ (free + share * direction).clip(self.low, self.high))

        if slope(1) >= 0 or slope(0) <= 0:
            return 1.0
        return float(brentq(slope, 0, 1, xtol=1e-300, rtol=1e-12, maxiter=500, disp=False))

    def _shortfall(self, row: int, kept: Sequence[int], values: Floats) -> Shortfall:
        """A linear programme finds how far the sum can go. Its duals name the sums that stop it."""
        cells = self.sums[[row]].toarray()[0]
        now = float(cells @ values)
        side = 1 if self.targets[row] > now else -1
        unit = float(np.abs(values).mean()) or 1.0
        held: Any = self.sums[list(kept)]
        limits: Any = np.array([self.low, self.high]).T / unit
        found = linprog(-side * cells, A_eq=held, b_eq=held @ values / unit, bounds=limits)
        if not found.success:
            return Shortfall(now, [])
        duals = found.eqlin.marginals
        blocking = [other for other, dual in zip(kept, duals, strict=True) if abs(dual) > 1e-6]
        return Shortfall(float(cells @ found.x) * unit, blocking)
