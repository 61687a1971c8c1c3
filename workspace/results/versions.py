"""Versions: forecasts that were frozen, as files of numbers that nothing changes again.

Projects store them, so a change here is a change to their format: see docs/file-formats.md.
"""

import datetime as dt
import hashlib
import io
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import orjson
import pandas as pd

from ...model.arrays import Dates, Floats, Span, ticks
from ...model.errors import InputError
from ...model.forecast.predictive import Predictive
from ...model.forecast.storage import check_format
from ...model.planning.frozen import Bridge, Frozen, added_up, bridge, frozen
from ...model.spec.levers import Lever, parse_levers
from ..projects.setup import Setup, Source
from .outlook import Outlook
from .period_choice import usable_periods
from .readings import Readings
from .tree.former_names import former_names
from .tree.planned import Planned
from .tree.tables import actuals_of

FORMAT = "forecastle-version"
VERSION = 1
CURRENT = "The forecast now"
EARLIER = "Before the last update"
COLUMNS = {"lower": "yhat_lower", "upper": "yhat_upper"}
MOST_FIGURES = 3_000_000  # in one version
FUTURE_COLUMNS = 5


@dataclass(frozen=True, eq=False)
class Version:
    id: str  # empty for the forecast now
    name: str
    date: str
    numbers: Frozen
    misses: tuple[float, ...] = ()  # the scores of the updates before it, oldest first
    is_signed: bool = False  # whether the analyst froze it, and not an update

    @property
    def day(self) -> str:
        day = dt.date.fromisoformat(self.date) if self.date else None
        return f"{day.day} {day:%b %Y}" if day else ""


@dataclass(frozen=True)
class Comparison:
    old: Version
    new: Version
    years: dict[int, Span]  # that both forecast, by their numbers
    bridge: Bridge | None

    @classmethod
    def of(cls, old: Version, new: Version, outlook: Outlook, year: int | None) -> "Comparison":
        """Without a year, from the first date that either forecasts."""
        first = min(old.numbers.future[0], new.numbers.future[0])
        last = min(old.numbers.ds[-1], new.numbers.ds[-1])
        periods = outlook.periods
        spans = periods.spans(first, last, "year") if first <= last else []
        years = {int(periods.number(span[0], "year")): span for span in spans}
        span = (first, last) if year is None else years.get(year, (first, last))
        return cls(old, new, years, bridge(old.numbers, new.numbers, span, outlook.measure))


def numbers_of(outlook: Outlook) -> Frozen:
    if not outlook.has_future:
        raise InputError("The horizon is 0, so there is nothing to freeze: lengthen it.")
    history = outlook.forecast.history
    levers = list(zip(outlook.levers, outlook.adjustment.effects, strict=True))
    numbers = _frozen(outlook, history.by_date, outlook.statistical.mean, outlook.final, levers)
    spec = outlook.forecast.spec.model_dump_json(exclude_defaults=True, exclude={"declined"})
    return replace(numbers, model=hashlib.sha256(spec.encode()).hexdigest()[:16])


def numbers_of_all(outlook: Outlook) -> dict[str, Frozen]:
    """By the name of each series of its tree. In a very large one, the upper levels alone."""
    others = dict(_others(outlook, outlook.planned)) if outlook.planned else {}
    return others | {outlook.setup.series or "": numbers_of(outlook)}


def _others(outlook: Outlook, planned: Planned) -> Iterator[tuple[str, Frozen]]:
    tree = planned.tree
    past = planned.family.members.past
    past = past[past >= outlook.periods.around(planned.ds[0], "year", -2)[0]]
    level_ends = [*tree.above[1:, 0].tolist(), len(tree)]
    figures_each = len(past) // 2 + FUTURE_COLUMNS * len(planned.ds)
    count = max([n for n in level_ends if n * figures_each <= MOST_FIGURES], default=1)
    for node, y in enumerate(actuals_of(planned.family, tree, past)[:count]):
        name = tree.names[node]
        effects = (
            planned.levered.adjustment(node).on(planned.ds).effects
            if planned.levers_of(name)
            else []
        )
        levers = list(zip(planned.levers_of(name), effects, strict=True))
        actuals = (past[~np.isnan(y)], y[~np.isnan(y)])
        final = planned.levered.final.of(node)
        yield name, _frozen(outlook, actuals, planned.statistical[node], final, levers)


def _frozen(
    outlook: Outlook,
    actuals: tuple[Dates, Floats],
    statistical: Floats,
    final: Predictive,
    levers: list[tuple[Lever, Floats]],
) -> Frozen:
    """Of any series of this outlook's tree, which all have its calendar and its periods."""
    calendar = outlook.forecast.calendar
    kinds = usable_periods(outlook.timeline)
    return frozen(calendar, outlook.periods, kinds, actuals, statistical, final, levers)


