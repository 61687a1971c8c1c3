"""Finds what says nothing of demand: the time before a launch, a stock-out, a closure, the end."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import grey_closing, median_filter

from ..arrays import DAY, Dates, Flags, Floats, date_text, ticks
from ..dates.calendars import Calendar, Label
from ..spec.fields import CalendarEffect, Exclusion

MARGIN = 5.0  # in log evidence
LEAST_SALES = 6
RARE = 0.2  # the chance of a zero, below which many in a row mean something
NEAR = 30  # the sales on each side that say how usual a zero is
ENDED = 28  # the days without a sale after which an item is taken as discontinued
DEEP = 0.5  # of the level on both sides
YEAR = np.timedelta64(364, "D")
LAUNCH, NO_SALES, DIP = "before the launch", "no sales", "a sudden dip"


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def interruptions(
    ds: Dates, y: Floats, calendar: Calendar, label: Label
) -> Iterator[Exclusion | CalendarEffect]:
    """In the rows on which the business was open."""
    zeros = list(_zero_runs(y))
    longest = max((stop - start for start, stop in zeros[:-1] if start), default=0)
    for start, stop in zeros:
        count = stop - start
        if stop == len(y) and count >= max(3, ENDED / calendar.days, 1.5 * longest):
            days = ticks(ds[start]) // DAY - np.arange(366)
            periods = calendar.period_of(days, label)
            on = f"from {date_text(days[periods == periods[0]].view('datetime64[D]')[-1])}"
            yield CalendarEffect(name="Discontinued", on=on, closed=True, found="Discontinued")
        elif stop < len(y) or len(zeros) < 3:  # else it may last as long as any of the others
            yield _exclusion(ds, start, stop, NO_SALES if start else LAUNCH)


def dips(ds: Dates, y: Floats, calendar: Calendar) -> Iterator[Exclusion]:
    if (kept := y > 0).mean() > 0.9:
        for start, stop in _dips(ds[kept], y[kept], calendar):
            yield _exclusion(ds[kept], start, stop, DIP)


def _exclusion(ds: Dates, start: int, stop: int, found: str) -> Exclusion:
    first, last = (date_text(day) for day in ds[[start, stop - 1]].astype("datetime64[D]"))
    return Exclusion.model_validate({"start": first, "end": last, "found": found})


def _zero_runs(y: Floats) -> Iterator[tuple[int, int]]:
    """Those that are too long for how often a sale is followed by a zero."""
    sales = np.flatnonzero(y > 0)
    pauses = np.diff(sales) > 1
    for start, stop in runs_of(y == 0) if len(sales) >= LEAST_SALES else ():
        place = int(sales.searchsorted(start))
        near = np.delete(pauses, place - 1) if 0 < place < len(sales) else pauses
        around = max(place - NEAR, 0), place + NEAR
        chance = max(
            (each.sum() + 0.1) / (len(each) + 0.2) for each in (near, near[slice(*around)])
        )
        if not (y % 1).any():  # where two are sold, none is no surprise
            chance = max(chance, 1 / (1 + np.median(y[sales[slice(*around)]])))
        needed = np.log(len(sales) if start else 1) + MARGIN
        # A slow seller's long pauses are a part of its rate.
        if chance < RARE and stop - start > 1 and -(stop - start) * np.log(chance) > needed:
            yield start, stop


def _dips(ds: Dates, y: Floats, calendar: Calendar) -> Iterator[tuple[int, int]]:
    """A fall to under half and back, each at once, that other years do not have."""
    side = 7 if calendar.frequency.has_days else 2
    if len(y) < 12 * side or calendar.step_days > 32:
        return
    logs, weekday = np.log(y), ds.astype("datetime64[D]").view(np.int64) % 7
    if calendar.frequency.has_days:
        for day in np.unique(weekday):
            logs[weekday == day] -= np.median(logs[weekday == day])
    noise = np.median(np.abs(np.diff(logs)))
    smooth = median_filter(logs, side | 1)
    around = grey_closing(smooth, (min(int(150 / calendar.days) + 2, len(y) // 3) | 1,))

    def depth(start: int, stop: int, at_edges: bool) -> float:
        outside = min(
            np.quantile(part, 0.3)
            for reach in (side, 4 * side)
            for part in (logs[max(start - reach, 0) : start], logs[stop : stop + reach])
        )
        inside = (
            (logs[start:stop][:side], logs[start:stop][-side:]) if at_edges else (logs[start:stop],)
        )
        return float(outside - max(np.median(each) for each in inside))

    for start, stop in runs_of(smooth < around + np.log(DEEP)):
        if min(start, stop - start, len(y) - stop) < side:
            continue
        shifts = YEAR * np.array([-2, -1, 1, 2])[:, None]
        others = ds.searchsorted(ds[[start, stop]] + shifts).tolist()
        depths = [depth(a, b, False) for a, b in others if 0 < a < b < len(y)]
        own = depth(start, stop, True)
        if own > max(-np.log(DEEP), 5 * noise) and max(depths, default=0) < own / 3:
            yield start, stop
