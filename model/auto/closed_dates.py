"""Finds the dates and feasts on which a business is closed, by a greedy cover of its zeros."""

import numpy as np

from ..arrays import Flags, Floats, runs_of
from ..dates.day_rules import Days, days_around
from .candidates import Candidate
from .closed_evidence import CLOSURE_MARGIN, MOST_CLOSURES, PRIOR_ZEROS, Trading
from .windows import Occurrences, Windows, all_windows

# One rule for all the public holidays needs this many zeros. Fewer are better named one by one.
LEAST_HOLIDAYS_CLOSED = 3
# Among the candidates that pass, each zero explained is worth this much against the penalty. That
# is about the evidence of a zero in a shop that is shut on two or three days a year.
WORTH_OF_A_ZERO = 5


def closed_dates(trading: Trading) -> list[Candidate]:
    """Returns the candidates that have never sold, and that were zero twice or more."""
    rows = trading.rows
    if not rows.calendar.frequency.has_days:
        return []
    # Where most rows are zero, thousands of candidates would have never sold.
    if not 2 <= trading.is_zero.sum() < trading.is_sold.sum():
        return []
    spec = trading.spec
    days = days_around(rows.day_numbers[0], rows.day_numbers[-1], spec.country, spec.subdivision)
    holidays = _closed_public_holidays(trading, days)
    trading = trading.after_closing(*holidays)

    windows = all_windows(days)
    sales = windows.totals(_counts_by_window(trading, windows, trading.is_sold))
    times_zero = windows.totals(_counts_by_window(trading, windows, trading.is_zero) > 0)
    unsold = windows.occurrences(np.flatnonzero((sales == 0) & (times_zero > 1)))
    found: list[Candidate] = []
    while len(found) < MOST_CLOSURES and (best := _best_closure(trading, windows, unsold)):
        found.append(best)
        trading = trading.after_closing(best)
    return holidays + found


def _closed_public_holidays(trading: Trading, days: Days) -> list[Candidate]:
    """Returns one rule for all the country's holidays, if the business is closed on them."""
    is_holiday = np.isin(trading.rows.day_numbers, days.named("public holidays"))
    has_enough = (trading.is_zero & is_holiday).sum() >= LEAST_HOLIDAYS_CLOSED
    if has_enough and trading.is_closed_on(is_holiday, penalty=0):
        return [Candidate("public holidays")]
    return []


def _best_closure(trading: Trading, windows: Windows, unsold: Occurrences) -> Candidate | None:
    """Returns the candidate that explains most zeros, of those whose zeros are beyond chance."""
    if not len(unsold.owner):
        return None
    zeros = unsold.read(_counts_by_window(trading, windows, trading.is_zero))
    times_zero = unsold.sums(zeros > 0)
    chances = _chances_of_runs(trading, zeros, own_runs=times_zero[unsold.owner])
    evidence = unsold.sums(-np.log(chances))
    penalties = windows.penalties[unsold.candidates]
    passes = (times_zero > 1) & (evidence > penalties + CLOSURE_MARGIN)
    if not passes.any():
        return None
    gains = WORTH_OF_A_ZERO * unsold.sums(zeros) - penalties
    return windows.candidate(unsold.candidates[np.where(passes, gains, -np.inf).argmax()])


def _counts_by_window(trading: Trading, windows: Windows, is_counted: Flags) -> Floats:
    """Returns a table of how many of the flagged rows lie in each window."""
    days = trading.rows.day_numbers
    by_day = np.asarray(np.bincount(days - days[0], is_counted), np.float64)
    return windows.table_of(by_day, days[0])


def _chances_of_runs(trading: Trading, zeros: Floats, own_runs: Floats) -> Floats:
    """Returns, for each occurrence, the chance of as many zeros in a row on an open day.

    That is how often the series has such a run, apart from the candidate's `own_runs`. It is no
    less than for independent rows. All the arrays have shape (occurrences,).
    """
    is_zero = trading.is_zero[trading.is_known]
    run_lengths = np.array([stop - start for start, stop in runs_of(is_zero)])
    # A run of n zeros holds n - k + 1 runs of k.
    lengths = np.arange(zeros.max() + 1)
    runs_by_length = (run_lengths - lengths[:, None] + 1).clip(0).sum(axis=1)
    other_runs = (runs_by_length[zeros.astype(int)] - own_runs).clip(0)
    as_seen = (other_runs + PRIOR_ZEROS) / len(is_zero)
    return np.asarray(np.maximum(as_seen, is_zero.mean() ** zeros))
