"""What is asked of an outlook: what its levers add, what a target takes, what an event earned."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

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


def against(outlook: Outlook, baseline: Outlook | None = None) -> dict[str, Difference]:
    """In volume and in money. With no baseline, against itself without its levers.

    Empty if the two have different models, whose gap is a matter of opinion and not of chance.
    """
    if not outlook.has_future or (baseline and not _shares_a_model(outlook, baseline)):
        return {}
    levers, theirs = (baseline.levers, baseline.what_ifs) if baseline else ((), None)
    with one_thread():
        return outlook.what_ifs.compare(
            outlook.levers, levers, outlook.money, outlook.measure, theirs
        )


def _shares_a_model(one: Outlook, other: Outlook) -> bool:
    """In a tree, so must the other series."""
    is_same = np.array_equal(one.statistical.mean, other.statistical.mean)
    return one.forecast.spec == other.forecast.spec and (is_same or not one.planned)


def ranking(outlook: Outlook) -> list[tuple[Lever, Difference]]:
    if not outlook.levers or not outlook.has_future:
        raise InputError("There are no levers to rank: add some under What if.")
    with one_thread():
        ranked = outlook.what_ifs.ranking(outlook.levers, outlook.measure)
    return [(outlook.levers[index], each) for index, each in ranked]


def margin_curve(outlook: Outlook) -> MarginCurve:
    if outlook.money is None or not outlook.has_future:
        raise InputError("This needs a unit cost, and a regressor as the price.")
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
        raise InputError("The target is for any one period: make it the range's, under Totals.")
    goal = Goal(target, outlook.span, outlook.measure, number_in(totals.chance, "The chance"))
    outlook.timeline.require_whole(goal.span)
    return goal


def ways(outlook: Outlook, goal: Goal) -> Iterator[Way]:
    """Each is sought only as it is asked for."""
    levers, what_ifs = outlook.levers, outlook.what_ifs
    own = [
        (index, lever)
        for index, lever in enumerate(levers)
        if not (lever.category or lever.is_spread)
    ]
    new = [(len(levers), each) for each in _unused_levers(outlook) if len(levers) < MAX_LEVERS]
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


def _unused_levers(outlook: Outlook) -> tuple[Lever, ...]:
    totals, used = (
        outlook.setup.totals,
        {(e.kind, e.name) for e in outlook.levers if not e.is_spread},
    )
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
