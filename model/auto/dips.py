"""Finds sudden dips: a fall to under half and back, each at once, that other years do not have.

A dip is a part closure or a shortage. Left in the fit, it would be expected again next year.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_closing, median_filter

from ..arrays import Dates, Floats, Ints, median, runs_of
from ..data.history import History
from ..data.marked_days import days_of
from ..dates.calendars import Calendar
from ..spec.fields import Exclusion
from ..spec.spec import Spec
from .exclusions import EXPLAINED_SHARE, MOST_OF_A_KIND, exclusion_of
from .series import LONGEST_MONTH, daily_means, days_within, span_in_days

# A dip falls below this share of the level on both sides. The model can follow a milder one.
DEEP = 0.5
# It is also this many times as deep as the usual step from row to row, so that it is not noise.
NOISE_MULTIPLE = 5
# And it is this many times as deep as on the same dates of other years, so that it is no season.
OTHER_YEARS_MULTIPLE = 3
# These years are compared. Each has 364 days, which keeps the weekdays in step.
OTHER_YEARS = np.array([-2, -1, 1, 2]) * np.timedelta64(364, "D")

# A dip lasts a week of daily rows, or two longer rows. Anything shorter is left as outliers.
SHORTEST_IN_DAYS = 7
SHORTEST_IN_LONGER_ROWS = 2
# A fall that lasts more days than this is taken as a change in the level.
LONGEST_DIP = 150
# The history must be this many times as long as the shortest dip, and have this many days, to show
# what is usual. For the same reason, a dip fills at most one part in three of it.
LEAST_HISTORY_MULTIPLE = 12
LEAST_HISTORY_DAYS = 45
LONGEST_DIP_ONE_IN = 3

# The level beside a dip is a low quantile, so that a return from a peak is not taken for a fall.
# For the same reason it is read over the shortest dip's length, and over four times that.
BESIDE_QUANTILE = 0.3
BESIDE_MULTIPLES = (1, 4)
# A calendar effect on more than one day in six, such as "working days", would cover any dip.
RARE_EFFECT_ONE_IN = 6


@dataclass(frozen=True, eq=False)
class LogSales:
    """The logs of the rows that sold. Both arrays have shape (rows,)."""

    ds: Dates
    logs: Floats
    shortest: int  # A dip has at least this many rows.

    def level_beside(self, start: int, stop: int) -> float:
        """Returns the lower of the levels before and after these rows."""
        levels = []
        for multiple in BESIDE_MULTIPLES:
            rows = multiple * self.shortest
            before = self.logs[max(start - rows, 0) : start]
            after = self.logs[stop : stop + rows]
            levels += [_low_level(before), _low_level(after)]
        return float(min(levels))

    def depth(self, start: int, stop: int) -> float:
        """Returns how far the median of these rows lies below the level beside them."""
        return self.level_beside(start, stop) - median(self.logs[start:stop])

    def depth_at_ends(self, start: int, stop: int) -> float:
        """Returns the depth of the shallower end, which is small if the fall or rise was slow."""
        inside = self.logs[start:stop]
        higher_end = max(median(inside[: self.shortest]), median(inside[-self.shortest :]))
        return self.level_beside(start, stop) - higher_end


def _low_level(logs: Floats) -> float:
    """Returns what `np.quantile` would, in a tenth of its time."""
    return float(np.interp(BESIDE_QUANTILE * (len(logs) - 1), np.arange(len(logs)), np.sort(logs)))


def sudden_dips(history: History, spec: Spec) -> list[Exclusion]:
    """Returns the dips that none of the spec's calendar effects explains."""
    if span_in_days(history) < LEAST_HISTORY_DAYS:
        return []
    days = daily_means(history)
    ds, y = days.by_date
    dips = _dips(ds, y, days.calendar)
    if not dips:
        return []
    explained = _days_of_rare_effects(spec, ds)
    dips = [dip for dip in dips if np.isin(days_within(dip), explained).mean() <= EXPLAINED_SHARE]
    return dips[-MOST_OF_A_KIND:]


def _days_of_rare_effects(spec: Spec, ds: Dates) -> Ints:
    rare = [np.zeros(0, np.int64)]
    for effect in spec.calendar_effects:
        if effect.column:
            continue
        days = days_of(effect, spec, ds)
        if len(days) and len(days) < np.ptp(days) / RARE_EFFECT_ONE_IN:
            rare.append(days)
    return np.concatenate(rare)


def _dips(ds: Dates, y: Floats, calendar: Calendar) -> list[Exclusion]:
    shortest = SHORTEST_IN_DAYS if calendar.frequency.has_days else SHORTEST_IN_LONGER_ROWS
    is_sold = y > 0
    if is_sold.sum() < LEAST_HISTORY_MULTIPLE * shortest:
        return []
    if calendar.step_days > LONGEST_MONTH:
        return []
    ds = ds[is_sold]
    logs = np.log(y[is_sold])
    sales = LogSales(ds, logs, shortest)
    usual_step = median(np.abs(np.diff(logs)))
    least_depth = max(-np.log(DEEP), NOISE_MULTIPLE * usual_step)
    dips = []
    for start, stop in _valleys(sales, calendar):
        depth = sales.depth_at_ends(start, stop)
        if depth > least_depth and not _is_seasonal(sales, start, stop, depth):
            dips.append(exclusion_of(ds[start:stop], "a sudden dip"))
    return dips


def _valleys(sales: LogSales, calendar: Calendar) -> list[tuple[int, int]]:
    """Returns the runs of rows that lie deep below their surroundings, by a black top-hat filter.

    A running median takes out single odd rows. A morphological closing then fills each valley that
    is narrower than its window, and the filled series is compared with the unfilled one.
    """
    count = len(sales.logs)
    # The window has a row to spare on each side of the longest dip.
    window = min(int(LONGEST_DIP / calendar.days) + 2, count // LONGEST_DIP_ONE_IN)
    smooth = median_filter(sales.logs, _odd(sales.shortest))
    filled = grey_closing(smooth, (_odd(window),))
    valleys = []
    for start, stop in runs_of(smooth < filled + np.log(DEEP)):
        # There must be enough rows before it, in it and after it to give each a level.
        if min(start, stop - start, count - stop) >= sales.shortest:
            valleys.append((start, stop))
    return valleys


def _odd(width: int) -> int:
    """Returns the width, or one more if it is even, so that a filter has a middle row."""
    return width if width % 2 else width + 1


def _is_seasonal(sales: LogSales, start: int, stop: int, depth: float) -> bool:
    """Returns whether another year has a dip of a like depth on the same dates."""
    for offset in OTHER_YEARS:
        other_start, other_stop = sales.ds.searchsorted(sales.ds[[start, stop]] + offset).tolist()
        is_in_history = 0 < other_start < other_stop < len(sales.ds)
        if is_in_history and sales.depth(other_start, other_stop) >= depth / OTHER_YEARS_MULTIPLE:
            return True
    return False
