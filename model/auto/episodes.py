"""Finds what happened once and is over: a long shock such as a pandemic, or one huge order.

Left in, either would corrupt the seasons. So they are sought before any pattern is chosen, against
a plain regression of the logs on a gentle curve and smooth seasons. A long shock is the stretch of
rows whose errors have a far larger variance than the rest (an epidemic change point).
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import (
    DAY,
    Dates,
    Flags,
    Floats,
    Ints,
    largest_first,
    median,
    sines_and_cosines,
    ticks,
    weekdays,
)
from ..data.columns import Rows
from ..data.history import History
from ..data.outliers import MAD_TO_SIGMA
from ..dates.frequencies import YEAR
from ..forecast.fitting import columns_of
from ..spec.fields import Exclusion
from ..spec.spec import Spec
from .exclusions import exclusion_of
from .series import LONGEST_QUARTER, daily_means, span_in_days

# One gentle curve describes no more years than this, and fewer rows cannot show what is usual.
LATEST_YEARS = 12
LEAST_ROWS = 12
# Values near 0 are taken as this share of the median, and few may be so low.
LEAST_SHARE_OF_MEDIAN = 0.02
MOST_NEAR_ZERO = 0.1
# The seasons have this many waves, or one for so many rows if that is fewer.
MOST_WAVES = 4
ROWS_PER_WAVE = 8
# The ridge only keeps the regression solvable, but for the curve's bend, which it holds back.
RIDGE = 1e-3
BEND_RIDGE = 1.0
# Made-up data may have no noise at all.
LEAST_SD = 0.005

# The search for a long shock starts from every stretch between so many evenly spaced rows, and
# then moves the ends of the best one this many times.
GRID_POINTS = 16
REFINEMENTS = 4
# No row speaks for a shock by more than this, so that an odd value nearby does not stretch it.
MOST_ROW_GAIN = 8.0
# A long shock's errors are this many times the usual ones, and this large in logs.
SHOCK_RATIO = 4.0
LEAST_SHOCK = 0.2
# Its mean error is at least this share of its root mean square, so it goes mostly one way.
ONE_SIDED = 0.7
# It has this share of its size within these days, whereas a level that wanders leaves slowly.
SUDDEN = 0.7
ONSET_DAYS = 62
# It lasts between these numbers of days, and fills no more than this share of the rows.
SHORTEST_SHOCK = 56
LONGEST_SHOCK = 3 * YEAR
MOST_SHARE_OF_ROWS = 0.45
# A year before it shows the old path, and this many days after it show that it is over.
DAYS_AFTER = 90
# Nothing outside a shock or a one-off may be more than this share of its size.
UNRIVALLED = 0.4

# A one-off is this many times what was expected, and this many usual errors above it.
ONE_OFF_MULTIPLE = 2.0
ONE_OFF_Z = 6.0
# More of them are a part of the business, and the forecast's mean must allow for them.
MOST_ONE_OFFS = 2
# A peak within this many days of the same date in another year may be a season or a moving feast.
SAME_SEASON_DAYS = 45

# The last value is odd if it is out by this much in logs, and by this many usual steps.
ODD_END = 0.2
ODD_END_Z = 3.5


class Episodes(NamedTuple):
    exclusions: list[Exclusion]
    has_odd_end: bool  # The last value may be of a part period, and must sway no choice.


@dataclass(frozen=True, eq=False)
class _Logs:
    """The logs of a series, with the columns of its plain regression."""

    ds: Dates
    values: Floats  # (rows,)
    columns: Floats  # (rows, coefficients)

    @property
    def days(self) -> Floats:
        return ticks(self.ds) / DAY

    @property
    def ridge(self) -> Floats:
        ridge = np.full(self.columns.shape[1], RIDGE)
        ridge[2] = BEND_RIDGE
        return np.diag(ridge)

    @cached_property
    def gram(self) -> Floats:
        """That of all the rows, with the ridge."""
        return np.asarray(self.columns.T @ self.columns + self.ridge)

    def errors(self, is_fitted: Flags) -> Floats:
        """Returns the error in every row, for the regression on these rows alone."""
        # The rows that are left out are few, so their part is taken from that of all the rows.
        left_out = self.columns[~is_fitted]
        gram = self.gram - left_out.T @ left_out
        coefficients = np.linalg.solve(gram, self.values * is_fitted @ self.columns)
        return np.asarray(self.values - self.columns @ coefficients)

    def only(self, rows: Flags) -> "_Logs":
        if rows.all():
            return self
        return _Logs(self.ds[rows], self.values[rows], self.columns[rows])


def episodes(history: History, spec: Spec) -> Episodes:
    """Returns the long shock and the one-offs that none of the spec's regressors may explain."""
    if span_in_days(history) < LEAST_ROWS - 1:
        return Episodes([], False)
    days = daily_means(history)
    logs = _logs_of(days)
    if logs is None:
        return Episodes([], False)
    found = []
    if shock := _long_shock(logs, days.calendar.frequency.has_days):
        is_inside = (logs.ds >= shock[0]) & (logs.ds <= shock[1])
        found.append(exclusion_of(logs.ds[is_inside], "a long shock"))
        logs = logs.only(~is_inside)
    one_offs = _one_offs(logs)
    found += [exclusion_of(logs.ds[[row]], "a one-off") for row in one_offs]
    logs = logs.only(_all_but(one_offs, len(logs.ds)))
    has_odd_end = not history.calendar.frequency.has_times and _has_odd_end(logs)
    unexplained = [each for each in found if not _has_unusual_regressor(each, history, spec)]
    return Episodes(unexplained, has_odd_end and not spec.regressors)


