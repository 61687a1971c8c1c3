"""The main chart: actuals, fit, band, trend, changepoints, limits, events and exclusions."""

from typing import Any

import numpy as np

from ...model.arrays import DAY, Dates, Floats, Span, date_text
from ...model.result import Forecast
from ...model.terms.holidays import event_spans
from .style import (
    Figure,
    Palette,
    Trace,
    band,
    dots,
    iso,
    line,
    number_format,
    plain,
    rule,
    shading,
)
from .thinning import bucket_starts, envelope, extremes, thinned

BUCKETS = 360
MOST_MARKERS = 400
MOST_EVENT_MARKS = 60


def forecast_figure(forecast: Forecast, palette: Palette, window: Span | None) -> Figure:
    history = forecast.history
    numbers = number_format(history.y)
    starts = bucket_starts(forecast.ds, BUCKETS, window)
    traces = [
        *_band(forecast, starts, palette),
        *_statistical(forecast, starts, palette),
        _fit(forecast, starts, palette, numbers),
        *_actuals(forecast, palette, window),
        *_trend(forecast, starts, palette),
    ]
    first, last = window or forecast.ds[[0, -1]]
    ends = iso(np.array([first - (last - first) / 200, last + (last - first) / 200]))
    return palette.figure(
        traces,
        xaxis=palette.date_axis(history.calendar, fixedrange=False, range=ends),
        yaxis=palette.axis(hoverformat=numbers, **_fitted_to(window, traces)),
        shapes=_marks(forecast, palette),
        margin={"l": 52, "r": 24, "t": 20, "b": 28},
    )


def _fitted_to(window: Span | None, traces: list[Trace]) -> dict[str, Any]:
    """Plotly fits the value axis to all the data, even when little of it is in view."""
    if window is None:
        return {}
    ds = np.concatenate([np.array(trace["x"], "datetime64[us]") for trace in traces])
    values = np.concatenate([trace["y"] for trace in traces])
    values = values[(ds >= window[0]) & (ds <= window[1]) & ~np.isnan(values)]
    if len(values) < 2 or not np.ptp(values):
        return {}
    room = 0.06 * np.ptp(values)
    return {"range": [values.min() - room, values.max() + room]}


