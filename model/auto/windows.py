"""All the candidates and their occurrences in flat arrays, so that they can be scored at once.

A *table* has a value for every window that there could be, with shape (lengths, first days). An
occurrence is a cell of such a table. So one sparse product gives each candidate's total.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Flags, Floats, Ints
from ..dates.day_rules import Days
from .candidate_rules import WeekLabel, rule_groups
from .candidates import FAMOUS_PENALTIES, FAMOUS_PENALTY, Candidate, window_penalty


class Rule(NamedTuple):
    """A rule for days, with the first and the last day of each window that is tried around it."""

    on: str
    penalty: float
    firsts: Ints
    lasts: Ints

    def has_window(self, first: int, last: int) -> bool:
        return bool(((self.firsts == first) & (self.lasts == last)).any())


class Occurrences(NamedTuple):
    """Each time that one of some candidates comes round, sorted by candidate."""

    candidates: Ints  # These are their numbers among all the candidates.
    # These have shape (occurrences,).
    owner: Ints  # This is the position in `candidates`.
    cell: Ints  # This is the position in a flattened table.

    def read(self, table: Floats) -> Floats:
        return table.take(self.cell)

    def sums(self, values: Floats | Flags) -> Floats:
        """Returns each candidate's sum of these values, which have shape (occurrences,)."""
        return np.asarray(np.bincount(self.owner, values, len(self.candidates)), np.float64)

    def within(self, table: Flags) -> "Occurrences":
        """Returns only the occurrences that the table flags."""
        is_kept = table.take(self.cell)
        return Occurrences(self.candidates, self.owner[is_kept], self.cell[is_kept])


@dataclass(frozen=True, eq=False)
class Windows:
    """Many candidates, and each time that one of them comes round."""

    rules: list[Rule]
    # These have shape (candidates,).
    rule: Ints  # This is the position in `rules`.
    first: Ints
    last: Ints
    penalties: Floats
    # These label the rows and the columns of a table.
    lengths: Ints
    first_days: range  # Days are counted from 1970.
    incidence: csr_array  # (candidates, cells), with a 1 for each occurrence

    def candidate(self, number: int) -> Candidate:
        rule = self.rules[self.rule[number]]
        return Candidate(rule.on, int(self.first[number]), int(self.last[number]), rule.penalty)

    def table_of(self, by_day: Floats, first_day: int) -> Floats:
        """Returns every window's sum of these values, which are of the days from `first_day` on."""
        count = len(self.first_days)
        before = np.concatenate([[0], by_day.cumsum()])
        places = np.arange(count + self.lengths[-1]) + (self.first_days.start - first_day)
        before = before.take(places, mode="clip")
        table = np.empty((len(self.lengths), count))
        for row, length in zip(table, self.lengths.tolist(), strict=True):
            np.subtract(before[length : length + count], before[:count], out=row)
        return table

    def totals(self, table: Floats | Flags) -> Floats:
        """Returns each candidate's sum of the table over its occurrences."""
        return np.asarray(self.incidence @ table.ravel(), np.float64)

    def occurrences(self, candidates: Ints) -> Occurrences:
        begins = self.incidence.indptr[candidates].astype(np.int64)
        counts = self.incidence.indptr[candidates + 1] - begins
        owner = np.arange(len(candidates)).repeat(counts)
        cell = self.incidence.indices[_ranges(begins, counts)]
        return Occurrences(candidates, owner, cell.astype(np.int64))


@lru_cache(maxsize=8)
def all_windows(days: Days, week: WeekLabel | None = None) -> Windows:
    """Returns every candidate for daily rows in these years, or for weekly rows, given `week`."""
    rules = _rules(days, week)
    rule = np.repeat(np.arange(len(rules)), [len(each.firsts) for each in rules])
    first = np.concatenate([each.firsts for each in rules])
    last = np.concatenate([each.lasts for each in rules])

    penalties = np.array([each.penalty for each in rules])[rule] + window_penalty(first, last)
    # Where a rule is listed more than once, only its last listing gets the famous penalties.
    positions = {each.on: position for position, each in enumerate(rules)}
    for (on, famous_first, famous_last), penalty in FAMOUS_PENALTIES.items():
        is_famous = (rule == positions[on]) & (first == famous_first) & (last == famous_last)
        penalties[is_famous] = penalty

    lengths = np.flatnonzero(np.bincount(last - first + 1))
    first_days = range(days.numbers[0] + first.min(), days.numbers[-1] + first.max() + 1)
    table_rows = lengths.searchsorted(last - first + 1)
    offsets = table_rows * len(first_days) + first - first_days.start

    # Each candidate occurs once for each day that its rule names, which is its anchor.
    named_days = [days.named(each.on) for each in rules]
    named_counts = np.array([len(named) for named in named_days])
    counts = named_counts[rule]
    begins = (named_counts.cumsum() - named_counts)[rule]
    anchors = np.concatenate(named_days)[_ranges(begins, counts)]
    cells = anchors + offsets.repeat(counts)
    incidence = csr_array(
        (np.ones(len(cells)), cells.astype(np.int32), np.append(0, counts).cumsum(dtype=np.int32)),
        shape=(len(rule), len(lengths) * len(first_days)),
    )
    return Windows(rules, rule, first, last, penalties, lengths, first_days, incidence)


def _ranges(begins: Ints, counts: Ints) -> Ints:
    """Returns these ranges of whole numbers, one after the other."""
    earlier = counts.cumsum() - counts
    return np.asarray(np.arange(counts.sum()) + (begins - earlier).repeat(counts))


def _rules(days: Days, week: WeekLabel | None) -> list[Rule]:
    """Returns the rules of every group, and then each famous window that those lack."""
    rules = []
    for group in rule_groups(days, week):
        firsts, lengths = np.array(list(product(group.starts, group.lengths))).T
        lasts = firsts + lengths - 1
        penalty = group.rule_penalty
        rules += [Rule(on, penalty, firsts, lasts) for on in group.rules]
    listed = {rule.on: rule for rule in rules}
    for on, first, last in FAMOUS_PENALTIES:
        if on not in listed or not listed[on].has_window(first, last):
            rules.append(Rule(on, FAMOUS_PENALTY, np.array([first]), np.array([last])))
    return rules
