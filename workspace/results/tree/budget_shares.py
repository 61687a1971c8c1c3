"""How large each leaf is in a budget's period. No forecast has a say, since forecasts move."""

import threading

import numpy as np
from cachetools import LRUCache, cached

from ....model.arrays import Dates, Floats, Span
from ....model.dates.calendars import Calendar
from ....model.dates.years import a_year_before
from ....model.hierarchy.members import Members

RECENT = np.timedelta64(91, "D")
YEARS_BACK = 3  # A date that is further ahead counts at the recent average.


def sizes_in(
    members: Members, calendar: Calendar, span: Span, last: np.datetime64 | None
) -> Floats:
    """Returns each leaf's total over the span, from the actuals up to `last`, or else from all.

    A date that was still to come counts as the same date of the latest year. A leaf that had not
    begun by then counts at its recent average, and one that had ended counts as 0.
    """
    members = _known(members, last)
    leaves = np.arange(len(members.rows))
    past = members.past
    ds = calendar.between(*span)
    so_far = np.nansum(np.abs(members.on_dates(leaves, ds[ds <= past[-1]])), axis=1)

    earlier = _latest_like(calendar, ds[ds > past[-1]], past[-1])
    dates, counts = np.unique(earlier, return_counts=True)
    then = np.abs(members.on_dates(leaves, dates))
    firsts = _first_actuals(members)
    recent = past[past > past[-1] - RECENT]
    recent_rows = np.maximum(len(recent) - recent.searchsorted(firsts), 1)
    averages = np.nansum(np.abs(members.on_dates(leaves, recent)), axis=1) / recent_rows
    had_begun = (dates >= firsts[:, None]) & np.isin(dates, past)
    to_come = np.where(had_begun, np.nan_to_num(then), averages[:, None]) @ counts
    return np.asarray(so_far + np.where(members.has_ended, 0, to_come))


@cached(LRUCache(4), lock=threading.Lock())
def _known(members: Members, last: np.datetime64 | None) -> Members:
    """A file that has replaced the data may begin after `last`, and then all of it counts."""
    if last is None or last < _first_actuals(members).min():
        return members
    return members.as_of(last)


@cached(LRUCache(4), lock=threading.Lock())
def _first_actuals(members: Members) -> Dates:
    """A leaf that has no actual gets the last date of any."""
    ds = members.table["ds"].to_numpy()
    is_actual = members.table["y"].notna().to_numpy()
    last = members.past[-1]
    return np.array([ds[rows[is_actual[rows]]].min(initial=last) for rows in members.rows])


def _latest_like(calendar: Calendar, ds: Dates, last: np.datetime64) -> Dates:
    """Returns these dates, each taken back by whole years until it is no later than `last`."""
    for _ in range(YEARS_BACK):
        ds = np.where(ds > last, a_year_before(calendar, ds), ds)
    return ds