def _logs_of(history: History) -> _Logs | None:
    """Returns None for a series that has no usual level to speak of."""
    ds, y = history.by_date
    is_latest = ds > ds[-1] - np.timedelta64(round(LATEST_YEARS * YEAR), "D")
    ds = ds[is_latest]
    y = y[is_latest]
    least = LEAST_SHARE_OF_MEDIAN * median(y)
    if len(y) < LEAST_ROWS or history.calendar.step_days > LONGEST_QUARTER:
        return None
    if least <= 0 or np.mean(y < least) > MOST_NEAR_ZERO:
        return None

    years = (ticks(ds) - ticks(ds[0])) / DAY / YEAR
    t = 2 * years / years[-1] - 1
    columns = [np.ones(len(t)), t, t**2]
    if years[-1] >= 1:
        rows_per_year = round(YEAR / history.calendar.days)
        waves = min(MOST_WAVES, len(y) // ROWS_PER_WAVE, rows_per_year // 2)
        columns += [*sines_and_cosines(years, waves)]
    if history.calendar.frequency.has_days:
        columns += [*(weekdays(ds) == np.arange(1, 7)[:, None])]
    values = np.log(y.clip(least))
    return _Logs(ds, values - values.mean(), np.column_stack(columns))


def _long_shock(logs: _Logs, has_days: bool) -> tuple[np.datetime64, np.datetime64] | None:
    """Returns its first and last date. Days are taken a week at a time, which calms their noise."""
    firsts = np.arange(0, len(logs.ds), 7 if has_days else 1)
    sizes = np.diff(firsts, append=len(logs.ds))
    values = np.add.reduceat(logs.values, firsts) / sizes
    if len(firsts) < LEAST_ROWS:
        return None
    means = _Logs(logs.ds[firsts], values, np.add.reduceat(logs.columns, firsts) / sizes[:, None])
    stretch = _wildest_stretch(means)
    if stretch is None or not _is_a_shock(means, *stretch):
        return None
    start, stop = stretch
    return logs.ds[firsts[start]], logs.ds[firsts[stop] - 1]


def _wildest_stretch(logs: _Logs) -> tuple[int, int] | None:
    """Returns the start and the stop, as of a slice, that are likeliest under two variances."""
    count = len(logs.ds)
    rows = np.arange(count)
    edges = np.unique(np.linspace(0, count, GRID_POINTS).astype(int))[1:-1]
    starts, stops = np.array(list(combinations(edges.tolist(), 2))).T
    is_short = stops - starts <= MOST_SHARE_OF_ROWS * count
    inside = (rows >= starts[is_short, None]) & (rows < stops[is_short, None])

    # This solves the regression outside every one of these stretches at once.
    width = logs.columns.shape[1]
    products = (logs.columns[:, :, None] * logs.columns[:, None]).reshape(count, -1)
    outside = (~inside).astype(np.float64)
    grams = (outside @ products).reshape(-1, width, width) + logs.ridge
    correlations = outside * logs.values @ logs.columns
    coefficients = np.linalg.solve(grams, correlations[..., None])[..., 0]
    squares = (logs.values - coefficients @ logs.columns.T) ** 2 + LEAST_SD**2
    deviance = np.zeros(len(inside))
    for side in (outside, 1 - outside):
        sizes = side.sum(axis=1)
        deviance += sizes * np.log(np.vecdot(squares, side) / sizes)
    is_inside = inside[np.argmin(deviance)]

    for _ in range(REFINEMENTS):
        errors = logs.errors(~is_inside)
        calm, wild = _sizes(errors, is_inside)
        # Each row's log likelihood ratio of the wild variance against the calm one.
        gains = (errors**2 / calm**2 - errors**2 / wild**2) / 2 - np.log(wild / calm)
        start, stop = _largest_sum(gains.clip(max=MOST_ROW_GAIN))
        if not 0 < stop - start <= MOST_SHARE_OF_ROWS * count:
            return None
        was_inside = is_inside
        is_inside = (rows >= start) & (rows < stop)
        if np.array_equal(is_inside, was_inside):
            break
    return start, stop


def _sizes(errors: Floats, is_inside: Flags) -> tuple[float, float]:
    """Returns the root mean square of the errors outside, and that of those inside."""
    squares = errors**2 + LEAST_SD**2
    return float(squares[~is_inside].mean() ** 0.5), float(squares[is_inside].mean() ** 0.5)


def _largest_sum(gains: Floats) -> tuple[int, int]:
    """Returns the start and the stop of the run with the largest sum (the maximum subarray)."""
    sums = np.append(0, gains.cumsum())
    stop = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return int(np.argmin(sums[: stop + 1])), stop


def _is_a_shock(logs: _Logs, start: int, stop: int) -> bool:
    days = logs.days
    if stop == len(days) or days[start] - days[0] < YEAR or days[-1] - days[stop - 1] < DAYS_AFTER:
        return False
    if stop - start < 2 or not SHORTEST_SHOCK <= days[stop] - days[start] <= LONGEST_SHOCK:
        return False
    is_inside = (days >= days[start]) & (days < days[stop])
    errors = logs.errors(~is_inside)
    calm, wild = _sizes(errors, is_inside)
    mean = errors[is_inside].mean()
    if wild < max(SHOCK_RATIO * calm, LEAST_SHOCK) or abs(mean) < ONE_SIDED * wild:
        return False
    departures = errors * np.sign(mean)
    if _onset(departures, days, start) < SUDDEN * wild:
        return False
    # Pairs of rows are compared, so that one odd value elsewhere is no rival.
    pairs = np.minimum(departures[1:], departures[:-1])
    is_pair_outside = ~is_inside[1:] & ~is_inside[:-1]
    return bool(pairs[is_pair_outside].max() < UNRIVALLED * pairs[~is_pair_outside].max())


def _onset(departures: Floats, days: Floats, start: int) -> float:
    """Returns how far the series left its path just after this row, from just before it."""
    is_near = np.abs(days - days[start]) <= ONSET_DAYS
    is_near[start - 1] = True
    before = departures[:start][is_near[:start]]
    after = departures[start:][is_near[start:]]
    return float(after.max() - np.median(before))


def _one_offs(logs: _Logs) -> Ints:
    """Returns the rows of the one or two peaks that stand far above all the others."""
    count = len(logs.ds)
    highest = largest_first(logs.errors(np.ones(count, bool)))[:MOST_ONE_OFFS]
    for size in range(MOST_ONE_OFFS, 0, -1):
        rows = np.sort(highest[:size])
        is_other = _all_but(rows, count)
        errors = logs.errors(is_other)
        # A peak is measured from its neighbours too, since the level may have wandered.
        beside = np.maximum(errors[(rows - 1).clip(0)], errors[(rows + 1).clip(max=count - 1)])
        least = (errors[rows] - beside.clip(0)).min()
        calm, _ = _sizes(errors, ~is_other)
        stands_out = least > max(np.log(ONE_OFF_MULTIPLE), ONE_OFF_Z * calm)
        is_unrivalled = errors[is_other].max() < UNRIVALLED * errors[rows].min()
        if stands_out and is_unrivalled and _are_out_of_season(logs, rows):
            return rows
    return highest[:0]


def _all_but(rows: Ints, count: int) -> Flags:
    is_other = np.ones(count, bool)
    is_other[rows] = False
    return is_other


def _are_out_of_season(logs: _Logs, rows: Ints) -> bool:
    """Returns whether another year has shown their dates, and they are at different seasons."""
    days = logs.days
    is_seen = np.maximum(days[rows] - days[0], days[-1] - days[rows]) >= YEAR - 1
    apart = np.diff(days[rows])
    from_anniversary = np.abs(apart - np.round(apart / YEAR) * YEAR)
    return bool(is_seen.all() and (from_anniversary > SAME_SEASON_DAYS).all())


def _has_odd_end(logs: _Logs) -> bool:
    """Returns whether the last row's error is far from that of the row before."""
    is_earlier = np.arange(len(logs.ds)) < len(logs.ds) - 1
    steps = np.abs(np.diff(logs.errors(is_earlier)))
    earlier = steps[:-1]
    usual_step = MAD_TO_SIGMA * median(earlier)
    return bool(steps[-1] > max(ODD_END, ODD_END_Z * usual_step, earlier.max()))


def _has_unusual_regressor(episode: Exclusion, history: History, spec: Spec) -> bool:
    """Returns whether any has values then that it seldom has otherwise, as in a rare promotion."""
    start, end = episode.bounds
    is_inside = (history.ds >= start) & (history.ds <= end)
    rows = Rows(history.ds, columns_of(history, spec), history.table)
    for regressor in spec.regressors:
        values = rows.column(regressor.name)
        if values.dtype == object:
            return True
        low, high = np.quantile(values[~is_inside], [0.1, 0.9])
        if not low <= values[is_inside].mean() <= high:
            return True
    return False
