"""Screens every candidate at once, so that only a few need the exact test in `recurring.py`.

This is a score test. For the whitening W and the whitened errors e, a window with the indicator x
has the score u = x'We and the information v = x'WWx. Its z-score is u / √v, and its log likelihood
ratio is u² / 2v. Running sums over the days give u for any window by one subtraction, and v depends
only on the window's length. The screen takes occurrences as independent, and ignores what the
model's other columns explain of x.

A candidate must pass two tests:

- The size test: it is still large without its largest occurrence, which one shock is not.
- The rank test: its occurrences rank high among all windows of their length, which spikes at
  random do not.
"""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft
from scipy.special import log_ndtr, ndtri

from ..arrays import Floats, Ints, largest_first, weekdays
from ..dates.day_rules import Days
from ..memo import array_cache, kept
from .candidate_rules import WeekLabel, monthly_candidates
from .candidates import Candidate
from .residuals import Residuals
from .windows import Occurrences, all_windows

# Each test needs this much evidence beyond a candidate's penalty. Ranks cannot give much evidence
# from two or three occurrences, so their margin is the smaller.
SIZE_MARGIN = 3.0
RANK_MARGIN = 1.0
# This many candidates go on to the exact test in each round. The screen's order is only rough.
SHORTLIST_LENGTH = 4
# The largest candidates mostly fill the shortlist. So this many are tested first, and each further
# batch is this many times as large as the last.
FIRST_BATCH = 32
BATCH_GROWTH = 8
# A window lasts at most this many days, which is about as long as Lent. Longer ones are seasons.
LONGEST_WINDOW = 46
# An occurrence counts if more than this share of its days have rows. A weekend or a gap may take
# the rest.
LEAST_COVERED = 0.3
# A window without rows has this variance, so that nothing is divided by zero.
NO_VARIANCE = 1e-12
# Two rules may have named the same rows so far. Their gains then differ only by rounding, which
# varies with the processor. Cut to this many decimals they tie, and the earlier rule wins.
GAIN_DECIMALS = 5

# All the series on the same months have the same counts of days.
_monthly_counts = array_cache(megabytes=2)


class Screen:
    """Shortlists candidates for the residuals of daily or weekly rows."""

    def __init__(self, residuals: Residuals) -> None:
        self._residuals = residuals
        calendar = residuals.calendar
        row_days = residuals.day_numbers

        # Windows are made of days, so each row is spread evenly over the days of its period.
        step = int(calendar.step_days)
        days = np.arange(row_days[0] - step, row_days[-1] + step + 1)
        day_periods = calendar.period_of(days, residuals.period_label)
        row_periods = calendar.period_of(row_days, residuals.period_label)
        self._first_day = days[0]
        self._row_of_day = row_periods.searchsorted(day_periods).clip(max=len(row_periods) - 1)
        has_row = row_periods[self._row_of_day] == day_periods
        self._share_of_row = has_row / calendar.step_days

        week = None
        if calendar.is_weekly:
            weekday = int(weekdays(row_days[-1:].view("datetime64[D]"))[0])
            period_of_next_day = day_periods[-step]
            week = WeekLabel(weekday, is_last_day=bool(period_of_next_day > row_periods[-1]))
        windows = self._windows = all_windows(residuals.days, week)

        # These are tables, with an entry for every window.
        days_with_rows = windows.table_of(has_row.astype(np.float64), days[0]).astype(np.int64)
        rows_by_days = np.arange(windows.lengths[-1] + 1) / calendar.step_days
        variances = _variances(rows_by_days, residuals.frequency_weights).take(days_with_rows)
        lengths = windows.lengths[:, None]
        first_days = np.arange(windows.first_days.start, windows.first_days.stop)
        is_inside = (first_days >= days[0]) & (first_days <= days[-1] + 1 - lengths)
        self._sds = np.sqrt(variances)
        self._has_rows = is_inside & (variances > 10 * NO_VARIANCE)
        self._is_seen = is_inside & (days_with_rows > LEAST_COVERED * lengths)

        # A candidate that was not seen twice has no end to its variance, and so never gains.
        is_seen_twice = windows.totals(self._is_seen) >= 2
        total_variances = windows.totals(variances * self._is_seen)
        self._total_variances = np.where(is_seen_twice, total_variances, np.inf)

        # These two follow the residuals, and are renewed for each shortlist.
        self._scores = np.zeros(variances.shape)
        self._sorted_z: dict[int, Floats] = {}

    def shortlist(self, tried: set[Candidate]) -> dict[Candidate, float]:
        """Returns the best few untried candidates that pass, with their rank test's surplus."""
        by_row = self._residuals.row_scores
        by_day = by_row[self._row_of_day] * self._share_of_row
        self._scores = self._windows.table_of(by_day, self._first_day)
        self._sorted_z = {}
        untried = ((each, surplus) for each, surplus in self._passing() if each not in tried)
        return dict(islice(untried, SHORTLIST_LENGTH))

    def _passing(self) -> Iterator[tuple[Candidate, float]]:
        """Yields the candidates that pass both tests, those that gain most first."""
        windows = self._windows
        total_scores = windows.totals(self._scores * self._is_seen)
        gains = total_scores**2 / self._total_variances / 2 - windows.penalties
        # The tests are slow, so they are only for the candidates that are large as a whole.
        large = np.flatnonzero(gains > SIZE_MARGIN)
        waiting = large[largest_first(gains[large].round(GAIN_DECIMALS))]
        size = FIRST_BATCH
        while len(waiting):
            batch = waiting[:size]
            batch = batch[self._size_surplus(batch, np.sign(total_scores[batch])) > 0]
            surplus = self._rank_surplus(batch, np.sign(total_scores[batch]))
            for place in np.flatnonzero(surplus > 0):
                yield windows.candidate(batch[place]), float(surplus[place])
            waiting = waiting[size:]
            size *= BATCH_GROWTH

    def _size_surplus(self, candidates: Ints, signs: Floats) -> Floats:
        """Returns the evidence that each has to spare in the size test. A dip has the sign -1."""
        seen, z = self._z_scores(candidates)
        evidence = _evidence_without_largest(seen, z * signs[seen.owner])
        return evidence - SIZE_MARGIN - self._windows.penalties[candidates]

    def _rank_surplus(self, candidates: Ints, signs: Floats) -> Floats:
        seen, z = self._z_scores(candidates)
        evidence = self._evidence_of_ranks(seen, z, signs)
        return evidence - RANK_MARGIN - self._windows.penalties[candidates]

    def _z_scores(self, candidates: Ints) -> tuple[Occurrences, Floats]:
        """Returns their occurrences in the history, and the z-score of each."""
        seen = self._windows.occurrences(candidates).within(self._is_seen)
        return seen, seen.read(self._scores) / seen.read(self._sds)

    def _evidence_of_ranks(self, seen: Occurrences, z: Floats, signs: Floats) -> Floats:
        """Returns minus the log p-value of van der Waerden's test, for each candidate."""
        table_rows = seen.cell // len(self._windows.first_days)
        normal_scores = self._normal_scores(z, table_rows)
        counts = np.bincount(seen.owner)
        statistic = seen.sums(normal_scores) * signs / counts**0.5
        return np.asarray(-log_ndtr(-statistic))

    def _normal_scores(self, z: Floats, table_rows: Ints) -> Floats:
        """Returns the Normal quantile of each z-score's rank among all windows of its length."""
        twice_ranks = np.zeros(len(z))
        counts = np.zeros(len(z))
        for row in np.flatnonzero(np.bincount(table_rows)).tolist():
            places = np.flatnonzero(table_rows == row)
            everywhere = self._all_z(row)
            # Values that differ only by rounding are ties, and share their middle rank.
            below = everywhere.searchsorted(z[places] - 1e-9)
            up_to = everywhere.searchsorted(z[places] + 1e-9)
            twice_ranks[places] = below + up_to
            counts[places] = len(everywhere)
        return np.asarray(ndtri(twice_ranks.clip(1, 2 * counts - 1) / (2 * counts)))

    def _all_z(self, row: int) -> Floats:
        """Returns the z-scores in this row of the table, in order, less those without data."""
        if row not in self._sorted_z:
            z = self._scores[row] / self._sds[row]
            self._sorted_z[row] = np.sort(z[self._has_rows[row]])
        return self._sorted_z[row]


