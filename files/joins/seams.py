"""Where two exports of a log meet within a date, tells the rows sent again from the others.

A newer file's rows stand for each date that it has. But it may begin or end in the middle of a
date, and then the older file's other rows of that date must stay.
"""

from collections import Counter

import numpy as np

from ...model.arrays import Dates, Flags, Ints, ticks
from ...model.wording import counted, listed
from ..report import written
from ..series.dimensions import mixed
from ..series.repeats import is_log
from .parts import Part, repeats_rows
from .sizes import REPEATS_IN_A_LOG

COINCIDENCE = 0.02  # rows that match more rarely than this by chance were sent twice
UNUSUAL_SPREADS = 2  # standard deviations of a Poisson count of rows
FEWEST_FULL_DATES = 3  # with one number of rows, to show that every date has that number


def rows_beside_the_seam(old: Part, new: Part) -> Flags:
    """Marks the old rows on the new file's first and last date that it does not stand for."""
    stays = np.zeros(len(old.dates), bool)
    if not np.isin([new.dates.min(), new.dates.max()], old.dates).any() or not _list_events(
        old, new
    ):
        return stays
    runs_back = new.dates[0] > new.dates[-1] or old.dates[0] > old.dates[-1]
    old_order, new_order = (_in_time(part, runs_back) for part in (old, new))
    for direction in (1, -1):  # the last date is the first, seen from the other side
        rows, new_rows = old_order[::direction], new_order[::direction]
        stays[rows] |= _before_the_start(
            direction * ticks(old.dates[rows]),
            _contents(old)[rows],
            direction * ticks(new.dates[new_rows]),
            _contents(new)[new_rows],
        )
        if stays.any() and new.dates.min() == new.dates.max():
            break
    return stays


def seam_note(dates: Dates) -> str:
    """Says what became of the rows beside a seam, given their dates."""
    return (
        f"The files meet within {listed(map(written, np.unique(dates)), 3)}, so "
        f"{counted(len(dates), 'older row')} there stayed beside the newer ones. If a newer file "
        "is meant to replace that whole date, export it from a date earlier."
    )


def _list_events(old: Part, new: Part) -> bool:
    """Returns whether rows are single events, which no label names."""
    shares = [repeats_rows(part.dates, part.series) for part in (old, new)]
    if np.average(shares, weights=[len(old.dates), len(new.dates)]) > REPEATS_IN_A_LOG:
        is_one_date = new.dates.min() == new.dates.max()
        return not (is_one_date and _has_order_numbers(old))
    return is_log(np.concatenate([old.dates, new.dates])) and not _has_order_numbers(old)


def _has_order_numbers(part: Part) -> bool:
    """Returns whether each label belongs to one date, so that a row with it is a correction."""
    labels = len(np.unique(part.series))
    return labels > 1 and labels == len(np.unique(mixed([part.series, ticks(part.dates)])))


def _in_time(part: Part, runs_back: bool) -> Ints:
    rows = np.arange(len(part.dates))
    if runs_back:
        rows = rows[::-1]
    return rows[np.argsort(part.dates[rows], kind="stable")]


def _contents(part: Part) -> Ints:
    values = np.nan_to_num(part.values).round(9) + 0.0  # without a negative zero
    return mixed([part.series, values.view(np.int64)])


def _before_the_start(times: Ints, contents: Ints, new_times: Ints, new_contents: Ints) -> Flags:
    """Marks the old rows of the new file's first date that come before its first row."""
    stays = np.zeros(len(times), bool)
    rows = np.flatnonzero(times == new_times[0])
    if not len(rows):
        return stays
    old, new = contents[rows], new_contents[new_times == new_times[0]]
    again = _overlap(old, new)
    if times[-1] > new_times[0]:  # the old file has the date to its end
        if again < len(new):
            return stays
    else:
        others = np.concatenate([times[: rows[0]], new_times[len(new) :]])
        sizes = np.unique(others, return_counts=True)[1]
        again = _sent_again(old, new, again, np.append(contents, new_contents[again:]), sizes)
    stays[rows[: len(rows) - again]] = True
    return stays


def _overlap(old: Ints, new: Ints) -> int:
    """Returns the most rows that both end the old list and begin the new one."""
    most = min(len(old), len(new))
    lengths = most - np.flatnonzero(old[-most:] == new[0])
    return next((int(n) for n in lengths if np.array_equal(old[-n:], new[:n])), 0)


def _sent_again(old: Ints, new: Ints, overlap: int, everything: Ints, sizes: Ints) -> int:
    """Returns how many of the old file's last rows the new one stands for.

    `sizes` are the numbers of rows on the other dates. They decide where the rows themselves are
    too much alike to do so.
    """
    kinds, counts = np.unique(everything, return_counts=True)
    others_alike = (counts - 1) / len(everything)
    chance = others_alike[kinds.searchsorted(new[:overlap])].prod()
    if overlap and chance < COINCIDENCE:
        return overlap
    if len(sizes) >= FEWEST_FULL_DATES and (sizes == len(old)).all():
        return len(old)
    # A date that is exported again may be sorted otherwise, or have a few rows corrected.
    common = (Counter(old.tolist()) & Counter(new.tolist())).total()
    if common < len(old) / 2:
        return 0
    by_chance = (1 - (1 - others_alike[kinds.searchsorted(old)]) ** len(new)).mean()
    if by_chance < common / len(old) / 2 and common > 1:
        return len(old)
    if common < len(old):
        return 0
    if len(old) == len(new) or (overlap == len(old) and chance < 1 / 2):
        return len(old)
    usual = np.median(sizes) if len(sizes) else len(new)
    excess = len(old) + len(new) - usual
    is_too_many = excess > max(abs(len(new) - usual), UNUSUAL_SPREADS * np.sqrt(usual))
    return len(old) if is_too_many else 0
