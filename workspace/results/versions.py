"""Versions: forecasts that were frozen, as files of numbers that nothing changes again.

Projects store them, so a change here is a change to their format: see docs/file-formats.md.
"""

import datetime as dt
import hashlib
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import orjson
import pandas as pd

from ...model.arrays import Floats, Span, ticks
from ...model.errors import InputError
from ...model.forecast.storage import check_format
from ...model.planning.frozen import Bridge, Frozen, bridge, naive_forecast
from ...model.spec.levers import parse_levers
from ..projects.setup import Setup, Source
from .outlook import Outlook

FORMAT, VERSION = "forecastle-version", 1
CURRENT, EARLIER = "The forecast now", "Before the last update"
COLUMNS = {"lower": "yhat_lower", "upper": "yhat_upper"}


@dataclass(frozen=True, eq=False)
class Version:
    id: str  # empty for the forecast now
    name: str
    date: str
    numbers: Frozen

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
        last, periods = min(old.numbers.ds[-1], new.numbers.ds[-1]), outlook.periods
        spans = periods.spans(first, last, "year") if first <= last else []
        years = {int(periods.number(span[0], "year")): span for span in spans}
        span = (first, last) if year is None else years.get(year, (first, last))
        return cls(old, new, years, bridge(old.numbers, new.numbers, span, outlook.measure))


def numbers_of(outlook: Outlook) -> Frozen:
    timeline, forecast = outlook.timeline, outlook.forecast
    if not outlook.has_future:
        raise InputError("The horizon is 0, so there is nothing to freeze: lengthen it.")
    ahead, future = timeline.ds[timeline.first_future :], forecast.future
    columns = {
        name: forecast.values[key][future]
        for name, key in COLUMNS.items()
        if key in forecast.values
    }
    columns["statistical"] = outlook.statistical_timeline.values[timeline.first_future :]
    columns["naive"] = naive_forecast(forecast.history, ahead)

    spans = [
        s for p in outlook.usable_periods for s in outlook.periods.spans(ahead[0], ahead[-1], p)
    ]
    spans = [span for span in spans if timeline.rows(span).stop > timeline.rows(span).start]
    firsts, stops = np.array([(rows.start, rows.stop) for rows in map(timeline.rows, spans)]).T
    ranges = dict(zip(spans, map(tuple, timeline.bounds(firsts, stops).T.tolist()), strict=True))

    kept = timeline.ds >= outlook.periods.around(ahead[0], "year", -1)[0]
    levers = list(zip(outlook.levers, outlook.adjustment.effects, strict=True))
    model = hashlib.sha256(
        forecast.spec.model_dump_json(exclude_defaults=True, exclude={"declined"}).encode()
    ).hexdigest()
    return Frozen(timeline.ds[kept], timeline.values[kept], columns, levers, ranges, model[:16])


def dumps(name: str, series: Mapping[str, Frozen]) -> bytes:
    """By the name of each series, which is empty for the total."""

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
    return orjson.dumps(head | {"name": name, "series": every}, option=orjson.OPT_SERIALIZE_NUMPY)


def versions_of(setup: Setup, read: Callable[[str], bytes]) -> tuple[list[Version], list[Source]]:
    """Those that hold the series on screen, oldest first, and those that cannot be opened."""
    found, problems = [], []
    earlier = [setup.earlier.model_copy(update={"name": EARLIER})] if setup.earlier else []
    for source in (*setup.versions, *earlier):
        try:
            if version := version_of(source, setup.series or "", read(source.id)):
                found.append(version)
        except (InputError, KeyError, TypeError, ValueError):
            problems.append(source)
    return sorted(found, key=lambda each: (each.numbers.future[0], each.date)), problems


def version_of(source: Source, series: str, stored: bytes) -> Version | None:
    if not stored.startswith(b"{"):
        return Version(source.id, source.name, "", _from_table(stored))
    document = _document(stored)
    if (own := document["series"].get(series)) is None:
        return None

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
    return Version(source.id, source.name, date, numbers)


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
