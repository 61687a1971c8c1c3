"""Locking a whole series: a typed figure, which names its value on each date of the horizon."""

from ....model.arrays import date_text
from ....model.numbers import tidy
from ...projects.setup import Setup
from ...projects.shelf import with_levers
from ...projects.typed import typed_lever
from .planned import Planned

NOTE = "The padlock"


def lock_on(planned: Planned, name: str) -> int | None:
    """After newer data, it holds for the dates that it has left."""
    column = planned.family.whole.column
    for index, lever in enumerate(planned.levers_of(name)):
        is_padlock = lever.locked and lever.note == NOTE and lever.name in (None, column)
        if is_padlock and lever.bounds[1] >= planned.ds[0]:
            return index
    return None


def with_lock_toggled(planned: Planned, setup: Setup, name: str) -> Setup:
    levers = list(planned.shelf[name].levers) if name in planned.shelf else []
    if (index := lock_on(planned, name)) is not None:
        del levers[index]
    elif name in planned.tree.nodes:
        whole = planned.family.whole
        dates = [date_text(each, with_time=whole.history.has_times) for each in planned.ds]
        figures = planned.final[planned.tree.nodes[name]]
        lock = typed_lever({"start": dates[0], "end": dates[-1]}, whole.column)
        lock |= {"how": "total", "size": tidy(figures.sum()), "locked": True, "note": NOTE}
        lock["by_date"] = [[date, tidy(each)] for date, each in zip(dates, figures, strict=True)]
        levers.append(lock)
    return with_levers(setup, name, levers)
