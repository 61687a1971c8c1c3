"""The rows that a calendar effect falls in, and those on which the business is closed."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from ..arrays import DAY, Dates, Flags, Floats, Ints, ticks
from ..dates.calendars import Label
from ..dates.day_rules import days_around, spread_over
from ..errors import InputError
from ..memo import array_cache, kept
from ..spec.fields import CalendarEffect
from ..spec.spec import Spec
from .columns import Rows, typed

# Each of Auto's models of a series has the same days that recur.
_counts = array_cache(megabytes=2)


def days_of(entry: CalendarEffect, spec: Spec, ds: Dates) -> Ints:
    """In and around these dates, counted from 1970."""
    times = ticks(ds)
    first = int(times[0]) // DAY
    last = int(times[-1]) // DAY
    try:
        return _days(
            (first, last, spec.country, spec.subdivision), entry.on, entry.first, entry.last
        )
    except InputError as error:
        raise InputError(str(error), error.field or _path(entry, spec)) from None


@lru_cache(256)
def _days(
    around: tuple[int, int, str | None, str | None], rule: str, first: int, last: int
) -> Ints:
    days = spread_over(days_around(*around).named(rule), first, last)
    days.flags.writeable = False
    return days


def are_days_off(rows: Rows, country: str | None, subdivision: str | None) -> Flags:
    """Returns whether each row falls on that country's weekend, or on one of its holidays."""
    if not len(rows.ds):
        return np.zeros(0, bool)
    days = rows.day_numbers
    around = (int(days[0]), int(days[-1]), country, subdivision)
    return ~np.isin(days, _days(around, "working days", 0, 0))


def count_in(rows: Rows, days: Ints, label: Label) -> Floats:
    """How many of these sorted days each row's period has. It must not be written to."""

    def counted() -> Floats:
        return np.asarray(count_each_in(rows, [days], label)[0])

    return kept(_counts, counted, (rows.key, rows.calendar, label, days.tobytes()))


def count_each_in(rows: Rows, day_sets: Sequence[Ints], label: Label) -> Floats:
    """How many days of each set each row's period has, with shape (sets, rows)."""
    periods = rows.calendar.period_of(np.concatenate(day_sets), label)
    own = rows.calendar.period_of(rows.day_numbers, label)
    # Each day adds 1 from the first row of its period on, and takes it away after the last.
    width = len(own) + 1
    offsets = np.repeat(width * np.arange(len(day_sets)), [len(days) for days in day_sets])
    size = width * len(day_sets)
    begin = np.bincount(offsets + own.searchsorted(periods, "left"), minlength=size)
    end = np.bincount(offsets + own.searchsorted(periods, "right"), minlength=size)
    return np.asarray((begin - end).cumsum().reshape(-1, width)[:, :-1], np.float64)


def closures(spec: Spec) -> Iterator[CalendarEffect]:
    return (entry for entry in spec.calendar_effects if entry.closed and entry.enabled)


def closed_rows(spec: Spec, rows: Rows) -> Flags:
    closed = np.zeros(len(rows.ds), bool)
    for entry in closures(spec) if len(rows.ds) else ():
        closed |= rows_of(entry, spec, rows)
    return closed


def rows_of(entry: CalendarEffect, spec: Spec, rows: Rows) -> Flags:
    """A week or a month counts if all its days do. A row without the column does not."""
    if not entry.column:
        every = days_of(CalendarEffect(name="all", on="every day"), spec, rows.ds)
        others = every[~np.isin(every, days_of(entry, spec, rows.ds))]
        return np.asarray(count_in(rows, others, spec.period_label) == 0)
    rows.columns.require(entry.column, _path(entry, spec))
    value = typed(pd.Series([entry.on.rpartition("=")[2]]))[0]
    return np.asarray(rows.lookup(entry.column) == value)


def _path(entry: CalendarEffect, spec: Spec) -> str:
    places = (n for n, each in enumerate(spec.calendar_effects) if each is entry)
    return f"calendar_effects.{next(places, 0)}.on"
