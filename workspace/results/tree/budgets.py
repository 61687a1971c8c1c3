"""A budget that is typed for one series goes up to its groups, and down to its parts."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ....model.arrays import Floats, Span
from ....model.planning.budget import Budget
from ....model.spec.fields import DayRange
from ....model.spec.parsing import parse
from ...projects.setup import Budgeted, Setup
from .planned import Planned


def typed_budgets(
    planned: Planned, name: str, before_typing: Callable[[Setup], Budget | None]
) -> list[Budgeted]:
    """Those that follow for this series from the figures of others, and then its own."""
    tree = planned.tree
    figures = dict[tuple[str, str], dict[int, float]]()
    for other, work in planned.shelf.items():
        for entry in work.budgeted:
            if entry.column in (None, planned.family.whole.column):
                total = (
                    entry.value * _dates_in(planned, entry)
                    if entry.measure == "average"
                    else entry.value
                )
                figures.setdefault((entry.start, entry.end), {})[tree.nodes[other]] = total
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
        sizes = _sizes(planned, span)
        now = _to_leaves(planned, typed, sizes)[leaves]
        if node in typed or (is_open := np.isnan(now)).all():
            continue
        value = float(np.nansum(now))
        if is_open.any():  # the other leaves keep what their source gives them
            was = _to_leaves(planned, {each: sourced(each, span) for each in typed}, sizes)[leaves]
            value += sourced(node, span) - float(was[~is_open].sum())
        if not np.isnan(value):
            entries.append(Budgeted(start=start, end=end, value=value, measure="total"))
    return [*entries, *own]


def _dates_in(planned: Planned, entry: Budgeted) -> int:
    span = parse(DayRange, {"start": entry.start, "end": entry.end}).bounds
    return len(planned.family.whole.history.calendar.between(*span))


def _sizes(planned: Planned, span: Span) -> Floats:
    """The leaves' actuals and forecasts then, or else over the horizon. New items take no share."""
    family = planned.family
    sizes = np.full(len(planned.tree.leaves), 1e-9)
    ahead = planned.statistical[planned.tree.groups :][: len(family.tree.leaves)]
    past, dates = ((ds >= span[0]) & (ds <= span[1]) for ds in (family.members.past, planned.ds))
    actuals = family.members.on_dates(np.arange(len(ahead)), family.members.past[past])
    then = np.hstack([actuals, ahead[:, dates]]) if past.any() or dates.any() else ahead
    sizes[: len(ahead)] += np.nansum(np.abs(then), axis=1)
    return sizes


def _to_leaves(planned: Planned, figures: dict[int, float], sizes: Floats) -> Floats:
    """The smaller series first. A group's figure goes to those of its leaves that have none."""
    values = np.full(len(sizes), np.nan)
    for node in sorted(figures, reverse=True):
        leaves = planned.tree.leaves_of(node)
        rest = leaves[np.isnan(values[leaves])]
        values[rest] = (figures[node] - np.nansum(values[leaves])) * sizes[rest] / sizes[rest].sum()
    return values
