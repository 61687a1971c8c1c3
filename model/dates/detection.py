"""Find the calendar that a series keeps: propose a few, and take the one that fits its dates."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from cachetools import LRUCache
from scipy.special import bdtr

from ..arrays import DAY, HOUR, MINUTE, SECOND, WEEK, Dates, Flags, Ints, ticks, weekdays
from ..memo import remembered
from .calendars import MONTH_DAYS, MONTH_END, Calendar, ClockCalendar, MonthCalendar
from .retail import retail_calendars

# The future is most like the recent past, so only that is looked at.
RECENT_ROWS = 400
RECENT_TIME = 12 * WEEK
# A long closure, or a stray date far away, counts as no more than this many absent rows.
LONGEST_GAP = 10
MONDAY = 4 * DAY

# The series of one file mostly have the same dates.
_calendars: LRUCache[bytes, Calendar] = LRUCache(64)


def infer_calendar(dates: Dates) -> Calendar:
    """The calendar of sorted dates. A single date is taken as daily."""
    times = _recent(ticks(dates))
    return remembered(_calendars, partial(_calendar_of, times), times)


def _calendar_of(times: Ints) -> Calendar:
    if len(times) < 2:
        return _every(DAY, times if len(times) else np.zeros(1, np.int64))
    gaps = np.diff(times)
    if gaps.min() >= 22 * HOUR and 0 < np.ptp((times - times[-1] + DAY // 2) % DAY) <= HOUR:
        # Local days stamped in another zone: the hour moves with daylight saving.
        times = times[-1] + np.round((times - times[-1]) / DAY).astype(np.int64) * DAY
        gaps = np.diff(times)
    if gaps[0] < 28 * DAY and (gaps == gaps[0]).all():
        return _every(int(gaps[0]), times)
    # On a tie the first wins, so the plainer calendars come first.
    score, best = max(
        ((_agreement(calendar, times), calendar) for calendar in _proposals(times, gaps)),
        key=lambda scored: scored[0],
    )
    return best if score >= 0.15 else _approximate(times, float(np.median(gaps)))


def _recent(times: Ints) -> Ints:
    times = times[np.diff(times, prepend=times[:1] - 1) > 0]
    if len(times) <= RECENT_ROWS:
        return times
    # Measured from the row before last, in case the last is a stray.
    return times[min(len(times) - RECENT_ROWS, int(times.searchsorted(times[-2] - RECENT_TIME))) :]


def _commonest(values: Ints) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _every(step: int, times: Ints) -> ClockCalendar:
    return ClockCalendar(step, np.array([_commonest(times % step)]), step)


def _agreement(calendar: Calendar, times: Ints) -> float:
    """Dates in both the calendar and the data, as a share of the dates in either."""
    positions = calendar.position(times.view("datetime64[us]"))
    kept = positions[ticks(calendar.at(positions)) == times]
    if len(kept) < max(2, 0.6 * len(times)):
        return 0.0
    absent = np.minimum(np.diff(kept) - 1, LONGEST_GAP).sum()
    return float(len(kept) / (len(times) + absent))


def _proposals(times: Ints, gaps: Ints) -> Iterator[Calendar]:
    gap = _commonest(gaps)
    typical = float(np.median(gaps))
    if typical >= 14 * DAY:
        yield from _once_a_month(times)
    yield _every(gap, times)
    if 4 * WEEK <= typical <= 14 * WEEK and len(times) > 5 and not (gaps % WEEK).any():
        yield from _retail(times)
    if WEEK <= typical <= 2 * WEEK:
        yield _every(WEEK, times)
    if typical >= 5 * DAY:
        yield from _several_a_month(times)
    if MINUTE <= typical < WEEK:
        step = min(gap, DAY)
        if step >= MINUTE and DAY % step == 0:
            yield _open_slots(times, np.arange(_commonest(times % step), DAY, step), step)
        clock, counts = np.unique(times % DAY, return_counts=True)
        usual = clock[counts > max(1, 0.3 * counts.max())]
        if 1 < len(usual) <= 24:
            yield _open_slots(times, usual, int(np.diff(usual).min()))


def _retail(times: Ints) -> Iterator[Calendar]:
    """Until a 53rd week has been seen, only the commonest calendar is taken to have any."""
    calendars = retail_calendars(times)
    yield next(calendars)
    for weeks in ((4, 4, 5), (4, 5, 4), (5, 4, 4)):
        offsets = (times[-1] + np.cumsum(weeks) * WEEK) % (13 * WEEK)
        yield ClockCalendar(13 * WEEK, np.sort(offsets), 13 * WEEK // 3)
    yield from calendars


def _month_parts(times: Ints) -> tuple[Ints, Ints, Flags]:
    """Each date's month number and day of the month, and whether that is the month's last."""
    days = (times // DAY).view("datetime64[D]")
    months = days.astype("datetime64[M]")
    is_last = (days + 1).astype("datetime64[M]") != months
    return months.view(np.int64), (days - months).astype(np.int64) + 1, is_last


def _once_a_month(times: Ints) -> Iterator[Calendar]:
    months, days, _ = _month_parts(times)
    gaps = np.diff(np.unique(months)).astype(np.int64)
    if not len(gaps):
        return
    weekday = _commonest(weekdays(times.view("datetime64[us]")))
    that_weekday = "".join("01"[day == weekday] for day in range(7))
    nth_week = _commonest((days - 1) // 7 * 7 + 1)
    rules = [(MONTH_END, "1111111"), (_commonest(days), "1111111")]
    rules += [(1, "1111100"), (MONTH_END, "1111100")]
    if len(times) > 6:  # fewer dates cannot tell "the first Monday" from "every four weeks"
        rules += [(nth_week, that_weekday), (MONTH_END, that_weekday)]
    step = _commonest(gaps)
    time = _commonest(times % DAY)
    for day, weekmask in rules:
        yield MonthCalendar(step, _commonest(months % step), (day,), time, weekmask)


def _several_a_month(times: Ints) -> Iterator[Calendar]:
    months, days, is_last = _month_parts(times)
    distinct, counts = np.unique(np.where(is_last, MONTH_END, days), return_counts=True)
    usual = distinct[counts >= max(2, 0.4 * len(np.unique(months)))]
    if len(usual) > 1:
        yield MonthCalendar(1, 0, tuple(usual.tolist()), _commonest(times % DAY))


def _open_slots(times: Ints, clock: Ints, step: int) -> Calendar:
    """These times of day on every day, less the days and times that the data shows as closed."""
    mondays = np.unique((times - MONDAY) // WEEK) * WEEK + MONDAY
    slots = mondays[:, None, None] + np.arange(7)[:, None] * DAY + clock
    seen = times[np.minimum(np.searchsorted(times, slots), len(times) - 1)] == slots
    possible = (slots >= times[0]) & (slots <= times[-1])

    days_seen = seen.any(axis=2)
    open_days = ~_closed(days_seen.sum(axis=0), possible.any(axis=2).sum(axis=0))
    if not days_seen[:, 5:].any() and possible[:, 5:].any() and days_seen.any(axis=0)[:5].all():
        open_days[5:] = False  # one empty weekend is evidence enough
    possible &= days_seen[:, :, None]
    is_open = open_days[:, None] & ~_closed(seen.sum(axis=(0, 1)), possible.sum(axis=(0, 1)))
    if len(mondays) >= 4:  # enough weeks to give each weekday its own hours
        is_open &= ~_closed(seen.sum(axis=0), possible.sum(axis=0))
    if not is_open.any():
        return _every(step, times)
    return ClockCalendar(WEEK, np.sort(slots[0][is_open] % WEEK), step)


def _closed(seen: Ints, chances: Ints) -> Flags:
    """Slots that are empty, but for a stray, too often for that to be chance."""
    if not seen.any():
        return np.zeros(seen.shape, bool)
    usual = min(0.95, float(np.median(seen[seen > 0] / chances[seen > 0])))
    rare = (seen <= 1) | (seen < 0.25 * usual * chances)
    return np.asarray(rare & (bdtr(seen, chances, usual) < 0.01))


def _approximate(times: Ints, gap: float) -> Calendar:
    """For dates that keep no calendar: a round step near their usual gap, from the last date."""
    months = round(gap / DAY / MONTH_DAYS)
    if gap >= 26 * DAY:
        month, day, _ = _month_parts(times[-1:])
        return MonthCalendar(months, int(month[0]) % months, (int(day[0]),), int(times[-1] % DAY))
    unit = next((unit for unit in (DAY, HOUR, MINUTE, SECOND) if gap >= 0.9 * unit), 1)
    step = round(gap / unit) * unit
    if step != DAY:
        return _every(step, times[-1:])
    clock = times[-1:] % DAY
    return _open_slots(np.unique(times // DAY) * DAY + clock, clock, DAY)
