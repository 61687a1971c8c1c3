"""Finds when a business is closed: the zeros that a column, weekday, season or date explains."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Ints, months_of_year, weekdays
from ..data.columns import Rows
from ..data.marked_days import rows_of
from ..dates.day_rules import WEEKDAYS, date_rule, days_around
from ..spec.fields import CalendarEffect
from ..spec.spec import Spec
from .candidates import Candidate, all_windows
from .interruptions import LEAST_SALES, RARE, runs_of

MARGIN = 3.0  # in log evidence, beyond a candidate's price
STRAYS = 0.05  # the share of a closure's rows that may have sales all the same
MOST_FOUND = 30
LEAST_SEASON = 14  # days. Anything shorter is among the candidates.
LEAST_WEEKS = 6  # since a weekday last sold
YEAR = 365
FIRSTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])  # as days of the year


def closed_days(rows: Rows, y: Floats, spec: Spec, taken: set[str]) -> list[CalendarEffect]:
    """`rows` are no finer than days. `y` is NaN where unknown."""
    is_zero, is_sold = y == 0, y > 0
    found = list(_by_column(rows, is_zero, is_sold))
    # Zeros before the launch and after the end say nothing of the calendar.
    trading = is_sold.cumsum() * is_sold[::-1].cumsum()[::-1] > 0
    is_zero = is_zero & trading
    for finder in (_weekdays, _seasons, _dates):
        for candidate in finder(rows, is_zero, is_sold, spec):
            found.append(candidate.entry(taken | {each.name for each in found}, closed=True))
            is_zero &= ~rows_of(found[-1], spec, rows)  # the finder sees this
    return found[:MOST_FOUND]


def _is_closure(within: Flags, is_zero: Flags, is_sold: Flags, price: float) -> bool:
    zeros, sales = (is_zero & within).sum(), (is_sold & within).sum()
    chance = ((is_zero & ~within).sum() + 0.5) / (((is_zero | is_sold) & ~within).sum() + 1)
    return bool(sales <= STRAYS * zeros and -zeros * np.log(chance) > price + MARGIN + 3 * sales)


def _by_column(rows: Rows, is_zero: Flags, is_sold: Flags) -> Iterator[CalendarEffect]:
    for name in rows.columns.history.table.columns.difference(["ds", "y"]) if is_zero.any() else ():
        if not isinstance(name, str) or not 0 < len(name) < 150 or name != name.strip():
            continue
        levels = pd.unique(rows.columns.known(name)[1])
        for level in levels if len(levels) == 2 and "=" not in str(levels) else ():
            if _is_closure(rows.lookup(name) == level, is_zero, is_sold, 3):
                on = f"{name} = {level if isinstance(level, str) else format(level, 'g')}"
                title = f"Closed: {on}"
                yield CalendarEffect(name=title, on=on, closed=True, found=title)


def _weekdays(rows: Rows, is_zero: Flags, is_sold: Flags, spec: Spec) -> Iterator[Candidate]:
    """Always, or in some months, or since opening hours changed."""
    days = rows.day_numbers
    for number, name in enumerate(WEEKDAYS) if rows.calendar.frequency.has_days else ():
        is_own = weekdays(rows.ds) == number
        sales = days[is_own & is_sold]
        rules = [f"{name}s"]
        if len(sales) and sales[-1] - sales[0] > YEAR:
            rules += [f"{name}s, {months}" for months in _months_without(sales)]
        if len(sales) and (is_own & is_zero & (days > sales[-1])).sum() >= LEAST_WEEKS:
            rules.append(f"{name}s, from {np.datetime64(int(sales[-1]) + 1, 'D')}")
        for candidate in (
            (Candidate(on, 0, 0, 0) for on in rules) if (is_own & is_zero).any() else ()
        ):
            within = rows_of(candidate.entry(set(), closed=True), spec, rows)
            # The other days of those weeks must have sold, or it is no matter of the weekday.
            near = np.isin((days + 3) // 7, (days[within] + 3) // 7)
            if _is_closure(within, is_zero & near, is_sold & near, 4 + 4 * ("," in candidate.on)):
                yield candidate
                break


def _months_without(days: Ints) -> Iterator[str]:
    months = np.bincount(months_of_year(days.view("datetime64[D]")), minlength=12)
    origin = int(months.argmax())
    for start, stop in runs_of(np.roll(months == 0, -origin)):
        first, after = (
            np.array([origin + start, origin + stop])
            .view("datetime64[M]")
            .astype("datetime64[D]")
            .view(np.int64)
        )
        yield f"{date_rule(int(first))} to {date_rule(int(after) - 1)}"


def _seasons(rows: Rows, is_zero: Flags, is_sold: Flags, spec: Spec) -> Iterator[Candidate]:
    """The runs of dates on which nothing was ever sold."""
    calendar, step = rows.calendar, max(rows.calendar.step_days, 1)
    if step > 100 or not is_zero.any() or is_sold.sum() < LEAST_SALES:
        return
    days = np.arange(rows.day_numbers[0] - 92, rows.day_numbers[-1] + 93)
    periods, own = (
        calendar.period_of(each, spec.period_label) for each in (days, rows.day_numbers)
    )
    dates = pd.DatetimeIndex(days.view("datetime64[D]"))
    date = np.asarray(dates.day_of_year - 1 - (dates.is_leap_year & (dates.day_of_year > 59)))
    zeros, sales = (
        np.bincount(date, np.isin(periods, own[each]), YEAR) for each in (is_zero, is_sold)
    )
    origin = int(sales.argmax())
    zeros, is_unsold = np.roll(zeros, -origin), np.roll(sales == 0, -origin)

    def season(start: int, stop: int) -> tuple[Candidate, Flags]:
        on = " to ".join(date_rule((origin + n) % YEAR - YEAR) for n in (start, stop - 1))
        candidate = Candidate(on, 0, 0, 0)
        return candidate, rows_of(candidate.entry(set(), closed=True), spec, rows)

    for start, stop in runs_of(is_unsold):
        if stop - start < LEAST_SEASON or not (seen := zeros[start:stop]).any():
            continue
        times = int(np.median(seen[seen > 0]))
        # A week that sold may have been closed on most of its days.
        for a, b in [(-1, 0)] * 6 + [(0, 1)] * 6 if calendar.is_weekly else ():
            is_hinted = zeros[(start - 1 if a else stop) % YEAR] > 0
            if is_hinted and not (season(start + a, stop + b)[1] & is_sold).any():
                start, stop = start + a, stop + b
        # Where the rows leave the very day open, a season more likely turns with the month.
        back, on = ((origin + start - FIRSTS) % YEAR).min(), ((FIRSTS - origin - stop) % YEAR).min()
        for a, b in ((-int(back), 0), (0, int(on))):
            if b - a < step and not (season(start + a, stop + b)[1] & is_sold).any():
                start, stop = start + a, stop + b
        candidate, within = season(start, stop)
        if times == 1 and stop - start > YEAR / 3:  # unless trade also began or ended with it
            ends = (date[days.searchsorted(rows.day_numbers[is_sold][[0, -1]])] - origin) % YEAR
            times += min(abs(ends[0] - stop % YEAR), abs(ends[1] - start)) < LEAST_SEASON + step
        length = int(np.clip(min(stop - start, 60) / step, 1, None))
        chance = _all_zero(in_season := is_zero[~within & (is_zero | is_sold)], length)
        is_steady = in_season.mean() < RARE or is_sold.sum() > 100
        if times > 1 and is_steady and -times * np.log(chance) > np.log(YEAR / step) + MARGIN - 2:
            yield candidate


def _all_zero(is_zero: Flags, length: int) -> float:
    """The chance of so many zeros in a row."""
    windows = sum(max(stop - start - length + 1, 0) for start, stop in runs_of(is_zero))
    return float(max((windows + 0.1) / (len(is_zero) + 1), is_zero.mean() ** length))


def _dates(rows: Rows, is_zero: Flags, is_sold: Flags, spec: Spec) -> Iterator[Candidate]:
    if not rows.calendar.frequency.has_days or not 2 <= is_zero.sum() < is_sold.sum():
        return
    place = rows.day_numbers - rows.day_numbers[0]
    days = days_around(rows.day_numbers[0], rows.day_numbers[-1], spec.country, spec.subdivision)
    windows = all_windows(days)

    def counts(flags: Flags) -> Floats:
        before = np.append(0, np.bincount(place, flags).cumsum())
        ends = (
            (each - rows.day_numbers[0]).clip(0, len(before) - 1)
            for each in (windows.start, windows.stop)
        )
        return np.asarray(-before[next(ends)] + before[next(ends)])

    windows = windows.only((windows.sums(counts(is_sold)) == 0)[windows.owner])
    holidays = np.isin(rows.day_numbers, days.named("public holidays"))
    if (is_zero & holidays).sum() > 2 and _is_closure(holidays, is_zero, is_sold, 0):
        yield Candidate("public holidays", 0, 0, 0)
    for _ in range(MOST_FOUND if len(windows.owner) else 0):
        zeros, known = counts(is_zero), is_zero[is_zero | is_sold]
        lengths = np.array([stop - start for start, stop in runs_of(known)])
        sizes = np.arange(zeros.max() + 1)
        alike = (lengths - sizes[:, None] + 1).clip(0).sum(axis=1)[zeros.astype(int)]
        times = windows.sums(zeros > 0)
        others = (alike - times[windows.owner]).clip(0) + 0.5
        chances = np.maximum(others / len(known), known.mean() ** zeros)
        passes = (times > 1) & (windows.sums(-np.log(chances)) > windows.prices + MARGIN)
        if not passes.any():
            return
        # Of those that pass, the one that explains most.
        gains = np.where(passes, 5 * windows.sums(zeros) - windows.prices, -np.inf)
        yield windows.candidate(int(gains.argmax()))
