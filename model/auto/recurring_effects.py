"""From the search for days that recur to calendar effects, beside those that the analyst set."""

import numpy as np

from ..data.columns import Rows
from ..data.history import History
from ..data.marked_days import closures
from ..forecast.fitting import columns_of
from ..spec.fields import CalendarEffect
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..terms.holidays import public_holiday_names
from ..terms.same_days import is_on_an_event
from .names import names_in
from .options import scales, sketch_of, span_in_days
from .recurring import recurring
from .said import Settings, find_name
from .weighing import problem_of, with_options
from .zeros import by_day

LEAST_ROWS, LEAST_DAYS = 18, 84  # for any day to have come round often enough
MOST_EFFECTS = 100


def with_found(spec: Spec, found: list[CalendarEffect]) -> tuple[CalendarEffect, ...]:
    """The spec's calendar effects, then the finds that it has not turned down or taken over."""
    own_days = {(each.on, each.first, each.last) for each in spec.calendar_effects}
    taken_over = (each for each in spec.calendar_effects if each.found)
    settled = {*spec.declined, *map(_find_name, taken_over)}
    new = (
        each
        for each in found
        if (each.on, each.first, each.last) not in own_days and _find_name(each) not in settled
    )
    return (*spec.calendar_effects, *new)[:MOST_EFFECTS]


def recurring_effects(history: History, base: Settings) -> tuple[CalendarEffect, ...]:
    """The calendar effects of `base`, and those that it leaves unexplained."""
    spec = parse_spec(base)
    if spec.events:
        # An event on past Christmases would hide Christmas from the search, and so from the
        # forecast. A rule that is found without the events is joined with its event instead.
        rows = Rows(history.ds, columns_of(history, spec))
        unaware = _search(history, base | {"events": ()}, names_in(spec, history))
        joined = [each for each in unaware if is_on_an_event(each, spec, rows)]
        base = base | {"calendar_effects": with_found(spec, joined)}
        spec = parse_spec(base)
    return with_found(spec, _search(history, base, names_in(spec, history)))


def _search(history: History, base: Settings, taken: set[str]) -> list[CalendarEffect]:
    spec = parse_spec(base)
    if span_in_days(history) < LEAST_DAYS or history.calendar.step_days > 100:
        return []
    days = by_day(history)
    if days is not history:
        longer = tuple(cycle for cycle in spec.seasonalities if cycle.period > 2)
        base = base | {"regressors": (), "outcome": "amount", "seasonalities": longer}
    # A week or a month is the sum of its days, which the log scale would bend.
    low, high = np.quantile(days.actuals, [0.1, 0.9])
    is_daily = days.calendar.frequency.has_days
    if is_daily or high > 3 * low:
        base = with_options(base, [options[0] for options in scales(history, base)])
    if not is_daily and any(closures(spec)):  # a week beside a closure is partly closed
        steps = np.diff(days.calendar.position(days.ds))
        days = days.only(np.flatnonzero((np.append(steps, 1) < 2) & (np.append(1, steps) < 2)))
    if len(days.ds) < LEAST_ROWS:
        return []
    if not is_daily:  # a holiday's own effect takes no account of how much of it a row has
        names = public_holiday_names(spec, days.ds)
        base = base | {"holidays": [{"name": name, "enabled": False} for name in names]}
    found: list[CalendarEffect] = []
    for candidate in recurring(problem_of(days, base | sketch_of(days, base))):
        found.append(candidate.entry(taken | {each.name for each in found}))
    return found


def _find_name(entry: CalendarEffect) -> str:
    return find_name("calendar_effects", entry.model_dump())
