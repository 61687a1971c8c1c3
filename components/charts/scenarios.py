"""Forecasts held against each other, or against what then happened."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.arrays import Dates, Floats
from ...model.data.history import History
from ...model.forecast.prediction import Prediction
from ...workspace.results.hindsight import Hindsight
from ...workspace.results.outlook import Outlook
from ...workspace.results.study import Case
from .style import LEGEND_ABOVE, Figure, Palette, Trace, band, iso, line, number_format, shading
from .thinning import bucket_starts, envelope, thinned

BUCKETS = 400
DASHES = ("solid", "dash", "dot", "dashdot")


def story_figure(outlook: Outlook, rival: Outlook | None, palette: Palette) -> Figure:
    """For an audience: actuals, then the forecast. No fitted line, no trend, and large type."""
    forecast, history = outlook.forecast, outlook.dataset.history
    ds = forecast.ds[forecast.future]
    ahead = {name: values[forecast.future] for name, values in forecast.values.items()}
    traces = [
        *_band(ds, ahead, palette),
        _actuals(history, max(round(len(ds) * (1.5 if len(ds) < 200 else 1.1)), 24), palette, True),
    ]
    if rival:
        traces.append(_ahead("Against", rival, palette.trend, dash="dot"))
    traces.append(_ahead("Forecast", outlook, palette.accent))
    result = _over_time(history, traces, ds, palette, margin={"l": 62, "r": 30, "t": 8, "b": 34})
    result["layout"]["font"]["size"] = 15
    return result


def scenarios_figure(cases: Sequence[Case], palette: Palette) -> Figure:
    outlooks = [(case.name, case.outlook) for case in cases if case.outlook]
    forecast, history = outlooks[0][1].forecast, outlooks[0][1].dataset.history
    ds = forecast.ds[forecast.future]
    colours = (palette.accent, palette.trend, palette.limit, palette.event, palette.text)
    traces = [_actuals(history, max(len(ds) // 3, 12), palette)]
    traces += [
        _ahead(name, outlook, colours[n % 5], dash=DASHES[n // 5 % 4])
        for n, (name, outlook) in enumerate(outlooks)
    ]
    return _over_time(history, traces, ds, palette, **_with_legend(250))


def hindsight_figure(hindsight: Hindsight, history: History, palette: Palette) -> Figure:
    columns = {str(name): column.to_numpy() for name, column in hindsight.table.items()}
    ds = columns["ds"]
    first = int(history.by_date[0].searchsorted(ds[0]))
    shown = slice(max(first - max(len(ds) // 3, 12), 0), None)
    return against_actuals("The earlier forecast", ds, columns, history, shown, palette)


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


def _actuals(history: History, count: int, palette: Palette, a_year: bool = False) -> Trace:
    ds, y = history.by_date
    if a_year and not history.calendar.frequency.has_days:  # to show this time last year
        count = max(count, round(400 / history.calendar.days))
    return _curve("Actual", ds[-count:], y[-count:], palette.actual, opacity=0.8)


def _ahead(name: str, outlook: Outlook, colour: str, **style: Any) -> Trace:
    forecast = outlook.forecast
    ds, yhat = forecast.ds[forecast.future], forecast.values["yhat"][forecast.future]
    return _curve(name, ds, yhat, colour, **style)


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
