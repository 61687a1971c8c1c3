"""What is asked of an outlook: what its levers add, what a target takes, what an event earned."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from cachetools import LRUCache, cached

from ...model.arrays import Span
from ...model.errors import InputError
from ...model.planning.goal_seek import Goal, seek
from ...model.planning.totals import Measure
from ...model.planning.what_ifs import Difference, MarginCurve
from ...model.planning.worth import Worth
from ...model.result import Forecast
from ...model.spec.fields import DayRange
from ...model.spec.levers import MAX_LEVERS, Lever, parse_levers
from ...model.spec.parsing import parse
from ...model.terms.drivers import Driver
from ...model.threads import one_thread
from ..projects.setup import number_in
from .outlook import Outlook

MOST_WAYS = 8
MOST_RANKED = 12


def against(outlook: Outlook, baseline: Outlook | None = None) -> dict[str, Difference]:
    """In volume and in money. With no baseline, against itself without its what-ifs.

    Empty if the two have different models, whose gap is a matter of opinion and not of chance.
    """
    if not outlook.has_future or (baseline and not _shares_a_model(outlook, baseline)):
        return {}
    levers = baseline.levers if baseline else outlook.plain_levers
    theirs = baseline.what_ifs if baseline else None
    with one_thread():
        found = outlook.what_ifs.compare(
            outlook.levers, levers, outlook.money, outlook.measure, theirs
        )
    differing = set(outlook.levers) ^ set(levers)
    if baseline:
        differing = {lever for _, lever in _all_levers(outlook) ^ _all_levers(baseline)}
    return {name: _with_fair_odds(each, differing) for name, each in found.items()}


def in_money(outlook: Outlook) -> dict[str, float]:
    """The revenue and the margin over the horizon, as far as they are known."""
    if outlook.money is None or not outlook.has_future:
        return {}
    rows = outlook.what_ifs.rows(outlook.adjustment, outlook.money)
    return {name: float(values.sum()) for name, values in rows.items() if name != "volume"}


def _with_fair_odds(difference: Difference, levers: Iterable[Lever]) -> Difference:
    """A gain that was typed in has no odds."""
    is_given = any(lever.is_taken_as_given for lever in levers)
    return replace(difference, chance_of_gain=np.nan) if is_given else difference


def _all_levers(outlook: Outlook) -> set[tuple[int, Lever]]:
    series = outlook.what_ifs.levered.series
    return {(node, lever) for node, each in series.items() for lever in each.levers}


def _shares_a_model(one: Outlook, other: Outlook) -> bool:
    """In a tree, so must the other series."""
    is_same = np.array_equal(one.statistical.mean, other.statistical.mean)
    return one.forecast.spec == other.forecast.spec and (is_same or not one.planned)


def ranking(outlook: Outlook) -> list[tuple[int, Difference]]:
    """Of the levers that matter most, each by its place."""
    levers = outlook.levers
    if not levers or not outlook.has_future:
        raise InputError("There are no levers to rank: add some under What if.")
    with one_thread():
        ranked = outlook.what_ifs.ranking(levers, outlook.measure, MOST_RANKED)
    return [(index, _with_fair_odds(each, [levers[index]])) for index, each in ranked]


def margin_curve(outlook: Outlook) -> MarginCurve:
    if outlook.money is None or not outlook.has_future:
        raise InputError("This needs a unit cost, and a driver as the price.")
    with one_thread():
        return outlook.what_ifs.margin_curve(outlook.levers, outlook.money)


@dataclass(frozen=True)
class Way:
    """One lever that might reach the target, with the others as they are."""

    index: int  # among the levers. A new one comes after them.
    lever: Lever  # as it must be set, unless there is a problem
    problem: str = ""
    warning: str = ""


def goal_of(outlook: Outlook) -> Goal | None:
    totals = outlook.setup.totals
    if (target := number_in(totals.target, "The target")) is None or not outlook.has_future:
        return None
    if totals.single:
        raise InputError(
            "The target is for any one period: set “Reached by” to the whole range, in the Plan "
            "tab."
        )
    goal = Goal(
        target, outlook.span, outlook.target_measure, number_in(totals.chance, "The chance")
    )
    outlook.timeline.require_whole(goal.span)
    return goal


def ways(outlook: Outlook, goal: Goal) -> Iterator[Way]:
    """Each is sought only as it is asked for."""
    levers = outlook.levers
    what_ifs = outlook.what_ifs
    own = [
        (index, lever)
        for index, lever in enumerate(levers)
        if not (lever.category or lever.is_spread or lever.typed or index in outlook.plan_overrides)
    ]
    new = [
        (len(levers), each) for each in _unused_levers(outlook, goal) if len(levers) < MAX_LEVERS
    ]
    for index, lever in [*own, *new][:MOST_WAYS]:
        before, after = levers[:index], levers[index + 1 :]
        try:
            with one_thread():
                found = seek(what_ifs, [*before, lever, *after], index, goal)
                warnings = what_ifs.adjustment([*before, found, *after]).warnings
        except InputError as error:
            yield Way(index, lever, problem=str(error))
        else:
            yield Way(index, found, warning=warnings.get(index, ""))


def _unused_levers(outlook: Outlook, goal: Goal) -> tuple[Lever, ...]:
    """One of each kind that no what-if has yet for the whole of the target's range."""
    totals = outlook.setup.totals
    ahead = outlook.final.ds[
        (outlook.final.ds >= goal.span[0]) & (outlook.final.ds <= goal.span[1])
    ]
    used = {
        (lever.kind, lever.name if lever.kind == "regressor" else None)
        for lever in outlook.levers
        if not (lever.is_spread or lever.typed) and lever.covers(ahead).all()
    }
    quantities = (
        d for d in outlook.forecast.terms(Driver) if not d.levels and not d.shape.is_yes_no
    )
    kinds = [*(("regressor", each.name) for each in quantities), ("override", None)]
    dates = {"start": totals.start, "end": totals.end}
    return parse_levers(
        [{"kind": k, "name": n} | dates for k, n in kinds if (k, n) not in used][:MOST_WAYS]
    )


def worth(outlook: Outlook) -> Worth:
    past = outlook.setup.past
    if not past.start:
        raise InputError("Give the dates of a past campaign, closure or other event.")
    span = parse(DayRange, {"start": past.start, "end": past.end or past.start}).bounds
    held = None if past.held is None else tuple(past.held)
    return _worth(outlook.own, span, outlook.measure, held)


@cached(LRUCache(2), lock=threading.Lock())
def _worth(forecast: Forecast, span: Span, measure: Measure, held: tuple[str, ...] | None) -> Worth:
    """Kept, since it takes a fit, and no lever changes it."""
    return forecast.worth(span, measure, held)
