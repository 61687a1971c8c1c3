"""Views of a history that several of Auto's steps need."""

import numpy as np
import pandas as pd

from ..arrays import DAY, Ints, ticks
from ..data.history import History
from ..forecast.fitting import columns_of
from ..inference.solving import require_two_dates, usable_values
from ..spec.fields import Exclusion
from ..spec.spec import Spec

# Rows that are further apart than this, in days, are longer than a month or than a quarter.
LONGEST_MONTH = 32
LONGEST_QUARTER = 100


def usable_part(history: History, spec: Spec) -> History:
    """Returns only the rows that a fit with this spec sees, so that no other sways a choice."""
    values = usable_values(columns_of(history, spec), spec)
    rows = np.flatnonzero(~np.isnan(values))
    require_two_dates(history.ds[rows])
    return history.only(rows)


def daily_means(history: History) -> History:
    """Returns the daily means of data with times of day, and any other history as it is."""
    if not history.calendar.frequency.has_times:
        return history
    days = history.ds.astype("datetime64[D]")
    means = pd.Series(history.y).groupby(days).mean()
    first_rows = history.table.groupby(days).first()
    return History.from_frame(first_rows.assign(ds=means.index, y=means.to_numpy()))


def span_in_days(history: History) -> float:
    """Returns the time from the start of the first row to the end of the last."""
    between = (history.ds[-1] - history.ds[0]) / np.timedelta64(1, "D")
    return float(between + history.calendar.step_days)


def days_within(exclusion: Exclusion) -> Ints:
    """Returns the days of an excluded range, counted from 1970."""
    first, last = ticks(np.array(exclusion.bounds)) // DAY
    return np.arange(first, last + 1)
