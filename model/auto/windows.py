"""All the candidates and their occurrences in flat arrays, so that they can be scored at once."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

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


@dataclass(frozen=True, eq=False)
class Windows:
    """Many candidates, and each time that one of them comes round."""

    rules: list[Rule]
    # These have shape (candidates,).
    rule: Ints  # This is the position in `rules`.
    first: Ints
    last: Ints
    penalties: Floats
    # These have shape (occurrences,), and are sorted by candidate.
    owner: Ints  # This is the number of the candidate.
    start: Ints  # Days are counted from 1970.
    stop: Ints  # This is the day after the last.

    def candidate(self, number: int) -> Candidate:
        rule = self.rules[self.rule[number]]
        return Candidate(rule.on, int(self.first[number]), int(self.last[number]), rule.penalty)

    def sums(self, values: Floats | Flags) -> Floats:
        """Returns each candidate's sum of these values, which have shape (occurrences,)."""
        return np.asarray(np.bincount(self.owner, values, len(self.rule)), np.float64)

    def with_occurrences(self, is_kept: Flags) -> "Windows":
        """Returns only these occurrences, and the candidates that still have any."""
        kept, owner = np.unique(self.owner[is_kept], return_inverse=True)
        return Windows(
            rules=self.rules,
            rule=self.rule[kept],
            first=self.first[kept],
            last=self.last[kept],
            penalties=self.penalties[kept],
            owner=owner,
            start=self.start[is_kept],
            stop=self.stop[is_kept],
        )

    def with_candidates(self, is_kept: Flags) -> "Windows":
        """Returns only these candidates, with all their occurrences."""
        return self.with_occurrences(is_kept[self.owner])


@lru_cache(maxsize=4)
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

    # Each candidate occurs once for each day that its rule names, which is its anchor.
    named_days = [days.named(each.on) for each in rules]
    occurrence_counts = np.array([len(named) for named in named_days])[rule]
    owner = np.repeat(np.arange(len(rule)), occurrence_counts)
    anchors = np.concatenate(
        [np.tile(named, len(each.firsts)) for named, each in zip(named_days, rules, strict=True)]
    )
    start = anchors + first[owner]
    stop = anchors + last[owner] + 1
    return Windows(rules, rule, first, last, penalties, owner, start, stop)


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
