"""A budget that is typed for one series goes up to its groups, and down to its parts."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ....model.arrays import Floats, Span
from ....model.planning.budget import Budget
from ....model.spec.fields import DayRange
from ....model.spec.parsing import parse
from ...projects.setup import Budgeted, Setup
from ..budgets import as_of
from .budget_shares import sizes_in
from .planned import Planned


def typed_budgets(
    planned: Planned, name: str, before_typing: Callable[[Setup], Budget | None]
) -> list[Budgeted]:
    """Those that follow for this series from the figures of others, and then its own."""
    tree = planned.tree
    figures = dict[tuple[str, str], dict[int, Budgeted]]()
    for other, work in planned.shelf.items():
        for entry in work.budgeted:
            if entry.column in (None, planned.family.whole.column):
                figures.setdefault((entry.start, entry.end), {})[tree.nodes[other]] = entry
    own = planned.shelf[name].budgeted if name in planned.shelf else []
    if name not in tree.nodes:
        return own

    @cache
    def source(node: int) -> Budget | None:
        return before_typing(planned.setup_of(tree.names[node]))

    def sourced(node: int, span: Span) -> float:
        return budget.over(span) if (budget := source(node)) else np.nan

    node = tree.nodes[name]
    entries = []
    leaves = tree.leaves_of(node)
    for (start, end), typed in figures.items():
        span = parse(DayRange, {"start": start, "end": end}).bounds
        if node in typed:
            continue
        sizes = {each: _sizes(planned, span, as_of(entry)) for each, entry in typed.items()}
        totals = {each: _total_of(planned, entry, span) for each, entry in typed.items()}
        now = _to_leaves(planned, totals, sizes)[leaves]
        if (is_open := np.isnan(now)).all():
            continue
        value = float(np.nansum(now))
        if is_open.any():  # the other leaves keep what their source gives them
            was = _to_leaves(planned, {each: sourced(each, span) for each in typed}, sizes)[leaves]
            value += sourced(node, span) - float(was[~is_open].sum())
        if not np.isnan(value):
            first = min((each.as_of for each in typed.values() if each.as_of), default=None)
            entry = Budgeted(start=start, end=end, value=value, measure="total", as_of=first)
            entries.append(entry)
    return [*entries, *own]


def _total_of(planned: Planned, entry: Budgeted, span: Span) -> float:
    if entry.measure != "average":
        return entry.value
    return entry.value * len(planned.family.whole.history.calendar.between(*span))


def _sizes(planned: Planned, span: Span, last: np.datetime64 | None) -> Floats:
    """Returns the leaves' sizes by their actuals up to `last`. New items take no share."""
    family = planned.family
    known = sizes_in(family.members, family.whole.history.calendar, span, last)
    sizes = np.zeros(len(planned.tree.leaves))
    sizes[: len(known)] = known
    return sizes


def _to_leaves(planned: Planned, figures: dict[int, float], sizes: dict[int, Floats]) -> Floats:
    """The smaller series first. A group's figure goes to those of its leaves that have none."""
    values = np.full(len(planned.tree.leaves), np.nan)
    for node in sorted(figures, reverse=True):
        leaves = planned.tree.leaves_of(node)
        rest = leaves[np.isnan(values[leaves])]
        weights = sizes[node][rest] if sizes[node][rest].any() else np.ones(len(rest))
        shares = weights / weights.sum()
        values[rest] = (figures[node] - np.nansum(values[leaves])) * shares
    return values
