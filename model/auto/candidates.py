"""A candidate is a set of days that might stand out: a rule for days, and a window around them.

Each pays a penalty for how far-fetched it is. So a plain date beats an odd rule that names the same
days, and thousands of tries together find nothing in noise.
"""

import datetime as dt
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..dates.day_rules import MONTHS, WEEKDAYS, Days, date_rule, spread_over
from ..spec.fields import CalendarEffect
from ..wording import counted
from .names import unused_name

CLOSED_PREFIX = "Closed: "

# A window's prior falls with this power of its length, and of its distance from the rule's day.
# Any power above 1 keeps the sum over all windows finite.
WINDOW_POWER = 1.5
# A window that does not begin on the rule's own day is half as likely: log 2 is 0.7.
OFFSET_PENALTY = 0.7
# Even the day alone is only one of a rule's windows, so it does not get all of the rule's prior.
LEAST_WINDOW_PENALTY = 0.5

# These windows are well known, by their rule, their first day and their last.
FAMOUS_NAMES = {
    ("1 January", 0, 0): "New Year's Day",
    ("14 February", 0, 0): "Valentine's Day",
    ("1 May", 0, 0): "1 May",
    ("4 July", 0, 0): "4 July",
    ("25 December", 0, 0): "Christmas Day",
    ("24 December", 0, 0): "Christmas Eve",
    ("26 December", 0, 0): "26 December",
    ("31 December", 0, 0): "New Year's Eve",
    ("last Monday of May", 0, 0): "Last Monday of May",
    ("1st Monday of September", 0, 0): "1st Monday of September",
    ("4th Thursday of November", 0, 0): "Thanksgiving",
    ("4th Thursday of November", 1, 1): "Black Friday",
    ("4th Thursday of November", 1, 4): "Black Friday to Cyber Monday",
    ("4th Thursday of November", 4, 4): "Cyber Monday",
    ("Easter", -2, -2): "Good Friday",
    ("Easter", -2, 1): "Easter weekend",
    ("Easter", 0, 0): "Easter Sunday",
    ("Easter", 1, 1): "Easter Monday",
    ("Easter", 39, 39): "Ascension Day",
    ("Easter", 50, 50): "Whit Monday",
    ("Eid al-Fitr", -30, -1): "Ramadan",
    ("Eid al-Fitr", -29, -1): "Ramadan",
}
# Each is one of about twenty, and log 20 is 3.
FAMOUS_PENALTY = 3.0
# On weekly rows several may fall in the same weeks. The one listed first must then win, and not
# the one that rounding favours.
TIE_BREAK = 1e-4
FAMOUS_PENALTIES = {
    window: FAMOUS_PENALTY + place * TIE_BREAK for place, window in enumerate(FAMOUS_NAMES)
}


class Candidate(NamedTuple):
    """The days from `first` to `last` after each day that the rule `on` names."""

    on: str
    first: int = 0
    last: int = 0
    rule_penalty: float = 0
    drifts: bool = False  # whether its size was found to change from year to year

    @property
    def window(self) -> tuple[str, int, int]:
        return self.on, self.first, self.last

    @property
    def length(self) -> int:
        return self.last - self.first + 1

    @property
    def penalty(self) -> float:
        """Returns minus the log of its prior probability."""
        if self.window in FAMOUS_PENALTIES:
            return FAMOUS_PENALTIES[self.window]
        return self.rule_penalty + float(window_penalty(self.first, self.last))

    @property
    def is_date(self) -> bool:
        """Returns whether the rule is one date of the year, such as "25 December"."""
        day, _, month = self.on.partition(" ")
        return day[0].isdigit() and month in MONTHS

    @property
    def is_week_number(self) -> bool:
        return " of week " in self.on

    @property
    def has_movable_ends(self) -> bool:
        """Returns whether a longer or shorter window makes sense, as for "Mondays" it does not."""
        is_repeating = self.on.endswith("days") or self.on.startswith("every")
        return not is_repeating and not self.is_week_number

    def moved(self, first_by: int, last_by: int) -> "Candidate":
        return self._replace(first=self.first + first_by, last=self.last + last_by)

    def days_among(self, days: Days) -> Ints:
        """Returns its days in these years, counted from 1970."""
        return spread_over(days.named(self.on), self.first, self.last)

    def as_effect(self, taken: set[str], closed: bool = False) -> CalendarEffect:
        """Returns it as an entry of the spec, under a name that is not taken."""
        on, first, last = self.window
        if self.is_date and (first or last):
            # "20 December to 23 December" is easier to read and to edit than a date with offsets.
            start = _date_after(on, first)
            end = _date_after(on, last)
            on = _from_to(start, end)
            title = _title_of_dates(start, end)
            first = last = 0
        else:
            title = self._title()
        name = unused_name(CLOSED_PREFIX + title if closed else title, taken)
        return CalendarEffect(
            name=name, on=on, first=first, last=last, closed=closed, drifts=self.drifts, found=name
        )

    def _title(self) -> str:
        if self.window in FAMOUS_NAMES:
            return FAMOUS_NAMES[self.window]
        if self.is_week_number:
            first_week = int(self.on.split()[-1])
            last_week = first_week + (self.last - self.first) // 7
            if last_week == first_week:
                return f"Week {first_week}"
            return f"Weeks {first_week} to {last_week}"
        day = FAMOUS_NAMES.get((self.on, 0, 0)) or _title_of_rule(self.on)
        return _title_of_window(day, self.first, self.last)