def _band(forecast: Forecast, starts: Any, palette: Palette) -> list[Trace]:
    if "yhat_lower" not in forecast.values:
        return []
    starts = np.union1d(starts[:: 1 + len(starts) // 300], starts[-1:])
    bounds = envelope(forecast.values["yhat_lower"], forecast.values["yhat_upper"], starts)
    return [band("Band", forecast.ds[starts], *bounds, palette.band)]


def _statistical(forecast: Forecast, starts: Any, palette: Palette) -> list[Trace]:
    if "yhat_statistical" not in forecast.values:
        return []
    values = forecast.values["yhat_statistical"]
    rows = extremes(values, starts)
    rows = rows[forecast.future[rows]]
    x = iso(forecast.ds[rows])
    return [line("Before adjustments", x, values[rows], palette.text, 1.2, dash="dot")]


def _fit(forecast: Forecast, starts: Any, palette: Palette, numbers: str) -> Trace:
    values = forecast.values
    rows = extremes(values["yhat"], starts)
    width = 1.1 if len(rows) > MOST_MARKERS else 2
    trace = line("Forecast", iso(forecast.ds[rows]), values["yhat"][rows], palette.accent, width)
    if "yhat_lower" in values:
        trace["customdata"] = np.column_stack(
            [values[f"yhat_{side}"][rows] for side in ("lower", "upper")]
        )
        bounds = f"%{{customdata[0]:{numbers}}} to %{{customdata[1]:{numbers}}}"
        trace["hovertemplate"] = f"<b>%{{y}}</b> ({bounds})"
    return trace


def _actuals(forecast: Forecast, palette: Palette, window: Span | None) -> list[Trace]:
    ds, y = forecast.history.ds, forecast.history.y
    left_out = forecast.left_out
    kept = forecast.history.observed & ~left_out
    pulled_in = forecast.used & (forecast.y != y)

    def points(rows: Any, values: Floats, count: int) -> tuple[list[str], Floats]:
        some = thinned(ds[rows], values[rows], count, window)
        return iso(ds[rows][some]), values[rows][some]

    used = ds[kept]
    in_view = len(used) if window is None else int(np.diff(np.searchsorted(used, window))[0])
    x, values = points(kept, y, BUCKETS)
    if in_view <= MOST_MARKERS:
        traces = [dots("Actual", x, values, palette.actual, 5.5 if in_view < 150 else 4.5)]
    else:
        traces = [
            _broken_at_gaps(line("Actual", x, values, palette.actual, 0.9, opacity=0.8), used)
        ]
    if left_out.any():
        traces.append(dots("Left out", *points(left_out, y, 150), palette.muted, 6, symbol="x"))
    if pulled_in.any():
        moved = points(pulled_in, forecast.y, 100)
        traces.append(dots("Pulled in to", *moved, palette.trend, 6, symbol="circle-open"))
    return traces


def _broken_at_gaps(trace: Trace, ds: Dates) -> Trace:
    """A line across a long gap would show values that were never there."""
    gaps = np.diff(ds)
    long = ds[:-1][gaps > max((ds[-1] - ds[0]) / 100, 4 * np.median(gaps))]
    places = np.searchsorted(np.array(trace["x"], "datetime64[us]"), long, side="right")
    x = np.array(trace["x"], dtype=object)
    x = np.insert(x, places, x[np.maximum(places - 1, 0)])
    return trace | {"x": x.tolist(), "y": np.insert(trace["y"], places, np.nan)}


def _trend(forecast: Forecast, starts: Any, palette: Palette) -> list[Trace]:
    ds, values = forecast.ds, forecast.values
    turns = np.searchsorted(ds, forecast.changes.dates)
    sparse = starts[:: 1 if forecast.spec.carry_errors else max(1, len(starts) // 100)]
    rows = np.unique(np.concatenate([sparse, turns, turns - 1, [len(ds) - 1]]).clip(0, len(ds) - 1))
    x = iso(ds[rows])
    traces = [line("Trend", x, values["trend"][rows], palette.trend, 1.8, hoverinfo="skip")]
    for name in ("cap", "floor"):
        if name in values:
            limit = values[name][rows]
            traces.append(
                line(name.title(), x, limit, palette.limit, 1.4, dash="dash", hoverinfo="skip")
            )
    return traces


def _marks(forecast: Forecast, palette: Palette) -> list[dict[str, Any]]:
    changes, ds = forecast.changes, forecast.ds
    marks = [
        rule(palette.trend, date, dash="dot") | {"opacity": 0.45, "layer": "below"}
        for date in iso(changes.dates[changes.significant][:40])
    ]
    if forecast.future.any():
        marks.append(shading(iso(np.array([forecast.history.last_actual, ds[-1]])), palette.shade))

    def clipped(start: np.datetime64, end: np.datetime64) -> list[str]:
        return (
            [date_text(max(start, ds[0])), date_text(min(end, ds[-1]))]
            if start <= ds[-1] and end >= ds[0]
            else []
        )

    for exclusion in forecast.spec.exclusions[:MOST_EVENT_MARKS]:
        if ends := clipped(*exclusion.bounds):
            marks.append(shading(ends, palette.muted, opacity=0.25))
    events = [
        shading(ends, palette.event, opacity=0.14, name=plain(event.name))
        | {"line": {"width": 1.5, "color": palette.event}}
        for event in forecast.spec.events
        for span in event_spans(event)[:MOST_EVENT_MARKS]
        + np.array([event.lower_window, event.upper_window])
        if (ends := clipped(*(span * DAY).view("datetime64[us]")))
    ]
    return marks + events[-MOST_EVENT_MARKS:]
