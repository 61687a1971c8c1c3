"""The typed figures of a plan, as statements about sums that are all met together.

Each names the sum of one series over some dates. A longer period or a group spreads around the more
specific figures inside it. Where they conflict, the more specific are met first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Dates, Flags, Floats, Ints
from ..forecast.limits import Limits
from ..hierarchy.tree import Tree
from ..spec.levers import Lever
from .balancing import Balance, Shortfall


@dataclass(frozen=True, eq=False)
class Statement:
    node: int
    index: int  # among the levers of its series
    lever: Lever
    dates: Flags  # among the future dates of its series
    target: float  # for the sum over those
    turn: int = 0  # when it was typed, among the levers of all series
    by_date: Floats | None = None  # a padlock's target for each of its dates


# For each statement that cannot be met, the nearest sum and the statements that block it.
Conflicts = dict[Statement, tuple[float, list[Statement]]]


@dataclass(frozen=True, eq=False)
class Stated:
    """A series that has statements or limits, as the other levers have left it."""

    ds: Dates  # those of its tree, and any of its own before or after them
    values: Floats
    limits: Limits
    statements: Sequence[Statement]

    @property
    def figures(self) -> list[Statement]:
        return [each for each in self.statements if each.lever.typed and not each.lever.locked]

    @property
    def locks(self) -> list[Statement]:
        return [each for each in self.statements if each.lever.typed and each.lever.locked]

    @property
    def under_locks(self) -> list[Statement]:
        """The figures that a lock has taken the place of."""
        locks = self.locks
        return [each for each in self.figures if any(_replaces(lock, each) for lock in locks)]

    def without(self, statements: Sequence[Statement]) -> "Stated":
        left_out = set(statements)
        return replace(self, statements=[each for each in self.statements if each not in left_out])


@dataclass(frozen=True, eq=False)
class Met:
    leaves: Floats
    own_dates: dict[int, Floats]  # by node, its values on the dates that its tree lacks
    unmet: Conflicts


def keeps(lock: Lever, figure: Lever) -> bool:
    """Whether the first is a lock on just the period that the second was typed for."""
    is_a_lock = bool(lock.typed) and lock.locked
    is_a_figure = bool(figure.typed) and figure.kind == "override" and not figure.locked
    return is_a_lock and is_a_figure and lock.bounds == figure.bounds


def _replaces(lock: Statement, figure: Statement) -> bool:
    """A padlock replaces the changes that it found, or they would move it at the next refit."""
    if lock.lever.bounds == figure.lever.bounds:
        return True
    if lock.by_date is None or figure.lever.is_spread:
        return False
    return figure.turn <= lock.turn and bool(lock.dates[figure.dates].all())


def target_of(lever: Lever, reference: Floats, actuals: Floats) -> float:
    """The sum that a typed figure asks of its future dates, whose values so far are `reference`."""
    now = float(reference.sum())
    if lever.how == "percent":
        return now + abs(now) * lever.size / 100
    if lever.how == "extra":
        return now + lever.size
    if lever.how == "amount":
        return now + lever.size * len(reference)
    count = len(actuals) + len(reference) if lever.how == "average" else 1
    return lever.size * count - float(actuals.sum())


def by_specificity(statement: Statement, leaves: int = 1) -> tuple[object, ...]:
    """A key that puts the most specific first, whatever the order in which they were typed."""
    start, end = statement.lever.bounds
    seconds = float((end - start) / np.timedelta64(1, "s")) if statement.by_date is None else -1
    return leaves * seconds, statement.node, start


def meet(
    tree: Tree, ds: Dates, leaves: Floats, is_never_negative: bool, series: Mapping[int, Stated]
) -> Met:
    """Leaves that are in the same statements move as one, so the problem stays small."""
    statements = [each for stated in series.values() for each in stated.statements]
    if not statements:
        own_dates = {node: each.values[~np.isin(each.ds, ds)] for node, each in series.items()}
        return Met(leaves, own_dates, {})
    statements.sort(key=lambda each: by_specificity(each, int(tree.sizes[each.node])))
    block_of = _blocks(tree, list(series))
    in_block = sparse.csr_array((np.ones(len(block_of)), (block_of, np.arange(len(block_of)))))
    base = np.asarray(in_block @ leaves)
    weights = np.asarray(in_block @ np.abs(leaves))
    low = np.full(base.shape, 0 if is_never_negative else -np.inf)
    high = np.full(base.shape, np.inf)

    # The cells are each block on each of the tree's dates, and then each series' own dates.
    own_cells = []
    cells_of: dict[int, tuple[Ints, Flags, Ints]] = {}
    count = base.size
    for node, stated in series.items():
        is_shared = np.isin(stated.ds, ds)
        blocks = np.unique(block_of[tree.leaves_of(node)])
        if node >= tree.groups:
            low[blocks] = stated.limits.low[is_shared]
            high[blocks] = stated.limits.high[is_shared]
        values = stated.values[~is_shared]
        limits = stated.limits
        own_cells.append([values, np.abs(values), limits.low[~is_shared], limits.high[~is_shared]])
        cells_of[node] = blocks, is_shared, count + np.arange(len(values))
        count += len(values)

    def sums_in(statement: Statement) -> list[tuple[Statement, Ints, float]]:
        """Returns the cells and the target of its one sum, or of a padlock's for each date."""
        blocks, is_shared, own = cells_of[statement.node]
        shared = blocks[:, None] * len(ds) + np.flatnonzero(statement.dates[is_shared])
        own = own[statement.dates[~is_shared]]
        if statement.by_date is None:
            return [(statement, np.append(shared, own), statement.target)]
        is_shared = is_shared[statement.dates]
        targets = np.append(statement.by_date[is_shared], statement.by_date[~is_shared])
        pairs = zip([*shared.T, *own[:, None]], targets, strict=True)
        return [(statement, cells, target) for cells, target in pairs]

    columns = np.hstack([np.reshape([base, weights, low, high], (4, -1)), *own_cells])
    rows = [row for each in statements for row in sums_in(each)]
    statements = [statement for statement, _, _ in rows]
    sums = sums_of([cells for _, cells, _ in rows], count)
    targets = np.array([target for _, _, target in rows])
    balance = Balance(*columns, sums, targets)  # type: ignore[call-arg]
    balance, held = _around_locks(balance, statements, tree)
    values, shortfalls = balance.met()
    for row, shortfall in shortfalls.items():
        in_the_way = (lock for lock in held if row in held[lock])
        shortfall.blocked_by.extend(lock for lock in in_the_way if lock not in shortfall.blocked_by)

    after = values[: base.size].reshape(base.shape)
    evenly = 1 / np.bincount(block_of)[block_of, None] * np.ones(leaves.shape)
    shares = np.divide(np.abs(leaves), weights[block_of], out=evenly, where=weights[block_of] > 0)
    moved = leaves - shares * base[block_of] + shares * after[block_of]
    return Met(
        moved.clip(0) if is_never_negative else moved,
        {node: values[own] for node, (_, _, own) in cells_of.items()},
        unmet_of(statements, shortfalls),
    )


