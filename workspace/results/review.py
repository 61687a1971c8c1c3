"""The review: the newest actuals against the plan, for every series, the most urgent first."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Floats
from ...model.errors import InputError
from ...model.planning.misses import Miss, limit_among, run_beyond
from ..projects.band_width import width_in
from ..projects.setup import Setup, Source
from ..projects.shelf import shelf
from .outlook import Outlook
from .readings import Readings
from .tree.tables import actuals_of
from .versions import EARLIER, Version, every_series_of

MOST_REMEMBERED = 12  # updates
NOTHING_TO_REVIEW = (
    "No actual has arrived since this project's forecast was made: update it with newer data first."
)


class Entry(NamedTuple):
    series: str  # It is empty for the total.
    miss: Miss | None  # There is none for a series that stopped or began.
    scores: list[float]  # those of its updates so far, with this one's last
    is_off_track: bool
    remark: str
    actual: float  # NaN for one that stopped
    plan: float  # NaN for one that began
    ds: Dates
    is_explained: bool = False  # whether it is a group that is off track through its parts

    @property
    def gap(self) -> float:
        return float(np.nan_to_num(self.actual) - np.nan_to_num(self.plan))


@dataclass(frozen=True, eq=False)
class Review:
    against: str  # the name of the version
    lines: list[Entry]

    @classmethod
    def of(cls, setup: Setup, readings: Readings) -> "Review | None":
        """Sets the actuals against the latest forecast that was kept from before them."""
        actuals = _actuals(setup, readings)
        last = max(ds[-1] for ds, _ in actuals.values())
        kept = [each for each in _kept(setup, readings.read_file) if _start_of(each) <= last]
        if not kept:
            return None
        start = max(map(_start_of, kept))
        latest = [each for each in kept if _start_of(each) == start]
        # A plan that was signed comes before the copy that the update kept.
        versions = max(latest, key=lambda each: (len(each), _name_of(each) != EARLIER))
        runs = {name: each.misses for own in latest for name, each in own.items() if each.misses}
        shared = [name for name in actuals if name in versions]
        if not shared:
            return None
        limit = limit_among(len(shared), width_in(setup.spec))
        lines = [
            _entry(
                name,
                replace(versions[name], misses=runs.get(name, ())),
                *actuals[name],
                last,
                limit,
            )
            for name in shared
        ]
        lines += [
            Entry(name, None, [], True, "It is new.", float(y.sum()), np.nan, ds)
            for name, (ds, y) in actuals.items()
            if name not in versions and ds[0] >= start
        ]
        lines.sort(key=lambda each: (not each.is_off_track, -abs(each.gap)))
        if len(lines) > 1:
            lines = _causes_first(lines, setup, readings)
        return cls(_name_of(versions), lines)

    @property
    def off_track(self) -> list[Entry]:
        return [each for each in self.lines if each.is_off_track]

    @property
    def misses(self) -> dict[str, list[float]]:
        """What the next version carries on, so that a run over several updates can be seen."""
        return {each.series: each.scores[-MOST_REMEMBERED:] for each in self.lines if each.scores}

    def table(self, outlook: Outlook) -> pd.DataFrame:
        rows = []
        for line in self.lines:
            row: dict[str, object] = {"series": line.series, **figures_of(line, outlook)}
            if len(line.ds):
                row |= {"start": line.ds[0], "end": line.ds[-1]}
            rows.append(row | {"off_track": line.is_off_track, "remark": line.remark})
        figures = ["actual", "plan", "lower", "upper", "off_track", "miss", "budget"]
        return pd.DataFrame(rows, columns=["series", *figures, "start", "end", "remark"])


def figures_of(line: Entry, outlook: Outlook) -> dict[str, float]:
    """They are totals, or averages for a rate or a stock."""
    divisor = max(len(line.ds), 1) if outlook.is_a_level else 1
    totals = {"actual": line.actual, "plan": line.plan, "miss": line.gap}
    totals["lower"] = line.miss.lower if line.miss else np.nan
    totals["upper"] = line.miss.upper if line.miss else np.nan
    totals["budget"] = outlook.budget_on(line.series, line.ds) if line.miss else np.nan
    return {name: value / divisor for name, value in totals.items()}


def _entry(
    name: str, version: Version, ds: Dates, y: Floats, last: np.datetime64, limit: float
) -> Entry:
    numbers = version.numbers
    miss = Miss.of(numbers, ds, y)
    if miss is None:
        is_due = numbers.future <= last
        expected = float(numbers.values[numbers.is_ahead][is_due].sum())
        # One that had already fallen silent before is no news.
        was_alive = bool(expected != 0 and ds[-1] >= _just_before(version))
        due = numbers.future[is_due]
        return Entry(name, None, [], was_alive, "It has no new actuals.", np.nan, expected, due)
    scores = [*version.misses, miss.score] if np.isfinite(miss.score) else []
    side = "above" if miss.actual > miss.plan else "below"
    remark = ""
    if abs(miss.score) > limit:
        remark = f"It is {'far ' if limit > 1 else ''}{side} its range."
    elif scores and (run := run_beyond(scores, limit)):
        remark = f"It has been {side} the plan for {run} updates in a row."
    is_off_track = bool(remark)
    if not is_off_track and abs(miss.score) > 1:
        remark = f"It is a little {side} its range, as a few are by chance."
    return Entry(name, miss, scores, is_off_track, remark, miss.actual, miss.plan, miss.ds)


def _just_before(version: Version) -> np.datetime64:
    """Returns a date between the last two rows before its forecast began."""
    future = version.numbers.future
    step = future[1] - future[0] if len(future) > 1 else np.timedelta64(366, "D")
    before: np.datetime64 = future[0] - 1.5 * step
    return before


def _causes_first(lines: list[Entry], setup: Setup, readings: Readings) -> list[Entry]:
    """A group that is off track only through one of its parts comes after that part."""
    tree = readings.family(setup).tree
    flagged = [each for each in lines if each.is_off_track]
    leaves = {each.series: set(tree.leaves_of(tree.nodes[each.series])) for each in flagged}

    def is_explained(group: Entry) -> bool:
        parts = [each for each in flagged if leaves[each.series] < leaves[group.series]]
        return any(abs(part.gap) > abs(group.gap) / 2 for part in parts)

    marked = [
        each._replace(is_explained=True) if each.is_off_track and is_explained(each) else each
        for each in lines
    ]

    def rank(each: Entry) -> int:
        """A new series is news, but no trouble."""
        if not each.is_off_track or each.is_explained:
            return 2
        return 1 if np.isnan(each.plan) else 0

    return sorted(marked, key=rank)


def _actuals(setup: Setup, readings: Readings) -> dict[str, tuple[Dates, Floats]]:
    if not readings.adds_up(setup):
        return {setup.series or "": readings.dataset(setup).history.by_date}
    family = readings.family(setup)
    past = family.members.past
    every = zip(family.tree.names, actuals_of(family, family.tree, past), strict=True)
    return {
        name: (past[~np.isnan(y)], y[~np.isnan(y)]) for name, y in every if not np.isnan(y).all()
    }


def _kept(setup: Setup, read: Callable[[str], bytes]) -> Iterator[dict[str, Version]]:
    """A version that is lost or damaged is reported on the Versions page."""
    sources: list[tuple[Source, str]] = [(each, "") for each in reversed(setup.versions)]
    for name, work in shelf(setup).items():
        if work.earlier:
            sources.insert(0, (work.earlier.model_copy(update={"name": EARLIER}), name))
    for source, own in sources:
        with suppress(InputError, KeyError, TypeError, ValueError):
            if versions := every_series_of(source, read(source.id), own):
                yield versions


def _start_of(versions: dict[str, Version]) -> np.datetime64:
    start: np.datetime64 = max(each.numbers.future[0] for each in versions.values())
    return start


def _name_of(versions: dict[str, Version]) -> str:
    return next(iter(versions.values())).name
