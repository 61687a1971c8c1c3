"""The main chart: actuals, fit, band, trend, changepoints, limits, events and exclusions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.arrays import DAY, Dates, Floats, Span, date_text, ticks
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
MOST_MARKERS = 80
MOST_EVENT_MARKS = 60


def forecast_figure(
    forecast: Forecast, palette: Palette, window: Span | None, more: Sequence[Trace] = ()
) -> Figure:
    numbers = number_format(forecast.history.y)
    starts = bucket_starts(forecast.ds, BUCKETS, window)
    traces = [
        *_band(forecast, starts, palette),
        *_trend(forecast, starts, palette),
        *more,
        *_statistical(forecast, starts, palette),
        *_fit(forecast, starts, palette, numbers),
        *_actuals(forecast, palette, window),
    ]
    ahead = np.array([forecast.history.last_actual, forecast.ds[-1]])
    window = window or (forecast.ds[0], forecast.ds[-1])
    figure = main_figure(
        traces, forecast, palette, window, numbers, ahead if forecast.horizon else None
    )
    figure["layout"]["shapes"] += marks(forecast, palette)
    return figure


def main_figure(
    traces: list[Trace],
    forecast: Forecast,
    palette: Palette,
    window: Span,
    numbers: str,
    ahead: Dates | None,
) -> Figure:
    """`ahead` has the ends of the stretch that is shaded as the future."""
    first, last = window
    ends = iso(np.array([first - (last - first) / 200, last + (last - first) / 200]))
    return palette.figure(
        traces,
        xaxis=palette.date_axis(forecast.calendar, fixedrange=False, range=ends),
        yaxis=palette.axis(hoverformat=numbers, **_fitted_to(window, traces)),
        shapes=[] if ahead is None else [shading(iso(ahead), palette.shade)],
        margin={"l": 52, "r": 24, "t": 20, "b": 28},
    )


def _fitted_to(window: Span, traces: list[Trace]) -> dict[str, Any]:
    """Plotly fits the value axis to all the data, even when little of it is in view."""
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
    # Where each row is drawn, the band must follow the line into each dip.
    each_row = starts[np.diff(starts, append=starts[-1] + 1) == 1]
    starts = np.union1d(starts[:: 1 + len(starts) // 300], each_row)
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


def _fit(forecast: Forecast, starts: Any, palette: Palette, numbers: str) -> list[Trace]:
    """Light in the past, where the actuals matter more."""
    ds = forecast.ds
    values = forecast.values
    first = int((~forecast.future).sum())
    rows = np.union1d(extremes(values["yhat"], starts), [min(first, len(ds) - 1)])
    past = rows[rows <= first]
    future = rows[rows >= first]
    bounds = np.full((2, len(future)), np.nan)
    if "yhat_lower" in values:
        bounds = np.array([values[f"yhat_{side}"][future] for side in ("lower", "upper")])
    fit = line("Fit", iso(ds[past]), values["yhat"][past], palette.accent, 1.3)
    return [
        fit | {"uid": "fit", "opacity": 0.35},
        forecast_line(ds[future], values["yhat"][future], bounds, palette, numbers),
    ]


def forecast_line(
    ds: Dates, values: Floats, bounds: Floats, palette: Palette, numbers: str
) -> Trace:
    mode = "lines+markers" if len(ds) <= 24 else "lines"
    trace = line(
        "Forecast", iso(ds), values, palette.accent, 1.3 if len(ds) > 200 else 2, mode=mode
    )
    if not np.isnan(bounds).any():
        trace["customdata"] = np.column_stack(list(bounds))
        ends = f"%{{customdata[0]:{numbers}}} to %{{customdata[1]:{numbers}}}"
        trace["hovertemplate"] = f"<b>%{{y}}</b> ({ends})"
    return trace


def ghost_line(ds: Dates, values: Floats, palette: Palette, window: Span | None) -> Trace:
    """The future is about a third of the chart, and so gets a third of its points."""
    rows = thinned(ds, values, BUCKETS // 3, window) if len(ds) else slice(None)
    mode = "lines+markers" if len(ds) == 1 else "lines"
    ghost = line("Before the change", iso(ds[rows]), values[rows], palette.text, 1.3, mode=mode)
    return ghost | {"opacity": 0.45}


def actual_line(ds: Dates, values: Floats, palette: Palette, window: Span | None) -> Trace:
    in_view = len(ds) if window is None else int(np.diff(np.searchsorted(ds, window))[0])
    rows = thinned(ds, values, BUCKETS, window) if len(ds) else slice(None)
    width = 1.8 if in_view <= MOST_MARKERS else 1.3 if in_view <= 400 else 0.9
    trace = line("Actual", iso(ds[rows]), values[rows], palette.actual, width)
    if in_view <= MOST_MARKERS:
        trace |= {"mode": "lines+markers", "marker": {"size": 5}}
    return _broken_at_gaps(trace, ds) if len(ds) > 2 else trace


def _actuals(forecast: Forecast, palette: Palette, window: Span | None) -> list[Trace]:
    ds = forecast.history.ds
    y = forecast.history.y
    left_out = forecast.left_out
    kept = forecast.history.observed & ~left_out
    pulled_in = forecast.used & (forecast.y != y)

    def points(rows: Any, values: Floats, count: int) -> tuple[list[str], Floats]:
        some = thinned(ds[rows], values[rows], count, window)
        return iso(ds[rows][some]), values[rows][some]

    traces = [actual_line(ds[kept], y[kept], palette, window)]
    if left_out.any():
        traces.append(dots("Left out", *points(left_out, y, 150), palette.muted, 6, symbol="x"))
    if pulled_in.any():
        moved = points(pulled_in, forecast.y, 100)
        traces.append(dots("Pulled in to", *moved, palette.trend, 6, symbol="circle-open"))
    return traces


def _broken_at_gaps(trace: Trace, ds: Dates) -> Trace:
    """A line across a long gap would show values that were never there."""
    gaps = np.diff(ticks(ds))
    is_long = gaps > gaps.sum() / 100
    if not is_long.any():
        return trace
    long = ds[:-1][is_long & (gaps > 4 * np.median(gaps))]
    places = np.searchsorted(np.array(trace["x"], "datetime64[us]"), long, side="right")
    x = np.array(trace["x"], dtype=object)
    x = np.insert(x, places, x[np.maximum(places - 1, 0)])
    return trace | {"x": x.tolist(), "y": np.insert(trace["y"], places, np.nan)}


def _trend(forecast: Forecast, starts: Any, palette: Palette) -> list[Trace]:
    ds = forecast.ds
    values = forecast.values
    turns = np.searchsorted(ds, forecast.changes.corners)
    sparse = starts[:: 1 if forecast.spec.carry_errors else max(1, len(starts) // 100)]
    rows = np.unique(np.concatenate([sparse, turns, turns - 1, [len(ds) - 1]]).clip(0, len(ds) - 1))
    x = iso(ds[rows])
    traces = [line("Trend", x, values["trend"][rows], palette.trend, 1.2, hoverinfo="skip")]
    for name in ("cap", "floor"):
        if name in values:
            limit = values[name][rows]
            traces.append(
                line(name.title(), x, limit, palette.limit, 1.4, dash="dash", hoverinfo="skip")
            )
    return traces


def marks(forecast: Forecast, palette: Palette) -> list[dict[str, Any]]:
    changes = forecast.changes
    ds = forecast.ds
    shapes = [
        rule(palette.trend, date, dash="dot") | {"opacity": 0.45, "layer": "below"}
        for date in iso(changes.dates[changes.significant][:40])
    ]

    def clipped(start: np.datetime64, end: np.datetime64) -> list[str]:
        return (
            [date_text(max(start, ds[0])), date_text(min(end, ds[-1]))]
            if start <= ds[-1] and end >= ds[0]
            else []
        )

    for exclusion in forecast.spec.exclusions[:MOST_EVENT_MARKS]:
        if ends := clipped(*exclusion.bounds):
            shapes.append(shading(ends, palette.muted, opacity=0.25))
    events = [
        shading(ends, palette.event, opacity=0.14, name=plain(event.name))
        | {"line": {"width": 1.5, "color": palette.event}}
        for event in forecast.spec.events
        for span in event_spans(event)[:MOST_EVENT_MARKS]
        + np.array([event.lower_window, event.upper_window])
        if (ends := clipped(*(span * DAY).view("datetime64[us]")))
    ]
    return shapes + events[-MOST_EVENT_MARKS:]
