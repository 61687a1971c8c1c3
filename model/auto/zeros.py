"""Tells the zeros that will come again, and those that will not, from a slow seller's."""

import numpy as np
import pandas as pd

from ..arrays import DAY, Dates, Floats, ticks
from ..data.columns import Rows
from ..data.history import History
from ..data.marked_days import closed_rows, days_of
from ..forecast.fitting import columns_of
from ..spec.fields import CalendarEffect, Exclusion
from ..spec.spec import Spec
from .closed_days import closed_days
from .interruptions import dips, interruptions, runs_of
from .names import names_in
from .options import span_in_days

RESTLESS = 0.04  # the usual step of sales, as a share. A price or a level takes smaller ones.
SEASON = 45  # days
MOST_DAYS = 8 * 366
MOST_EXCLUSIONS = 100


def by_day(history: History) -> History:
    """The daily means of data with times of day."""
    if not history.calendar.frequency.has_times:
        return history
    days = history.ds.astype("datetime64[D]")
    means = pd.Series(history.y).groupby(days).mean()
    table = history.table.groupby(days).first().assign(ds=means.index, y=means.to_numpy())
    return History.from_frame(table)


def closures_and_gaps(
    whole: History, usable: History, spec: Spec
) -> tuple[list[CalendarEffect], list[Exclusion]]:
    """`usable` is the history without the rows that the spec already leaves out."""
    if usable.actuals.min() < 0 or span_in_days(usable) < 8:
        return [], []
    whole, (ds, y) = by_day(whole), by_day(usable).by_date
    columns, calendar = columns_of(whole, spec), whole.calendar
    recent = ds >= ds[-1] - np.timedelta64(MOST_DAYS, "D")
    every, known = ds[recent], y[recent]
    absent = _absent(whole, every, _is_flow(y))
    order = np.argsort(every := np.append(every, absent))
    every, known = every[order], np.append(known, np.zeros(len(absent)))[order]
    closed = closed_days(Rows(every, columns), known, spec, names_in(spec, whole))
    is_open = ~closed_rows(spec.model_copy(update={"calendar_effects": closed}), Rows(ds, columns))
    found = list(interruptions(ds[is_open], y[is_open], calendar, spec.period_label))
    closed += [each for each in found if isinstance(each, CalendarEffect)]
    return closed, [each for each in found if isinstance(each, Exclusion)][-MOST_EXCLUSIONS:]


def _is_flow(y: Floats) -> bool:
    return bool(np.median(np.abs(np.diff(y))) > RESTLESS * np.median(y))


def _absent(history: History, ds: Dates, is_flow: bool) -> Dates:
    """The dates without a row on which it may have been closed. A price goes on over a holiday."""
    calendar = history.calendar
    if (ds[-1] - ds[0]) / np.timedelta64(1, "D") / calendar.days > 20 * len(ds):
        return ds[:0]
    every = calendar.between(ds[0], ds[-1])
    is_absent = ~np.isin(calendar.position(every), calendar.position(history.actual_dates))
    for start, stop in () if is_flow else runs_of(is_absent):
        is_absent[start:stop] = (stop - start) * calendar.days > SEASON
    return every[is_absent]


def sudden_dips(history: History, spec: Spec) -> list[Exclusion]:
    """But for those that a calendar effect explains."""
    if span_in_days(history) < SEASON:
        return []
    days = by_day(history)
    ds, y = days.by_date
    explained = [days_of(each, spec, ds) for each in spec.calendar_effects if not each.column]
    explained = [each for each in explained if len(each) < np.ptp(each if len(each) else [0]) / 6]
    recurs = np.concatenate([[], *explained])
    return [
        dip
        for dip in dips(ds, y, days.calendar)
        if not np.isin(np.arange(*(ticks(np.array(dip.bounds)) // DAY + [0, 1])), recurs).mean()
        > 0.3
    ][-MOST_EXCLUSIONS:]
