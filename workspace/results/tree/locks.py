"""Locking a whole series: an ordinary lever, which names its total over the horizon."""

from ....model.arrays import date_text
from ....model.numbers import tidy
from ...projects.setup import Setup
from ...projects.shelf import with_levers
from .planned import Planned

NOTE = "The padlock"


def lock_on(planned: Planned, name: str) -> int | None:
    """After newer data, it holds for the dates that it has left."""
    levers = planned.levers_of(name)
    found = (n for n, each in enumerate(levers) if each.locked and each.note == NOTE)
    return next((n for n in found if levers[n].bounds[1] >= planned.ds[0]), None)


def with_lock_toggled(planned: Planned, setup: Setup, name: str) -> Setup:
    levers = list(planned.shelf[name].levers) if name in planned.shelf else []
    if (index := lock_on(planned, name)) is not None:
        del levers[index]
    elif name in planned.family.tree.nodes:
        has_times = planned.family.whole.history.has_times
        start, end = (date_text(each, with_time=has_times) for each in planned.ds[[0, -1]])
        size = tidy(planned.final[planned.tree.nodes[name]].sum())
        lever = {"kind": "override", "how": "total", "start": start, "end": end, "size": size}
        levers.append(lever | {"locked": True, "presented": False, "note": NOTE})
    return with_levers(setup, name, levers)
