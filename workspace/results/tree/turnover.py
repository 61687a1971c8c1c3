"""Which series have fallen silent, which began since, and which of those may be the same."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from cachetools import LRUCache, cached

from ....model.errors import InputError
from ....model.numbers import integer
from ....model.wording import listed, quoted
from ...projects.setup import Ids, Setup
from ..panel import Panel
from ..readings import Readings
from .family import Family

MOST_NAMED = 3
MOST_MATCHED = 1000  # of the silent series and of the new, since each is tried against each
LONGEST_PAUSE = pd.Timedelta(days=35)  # between a series and its successor, unless no date is


@dataclass(frozen=True, eq=False)
class Turnover:
    family: Family

    @cached_property
    def silent(self) -> list[str]:
        """Those that are not said to have closed, the latest to fall silent first."""
        panel = self.family.panel
        leaves = self.family.tree.leaves.index
        names = [name for name in panel.silent if name in leaves and name not in panel.closed]
        if not names:
            return []
        return list(panel.spans["last"][names].sort_values(ascending=False, kind="stable").index)

    @cached_property
    def still_forecast(self) -> list[str]:
        """The silent series that have not been so for long enough to count as ended."""
        ended = self.family.tree.leaves.index[self.family.members.has_ended]
        return [name for name in self.silent if name not in ended]

    def begun_since(self, silent: Sequence[str]) -> list[str]:
        """Returns the series that began after any of these had its last value."""
        spans = self.family.panel.spans
        later = spans.index[spans["first"] > spans["last"][list(silent)].min()]
        return [name for name in later if name in self.family.tree.nodes and name not in silent]

    @cached_property
    def suggestions(self) -> list[list[tuple[str, str]]]:
        """Pairs of an old and a new name, gathered by the one label in which they differ."""
        if not self.silent:
            return []
        panel = self.family.panel
        silent = self.silent[:MOST_MATCHED]
        successors = defaultdict(list)
        for name in self.begun_since(silent)[:MOST_MATCHED]:
            for column, label, others in _each_label(panel, name):
                successors[column, others].append((name, label))
        found = defaultdict(list)
        firsts = panel.spans["first"].to_dict()
        lasts = panel.spans["last"].to_dict()
        for old in silent:
            last = lasts[old]
            next_date = panel.actual_dates[panel.actual_dates.searchsorted(last, "right")]
            latest = max(next_date, last + LONGEST_PAUSE)
            for column, label, others in _each_label(panel, old):
                for new, new_label in successors[column, others]:
                    if last < firsts[new] <= latest:
                        found[column, label, new_label].append((old, new))
        return sorted(found.values(), key=len, reverse=True)

    @property
    def warning(self) -> str:
        if not self.still_forecast:
            return ""
        panel = self.family.panel
        words = f"Fell silent, but still forecast: {_named(panel, self.still_forecast)}."
        if new := self.begun_since(self.still_forecast):
            words += f" New since: {_named(panel, new)}."
            words += " A series that has only changed its name is forecast twice."
        return words


turnover_of = cached(LRUCache(2), lock=threading.Lock())(Turnover)


def news_of_series(readings: Readings, before: Setup, after: Setup) -> str:
    """Returns what an update adds to its summary: the new series, and those that fell silent."""
    if not (after.batch.add_up or after.series or after.reading.get("by")):
        return ""
    words = ""
    with suppress(InputError):  # it has one series, or a fault that is reported elsewhere
        old = readings.family(before).panel
        family = readings.family(after)
        new = [name for name in family.tree.leaves.index if name not in old.rows]
        silent = [name for name in turnover_of(family).silent if name not in old.silent]
        if new:
            words += f" New series: {_named(family.panel, new)}."
        if silent:
            words += f" Fell silent: {_named(family.panel, silent)}."
            words += " In the Series tab, say whether each has a new name or has closed."
    return words


def join_words(panel: Panel, pairs: Sequence[tuple[Ids, Ids]]) -> str:
    """Returns a sentence such as “Hull” is now “Kingston”: 3 series."""
    old, new = pairs[0]
    changed = [column for column in old if old[column] != new.get(column)]
    if len(pairs) == 1 or len(changed) != 1:
        words = f"{quoted(ids_words(old))} is now {quoted(ids_words(new))}"
        return words if len(pairs) == 1 else f"{words}, and so on: {integer(len(pairs))} series"
    column = changed[0]
    words = f"{quoted(old[column])} is now {quoted(new.get(column, ''))}"
    shared = [
        label
        for name, label in old.items()
        if name != column and all(each.get(name) == label for each, _ in pairs)
    ]
    if shared and column in panel.ids:
        labelled = panel.ids.index[panel.ids[column] == old[column]]
        if not panel.current.isdisjoint(labelled):  # the old label lives on in other series
            words += f" for {listed(map(quoted, shared))}"
    return f"{words}: {integer(len(pairs))} series"


def ids_words(ids: Ids) -> str:
    return " / ".join(ids.values())


def _each_label(panel: Panel, name: str) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """Yields each id column of a series, with its label there and its labels in the others."""
    ids = panel.ids_of(name)
    for column, label in ids.items():
        yield column, label, tuple(ids[other] for other in ids if other != column)


def _named(panel: Panel, names: Sequence[str]) -> str:
    words = listed((quoted(panel.label(name)) for name in names), MOST_NAMED)
    return words if len(names) <= MOST_NAMED else f"{words}, {integer(len(names))} in all"
