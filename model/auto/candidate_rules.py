"""The rules for days that Auto tries, and the windows that it tries around each."""

from collections.abc import Sequence
from itertools import product
from math import log
from typing import NamedTuple

import numpy as np

from ..dates.day_rules import EASTERS, LUNAR, MONTHS, ORDINALS, WEEKDAYS, Days, date_rule
from .candidates import Candidate

# Windows have these lengths in days. The grid can be coarse, since a find is then trimmed to fit.
UP_TO_FIVE_DAYS = (1, 2, 3, 4, 5)
UP_TO_TEN_DAYS = (*UP_TO_FIVE_DAYS, 7, 10)
UP_TO_A_MONTH = (*UP_TO_TEN_DAYS, 14, 21, 30)
UP_TO_SIX_WEEKS = range(7, 43, 7)
A_LONG_WEEKEND = (1, 2, 3)

# Windows start on these days, counted from the rule's own.
AROUND_A_FEAST = range(-49, 62)  # This runs from Carnival to just after Corpus Christi.
AROUND_A_HOLIDAY = range(-10, 5)  # People shop for longer before a holiday than they rest after it.
AROUND_A_MONTH_END = range(-4, 2)  # The books are closed in the last week.
AROUND_A_WEEKDAY = range(-2, 2)  # This takes in the weekend before a Monday, and the day after.

# On weekly rows, neighbouring dates mostly fall in the same rows. About this many count as one try.
DATES_PER_TRY_IN_WEEKS = 4
# Wages come every two or four weeks. The Monday only gives each day of the cycle a date to name it.
FORTNIGHT = 14
PAY_CYCLES = (FORTNIGHT, 28)
ANY_MONDAY = np.datetime64("2024-01-01")

# Monthly rows can only show how a feast's days are split between two months, so a few windows do.
FEAST_WINDOWS_IN_MONTHS = (
    *((0, 0), (-2, 1)),  # These are the day and its long weekend,
    *((-7, -1), (-14, -1), (-30, -1)),  # the days before it,
    (-7, 6),  # the weeks on both sides,
    *((0, 6), (0, 9), (0, 14)),  # and the days from it on.
)
# On monthly rows, the penalties rank the rules by how often they matter to a business.
WORKING_DAYS_PENALTY = 0
MONTH_LENGTH_PENALTY = 1
FEAST_PENALTY = 1
EXTRA_WEEK_PENALTY = 3
WEEKDAY_COUNT_PENALTY = 3
PAYDAY_COUNT_PENALTY = 4


class WeekLabel(NamedTuple):
    """How weekly rows are dated."""

    weekday: int  # Monday is 0.
    is_last_day: bool  # Otherwise a row's date is the first day of its week.


class RuleGroup(NamedTuple):
    """Rules of one kind, which are equally likely. Each is tried with every start and length."""

    rules: Sequence[str]
    starts: Sequence[int] = (0,)
    lengths: Sequence[int] = (1,)
    rules_per_try: int = 1

    @property
    def rule_penalty(self) -> float:
        """Returns the log of the number of tries, which is Bonferroni's correction."""
        return log(len(self.rules) / self.rules_per_try)


def rule_groups(days: Days, week: WeekLabel | None) -> list[RuleGroup]:
    """Returns what is tried on daily rows, or on weekly rows if `week` is given."""
    groups = [
        *_dates_of_the_year(week),
        *_moving_feasts(),
        *_public_holidays(days),
        *_month_and_quarter_ends(),
        *_pay_cycles(),
    ]
    if week is not None:
        return [*groups, *_week_numbers(week)]
    return [
        *groups,
        *_week_numbers(WeekLabel(0, is_last_day=False)),
        *_nth_weekdays(),
        *_days_of_the_month(),
    ]


def monthly_candidates() -> list[Candidate]:
    """Returns what is tried on longer rows: the days whose count in a month varies by year."""
    return [*_day_counts(), *_feasts_in_months()]


def _dates_of_the_year(week: WeekLabel | None) -> list[RuleGroup]:
    dates = [date_rule(day) for day in range(-365, 0)]  # These are of 1969, which has no leap day.
    per_try = 1 if week is None else DATES_PER_TRY_IN_WEEKS
    return [RuleGroup(dates, lengths=UP_TO_A_MONTH, rules_per_try=per_try)]


def _moving_feasts() -> list[RuleGroup]:
    return [RuleGroup([*EASTERS, *LUNAR], AROUND_A_FEAST, UP_TO_A_MONTH)]


def _public_holidays(days: Days) -> list[RuleGroup]:
    names = [name for name in days.holidays if "observed" not in name]
    return [RuleGroup(names, AROUND_A_HOLIDAY, UP_TO_TEN_DAYS)] if names else []


def _month_and_quarter_ends() -> list[RuleGroup]:
    parts = product(("1st", "last"), ("day", "working day"), ("month", "quarter"))
    rules = [f"{end} {day} of the {period}" for end, day, period in parts]
    return [RuleGroup(rules, AROUND_A_MONTH_END, UP_TO_FIVE_DAYS)]


def _pay_cycles() -> list[RuleGroup]:
    return [RuleGroup(_rules_of_cycle(step), lengths=A_LONG_WEEKEND) for step in PAY_CYCLES]


def _rules_of_cycle(step: int) -> list[str]:
    return [f"every {step} days from {start}" for start in ANY_MONDAY + np.arange(step)]


def _week_numbers(week: WeekLabel) -> list[RuleGroup]:
    rules = [f"{WEEKDAYS[week.weekday]} of week {number}" for number in range(1, 54)]
    start = -6 if week.is_last_day else 0
    return [RuleGroup(rules, (start,), UP_TO_SIX_WEEKS)]


def _nth_weekdays() -> list[RuleGroup]:
    nths = [f"{nth} {weekday}" for nth in ORDINALS for weekday in WEEKDAYS]
    each_year = [f"{nth} of {month}" for nth in nths for month in MONTHS]
    each_month = [f"{nth} of the month" for nth in nths]
    return [RuleGroup(each_year, AROUND_A_WEEKDAY, (*A_LONG_WEEKEND, 7)), RuleGroup(each_month)]


def _days_of_the_month() -> list[RuleGroup]:
    """Returns monthly paydays, alone or with the two days after. Month ends have the other days."""
    suffixes = {2: "nd", 3: "rd", 21: "st", 22: "nd", 23: "rd"}
    fixed = [f"{day}{suffixes.get(day, 'th')} of the month" for day in range(2, 29)]
    moved = [f"{rule} or the working day before" for rule in fixed]
    return [RuleGroup([*fixed, *moved], lengths=(1, 3))]


def _day_counts() -> list[Candidate]:
    penalties = {
        "working days": WORKING_DAYS_PENALTY,
        "every day": MONTH_LENGTH_PENALTY,
        "Thursday of week 53": EXTRA_WEEK_PENALTY,
    }
    penalties |= {f"{weekday}s": WEEKDAY_COUNT_PENALTY for weekday in WEEKDAYS}
    penalties |= dict.fromkeys(_rules_of_cycle(FORTNIGHT), PAYDAY_COUNT_PENALTY)
    return [Candidate(on, rule_penalty=penalty) for on, penalty in penalties.items()]


def _feasts_in_months() -> list[Candidate]:
    return [
        Candidate(feast, first, last, FEAST_PENALTY)
        for feast in ("Easter", *LUNAR)
        for first, last in FEAST_WINDOWS_IN_MONTHS
    ]
