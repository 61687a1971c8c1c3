"""A forecast as numbers alone: what changed between two, and how one did against the actuals."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Dates, Flags, Floats, Span, on_dates
from ..dates.calendars import Calendar
from ..dates.years import as_last_year
from ..forecast.predictive import Predictive
from ..spec.levers import Lever
from .periods import Period, Periods
from .totals import Measure, Timeline, beyond_rounding, gap_between, rows_within, with_actuals


@dataclass(frozen=True, eq=False)
class Frozen:
    """Recent actuals, then the forecast. `ahead` has columns for the future rows."""

    ds: Dates
    values: Floats
    ahead: Mapping[str, Floats]  # statistical, and where known naive, lower and upper
    levers: Sequence[tuple[Lever, Floats]] = ()
    ranges: Mapping[Span, tuple[float, float]] = field(default_factory=dict)  # of totals
    model: str = ""  # stands for the spec

    @property
    def is_ahead(self) -> Flags:
        return np.arange(len(self.ds)) >= len(self.ds) - len(self.ahead["statistical"])

    @property
    def future(self) -> Dates:
        return self.ds[self.is_ahead]

    def column(self, name: str) -> Floats:
        """With the actuals before it."""
        unknown = np.full(len(self.future), np.nan)
        return np.append(self.values[~self.is_ahead], self.ahead.get(name, unknown))

    def range_of(self, rows: Flags, total: float) -> tuple[float, float]:
        """Returns the range of a total that holds these future rows, and any actuals."""
        below, above = (_reach_of_total(self, rows, side) for side in (0, 1))
        return total - below, total + above

    def effects(self) -> Iterator[tuple[object, Lever, Floats]]:
        """On every row. The key is the same for a lever whose size or note has changed."""
        seen: Counter[object] = Counter()
        for lever, effect in self.levers:
            key = (lever.kind, lever.name, lever.start, lever.end, lever.weekdays, lever.hours)
            seen[key] += 1
            yield (key, seen[key]), lever, np.append(np.zeros(len(self.ds) - len(effect)), effect)


def _reach_of_total(frozen: Frozen, rows: Flags, side: int) -> float:
    """Returns how far the range of these rows' total reaches, below it for `side` 0 or else above.

    A version has the ranges of single rows and of whole periods. Rows with the reaches r and one
    correlation c have a total with the reach R, where R² = (1 - c) Σr² + c (Σr)². So the shortest
    period around these rows gives c.
    """
    name = ("lower", "upper")[side]
    if name not in frozen.ahead:
        return np.nan
    future = frozen.future
    reaches = np.abs(frozen.ahead[name] - frozen.values[frozen.is_ahead])

    def limits(chosen: Flags) -> tuple[float, float]:
        return float(np.sum(reaches[chosen] ** 2)), float(reaches[chosen].sum() ** 2)

    first, last = future[rows][[0, -1]]
    spans = [span for span in frozen.ranges if span[0] <= first <= span[1]]
    covering = [span for span in spans if last <= span[1]]
    spans = sorted(covering or spans, key=lambda span: span[1] - span[0], reverse=not covering)
    correlation = 1.0
    if spans:
        start, end = spans[0]
        within = (future >= start) & (future <= end)
        total = frozen.values[(frozen.ds >= start) & (frozen.ds <= end)].sum()
        reach = abs(frozen.ranges[spans[0]][side] - total)
        if np.array_equal(within, rows) and rows.sum() > 1:
            return float(reach)
        independent, together = limits(within)
        if together > independent:
            correlation = float(np.clip((reach**2 - independent) / (together - independent), 0, 1))
    independent, together = limits(rows)
    return float(np.sqrt((1 - correlation) * independent + correlation * together))


def frozen(
    calendar: Calendar,
    periods: Periods,
    kinds: Sequence[Period],
    actuals: tuple[Dates, Floats],
    statistical: Floats,
    final: Predictive,
    levers: Sequence[tuple[Lever, Floats]],
) -> Frozen:
    """A series' numbers from the start of last year, with the range of each period of each kind."""
    known, y = actuals
    columns = {"statistical": statistical, "naive": naive_forecast(calendar, known, y, final.ds)}
    if final.band is not None:
        columns["lower"], columns["upper"] = final.band

    ds = np.append(known, final.ds)
    spans = [span for kind in kinds for span in periods.spans(final.ds[0], final.ds[-1], kind)]
    rows = {span: each for span in spans if (each := rows_within(ds, span)).stop > each.start}
    firsts = np.array([each.start for each in rows.values()])
    stops = np.array([each.stop for each in rows.values()])
    band = with_actuals(y, final, firsts, stops, "total").band
    ends = np.full((len(rows), 2), np.nan) if band is None else band.T
    ranges = {
        span: (lower, upper) for span, (lower, upper) in zip(rows, ends.tolist(), strict=True)
    }

    kept = ds >= periods.around(final.ds[0], "year", -1)[0]
    return Frozen(ds[kept], np.append(y, final.mean)[kept], columns, levers, ranges)


