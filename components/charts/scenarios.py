"""Forecasts held against each other, or against what then happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.arrays import Dates, Flags, Floats
from ...model.data.history import History
from ...model.dates.calendars import PERIOD_DAYS
from ...model.forecast.prediction import Prediction
from ...model.planning.frozen import Record
from ...model.planning.periods import Period
from ...model.planning.rollups import Rollup
from ...workspace.results.outlook import Outlook
from ...workspace.study import Case
from .rollups import budget_line, rollup_figure
from .style import (
    LEGEND_ABOVE,
    Figure,
    Palette,
    Trace,
    band,
    dots,
    in_unit,
    iso,
    line,
    number_format,
    shading,
)
from .thinning import bucket_starts, envelope, thinned

BUCKETS = 400
DASHES = ("solid", "dash", "dot", "dashdot")


@dataclass(frozen=True)
class Story:
    """The recent past and the forecast, by a period that an audience can read."""

    period: Period | None
    rollup: Rollup
    first: int  # of the rollup's entries that are shown

    @classmethod
    def of(cls, outlook: Outlook, period: Period | None) -> "Story":
        rollup = Rollup.of(outlook.timeline, period, outlook.measure)
        ahead = int(rollup.is_ahead.sum())
        days = outlook.forecast.calendar.days
        days = PERIOD_DAYS[period] if period else days
        # Last year's peak is what makes this year's believable, wherever a year fits in.
        past = max(round(1.5 * ahead), round(400 / days) if days > 6 else 24, 6)
        return cls(period, rollup, max(len(rollup.ds) - ahead - past, 0))

    @property
    def shown(self) -> Flags:
        """A part of a period is left out, since it would look like a slump."""
        is_recent = np.arange(len(self.rollup.ds)) >= self.first
        return is_recent & ~(self.rollup.is_partial & bool(self.period))

    @property
    def omission(self) -> str:
        is_whole = self.shown[self.first :].all()
        return "" if is_whole else f"Parts of a {self.period} are left out"


def story_figure(outlook: Outlook, rival: Outlook | None, palette: Palette) -> Figure:
    """For an audience: actuals, then the forecast. No fitted line, no trend, and large type."""
    story = Story.of(outlook, outlook.readable_period)
    rollup = story.rollup
    more = budget_line(outlook, rollup, palette)
    if rival:
        theirs = Rollup.of(rival.timeline, story.period, outlook.measure)
        rows = theirs.is_ahead & ~theirs.is_partial
        more.append(
            _curve("Against", theirs.ds[rows], theirs.values[rows], palette.trend, dash="dot")
        )
    first, last = rollup.ds[story.shown][[0, -1]]
    result = rollup_figure(rollup, outlook, palette, (first, last), story.period, more, False)
    result["layout"]["margin"] = {"l": 62, "r": 36, "t": 8, "b": 34}
    result["layout"]["font"]["size"] = 15
    return in_unit(result, outlook.unit)


def scenarios_figure(cases: Sequence[Case], palette: Palette) -> Figure:
    outlooks = [(case.name, case.outlook) for case in cases if case.outlook]
    first = outlooks[0][1]
    period = first.readable_period
    rollups = []
    for name, outlook in outlooks:
        rollups.append((name, Rollup.of(outlook.timeline, period, first.measure)))
    base = rollups[0][1]
    whole = ~base.is_partial if period and (base.is_ahead & ~base.is_partial).any() else True
    past = np.flatnonzero(~base.is_ahead & whole)
    ahead = base.is_ahead & whole
    past = past[-max(int(ahead.sum()) // 3, 12) :]
    colours = (palette.accent, palette.trend, palette.limit, palette.event, palette.text)
    traces = [_curve("Actual", base.ds[past], base.values[past], palette.actual, opacity=0.8)]
    traces += [
        _curve(name, own.ds[ahead], own.values[ahead], colours[n % 5], dash=DASHES[n // 5 % 4])
        for n, (name, own) in enumerate(rollups)
    ]
    history = first.dataset.history
    return in_unit(
        _over_time(history, traces, base.ds[ahead], palette, **_with_legend(250)), first.unit
    )


def record_figure(found: Record, outlook: Outlook, palette: Palette) -> Figure:
    table = {str(name): column.to_numpy() for name, column in found.table.items()}
    ds = table["ds"]
    final = table["final"]
    outside = found.is_outside
    forecast = _curve("Forecast", ds, final, palette.accent)
    traces = [forecast, _curve("Actual", ds, table["actual"], palette.actual)]
    if len(ds) < 20:
        sides = np.nan_to_num([table["upper"] - final, final - table["lower"]])
        forecast |= palette.error_bars("y", sides[0], sides[1])
    elif not np.isnan(table["lower"]).any():
        traces[:0] = _band(
            ds, {"yhat_lower": table["lower"], "yhat_upper": table["upper"]}, palette
        )
    if found.has_levers:
        traces.append(_curve("Statistical", ds, table["statistical"], palette.text, dash="dot"))
    marks = dots("Outside the range", iso(ds[outside]), table["actual"][outside], palette.trend, 9)
    figure = _over_time(
        outlook.dataset.history, [*traces, marks], ds[:0], palette, **_with_legend(230)
    )
    if found.period and len(ds) < 8:
        names = [outlook.periods.name(when, found.period).removeprefix("Week of ") for when in ds]
        figure["layout"]["xaxis"] |= {"tickvals": iso(ds), "ticktext": names, "automargin": True}
    return in_unit(figure, outlook.unit)


def against_actuals(
    name: str, ds: Dates, values: Prediction, history: History, shown: slice, palette: Palette
) -> Figure:
    """A forecast of dates that have passed. `shown` picks the actuals."""
    dates, y = history.by_date
    traces = [
        *_band(ds, values, palette),
        _curve(name, ds, values["yhat"], palette.accent),
        _curve("Actual", dates[shown], y[shown], palette.actual, opacity=0.8),
    ]
    return _over_time(history, traces, ds, palette, **_with_legend(240))


def _with_legend(height: int) -> dict[str, Any]:
    return {"height": height, "showlegend": True, "legend": LEGEND_ABOVE}


def _curve(name: str, ds: Dates, y: Floats, colour: str, **style: Any) -> Trace:
    rows = thinned(ds, y, BUCKETS)
    mode = "lines+markers" if len(rows) < 20 else "lines"
    width = 2.4 if len(rows) < 120 else 1.5
    return line(name, iso(ds[rows]), y[rows], colour, width, mode=mode, **style)


def _band(ds: Dates, values: dict[str, Floats], palette: Palette) -> list[Trace]:
    if "yhat_lower" not in values or not len(ds):
        return []
    starts = bucket_starts(ds, BUCKETS)
    bounds = envelope(values["yhat_lower"], values["yhat_upper"], starts)
    return [band("Likely range", ds[starts], *bounds, palette.band)]


def _over_time(
    history: History, traces: list[Trace], future: Dates, palette: Palette, **layout: Any
) -> Figure:
    ends = iso(np.array([future[0], future[-1]])) if len(future) else None
    return palette.figure(
        traces,
        xaxis=palette.date_axis(history.calendar, fixedrange=False),
        yaxis=palette.axis(hoverformat=number_format(history.y)),
        shapes=[shading(ends, palette.shade)] if ends else [],
        **layout,
    )
