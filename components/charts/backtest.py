"""Charts of a backtest."""

from typing import Any

import numpy as np
import pandas as pd

from ...model.arrays import evenly, ticks
from ...model.data.history import History
from ...model.dates.calendars import Calendar
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.cutoffs import Plan
from ...model.evaluation.metrics import METRICS
from .style import Figure, Palette, Trace, band, bars, dots, iso, line, number_format, rule
from .thinning import thinned

MOST_FOLDS = 60  # that are drawn, evenly through the rest
MOST_POINTS = 600
SMOOTHED_FROM = 19  # steps ahead
HEIGHT = 214


def _metric_axis(metric: str, palette: Palette) -> dict[str, Any]:
    formats = (
        {"tickformat": ".1~%", "hoverformat": ".1%"}
        if METRICS[metric].is_share
        else {"hoverformat": ",.3~r"}
    )
    return palette.axis(rangemode="tozero", nticks=6, **formats)


def horizon_figure(
    scored: Scored, previous: Scored | None, metric: str, unit: str, palette: Palette
) -> Figure:
    window = 0.1 if scored.points["ahead"].nunique() >= SMOOTHED_FROM else 0

    def curve(
        name: str, of: Scored, forecast: str, colour: str, width: float, dash: str
    ) -> dict[str, Any]:
        ahead, values = of.by(of.points["ahead"], metric, forecast, window)
        shown = evenly(len(ahead), 200)
        mode = "lines" if window else "lines+markers"
        return line(name, ahead[shown], values[shown], colour, width, dash=dash, mode=mode)

    traces = [curve("Repeating the past", scored, "naive", palette.trend, 1.5, "dot")]
    if previous:
        traces.append(curve("Before", previous, "yhat", palette.muted, 2, "solid"))
    traces.append(curve("Now", scored, "yhat", palette.accent, 2.2, "solid"))
    title = {"text": f"{unit}s ahead".capitalize(), "font": {"size": 11.5}, "standoff": 2}
    whole_steps = {"dtick": 1} if scored.points["ahead"].max() <= 8 else {}
    x_axis = palette.axis(showgrid=False, title=title, **whole_steps)
    margin = {"l": 44, "r": 12, "t": 6, "b": 38}
    return palette.figure(
        traces, height=196, margin=margin, xaxis=x_axis, yaxis=_metric_axis(metric, palette)
    )


def timeline_figure(history: History, plan: Plan, palette: Palette) -> Figure:
    folds = evenly(len(plan.cutoffs), MOST_FOLDS)
    cutoffs = plan.cutoffs[folds]
    first = np.full(len(folds), history.actual_dates[0])

    def spans(name: str, start: Any, end: Any, colour: str) -> dict[str, Any]:
        trace = bars(name, (ticks(end) - ticks(start)) / 1000, folds + 1, colour)
        hover = {"customdata": iso(end), "hovertemplate": "Test %{y}, to %{customdata}"}
        return trace | {"orientation": "h", "base": iso(start)} | hover

    traces = [
        spans("Learned", first, cutoffs, palette.muted),
        spans("Forecast", cutoffs, plan.ends[folds], palette.accent),
    ]
    y_axis = palette.axis(type="category", autorange="reversed", showgrid=False, nticks=8)
    layout = {
        "barmode": "overlay",
        "hovermode": "closest",
        "margin": {"l": 34, "r": 20, "t": 4, "b": 28},
    }
    return palette.figure(traces, height=HEIGHT, xaxis=palette.date_axis(), yaxis=y_axis, **layout)


def past_forecasts(scored: Scored, calendar: Calendar, most: int) -> tuple[list[pd.DataFrame], str]:
    """The latest that do not overlap. Long ones are averaged over each week or day, as it says."""
    folds: list[pd.DataFrame] = []
    for _, fold in reversed(list(scored.points.groupby("cutoff"))):
        if len(folds) < most and (not folds or fold["ds"].max() < folds[0]["ds"].min()):
            folds.insert(0, fold)
    season = calendar.season_lengths[0] if calendar.frequency.has_days else 1
    if season == 1 or scored.points["ahead"].max() < 4 * season:
        return folds, ""

    def averaged(fold: pd.DataFrame) -> pd.DataFrame:
        groups = fold[["ds", "y", "yhat"]].groupby((fold["ahead"] - 1) // season)
        return groups.mean()[groups.size() > 0.7 * groups.size().max()]

    return list(map(averaged, folds)), "weekly" if season * calendar.days > 3 else "daily"


def folds_figure(folds: list[pd.DataFrame], calendar: Calendar, palette: Palette) -> Figure:
    def curve(name: str, points: pd.DataFrame, column: str, colour: str, width: float) -> Trace:
        ds = points["ds"].to_numpy()
        y = points[column].to_numpy()
        rows = thinned(ds, y, 300)
        mode = "lines" if len(rows) > 2 else "lines+markers"
        return line(name, iso(ds[rows]), y[rows], colour, width, mode=mode)

    every = pd.concat(folds)
    traces = [
        band(
            "Band",
            fold["ds"].to_numpy(),
            fold["yhat_lower"].to_numpy(),
            fold["yhat_upper"].to_numpy(),
            palette.band,
        )
        | {"showlegend": not number}
        for number, fold in enumerate(folds)
        if "yhat_lower" in fold and len(fold) <= MOST_POINTS
    ]
    traces.append(curve("Actual", every, "y", palette.actual, 1.5))
    traces += [
        curve("Forecast then", fold, "yhat", palette.accent, 2) | {"showlegend": not number}
        for number, fold in enumerate(folds)
    ]
    starts = iso(np.array([fold["ds"].to_numpy()[0] for fold in folds]))
    return palette.figure(
        traces,
        height=196,
        margin={"l": 44, "r": 20, "t": 6, "b": 26},
        xaxis=palette.date_axis(calendar, nticks=4, tickangle=0),
        yaxis=palette.axis(hoverformat=number_format(every["y"].to_numpy()), nticks=6),
        shapes=[rule(palette.muted, start, dash="dot") for start in starts],
    )


def against_actual_figure(scored: Scored, palette: Palette) -> Figure:
    points = scored.points.iloc[evenly(len(scored.points), MOST_POINTS)]
    actual = points["y"].to_numpy()
    forecast = points["yhat"].to_numpy()
    ends = [actual.min(), actual.max()]
    traces = [
        line("A perfect forecast", ends, ends, palette.muted, 1.5, hoverinfo="skip"),
        dots("Actual, forecast", actual, forecast, palette.accent, 5, opacity=0.5),
    ]
    x_axis, y_axis = (
        palette.axis(title={"text": title, "font": {"size": 12}}, hoverformat=number_format(actual))
        for title in ("Actual", "Forecast")
    )
    margin = {"l": 60, "r": 12, "t": 6, "b": 44}
    return palette.figure(
        traces, height=350, margin=margin, xaxis=x_axis, yaxis=y_axis, hovermode="closest"
    )


def grouped_figure(
    scored: Scored, keys: "pd.Series[int]", names: list[str], metric: str, palette: Palette
) -> Figure:
    groups, values = scored.by(keys, metric)
    labels = [names[group] for group in groups]
    trace = bars(METRICS[metric].label, labels, values, palette.accent, cornerradius=2)
    x_axis = palette.axis(showgrid=False)
    y_axis = _metric_axis(metric, palette)
    return palette.figure([trace], height=170, xaxis=x_axis, yaxis=y_axis)