def dumps(
    name: str, series: Mapping[str, Frozen], misses: Mapping[str, list[float]] | None = None
) -> bytes:
    """By the name of each series, which is empty for the total.

    `misses` has the scores of the updates before it.
    """

    def plain(numbers: Frozen) -> dict[str, Any]:
        levers = [
            {
                "lever": lever.model_dump(mode="json", exclude_defaults=True),
                "effect": effect.tolist(),
            }
            for lever, effect in numbers.levers
        ]
        return {
            "ds": ticks(numbers.ds).tolist(),
            "values": numbers.values.tolist(),
            "ahead": {name: column.tolist() for name, column in numbers.ahead.items()},
            "levers": levers,
            "ranges": [[*ticks(np.array(s)).tolist(), *ends] for s, ends in numbers.ranges.items()],
            "model": numbers.model,
        }

    head = {"format": FORMAT, "version": VERSION, "date": dt.date.today().isoformat()}
    every = {key: plain(each) for key, each in series.items()}
    for key, scores in (misses or {}).items():
        if key in every:
            every[key]["misses"] = scores
    return orjson.dumps(head | {"name": name, "series": every}, option=orjson.OPT_SERIALIZE_NUMPY)


def versions_of(setup: Setup, readings: Readings) -> tuple[list[Version], list[Source]]:
    """Those that hold the series on screen, oldest first, and those that cannot be opened."""
    found: list[Version] = []
    problems = []
    earlier = [setup.earlier.model_copy(update={"name": EARLIER})] if setup.earlier else []
    name = setup.series or ""
    for source in (*setup.versions, *earlier):
        try:
            found += every_series_of(source, setup, readings, name, among=[name]).values()
        except (InputError, KeyError, TypeError, ValueError):
            problems.append(source)
    return sorted(found, key=lambda each: (each.numbers.future[0], each.date)), problems


def _version_of(source: Source, series: str, stored: bytes) -> Version:
    if not stored.startswith(b"{"):
        return Version(source.id, source.name, "", _from_table(stored))
    document = _document(stored)
    own = document["series"][series]

    def floats(values: list[float | None]) -> Floats:
        return np.array(values, np.float64)

    def dates(values: list[int]) -> np.ndarray:
        return np.array(values, np.int64).view("datetime64[us]")

    levers = parse_levers([each["lever"] for each in own["levers"]])
    numbers = Frozen(
        dates(own["ds"]),
        floats(own["values"]),
        {name: floats(column) for name, column in own["ahead"].items()},
        list(zip(levers, (floats(each["effect"]) for each in own["levers"]), strict=True)),
        {tuple(dates(row[:2])): tuple(floats(row[2:])) for row in own["ranges"]},
        own["model"],
    )
    if not 0 < len(numbers.ahead["statistical"]) <= len(numbers.ds) == len(numbers.values):
        raise ValueError("Its columns differ in length.")
    date = dt.date.fromisoformat(document["date"]).isoformat()
    misses = tuple(float(each) for each in own.get("misses", ()))
    is_signed = document.get("name") != EARLIER
    return Version(source.id, source.name, date, numbers, misses, is_signed)


def every_series_of(
    source: Source, setup: Setup, readings: Readings, own: str, among: Collection[str] | None = None
) -> dict[str, Version]:
    """By the names that they have today. `own` is the series that a version of one table is of."""
    stored = readings.read_file(source.id)
    names = _document(stored)["series"] if stored.startswith(b"{") else [own]
    found = {}
    for name, former in former_names(names, setup, readings).items():
        if among is None or name in among:
            first, *others = (_version_of(source, each, stored) for each in former)
            if others:
                numbers = added_up([each.numbers for each in (first, *others)])
                first = replace(first, numbers=numbers, misses=())
            found[name] = first
    return found


@lru_cache(8)
def _document(stored: bytes) -> dict[str, Any]:
    document: dict[str, Any] = orjson.loads(stored)
    check_format(document, FORMAT, VERSION, "version")
    return document


def _from_table(stored: bytes) -> Frozen:
    """Projects of version 1 kept the forecast from before an update as CSV, with no actuals."""
    table = pd.read_csv(io.BytesIO(stored), float_precision="round_trip")
    ds = pd.to_datetime(table["ds"], format="ISO8601").dt.as_unit("us").to_numpy()
    names = {"statistical": "yhat_statistical" if "yhat_statistical" in table else "yhat"} | COLUMNS
    ahead = {name: table[key].to_numpy(float) for name, key in names.items() if key in table}
    if not len(ds):
        raise ValueError("It has no rows.")
    return Frozen(ds, table["yhat"].to_numpy(float), ahead)
