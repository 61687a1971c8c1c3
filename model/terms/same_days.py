"""One effect for a day that the spec names twice, such as Christmas from Auto and from a country.

Two terms on the same days would each take half of the effect, and neither could be told from zero.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import DAY, Dates, Ints, ticks
from ..data.columns import DaysNear, Rows
from ..spec.fields import CalendarEffect
from ..spec.spec import Spec
from .calendar_effects import CalendarTerm
from .holidays import HolidayTerm
from .term import Term

YEAR_AHEAD = np.timedelta64(366, "D")


def with_same_days_joined(terms: Sequence[Term], spec: Spec, rows: Rows) -> list[Term]:
    """The terms in their order, with each pair for the same days made into one."""
    joined = {term: term for term in terms}
    rules = [term for term in terms if isinstance(term, CalendarTerm)]
    listed = [term for term in terms if type(term) is HolidayTerm]
    public = {term.name: term for term in listed if term.is_public}
    for event in [term for term in listed if not term.is_public]:
        if holiday := public.pop(event.name, None):
            joined[holiday] = _with_event(holiday, event)
            listed.remove(event)
            del joined[event]
    if not rules or not listed:
        return list(joined.values())

    entries = {entry.name: entry for entry in spec.calendar_effects}
    calendar = _Calendar(rows.ds)
    for rule in rules:
        entry = entries[rule.name]
        twin = next((term for term in listed if calendar.are_twins(term, rule, entry)), None)
        if twin is None:
            continue
        if entry.is_untouched:
            joined[twin] = _with_rule(joined[twin], rule)
            del joined[rule]
        elif twin.is_public:  # the analyst has set this day's effect, and not the holiday's
            joined[rule] = replace(rule, aliases=(twin.name,))
            listed.remove(twin)
            del joined[twin]
    return list(joined.values())


def is_on_an_event(entry: CalendarEffect, spec: Spec, rows: Rows) -> bool:
    """Whether these days that recur would be joined with one of the spec's events."""
    alone = spec.model_copy(update={"calendar_effects": (entry,)})
    rule = next(CalendarTerm.make(alone, rows, ()))
    assert isinstance(rule, CalendarTerm)
    calendar = _Calendar(rows.ds)
    return any(
        isinstance(event, HolidayTerm)
        and not event.is_public
        and calendar.are_twins(event, rule, entry)
        for event in HolidayTerm.make(spec, rows, ())
    )


class _Calendar:
    """The days of each term, from the first of these dates to a year after the last."""

    def __init__(self, ds: Dates) -> None:
        self._span = np.array([ds[0], ds[-1] + YEAR_AHEAD])
        self._last_past = int(ticks(ds[-1]) // DAY)
        self._days: dict[Term, set[int]] = {}

    def are_twins(self, listed: HolidayTerm, rule: CalendarTerm, entry: CalendarEffect) -> bool:
        """Whether they share a name, or the dates are half or more of a found rule's past ones."""
        if listed.name == rule.name:
            return True
        if entry.found is None or listed.absorbed:
            return False
        listed_days = self._days_of(listed)
        rule_days = self._days_of(rule)
        if not listed_days or not listed_days <= rule_days:
            return False
        unlisted = rule_days - listed_days
        if any(day - 1 in listed_days or day + 1 in listed_days for day in unlisted):
            return False  # the rule is for a longer stretch, of which these dates are a part
        return self._count_past(listed_days) >= self._count_past(unlisted)

    def _count_past(self, days: set[int]) -> int:
        return sum(day <= self._last_past for day in days)

    def _days_of(self, term: HolidayTerm) -> set[int]:
        if term not in self._days:
            first, last = ticks(self._span) // DAY
            days = term.days_near(self._span)
            self._days[term] = set(days[(days >= first) & (days <= last)].tolist())
        return self._days[term]


def _with_event(holiday: HolidayTerm, event: HolidayTerm) -> HolidayTerm:
    """An event with a public holiday's name adds its dates, windows and strength to it."""
    return replace(
        _like(holiday, event),
        days_near=partial(_either, holiday.days_near, event.days_near),
        lower_window=min(holiday.lower_window, event.lower_window),
        upper_window=max(holiday.upper_window, event.upper_window),
        prior_scale=event.prior_scale,
        absorbed=False,
    )


def _with_rule(listed: Term, rule: CalendarTerm) -> HolidayTerm:
    """The rule adds its days, so that an event with only past dates still comes round again."""
    assert isinstance(listed, HolidayTerm)
    days_near = partial(_either, listed.days_near, rule.days_near)
    if listed.like is None:
        listed = _like(listed, rule)
    return replace(listed, days_near=days_near, aliases=(*listed.aliases, rule.name))


def _like(term: HolidayTerm, other: HolidayTerm) -> HolidayTerm:
    """Returns the term with the other's type of day, if that has one."""
    return term if other.like is None else replace(term, like=other.like, likeness=other.likeness)


def _either(first: DaysNear, second: DaysNear, ds: Dates) -> Ints:
    return np.union1d(first(ds), second(ds))