def added_up(parts: Sequence[Frozen]) -> Frozen:
    """Returns the sum of some series of one version.

    A version does not say how their errors go together, so the ranges are those of errors in step.
    """
    ds = np.unique(np.concatenate([each.ds for each in parts]))
    values = np.sum([on_dates(ds, each.ds, each.values, 0.0) for each in parts], axis=0)
    future = ds[ds >= max(each.future[0] for each in parts)]

    def ahead(part: Frozen, column: Floats) -> Floats:
        return on_dates(future, part.future, column, 0.0)

    columns = {
        name: np.sum([ahead(each, each.ahead[name]) for each in parts], axis=0)
        for name in parts[0].ahead
        if all(name in each.ahead for each in parts)
    }
    levers = [(lever, ahead(each, effect)) for each in parts for lever, effect in each.levers]
    ranges = {
        span: tuple(np.sum([each.ranges[span] for each in parts], axis=0).tolist())
        for span in parts[0].ranges
        if all(span in each.ranges for each in parts)
    }
    return Frozen(ds, values, columns, levers, ranges, parts[0].model)


def naive_forecast(calendar: Calendar, known: Dates, y: Floats, ds: Dates) -> Floats:
    """A planner's: as last year, or else as the latest season of the actuals."""
    if not len(y):
        return np.full(len(ds), np.nan)
    values = as_last_year(calendar, known, y, ds)
    season = min(calendar.season_lengths[-1], len(y)) if calendar.frequency.has_days else 1
    return np.where(np.isnan(values), np.resize(y[-season:], len(ds)), values)


@dataclass(frozen=True)
class Bridge:
    """`before` and the steps add up to `after`."""

    span: Span
    before: float
    after: float
    corrections: float  # to what was actual in both
    new_actuals: float  # in place of the forecast
    gaps: float  # what was forecast for the dates that then had no actual
    model: float
    levers: list[tuple[Lever, float]]
    others: float  # what the levers of other series, or levers that were not kept, did

    @property
    def change(self) -> float:
        return gap_between(self.after, self.before)


