"""Small charts of the forecast's parts, side by side in one figure."""

import calendar
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model.arrays import Floats
from ...model.planning.columns import ADDED_COLUMNS
from ...model.result import Forecast
from ...model.terms.holidays import HolidayTerm
from ...model.terms.seasonality import Season
from .style import Figure, Palette, band, bars, iso, line, number_format, plain
from .thinning import bucket_starts, envelope, thinned

BUCKETS = 100
TITLE_HEIGHT = 24
LABEL_HEIGHT = 34
TITLES = {
    "recent_errors": "recent results",
    "day_of_month": "day of the month",
    "weekly_by_season": "weekends by season",
}
CYCLE_AXES: dict[str, dict[str, Any]] = {
    "day": {"tickformat": "%H:%M", "tickformatstops": [], "hoverformat": "%H:%M", "nticks": 4},
    "week": {"tickformat": "%a", "tickformatstops": [], "hoverformat": "%A", "dtick": 86_400_000},
    "month": {"tickformat": "%-d", "tickformatstops": [], "hoverformat": "Day %-d"},
    "year": {"tickformat": "%b", "hoverformat": "%-d %B", "dtick": "M3"},
    "other": {"nticks": 4},
}


@dataclass(frozen=True)
class Subplot:
    title: str
    traces: list[dict[str, Any]]
    x_axis: dict[str, Any] = field(default_factory=dict)
    y_axis: dict[str, Any] = field(default_factory=dict)


def components_figure(
    forecast: Forecast, palette: Palette, width: int, with_the_week: bool = True
) -> Figure:
    return subplots_figure(component_subplots(forecast, palette, with_the_week), palette, width)


def component_subplots(
    forecast: Forecast, palette: Palette, with_the_week: bool = True
) -> list[Subplot]:
    """Without the week, it leaves the patterns of the day and the week to a grid."""
    seasons = [
        season
        for season in forecast.terms(Season)
        if with_the_week or season.name not in ("daily", "weekly")
    ]
    subplots = [_trend(forecast, palette)]
    subplots += [_season(forecast, season, palette) for season in seasons]
    if holidays := forecast.terms(HolidayTerm):
        subplots.append(_over_time(forecast, "holidays", holidays[0].mode, palette))
    if "recent_errors" in forecast.values:
        mode = "multiplicative" if forecast.spec.fits_logs else "additive"
        subplots.append(_over_time(forecast, "recent_errors", mode, palette, _lately(forecast)))
    for name in (name for name in ADDED_COLUMNS if name in forecast.values):
        ahead = slice(-forecast.horizon - 1, None)
        subplots.append(_over_time(forecast, name, "additive", palette, ahead))
    others = [term for term in forecast.all_terms if not isinstance(term, Season | HolidayTerm)]
    subplots += [_over_time(forecast, term.name, term.mode, palette) for term in others]
    return subplots


