"""Finds the weekdays on which a business is closed: always, in some months, or since some date."""

import numpy as np

from ..arrays import Ints, months_of_year, runs_of, weekdays
from ..dates.day_rules import WEEKDAYS, date_rule
from .candidates import Candidate
from .closed_evidence import Trading

# Seven weekdays are tried, which alone would cost 2. The rest is caution, since a false find wipes
# out a seventh of the forecast.
WEEKDAY_PENALTY = 4
# A rule with months or a starting date was fitted to the zeros, so it pays as much again.
QUALIFIED_WEEKDAY_PENALTY = 8
# A weekday must have sold nothing for this many weeks before the opening days count as changed.
LEAST_WEEKS_CLOSED = 6


def closed_weekdays(trading: Trading) -> list[Candidate]:
    """Returns, for each weekday that is closed, the simplest rule that says when."""
    if not trading.rows.calendar.frequency.has_days:
        return []
    found = []
    for weekday in range(7):
        for candidate in _candidates_for(trading, weekday):
            if _is_closed_while_others_sell(trading, candidate):
                found.append(candidate)
                trading = trading.after_closing(candidate)
                break
    return found


def _candidates_for(trading: Trading, weekday: int) -> list[Candidate]:
    """Returns the rules that might explain this weekday's zeros, the simplest first."""
    is_weekday = weekdays(trading.rows.ds) == weekday
    zero_days = trading.rows.day_numbers[is_weekday & trading.is_zero]
    sale_days = trading.rows.day_numbers[is_weekday & trading.is_sold]
    if not len(zero_days):
        return []
    name = f"{WEEKDAYS[weekday]}s"
    candidates = [Candidate(name, rule_penalty=WEEKDAY_PENALTY)]
    if len(sale_days):
        for when in (*_months_without_sales(sale_days), *_since_last_sale(sale_days, zero_days)):
            candidates.append(Candidate(f"{name}, {when}", rule_penalty=QUALIFIED_WEEKDAY_PENALTY))
    return candidates


def _is_closed_while_others_sell(trading: Trading, candidate: Candidate) -> bool:
    """Returns whether its days are zero beside the other days of the same weeks.

    If those did not sell either, the zeros are no matter of the weekday.
    """
    is_inside = trading.rows_closed_by(candidate)
    weeks = (trading.rows.day_numbers + 3) // 7  # Day 0 was a Thursday.
    in_same_weeks = np.isin(weeks, weeks[is_inside])
    return trading.among(in_same_weeks).is_closed_on(is_inside, candidate.rule_penalty)


def _months_without_sales(sale_days: Ints) -> list[str]:
    """Returns a range of dates for each run of months without a sale, given over a year of them."""
    if sale_days[-1] - sale_days[0] <= 365:
        return []
    sales = np.bincount(months_of_year(sale_days.view("datetime64[D]")), minlength=12)
    # The year is counted from its busiest month, so that no run is split at its end.
    origin = int(sales.argmax())
    ranges = []
    for start, stop in runs_of(np.roll(sales == 0, -origin)):
        first_day = _first_day_of(origin + start)
        last_day = _first_day_of(origin + stop) - 1
        ranges.append(f"{date_rule(first_day)} to {date_rule(last_day)}")
    return ranges


def _first_day_of(month: int) -> int:
    """Returns the first day of a month, where both are counted from 1970."""
    return int(np.datetime64(month, "M").astype("datetime64[D]").astype(np.int64))


def _since_last_sale(sale_days: Ints, zero_days: Ints) -> list[str]:
    """Returns a rule for the days after the last sale, if enough zeros have followed that."""
    if np.count_nonzero(zero_days > sale_days[-1]) < LEAST_WEEKS_CLOSED:
        return []
    return [f"from {np.datetime64(int(sale_days[-1]) + 1, 'D')}"]