def bridge(old: Frozen, new: Frozen, span: Span, measure: Measure) -> Bridge | None:
    """Over the stretch that both have. In a total, a date that one of them lacks counts as 0."""
    first, last = max(span[0], old.ds[0], new.ds[0]), min(span[1], old.ds[-1], new.ds[-1])
    ds = np.union1d(old.ds, new.ds) if measure == "total" else np.intersect1d(old.ds, new.ds)
    if not len(ds := ds[(ds >= first) & (ds <= last)]):
        return None

    def aligned(of: Frozen, values: Floats) -> Floats:
        return np.array(pd.Series(values, of.ds).reindex(ds, fill_value=0), np.float64)

    def change(before: Floats, after: Floats, rows: Flags) -> float:
        return float((aligned(new, after) - aligned(old, before))[rows].sum()) / divisor

    divisor = len(ds) if measure == "average" else 1
    forecasts = np.add(*(aligned(of, of.is_ahead.astype(np.float64)) for of in (old, new)))
    both = forecasts == 2
    levers = dict[object, tuple[Lever, float]]()
    for sign, of in ((-1, old), (1, new)):
        for key, lever, effect in of.effects():
            size = sign * float(aligned(of, effect)[both].sum()) / divisor
            levers[key] = lever, size + levers.get(key, (lever, 0.0))[1]
    model = change(old.column("statistical"), new.column("statistical"), both)
    before, after = (float(aligned(of, of.values).sum()) / divisor for of in (old, new))
    corrections, actuals, ahead = (change(old.values, new.values, forecasts == n) for n in range(3))
    gaps = change(old.values, new.values, (forecasts == 1) & ~np.isin(ds, new.ds))
    others = ahead - model - sum(size for _, size in levers.values())

    def net(step: float) -> float:
        return beyond_rounding(step, before, after)

    by_lever = [(lever, net(size)) for lever, size in levers.values()]
    steps = (net(corrections), net(actuals - gaps), net(gaps), net(model), by_lever, net(others))
    return Bridge((ds[0], ds[-1]), before, after, *steps)


@dataclass(frozen=True, eq=False)
class Record:
    """A row for each period that has since become actual. Without `period`, for each date."""

    period: Period | None
    table: pd.DataFrame  # ds, actual, final, statistical, naive, lower, upper
    gaps: int = 0  # dates in those periods that are left out, since they have no actual

    def error(self, forecast: str = "final") -> float:
        """As a share of the actuals."""
        size = self.table["actual"].abs().sum()
        off = (self.table[forecast] - self.table["actual"]).abs().sum(skipna=False)
        return float(off / size) if size else np.nan

    @property
    def is_outside(self) -> Flags:
        table = self.table
        return np.asarray((table["actual"] < table["lower"]) | (table["actual"] > table["upper"]))

    @property
    def has_levers(self) -> bool:
        return not np.allclose(self.table["final"], self.table["statistical"], rtol=1e-9, atol=0)


def record(frozen: Frozen, now: Timeline, period: Period, measure: Measure) -> Record | None:
    """By whole periods, or by date while no period is complete."""
    known, y = now.history.by_date
    columns = {name: frozen.column(name) for name in ("statistical", "naive", "lower", "upper")}
    actual = pd.Series(y, known).reindex(frozen.ds).to_numpy()
    rows = pd.DataFrame({"ds": frozen.ds, "actual": actual, "final": frozen.values} | columns)
    if not len(judged := rows[frozen.is_ahead].dropna(subset="actual")):
        return None

    calendar = now.history.calendar
    totals = []
    gaps = 0
    first_open = calendar.after(min(known[-1], frozen.ds[-1]), 1)[0]
    for span in now.periods.spans(frozen.future[0], judged["ds"].to_numpy()[-1], period):
        part = rows[rows["ds"].between(*span)]
        whole = part.dropna(subset="actual")
        is_judged = np.isin(frozen.future, whole["ds"])
        # A period that was mostly actual when it was frozen would flatter the forecast.
        if span[1] >= first_open or 2 * is_judged.sum() < max(len(whole), 1):
            continue
        ends = frozen.ranges.get(span) if len(whole) == len(part) else None
        ends = ends or frozen.range_of(is_judged, whole["final"].sum())
        gaps += len(part) - len(whole)
        sums = [*whole.iloc[:, 1:5].sum(skipna=False), *ends]
        totals.append([span[0], *np.divide(sums, len(whole) if measure == "average" else 1)])
    if not totals:
        return Record(None, judged.reset_index(drop=True))
    return Record(period, pd.DataFrame(totals, columns=rows.columns), gaps)
