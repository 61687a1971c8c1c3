"""Sorts the zeros into closures, which will come again, and gaps, which will not.

Any other zeros are a slow seller's, and stay in the fit.
"""

import numpy as np

from ..arrays import Dates, Floats, median, runs_of
from ..data.columns import Rows
from ..data.history import History
from ..data.marked_days import closed_rows
from ..forecast.fitting import columns_of
from ..spec.fields import CalendarEffect, Exclusion
from ..spec.spec import Spec
from .closed_days import find_closures
from .exclusions import MOST_OF_A_KIND
from .interruptions import find_interruptions
from .names import taken_names
from .series import daily_means, span_in_days

# No closure can have come round again until more than a week has passed.
LEAST_DAYS = 8
# Closures are sought in the latest eight years, which bounds the work and forgets old habits.
RECENT = np.timedelta64(8 * 366, "D")
# Sales usually move by more than this share from row to row. A price or a stock moves by less.
LEAST_STEP_OF_A_FLOW = 0.04
# A gap of more days than this is no holiday, so it may be a closed season even in a smooth series.
LONGEST_HOLIDAY = 45
# A history with fewer rows than one in this many dates is irregular, and not closed on the rest.
SPARSEST_ONE_IN = 20


def closures_and_gaps(
    whole: History, usable: History, spec: Spec
) -> tuple[list[CalendarEffect], list[Exclusion]]:
    """Returns the closures and the ranges to exclude. `usable` has the rows that are fitted."""
    # Where values can be negative, 0 is a value like any other.
    if usable.actuals.min() < 0 or span_in_days(usable) < LEAST_DAYS:
        return [], []
    whole = daily_means(whole)
    columns = columns_of(whole, spec)
    ds, y = daily_means(usable).by_date

    recent_ds, recent_y = _recent_with_absent_zeros(whole, ds, y)
    closures = find_closures(Rows(recent_ds, columns), recent_y, spec, taken_names(spec, whole))

    with_closures = spec.model_copy(update={"calendar_effects": closures})
    is_open = ~closed_rows(with_closures, Rows(ds, columns))
    interruptions = find_interruptions(ds[is_open], y[is_open], whole.calendar, spec.period_label)
    return closures + interruptions.closures, interruptions.gaps[-MOST_OF_A_KIND:]


def _recent_with_absent_zeros(whole: History, ds: Dates, y: Floats) -> tuple[Dates, Floats]:
    """Returns the recent dates and values, with a 0 on each absent date that may be a closure."""
    is_recent = ds >= ds[-1] - RECENT
    absent = _absent_dates(whole, ds[is_recent], _is_flow(y))
    dates = np.append(ds[is_recent], absent)
    values = np.append(y[is_recent], np.zeros(len(absent)))
    order = np.argsort(dates, kind="stable")
    return dates[order], values[order]


def _is_flow(y: Floats) -> bool:
    """Returns whether the values move as sales do, and not smoothly as a price does."""
    return bool(len(y) > 1 and median(np.abs(np.diff(y))) > LEAST_STEP_OF_A_FLOW * median(y))


def _absent_dates(whole: History, ds: Dates, is_flow: bool) -> Dates:
    """Returns the dates in the span of `ds` that have no value, and may have been closed."""
    calendar = whole.calendar
    periods = (ds[-1] - ds[0]) / np.timedelta64(1, "D") / calendar.days
    if periods > SPARSEST_ONE_IN * len(ds):
        return ds[:0]
    every_date = calendar.between(ds[0], ds[-1])
    if np.array_equal(every_date, ds):
        return ds[:0]
    is_absent = ~np.isin(calendar.position(every_date), calendar.position(whole.actual_dates))
    if not is_flow:
        # A price has no row for a holiday, but it is not 0 on that day.
        for start, stop in runs_of(is_absent):
            if (stop - start) * calendar.days <= LONGEST_HOLIDAY:
                is_absent[start:stop] = False
    return every_date[is_absent]