class MonthlyScreen:
    """Longer rows have few candidates, and too few rows for a rank test."""

    def __init__(self, residuals: Residuals) -> None:
        self._residuals = residuals
        self._all = monthly_days(residuals.days)
        count = partial(residuals.counts_of_each, self._all.day_sets)
        counts = kept(_monthly_counts, count, (residuals.key, tuple(self._all.candidates)))
        self._cosines = residuals.whitened_cosines(counts)

    def shortlist(self, tried: set[Candidate]) -> dict[Candidate, float]:
        """Returns all the untried candidates that are large enough."""
        is_large = self._residuals.log_ratios_of(self._cosines) > self._all.penalties
        large = (self._all.candidates[number] for number in np.flatnonzero(is_large))
        return {each: np.inf for each in large if each not in tried}


class MonthlyDays(NamedTuple):
    candidates: list[Candidate]
    penalties: Floats
    day_sets: list[Ints]


@lru_cache(maxsize=32)
def monthly_days(days: Days) -> MonthlyDays:
    """Returns the candidates for longer rows, with the days of each in these years."""
    candidates = monthly_candidates()
    penalties = np.array([each.penalty for each in candidates])
    return MonthlyDays(candidates, penalties, [each.days_among(days) for each in candidates])


def _variances(rows: Floats, frequency_weights: Floats) -> Floats:
    """Returns the variance v of the score of windows that have so many rows."""
    information = _information_by_length(frequency_weights)
    of_whole_rows = np.interp(np.maximum(rows, 1), np.arange(len(information)), information)
    # A window that is a part of one row has that part of the row's score.
    return np.asarray(of_whole_rows * np.minimum(rows, 1) ** 2 + NO_VARIANCE)


def _running_sum(values: Floats) -> Floats:
    """Returns the sum of the values before each position, the end included."""
    return np.append(0, values.cumsum())


def _information_by_length(frequency_weights: Floats) -> Floats:
    """Returns v for a window of 0, 1, 2... whole rows.

    WW is nearly a Toeplitz matrix, whose entry p(k) at lag k is the inverse Fourier transform of
    the squared weights. A window's v is the sum of a square block of it, so its n-th row adds
    p(0) + 2 p(1) + ... + 2 p(n - 1).
    """
    squared_weights = np.append(frequency_weights, frequency_weights[-1]) ** 2
    by_lag = irfft(squared_weights)[: LONGEST_WINDOW + 1]
    added_by_row = 2 * by_lag.cumsum() - by_lag[0]
    return _running_sum(added_by_row).clip(NO_VARIANCE)


def _evidence_without_largest(seen: Occurrences, z: Floats) -> Floats:
    """Returns each candidate's log likelihood ratio without its largest occurrence.

    `z` has shape (occurrences,), and is positive in the candidate's own direction. The other n - 1
    are combined by Stouffer's method, which gives (Σz)² / 2(n - 1).
    """
    counts = np.bincount(seen.owner)
    first_occurrences = counts.cumsum() - counts
    largest = np.maximum.reduceat(z, first_occurrences)
    others = (seen.sums(z) - largest).clip(0)
    return np.asarray(others**2 / (counts - 1) / 2)
