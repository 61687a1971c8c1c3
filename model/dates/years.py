"""What "a year before" means, wherever a figure is compared with last year's.

Months go back to the same months. Whole weeks go back 52 weeks, and so does a stretch of a week or
less, so that it keeps its weekdays. Any other stretch goes back to the same calendar dates.
"""

import numpy as np

from ..arrays import TICK, Dates, Flags, Floats, on_dates
from .calendars import Calendar
from .lengths import Length

WEEK = np.timedelta64(7, "D")
FIFTY_TWO_WEEKS = 52 * WEEK


def stretches_a_year_before(
    calendar: Calendar, starts: Dates, ends: Dates, keeps_weekdays: bool | Flags
) -> tuple[Dates, Dates]:
    """The first and the last moment of each stretch, a year earlier."""
    if calendar.frequency.in_months:
        # By periods, since 29 February has no twin, and a retail year may have 53 weeks.
        year = calendar.season_lengths[0]
        firsts = calendar.position(starts - TICK) + 1
        return calendar.at(firsts - year), calendar.at(calendar.position(ends) - year)
    in_weeks = keeps_weekdays | calendar.is_in_weeks
    return _earlier(starts, in_weeks), _earlier(ends + TICK, in_weeks) - TICK


def is_a_week_or_less(starts: Dates, ends: Dates) -> Flags:
    return np.asarray(ends - starts < WEEK)


def a_year_before(calendar: Calendar, ds: Dates) -> Dates:
    """For each of the calendar's dates, the same weekday or the same month."""
    return stretches_a_year_before(calendar, ds, ds, keeps_weekdays=True)[0]


def as_last_year(calendar: Calendar, known: Dates, values: Floats, ds: Dates) -> Floats:
    """The value of a year before each date, or else NaN."""
    return on_dates(a_year_before(calendar, ds), known, values, np.nan)


def one_year(calendar: Calendar) -> Length:
    """The length of the latest year, or of the first year ahead."""
    return Length(52, "week") if calendar.is_weekly else Length(12, "month")


def _earlier(moments: Dates, in_weeks: bool | Flags) -> Dates:
    if np.all(in_weeks):
        return moments - FIFTY_TWO_WEEKS
    months = moments.astype("datetime64[M]")
    same_dates = (months - 12) + (moments - months)
    same_dates[same_dates >= months - 11] -= np.timedelta64(1, "D")  # 29 February
    return np.where(in_weeks, moments - FIFTY_TWO_WEEKS, same_dates)
