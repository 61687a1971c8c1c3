"""A plan from before version 3, turned into typed figures when it is first changed.

It was a list of overrides that were replayed in order. It opens as that, with its own numbers.
"""

from collections.abc import Callable

import numpy as np

from ...model.numbers import tidy
from ...model.spec.levers import parse_levers
from ..projects.setup import Scenario, Setup
from ..projects.typed import Stored, is_replayed, typed_lever
from .outlook import Outlook
from .tree.locks import NOTE

KEPT = "What was typed earlier is now kept as typed, in every scenario."
RESTATED = (
    "What was typed earlier is now kept at the figures that the plan showed, in every scenario."
)


def adopted(outlook: Outlook) -> tuple[Outlook, list[str]]:
    """With what to tell of it. A plan whose numbers would move is left as it is."""
    setup = outlook.setup
    works = [setup, *setup.shelved]
    if not any(is_replayed(lever) for work in works for lever in work.levers):
        return outlook, []

    def as_shown(lever: Stored) -> Stored:
        span = parse_levers([lever])[0].bounds
        timeline = outlook.timeline
        rows = timeline.rows(span)
        if rows.stop <= timeline.first_future or timeline.periods_short_of(span):
            return lever
        figure = timeline.total(span, outlook.measure).value
        return lever | {"how": outlook.measure, "size": tidy(figure)}

    for restate, notice in ((dict, KEPT), (as_shown, RESTATED)):
        changed = outlook.with_changes(**_changes(setup, outlook.dataset.column, restate))
        before = outlook.what_ifs.levered
        after = changed.what_ifs.levered
        if np.allclose(after.leaves, before.leaves, rtol=1e-8) and not after.conflicts:
            return changed, [notice]
    return outlook, []


def _changes(
    setup: Setup, column: str | None, restate: Callable[[Stored], Stored]
) -> dict[str, object]:
    """`restate` is for the levers of the series on screen."""
    replayed = [e for work in (setup, *setup.shelved) for e in work.levers if is_replayed(e)]
    shelved = [
        work.model_copy(
            update={
                "levers": _as_typed(work.levers, column, dict),
                "scenarios": [_without(each, replayed) for each in work.scenarios],
            }
        )
        for work in setup.shelved
    ]
    return {
        "levers": _as_typed(setup.levers, column, restate),
        "scenarios": [_without(each, replayed) for each in setup.scenarios],
        "shelved": shelved,
    }


def _as_typed(
    levers: list[Stored], column: str | None, restate: Callable[[Stored], Stored]
) -> list[Stored]:
    typed: dict[tuple[object, ...], Stored] = {}
    for lever in map(restate, filter(is_replayed, levers)):
        dates = (lever["start"], lever["end"])
        figure = lever | typed_lever({}, column)
        if lever.get("locked"):
            typed[*dates, "lock"] = figure
        if lever.get("note") != NOTE:  # a padlock is a lock alone
            typed[dates] = figure | {"locked": False}
    return [*(each for each in levers if not is_replayed(each)), *typed.values()]


def _without(scenario: Scenario, levers: list[Stored]) -> Scenario:
    """The scenario's copies of these would otherwise act twice."""
    scenario = scenario.model_copy(deep=True)
    for holder in (scenario, *(scenario.rest.shelved if scenario.rest else ())):
        holder.levers = [each for each in holder.levers if each not in levers]
    return scenario
