"""A padlock holds a series at the figure that each of its dates had when it was set.

So a date that closes drops out of it, and no later date makes up for what it came to.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Dates, Floats, on_dates
from ..spec.levers import Lever
from .balancing import Balance
from .statements import Stated, Statement, by_specificity, sums_of


def figures_on(lever: Lever, ds: Dates) -> Floats | None:
    """Returns its figure for each of these future dates of its range.

    There are none if it names only a total, or if the series now has other dates, as when its days
    have been added up to weeks.
    """
    if not lever.by_date or not len(ds):
        return None
    dates = np.array([date for date, _ in lever.by_date], "datetime64[us]")
    figures = np.array([figure for _, figure in lever.by_date])
    is_lost = (dates >= ds[0]) & ~np.isin(dates, ds) & (figures != 0)
    if is_lost.any() or not np.isin(ds, dates).all():
        return None
    # Its total can be typed over, and the figures then follow in proportion.
    total = figures.sum()
    weights = np.abs(figures) if figures.any() else np.ones(len(figures))
    figures = figures + (lever.size - total) * weights / weights.sum()
    return on_dates(ds, dates, figures, 0.0)


def around_own_figures(stated: Stated) -> Stated:
    """Returns the series with each padlock's figures moved to suit what was typed for it."""
    set_aside = stated.under_locks
    own = [each for each in stated.statements if each.by_date is None and each not in set_aside]
    statements = [
        each if each.by_date is None else _suited(each, own, stated) for each in stated.statements
    ]
    return replace(stated, statements=statements)


def _suited(padlock: Statement, own: Sequence[Statement], stated: Stated) -> Statement:
    """The other dates make up for a figure that was typed since, so that the total stays."""
    assert padlock.by_date is not None
    if not own:
        return padlock
    wanted = sorted(own, key=by_specificity)
    if any(each.turn > padlock.turn and not each.lever.locked for each in own):
        wanted.append(padlock)
    base = stated.values.copy()
    base[padlock.dates] = padlock.by_date
    sums = sums_of([np.flatnonzero(each.dates) for each in wanted], len(base))
    targets = np.array([each.target for each in wanted])
    limits = stated.limits.around(base)
    values, shortfalls = Balance(base, np.abs(base), limits.low, limits.high, sums, targets).met()
    if shortfalls:
        return padlock  # The figure that is in conflict with it is then told so.
    figures = values[padlock.dates]
    return replace(padlock, by_date=figures, target=float(figures.sum()))