def subplots_figure(
    subplots: list[Subplot], palette: Palette, width: int, columns: int | None = None
) -> Figure:
    rows = math.ceil(len(subplots) / (columns or max(1, width // 200)))
    columns = columns or math.ceil(len(subplots) / rows)
    height = 232 * rows if rows < 3 else 190 * rows
    layout: dict[str, Any] = {"annotations": [], "height": height}
    traces = []
    for index, subplot in enumerate(subplots):
        row, column = divmod(index, columns)
        suffix = str(index + 1) if index else ""
        left = column / columns
        top = 1 - row / rows
        across = [left + 50 / width, left + 1 / columns - 10 / width]
        down = [max(0, top - 1 / rows + LABEL_HEIGHT / height * 0.75), top - TITLE_HEIGHT / height]
        x_axis: dict[str, Any] = {"tickangle": 0} | subplot.x_axis
        if width / columns < 260 and x_axis.get("tickformat") == "%a":
            x_axis["labelalias"] = {day: day[:2] for day in calendar.day_abbr}
        layout[f"xaxis{suffix}"] = palette.date_axis(domain=across, anchor=f"y{suffix}", **x_axis)
        layout[f"yaxis{suffix}"] = palette.axis(
            domain=down, anchor=f"x{suffix}", nticks=5, **subplot.y_axis
        )
        traces += [
            trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for trace in subplot.traces
        ]
        title = {
            "text": f"<b>{plain(subplot.title[:34])}</b>",
            "font": {"color": palette.strong, "size": 12},
        }
        place = {"x": across[0], "y": top, "xanchor": "left", "yanchor": "top", "xshift": -2}
        layout["annotations"].append(
            title | place | {"xref": "paper", "yref": "paper", "showarrow": False}
        )
    return palette.figure(traces, margin={"l": 0, "r": 0, "t": 0, "b": 0}, **layout)


def effect_axis(mode: str, values: Floats) -> dict[str, Any]:
    if mode == "multiplicative":
        return {"tickformat": ".1~%", "hoverformat": "+.1%", "zeroline": True}
    return {"hoverformat": f"+{number_format(values)}", "zeroline": True}


def _title(name: str) -> str:
    name = TITLES.get(name, name)
    return name[0].upper() + name[1:] if name.islower() else name


def _dates(forecast: Forecast) -> dict[str, Any]:
    has_long_labels = forecast.ds[-1] - forecast.ds[0] < np.timedelta64(1000, "D")
    return {"nticks": 2 if has_long_labels else 4, "calendar": forecast.calendar}


def _trend(forecast: Forecast, palette: Palette) -> Subplot:
    ds = forecast.ds
    values = forecast.values
    rows = thinned(ds, values["trend"], BUCKETS)
    traces = [line("Trend", iso(ds[rows]), values["trend"][rows], palette.trend, 2)]
    if "trend_lower" in values:
        starts = bucket_starts(ds, BUCKETS)
        bounds = envelope(values["trend_lower"], values["trend_upper"], starts)
        first = max(0, int(np.searchsorted(ds[starts], forecast.rows.ds[-1])) - 1)
        first = 0 if forecast.diagnostics else first  # at the mode, the past has no band
        ahead = [bound[first:] for bound in bounds]
        traces.insert(
            0,
            band("Band", ds[starts][first:], ahead[0], ahead[1], palette.trend) | {"opacity": 0.18},
        )
    y_axis: dict[str, Any] = {"hoverformat": number_format(values["trend"])}
    # Stretched over the whole panel, a trend that hardly moves would look steep.
    middle = float(values["trend"].mean())
    reach = float(values["yhat"].std()) / 2
    y_axis["autorangeoptions"] = {"include": [middle - reach, middle + reach]}
    return Subplot("Trend", traces, _dates(forecast), y_axis)


def _season(forecast: Forecast, season: Season, palette: Palette) -> Subplot:
    profile = forecast.profile(season)
    ds = profile.ds
    effect = profile.effect
    x_axis = dict(CYCLE_AXES[profile.cycle])
    if profile.cycle == "week" and len(ds) > 7:
        x_axis["hoverformat"] = "%A %H:%M"
    if profile.cycle == "year" and len(ds) <= 12:
        x_axis["hoverformat"] = "%B"
    behind = []
    if len(ds) <= 12 or profile.cycle == "month":
        marker = {"opacity": np.where(effect < 0, 0.45, 0.95), "cornerradius": 2}
        trace = bars(season.name, iso(ds), effect, palette.accent, **marker)
        trace |= palette.error_bars("y", profile.reach)
    else:
        gaps = np.diff(ds)
        breaks = np.flatnonzero(gaps > max(2.5 * np.median(gaps), (ds[-1] - ds[0]) / 30)) + 1
        x, y = np.insert(ds, breaks, ds[breaks]), np.insert(effect, breaks, np.nan)
        trace = line(season.name, iso(x), y, palette.accent, 1.8)
        if profile.reach.any():
            parts = zip(*(np.split(a, breaks) for a in (ds, effect, profile.reach)), strict=True)
            behind = [
                band("Band", x, y - reach, y + reach, palette.credible) for x, y, reach in parts
            ]
    return Subplot(_title(season.name), [*behind, trace], x_axis, effect_axis(season.mode, effect))


def _lately(forecast: Forecast) -> slice:
    """The future, and as much of the past."""
    return slice(-max(2 * forecast.horizon, 30), None)


def _over_time(
    forecast: Forecast, name: str, mode: str, palette: Palette, part: slice = slice(None)
) -> Subplot:
    places = np.arange(len(forecast.ds))[part]
    rows = places[thinned(forecast.ds[part], forecast.values[name][part], 2 * BUCKETS)]
    ds = forecast.ds[rows]
    effect = forecast.values[name][rows]
    traces = [line(name, iso(ds), effect, palette.accent, 1.1)]
    is_term = not part.start  # the others have no bounds
    values = forecast.with_bounds(rows, name) if is_term and forecast.has_intervals else {}
    if f"{name}_lower" in values:
        bounds = values[f"{name}_lower"], values[f"{name}_upper"]
        traces.insert(0, band("Band", ds, *bounds, palette.credible))
    return Subplot(
        _title(name),
        traces,
        _dates(forecast) | ({"nticks": 2} if part.start else {}),
        effect_axis(mode, effect),
    )
