"""The review: the newest actuals against the plan, for every series, the most urgent first."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Floats, Span, on_dates
from ...model.errors import InputError
from ...model.hierarchy.tree import Tree
from ...model.planning.misses import Miss, limit_among, run_beyond, shared_side
from ..projects.band_width import width_in
from ..projects.setup import Setup, Source
from ..projects.shelf import shelf
from .outlook import Outlook
from .readings import Readings
from .tree.tables import actuals_of
from .versions import EARLIER, Version, every_series_of

Actuals = dict[str, tuple[Dates, Floats]]  # by series
Versions = dict[str, Version]  # the series of one version

MOST_REMEMBERED = 12  # updates
MOST_CORRECTED = 0.1  # A plan whose actuals differ from today's by more is of another measure.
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
    is_foreseen: bool = False  # whether a forecast that is later than the plan was right

    @property
    def gap(self) -> float:
        return float(np.nan_to_num(self.actual) - np.nan_to_num(self.plan))

    @property
    def side(self) -> int:
        """It is 1 above its range, -1 below it, and otherwise 0."""
        if self.miss is None or not abs(self.miss.score) > 1:
            return 0
        return 1 if self.miss.score > 0 else -1

    @property
    def urgency(self) -> int:
        """It is 2 off track, 1 if it only left its range, and otherwise 0."""
        return 2 if self.is_off_track else abs(self.side)


@dataclass(frozen=True, eq=False)
class Review:
    against: str  # the name of the version
    lines: list[Entry]

    @classmethod
    def of(cls, setup: Setup, readings: Readings) -> "Review | None":
        """Sets the actuals that the last update brought against the plan."""
        actuals = _actuals(setup, readings)
        last = max(ds[-1] for ds, _ in actuals.values())
        kept = [each for each in _kept(setup, readings) if _start_of(each) <= last]
        if not kept:
            return None
        since = max(map(_start_of, kept))
        latest = [each for each in kept if _start_of(each) == since]
        standing = [each for each in kept if _still_stands(each, actuals, last)]
        if not (versions := _plan_among([*latest, *standing], actuals)):
            return None
        recent = {name: each for own in reversed(latest) for name, each in own.items()}
        runs = {name: each.misses for own in latest for name, each in own.items() if each.misses}
        shared = [name for name in actuals if name in versions]
        width = width_in(setup.spec)
        limit = limit_among(len(shared), width)
        lines = []
        for name in shared:
            plan = replace(versions[name], misses=runs.get(name, ()))
            lines.append(_entry(name, plan, *actuals[name], (since, last), limit))
        if len(lines) > 1:
            lines = _judged_together(lines, readings.family(setup).tree, width)
        lines = [_beside(recent.get(each.series), each, *actuals[each.series]) for each in lines]
        lines += [
            _unplanned(name, ds, y, since)
            for name, (ds, y) in actuals.items()
            if name not in versions and ds[0] >= _start_of(versions) and ds[-1] >= since
        ]
        lines.sort(key=lambda each: (-each.urgency, -abs(each.gap)))
        if len(lines) > 1:
            lines = _causes_first(lines, setup, readings)
        return cls(_first_of(versions).name, lines)

    @property
    def off_track(self) -> list[Entry]:
        return [each for each in self.lines if each.is_off_track]

    @property
    def judged_dates(self) -> Dates:
        """The dates, in order, on which some series has an actual to set against its plan."""
        dates = [each.miss.ds for each in self.lines if each.miss]
        return np.unique(np.concatenate(dates)) if dates else np.array([], "datetime64[us]")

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


def _still_stands(versions: Versions, actuals: Actuals, last: np.datetime64) -> bool:
    """Whether it was signed, reaches the latest actual, and is of the values that are read now."""
    name = next((name for name in actuals if name in versions), None)
    if name is None or not versions[name].is_signed:
        return False
    numbers = versions[name].numbers
    then = numbers.values[~numbers.is_ahead]
    now = on_dates(numbers.ds[~numbers.is_ahead], *actuals[name], np.nan)
    is_the_same = np.nansum(np.abs(now - then)) <= MOST_CORRECTED * np.abs(then).sum()
    return bool(is_the_same and numbers.future[-1] >= last)


def _plan_among(kept: list[Versions], actuals: Actuals) -> Versions | None:
    """Of those that have most of the series, the latest that was signed, or else the latest."""
    counts = [len(each.keys() & actuals.keys()) for each in kept]
    most = max(counts)
    full = [each for each, count in zip(kept, counts, strict=True) if count > most / 2]
    return max(full, key=lambda each: (_first_of(each).is_signed, _start_of(each)), default=None)


def _unplanned(name: str, ds: Dates, y: Floats, since: np.datetime64) -> Entry:
    """A series that began after the plan was made is news only in its first update."""
    is_new = bool(ds[0] >= since)
    remark = "It is new." if is_new else "It began after the plan was made."
    rows = ds >= since
    return Entry(name, None, [], is_new, remark, float(y[rows].sum()), np.nan, ds[rows])


def _beside(recent: Version | None, line: Entry, ds: Dates, y: Floats) -> Entry:
    """A series may be off an old plan and just where the model has come to expect it."""
    if recent is None or not (line.is_off_track and line.miss and abs(line.miss.score) > 1):
        return line
    miss = Miss.of(recent.numbers, ds, y)
    if miss is None or not abs(miss.score) <= 1:
        return line
    return line._replace(is_foreseen=True, remark=f"{line.remark} A later forecast expected that.")


def _entry(name: str, version: Version, ds: Dates, y: Floats, new: Span, limit: float) -> Entry:
    """`new` has the first and the last date that the update brought."""
    numbers = version.numbers
    since, last = new
    miss = Miss.of(numbers, ds, np.where(ds >= since, y, np.nan))
    if miss is None:
        is_due = (numbers.future >= since) & (numbers.future <= last)
        expected = float(numbers.values[numbers.is_ahead][is_due].sum())
        # One that had already fallen silent before is no news.
        was_alive = bool(expected != 0 and ds[-1] >= _just_before(since, version))
        due = numbers.future[is_due]
        return Entry(name, None, [], was_alive, "It has no new actuals.", np.nan, expected, due)
    scores = [*version.misses, miss.score] if np.isfinite(miss.score) else []
    run = run_beyond(scores, limit) if scores else 0
    # The misses of one plan are not independent, so their total must be beyond its own range too.
    so_far = Miss.of(numbers, ds, y) or miss
    if len(so_far.ds) > len(miss.ds) and not abs(so_far.score) > limit:
        run = 0
    side = "above" if miss.actual > miss.plan else "below"
    remark = ""
    if abs(miss.score) > limit:
        remark = f"It is {'far ' if limit > 1 else ''}{side} its range."
    elif run:
        remark = f"It has been {side} the plan for {run} updates in a row."
    return Entry(name, miss, scores, bool(remark), remark, miss.actual, miss.plan, miss.ds)


def _judged_together(lines: list[Entry], tree: Tree, width: float) -> list[Entry]:
    """A small miss is no chance if many series share it, or if the total repeats it."""
    # A group only repeats its leaves, so it is no further evidence.
    leaves = [each for each in lines if each.miss and tree.nodes[each.series] >= tree.groups]
    shared = shared_side([each.miss.score for each in leaves if each.miss], width)
    are_few = are_a_few(lines)

    def judged(line: Entry) -> Entry:
        if line.is_off_track or not line.side:
            return line
        where = f"{'above' if line.side > 0 else 'below'} its range"
        if line.side == shared:
            return line._replace(is_off_track=True, remark=f"It is {where}, as many others are.")
        was_out = len(line.scores) > 1 and line.side * line.scores[-2] > 1
        if was_out and not line.series:
            return line._replace(is_off_track=True, remark=f"It is {where} again.")
        chance = ", as a few are by chance" if are_few else ""
        return line._replace(remark=f"It is a little {where}{chance}.")

    return [judged(each) for each in lines]


def are_a_few(lines: list[Entry]) -> bool:
    """Returns whether those that left their ranges are fewer than those that stayed within."""
    sides = [each.side for each in lines if each.miss]
    return sides.count(0) > len(sides) / 2


def _just_before(start: np.datetime64, version: Version) -> np.datetime64:
    """Returns a date between the last two rows before this one."""
    future = version.numbers.future
    step = future[1] - future[0] if len(future) > 1 else np.timedelta64(366, "D")
    before: np.datetime64 = start - 1.5 * step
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


def _actuals(setup: Setup, readings: Readings) -> Actuals:
    if not readings.adds_up(setup):
        return {setup.series or "": readings.dataset(setup).history.by_date}
    family = readings.family(setup)
    past = family.members.past
    every = zip(family.tree.names, actuals_of(family, family.tree, past), strict=True)
    return {
        name: (past[~np.isnan(y)], y[~np.isnan(y)]) for name, y in every if not np.isnan(y).all()
    }


def _kept(setup: Setup, readings: Readings) -> Iterator[Versions]:
    """A version that is lost or damaged is reported on the Review page."""
    sources: list[tuple[Source, str]] = [(each, "") for each in reversed(setup.versions)]
    for name, work in shelf(setup).items():
        if work.earlier:
            sources.insert(0, (work.earlier.model_copy(update={"name": EARLIER}), name))
    for source, own in sources:
        with suppress(InputError, KeyError, TypeError, ValueError):
            if versions := every_series_of(source, setup, readings, own):
                yield versions


def _start_of(versions: Versions) -> np.datetime64:
    start: np.datetime64 = max(each.numbers.future[0] for each in versions.values())
    return start


def _first_of(versions: Versions) -> Version:
    return next(iter(versions.values()))
