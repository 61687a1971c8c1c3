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

from typing import NamedTuple

import numpy as np
from scipy.fft import irfft
from scipy.special import log_ndtr, ndtri

from ..arrays import Floats, Ints, weekdays
from .candidate_rules import WeekLabel, monthly_candidates
from .candidates import Candidate
from .residuals import Residuals
from .windows import Windows, all_windows

# Each test needs this much evidence beyond a candidate's penalty. Ranks cannot give much evidence
# from two or three occurrences, so their margin is the smaller.
SIZE_MARGIN = 3.0
RANK_MARGIN = 1.0
# This many candidates go on to the exact test in each round. The screen's order is only rough.
SHORTLIST_LENGTH = 4
# To save time, most rounds screen only the candidates that were within this much of passing.
NEAR_MISS = 3
# A window lasts at most this many days, which is about as long as Lent. Longer ones are seasons.
LONGEST_WINDOW = 46
# An occurrence counts if more than this share of its days have rows. A weekend or a gap may take
# the rest.
LEAST_COVERED = 0.3
# A window without rows has this variance, so that nothing is divided by zero.
NO_VARIANCE = 1e-12


class Screened(NamedTuple):
    """The screen's verdicts, of shape (candidates,)."""

    rank_surplus: Floats  # This is the evidence to spare. It is negative if either test fails.
    gains: Floats  # This is the log likelihood ratio, less the penalty.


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
        self._rows_before = _running_sum(self._share_of_row)
        self._information = _information_by_length(residuals.frequency_weights)

        week = None
        if calendar.is_weekly:
            weekday = int(weekdays(row_days[-1:].view("datetime64[D]"))[0])
            period_of_next_day = day_periods[-step]
            week = WeekLabel(weekday, is_last_day=bool(period_of_next_day > row_periods[-1]))
        self._all = self._seen_twice(all_windows(residuals.days, week))
        self._near_misses: Windows | None = None
        # These two follow the residuals, and are renewed for each shortlist.
        self._scores_before = np.zeros(len(days) + 1)
        self._z_by_length: dict[int, Floats] = {}

    def shortlist(self, tried: set[Candidate]) -> dict[Candidate, float]:
        """Returns the best few untried candidates that pass, with their rank test's surplus."""
        row_scores = self._residuals.whiten(self._residuals.errors)
        self._scores_before = _running_sum(row_scores[self._row_of_day] * self._share_of_row)
        self._z_by_length = {}
        if self._near_misses is not None and (best := self._best(self._near_misses, tried)):
            return best
        is_near = self._screened(self._all, slack=NEAR_MISS).rank_surplus > 0
        self._near_misses = self._all.with_candidates(is_near)
        return self._best(self._near_misses, tried)

    def _best(self, windows: Windows, tried: set[Candidate]) -> dict[Candidate, float]:
        rank_surplus, gains = self._screened(windows, slack=0)
        passed = np.flatnonzero(rank_surplus > 0)
        best: list[tuple[Candidate, float]] = []
        for number in passed[np.argsort(-gains[passed])]:
            candidate = windows.candidate(number)
            if candidate not in tried:
                best.append((candidate, rank_surplus[number]))
            if len(best) == SHORTLIST_LENGTH:
                break
        return dict(best)

    def _seen_twice(self, windows: Windows) -> Windows:
        """Returns the occurrences that lie in the history, of the candidates that have two."""
        day_count = len(self._share_of_row)
        start = windows.start - self._first_day
        stop = windows.stop - self._first_day
        is_inside = (start >= 0) & (stop <= day_count)
        rows = self._rows_between(start.clip(0, day_count), stop.clip(0, day_count))
        is_covered = rows > LEAST_COVERED * (stop - start) * self._share_of_row.max()
        is_seen = is_inside & is_covered
        is_seen_twice = windows.sums(is_seen) >= 2
        return windows.with_occurrences(is_seen & is_seen_twice[windows.owner])

    def _screened(self, windows: Windows, slack: float) -> Screened:
        """Returns the verdicts of both tests, each made easier by `slack`."""
        start = windows.start - self._first_day
        stop = windows.stop - self._first_day
        scores, variances = self._scores(start, stop)
        total_scores = windows.sums(scores)
        penalties = windows.penalties
        gains = total_scores**2 / windows.sums(variances) / 2 - penalties
        rank_surplus = np.full(len(gains), -1.0)

        # The tests are slow, so they are only for the candidates that are large as a whole.
        is_large = gains > SIZE_MARGIN - slack
        if not is_large.any():
            return Screened(rank_surplus, gains)
        of_large = is_large[windows.owner]
        large = windows.with_occurrences(of_large)
        z = scores[of_large] / variances[of_large] ** 0.5
        signs = np.sign(total_scores[is_large])
        by_size = _evidence_without_largest(large, z * signs[large.owner]) - SIZE_MARGIN
        by_rank = self._evidence_of_ranks(large, z, signs) - RANK_MARGIN
        passes_size = by_size + slack > penalties[is_large]
        rank_surplus[is_large] = np.where(passes_size, by_rank - penalties[is_large] + slack, -1)
        return Screened(rank_surplus, gains)

    def _rows_between(self, start: Ints, stop: Ints) -> Floats:
        return self._rows_before[stop] - self._rows_before[start]

    def _scores(self, start: Ints, stop: Ints) -> tuple[Floats, Floats]:
        """Returns the score u and its variance v for each window, in days from the first."""
        scores = self._scores_before[stop] - self._scores_before[start]
        rows = self._rows_between(start, stop)
        lengths = np.arange(len(self._information))
        of_whole_rows = np.interp(np.maximum(rows, 1), lengths, self._information)
        # A window that is a part of one row has that part of the row's score.
        return scores, of_whole_rows * np.minimum(rows, 1) ** 2 + NO_VARIANCE

    def _evidence_of_ranks(self, windows: Windows, z: Floats, signs: Floats) -> Floats:
        """Returns minus the log p-value of van der Waerden's test, for each candidate.

        `z` has shape (occurrences,). `signs` has shape (candidates,), and is -1 for a dip.
        """
        normal_scores = self._normal_scores(z, windows.stop - windows.start)
        counts = np.bincount(windows.owner)
        statistic = windows.sums(normal_scores) * signs / counts**0.5
        return np.asarray(-log_ndtr(-statistic))

    def _normal_scores(self, z: Floats, lengths: Ints) -> Floats:
        """Returns the Normal quantile of each z-score's rank among all windows of its length."""
        normal_scores = np.zeros(len(z))
        for length in np.unique(lengths).tolist():
            has_length = lengths == length
            everywhere = self._sorted_z(length)
            # Values that differ only by rounding are ties, and share their middle rank.
            below = everywhere.searchsorted(z[has_length] - 1e-9)
            up_to = everywhere.searchsorted(z[has_length] + 1e-9)
            twice_count = 2 * len(everywhere)
            twice_rank = (below + up_to).clip(1, twice_count - 1)
            normal_scores[has_length] = ndtri(twice_rank / twice_count)
        return normal_scores

    def _sorted_z(self, length: int) -> Floats:
        """Returns the z-scores of all windows of this many days that have any rows, in order."""
        if length not in self._z_by_length:
            start = np.arange(len(self._share_of_row) + 1 - length)
            scores, variances = self._scores(start, start + length)
            has_rows = variances > 10 * NO_VARIANCE
            self._z_by_length[length] = np.sort((scores / variances**0.5)[has_rows])
        return self._z_by_length[length]


class MonthlyScreen:
    """Longer rows have few candidates, and too few rows for a rank test."""

    def __init__(self, residuals: Residuals) -> None:
        self._residuals = residuals
        self._candidates = monthly_candidates()
        self._columns = np.array([residuals.counts_of(each) for each in self._candidates])

    def shortlist(self, tried: set[Candidate]) -> dict[Candidate, float]:
        """Returns all the untried candidates that are large enough."""
        log_ratios = self._residuals.log_ratios_of(self._columns)
        pairs = zip(self._candidates, log_ratios, strict=True)
        return {each: np.inf for each, ratio in pairs if ratio > each.penalty and each not in tried}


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


def _evidence_without_largest(windows: Windows, z: Floats) -> Floats:
    """Returns each candidate's log likelihood ratio without its largest occurrence.

    `z` has shape (occurrences,), and is positive in the candidate's own direction. The other n - 1
    are combined by Stouffer's method, which gives (Σz)² / 2(n - 1).
    """
    counts = np.bincount(windows.owner)
    first_occurrences = counts.cumsum() - counts
    largest = np.maximum.reduceat(z, first_occurrences)
    others = (windows.sums(z) - largest).clip(0)
    return np.asarray(others**2 / (counts - 1) / 2)