def _around_locks(
    balance: Balance, statements: Sequence[Statement], tree: Tree
) -> tuple[Balance, dict[int, list[int]]]:
    """Holds a locked series on each of its dates against what was typed for others since.

    Its sum alone would let a figure for the total's February take from the store's other months.
    Also returns, for each lock that does so, the statements that must go around it.
    """
    locks = [
        row for row, each in enumerate(statements) if each.lever.locked and each.by_date is None
    ]
    if not locks or len({each.node for each in statements}) == 1:
        return balance, {}
    leaves = {each.node: set(tree.leaves_of(each.node).tolist()) for each in statements}
    shared = (balance.sums[locks] @ balance.sums.T).toarray() > 0
    solutions: dict[tuple[int, ...], Floats] = {}
    held = {}
    for lock in sorted(locks, key=lambda row: statements[row].turn):
        shares_cells = shared[locks.index(lock)]
        own = statements[lock]
        is_later = [
            each.turn > own.turn and not leaves[each.node] <= leaves[own.node]
            for each in statements
        ]
        others = np.flatnonzero(is_later & shares_cells).tolist()
        if all(statements[row].lever.locked for row in others):
            continue
        rows = tuple(row for row, later in enumerate(is_later) if not later)
        if rows not in solutions:
            solutions[rows], _ = balance.of_sums(rows).met()
        balance = balance.holding(lock, solutions[rows])
        held[lock] = others
    return balance, held


def sums_of(cells: Sequence[Ints], count: int) -> sparse.csr_array:
    """A row for each set of cells, with a 1 for each that it has."""
    rows = np.arange(len(cells)).repeat([len(each) for each in cells])
    return sparse.csr_array(
        (np.ones(len(rows)), (rows, np.concatenate(cells))), (len(cells), count)
    )


def unmet_of(statements: Sequence[Statement], shortfalls: Mapping[int, Shortfall]) -> Conflicts:
    """`statements` has the one that each sum belongs to. A padlock has a sum for each date."""
    unmet: Conflicts = {}
    for row, (nearest, blocked_by) in shortfalls.items():
        statement = statements[row]
        so_far, blocking = unmet.get(statement, (statement.target, []))
        reached = nearest
        if statement.by_date is not None:
            reached += so_far - statement.by_date[row - statements.index(statement)]
        blocking = [*blocking, *(statements[other] for other in blocked_by)]
        unmet[statement] = reached, list(dict.fromkeys(blocking))
    return unmet


def owners(statements: Sequence[Statement], dates: int) -> Ints:
    """For each date, the lever that its change is put down to, or -1: the most specific one."""
    found = np.full(dates, -1)
    ordered = sorted(statements, key=by_specificity)
    for statement in reversed(ordered):
        found[statement.dates] = statement.index
    return found


def effects_of(stated: Stated, change: Floats, by_locks: Floats) -> dict[int, Floats]:
    """Shares out a series' change by lever. What the figures of other series did is under -1.

    `by_locks` is the part of it that would not be there without the locks. A lock has that part on
    its own dates, unless a figure for another period has to make up for it. So locking takes no
    effect from any figure.
    """
    dates = len(change)
    figure_of_date = owners(stated.figures, dates)
    lock_of_date = owners(stated.locks, dates)
    giving_way = [-1, *(each.index for each in stated.under_locks)]
    is_the_locks = np.isin(figure_of_date, giving_way) & (lock_of_date >= 0) & (change != 0)
    of_locks = by_locks * is_the_locks
    of_figures = change - of_locks
    effects = {each.index: of_locks * (lock_of_date == each.index) for each in stated.locks}
    for index in np.unique(figure_of_date).tolist():
        effects[index] = of_figures * (figure_of_date == index)
    return effects


def _blocks(tree: Tree, nodes: Sequence[int]) -> Ints:
    """Numbers the leaves so that those which are in just the same nodes share a number."""
    blocks = np.zeros(len(tree.leaves), np.int64)
    for node in nodes:
        blocks *= 2
        blocks[tree.leaves_of(node)] += 1
        blocks = np.unique(blocks, return_inverse=True)[1]
    return blocks