def window_penalty(first: Ints | int, last: Ints | int) -> Floats:
    """Returns the penalty of each window: more for a long one, and for one far from its rule."""
    length = last - first + 1
    distance = np.maximum(np.maximum(first, np.negative(last)), 0)
    for_size = WINDOW_POWER * np.log(length * (1 + distance))
    for_offset = np.where(first != 0, OFFSET_PENALTY, 0)
    return np.asarray(for_size + for_offset + LEAST_WINDOW_PENALTY)


def as_effects(
    candidates: list[Candidate], taken: set[str], closed: bool = False
) -> list[CalendarEffect]:
    """Returns the candidates as entries of the spec, each under a name of its own."""
    taken = set(taken)
    effects = []
    for candidate in candidates:
        effect = candidate.as_effect(taken, closed)
        taken.add(effect.name)
        effects.append(effect)
    return effects


def _date_after(date: str, days: int) -> str:
    """Returns the date that is so many days after one such as "25 December"."""
    day, month = date.split()
    in_1970 = dt.date(1970, MONTHS.index(month) + 1, int(day))
    return date_rule((in_1970 - dt.date(1970, 1, 1)).days + days)


def _from_to(start: str, end: str) -> str:
    return start if start == end else f"{start} to {end}"


def _title_of_dates(start: str, end: str) -> str:
    """Returns a range of dates that names its month only once, as "20 to 23 December" does."""
    start_day, start_month = start.split()
    if start != end and end.endswith(start_month):
        return f"{start_day} to {end}"
    return _from_to(start, end)


def _title_of_rule(on: str) -> str:
    if on == "every day":
        return "Length of the period"
    if " days from " in on:
        _, step, _, _, start = on.split()
        weekday = WEEKDAYS[dt.date.fromisoformat(start).weekday()]
        return f"Every {'second' if step == '14' else 'fourth'} {weekday}"
    return on[0].upper() + on[1:]


def _title_of_window(day: str, first: int, last: int) -> str:
    """Returns a name such as "Thanksgiving and the day after" or "The 7 days before Easter"."""
    if first == last == 0:
        return day
    if first == 0:
        return f"{day} and {_so_many_days(last)} after"
    if last == 0:
        return f"{day} and {_so_many_days(-first)} before"
    if day[0].isdigit() or day.startswith("Last "):
        day = f"the {day[0].lower()}{day[1:]}"
    elif day.startswith("Every "):
        day = f"e{day[1:]}"
    if first < 0 < last:
        return f"From {counted(-first, 'day')} before {day} to {last} after"
    side = "after" if first > 0 else "before"
    nearest, furthest = sorted([abs(first), abs(last)])
    if nearest == 1:
        return f"{_so_many_days(furthest).capitalize()} {side} {day}"
    return f"{_from_to(str(nearest), str(furthest))} days {side} {day}"


def _so_many_days(count: int) -> str:
    return "the day" if count == 1 else f"the {count} days"
