"""The days that might stand out: every rule worth trying, priced by how far-fetched it is.

A price is minus the log of a prior. So a plain date beats an odd rule that names the same days, and
the many tries together find nothing in noise.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import log
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..dates.day_rules import EASTERS, LUNAR, MONTHS, ORDINALS, WEEKDAYS, Days, date_rule
from ..spec.fields import CalendarEffect

LENGTHS = (1, 2, 3, 4, 5, 7, 10, 14, 21, 30)  # in days. One that is chosen is then trimmed to fit.
FAMOUS_PRICE = 3.0
FAMOUS = {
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
# Of those that fall in the same weeks the first is taken, and not the one that rounding favours.
FAMOUS_PRICES = {days: FAMOUS_PRICE + place / 10_000 for place, days in enumerate(FAMOUS)}


class Candidate(NamedTuple):
    on: str
    first: int
    last: int
    rarity: float  # the price of its rule alone

    @property
    def price(self) -> float:
        if self[:3] in FAMOUS:
            return FAMOUS_PRICES[self[:3]]
        return self.rarity + float(window_price(self.first, self.last))

    def entry(self, taken: set[str], closed: bool = False) -> CalendarEffect:
        """Under a name that is not taken."""
        title, (on, first, last, _) = self._title(), self
        if (first or last) and self.is_date:
            day, month = on.split()
            start = (dt.date(1970, MONTHS.index(month) + 1, int(day)) - dt.date(1970, 1, 1)).days
            ends = (date_rule(start + offset) for offset in (first, last))
            on, first, last = " to ".join(dict.fromkeys(ends)), 0, 0
            words = on.split()
            title = on.replace(f" {words[1]}", "", int(len(words) > 2 and words[1] == words[-1]))
        title = f"Closed: {title}" if closed else title
        names = (title, *(f"{title} ({n})" for n in range(2, len(taken) + 3)))
        name = next(name for name in names if name not in taken)
        return CalendarEffect(name=name, on=on, first=first, last=last, closed=closed, found=name)

    @property
    def has_loose_ends(self) -> bool:
        return not (
            self.on.endswith("days") or " of week " in self.on or self.on.startswith("every")
        )

    @property
    def is_date(self) -> bool:
        return self.on.partition(" ")[2] in MONTHS and self.on[0].isdigit()

    def _title(self) -> str:
        on, first, last, _ = self
        if self[:3] in FAMOUS:
            return FAMOUS[on, first, last]
        if " of week " in on:
            week, more = int(on.split()[-1]), (last - first) // 7
            return f"Weeks {week} to {week + more}" if more else f"Week {week}"
        if " days from " in on:
            weekday = WEEKDAYS[dt.date.fromisoformat(on.split()[-1]).weekday()]
            on = f"every {'second' if ' 14 ' in on else 'fourth'} {weekday}"
        on = {"every day": "length of the period"}.get(on, on)
        ends = " to ".join(dict.fromkeys(_offset(n) for n in (first, last)))
        return on[0].upper() + on[1:] + f", {ends}" * bool(first or last)


def _offset(days: int) -> str:
    if days == 0:
        return "the day"
    return f"{abs(days)} day{'s' * (abs(days) > 1)} {'before' if days < 0 else 'after'}"


def window_price(first: Ints | int, last: Ints | int) -> Floats:
    """The longer it is, and the further from the rule's own day, the dearer."""
    distance = np.maximum(np.maximum(first, np.negative(last)), 0)
    return np.asarray(1.5 * np.log((last - first + 1) * (1 + distance)) + 0.7 * (first != 0) + 0.5)


class Family(NamedTuple):
    rules: Sequence[str]
    firsts: Sequence[int] = (0,)
    lengths: Sequence[int] = (1,)
    alike: int = 1  # how many of its rules are hardly different tries


def _families(days: Days, week_start: int | None) -> Iterator[Family]:
    year = range(-365, 0)  # 1969, which has no leap day
    yield Family([date_rule(day) for day in year], (0,), LENGTHS, 1 if week_start is None else 4)
    yield Family([*EASTERS, *LUNAR], range(-49, 62), LENGTHS)
    if days.holidays:
        yield Family(
            [name for name in days.holidays if "observed" not in name], range(-10, 5), LENGTHS[:7]
        )
    edges = product(("1st", "last"), ("", "working "), ("month", "quarter"))
    yield Family([f"{a} {b}day of the {c}" for a, b, c in edges], range(-4, 2), LENGTHS[:5])
    for step in (14, 28):
        starts = np.datetime64("2024-01-01") + np.arange(step)
        yield Family([f"every {step} days from {start}" for start in starts], (0,), (1, 2, 3))
    if week_start is not None:
        weeks = [f"{WEEKDAYS[week_start % 7]} of week {n}" for n in range(1, 54)]
        yield Family(weeks, (-6 * (week_start >= 7),), range(7, 43, 7))
        return
    nths = [f"{nth} {weekday} of" for nth in ORDINALS for weekday in WEEKDAYS]
    yield Family(
        [f"{nth} {month}" for nth in nths for month in MONTHS], (-2, -1, 0, 1), (1, 2, 3, 7)
    )
    yield Family([f"{nth} the month" for nth in nths])
    suffixes = dict.fromkeys((1, 21), "st") | dict.fromkeys((2, 22), "nd") | {3: "rd", 23: "rd"}
    paydays = [f"{n}{suffixes.get(n, 'th')} of the month" for n in range(2, 29)]
    yield Family([*paydays, *(f"{day} or the working day before" for day in paydays)], (0,), (1, 3))


