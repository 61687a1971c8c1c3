"""What must be said of a plan's typed figures: those that conflict, strain or are set aside."""

from collections.abc import Mapping, Sequence

from ..numbers import exact, percent
from ..spec.levers import Lever
from ..wording import listed, quoted
from .overrides import STRAIN, Overtaken, Unmet
from .series_levers import SeriesLevers
from .statements import Stated, Statement

DIGITS = 7  # of a figure in a sentence


def conflict(
    statement: Statement,
    nearest: float,
    blocking: Sequence[Statement],
    series: Mapping[int, SeriesLevers],
) -> Unmet:
    """`nearest` is the sum of its future dates that comes closest."""
    own = series[statement.node]
    lever = statement.lever
    in_order = sorted(blocking, key=lambda each: (each.node, each.lever.bounds))
    causes = [_name(each, series, statement.node) for each in in_order]
    has_actuals = len(own.actuals_in(lever)) > 0
    if has_actuals and lever.is_spread:
        causes.insert(0, "the actuals so far")
    name = _name(statement, series, None if own.naming.series else statement.node)
    words = f"{name[0].upper()}{name[1:]} cannot be met beside {listed(causes) or 'the limits'}."
    if lever.is_spread:
        dates = len(own.actuals_in(lever)) + int(statement.dates.sum())
        divisor = dates if lever.how == "average" else 1
        if lever.kind == "regressor" and lever.how == "average":
            divisor = int(statement.dates.sum())
        reached = lever.size + (nearest - statement.target) / divisor
        words += f" The nearest is {exact(reached, digits=DIGITS)}."
    advice = "Change, delete or unlock one of them." if blocking else "Change it, or delete it."
    return Unmet(f"{words} {advice}")


def strain(statement: Statement, stated: Stated, series: SeriesLevers) -> str | None:
    """As actuals arrive, ever fewer dates must make up for what they fell short by."""
    lever = statement.lever
    forecast = float(stated.values[statement.dates].sum())
    so_far = float(series.actuals_in(lever).sum())
    makes_up = lever.how not in ("percent", "amount") and statement.by_date is None
    if not makes_up or not so_far > forecast > 0:
        return None
    change = statement.target / forecast - 1
    if abs(change) <= STRAIN:
        return None
    side = "above" if change > 0 else "below"
    name = _name(statement, {statement.node: series}, statement.node)
    return (
        f"To reach {name} after the actuals so far, "
        f"the rest is set {percent(abs(change), places=0)} {side} its forecast: check it."
    )


def set_aside(lever: Lever, series: SeriesLevers) -> Overtaken:
    when = f" for {series.naming.periods.span_name(lever.bounds)}" if lever.typed else ""
    what = "lock" if lever.locked else "figure"
    return Overtaken(
        f"The {what}{when} is of {quoted(str(lever.name))}, so it is set aside while "
        f"{quoted(series.naming.column or 'another column')} is forecast."
    )


def figure_words(lever: Lever) -> str:
    """A typed figure as it would be typed: 500,000, +5% or +1,000."""
    if lever.category:
        return lever.category
    if lever.how == "percent":
        return f"{exact(lever.size, signed=True, digits=4)}%"
    return exact(lever.size, signed=not lever.is_spread, digits=DIGITS)


def _name(statement: Statement, series: Mapping[int, SeriesLevers], seen_from: int | None) -> str:
    naming = series[statement.node].naming
    lever = statement.lever
    place = naming.periods.span_name(lever.bounds)
    if statement.node != seen_from:
        place = f"{place} of {quoted(naming.series)}"
    if lever.locked:
        return f"the lock on {place} ({figure_words(lever)})"
    what = f"{lever.name} of " if lever.kind == "regressor" else ""
    return f"the {what}{figure_words(lever)} for {place}"
