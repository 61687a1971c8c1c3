"""What an update must keep of a plan, and what it must say of it."""

from contextlib import suppress

from ...model.arrays import date_text
from ...model.data.history import History
from ...model.dates.lengths import Length
from ...model.errors import InputError
from ...model.spec.levers import Lever
from ...model.wording import counted, listed
from ..projects.setup import Setup, Totals
from .business import horizon_until
from .outlook import Outlook
from .readings import Readings


def with_plan_kept(setup: Setup, before: Outlook, readings: Readings) -> tuple[Setup, list[str]]:
    """`setup` has the newer data, and `before` is the forecast from before it."""
    first, last = before.timeline.horizon
    history = readings.dataset(setup).history
    said = []
    with suppress(InputError):  # a faulty horizon is shown where it was typed
        end = Length(readings.horizon(setup)).shift(history.last_actual, history.calendar)
        if end < last:
            setup = setup.model_copy(update={"horizon": horizon_until(last)})
            said.append(f"The forecast still runs to {date_text(last)}.")

    dates = {"start": date_text(first), "end": date_text(last)}
    totals = _with_dates(setup.totals, dates)
    if totals != setup.totals:
        said.append(f"The target keeps its dates, {totals.start} to {totals.end}.")
    shelved = [e.model_copy(update={"totals": _with_dates(e.totals, dates)}) for e in setup.shelved]
    setup = setup.model_copy(update={"totals": totals, "shelved": shelved})
    return setup, [*said, *_overtaken(before, history)]


def _with_dates(totals: Totals, dates: dict[str, str]) -> Totals:
    """A target with no dates of its own was for those of the forecast at the time."""
    if totals.target is None:
        return totals
    open_ends = {name: when for name, when in dates.items() if not getattr(totals, name)}
    return totals.model_copy(update=open_ends)


def _typed_anywhere(outlook: Outlook) -> list[Lever]:
    """Returns the figures that were typed for the series on screen and for the rest of its tree."""
    of_the_tree = [
        lever
        for series in outlook.what_ifs.levered.series.values()
        for lever in series.levers
        if lever.typed and lever.kind == "override" and not series.naming.sets_aside(lever)
    ]
    return [*outlook.plan_overrides.values(), *of_the_tree]


def _overtaken(before: Outlook, history: History) -> list[str]:
    """Of the typed figures whose periods have gained actuals."""
    first_future = history.calendar.after(history.last_actual, 1)[0]
    over = []
    begun = []
    for lever in _typed_anywhere(before):
        if lever.by_date:  # A padlock's dates just drop out of it, and none makes up for another.
            continue
        start, end = lever.bounds
        name = before.periods.span_name(lever.bounds)
        if before.timeline.horizon[0] <= end < first_future:
            over.append(name)
        elif (
            start <= history.last_actual
            and first_future <= end
            and lever.how not in ("percent", "amount")
        ):
            begun.append(name)
    said = []
    if over := list(dict.fromkeys(over)):
        figures = counted(len(over), "typed period")
        said.append(f"Actuals replace {figures}: {listed(over, 4)}.")
    if begun := list(dict.fromkeys(begun)):
        said.append(
            f"What was typed for {listed(begun, 4)} stays: the dates left make it up if they can."
        )
    return said