@dataclass(frozen=True, eq=False)
class Windows:
    """Many candidates, and each time that one of them comes round."""

    rules: list[tuple[str, float]]  # each with its rarity
    rule: Ints  # for each candidate, as the next three are
    first: Ints
    last: Ints
    prices: Floats
    owner: Ints  # for each occurrence, as the next two are. It is sorted.
    start: Ints
    stop: Ints

    def candidate(self, number: int) -> Candidate:
        on, rarity = self.rules[self.rule[number]]
        return Candidate(on, int(self.first[number]), int(self.last[number]), rarity)

    def sums(self, values: Floats | Flags) -> Floats:
        """Of each candidate's occurrences."""
        return np.asarray(np.bincount(self.owner, values, len(self.rule)), np.float64)

    def only(self, kept: Flags) -> "Windows":
        """With these occurrences alone, and the candidates that still have any."""
        owners, owner = np.unique(self.owner[kept], return_inverse=True)
        each = self.rule[owners], self.first[owners], self.last[owners], self.prices[owners]
        return Windows(self.rules, *each, owner, self.start[kept], self.stop[kept])


def windows_of(days: Days, groups: Sequence[tuple[str, float, Ints, Ints]]) -> Windows:
    """Each group is a rule and its rarity, with the first and last days of its windows."""
    rules = [(on, rarity) for on, rarity, _, _ in groups]
    firsts, lasts = [group[2] for group in groups], [group[3] for group in groups]
    rule = np.repeat(np.arange(len(groups)), [len(each) for each in firsts])
    first, last = np.concatenate(firsts), np.concatenate(lasts)
    prices = np.array([rarity for _, rarity in rules])[rule] + window_price(first, last)
    numbers = {on: number for number, (on, _) in enumerate(rules)}
    for (on, start, end), price in FAMOUS_PRICES.items():
        prices[(rule == numbers.get(on)) & (first == start) & (last == end)] = price
    named = [days.named(on) for on, _ in rules]
    counts = np.array([len(each) for each in named])[rule]
    owner = np.repeat(np.arange(len(rule)), counts)
    anchors = np.concatenate([np.tile(a, len(f)) for a, f in zip(named, firsts, strict=True)])
    return Windows(
        rules, rule, first, last, prices, owner, anchors + first[owner], anchors + last[owner] + 1
    )


@lru_cache(maxsize=4)
def all_windows(days: Days, week_start: int | None = None) -> Windows:
    """For weekly rows, `week_start` is their weekday, and 7 more if that ends the week."""
    groups = []
    for rules, firsts, lengths, alike in _families(days, week_start):
        first, length = np.array(list(product(firsts, lengths))).T
        groups += [(on, log(len(rules) / alike), first, first + length - 1) for on in rules]
    present = {on: (first, last) for on, _, first, last in groups}
    for on, start, end in FAMOUS:
        if on not in present or not ((present[on][0] == start) & (present[on][1] == end)).any():
            groups.append((on, FAMOUS_PRICE, np.array([start]), np.array([end])))
    return windows_of(days, groups)


def for_months() -> list[Candidate]:
    """Only what moves between months, or is counted in them, can show on monthly rows."""
    spans = ((0, 0), (-2, 1), (-7, -1), (-14, -1), (-30, -1), (-7, 6), (0, 6), (0, 9), (0, 14))
    starts = np.datetime64("2024-01-01") + np.arange(14)
    return [
        Candidate("working days", 0, 0, 0),
        Candidate("every day", 0, 0, 1),
        Candidate("Thursday of week 53", 0, 0, 3),
        *(Candidate(f"{weekday}s", 0, 0, 3) for weekday in WEEKDAYS),
        *(Candidate(f"every 14 days from {start}", 0, 0, 4) for start in starts),
        *(Candidate(on, *span, 1) for on in ("Easter", *LUNAR) for span in spans),
    ]
