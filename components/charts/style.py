"""The look that all charts share. Figures are plain dicts: `go.Figure` costs more than a fit."""

import html
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson

from ...files.cells.units import FRACTION, Unit
from ...model.arrays import DAY, MINUTE, Dates, Floats, ticks
from ...model.dates.calendars import Calendar
from ...model.numbers import LOCALE, decimals

Figure = dict[str, Any]
Trace = dict[str, Any]
LEGEND_ABOVE = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
FONT = 'Inter, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

A_DAY = "%a %-d %b %Y"
DATE_FORMATS = {"time": f"{A_DAY}, %H:%M", "day": A_DAY, "week": A_DAY, "month": "%B %Y"}
# On one line. Plotly's own put the year on a second, for which there is no room.
DATE_TICKS = [
    {"dtickrange": [None, 43_200_000], "value": "%-d %b, %H:%M"},
    {"dtickrange": [43_200_001, 1_300_000_000], "value": "%-d %b %Y"},
]


@dataclass(frozen=True)
class Palette:
    """Blue, orange and grey stay apart under the common kinds of colour blindness."""

    accent: str
    band: str
    best: str
    credible: str
    actual: str
    muted: str
    trend: str
    limit: str
    event: str
    shade: str
    grid: str
    text: str
    strong: str
    surface: str

    def figure(self, traces: list[Trace], **layout: Any) -> Figure:
        hover = {"family": FONT, "size": 12, "color": self.strong}
        base = {
            "font": {"family": FONT, "size": 11.5, "color": self.text},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "margin": {"l": 52, "r": 12, "t": 8, "b": 30},
            "separators": LOCALE.get().decimal + LOCALE.get().group,
            "showlegend": False,
            "hovermode": "x unified",
            "hoverlabel": {
                "bgcolor": self.surface,
                "bordercolor": self.muted,
                "font": hover,
                "namelength": 40,
            },
        }
        return {"data": traces, "layout": base | layout}

    def axis(self, **settings: Any) -> dict[str, Any]:
        base = {"gridcolor": self.grid, "zerolinecolor": self.muted, "zeroline": False}
        # Any other overflow rule has Plotly measure every label, on every paint.
        labels = {"ticks": "", "ticklabelstandoff": 5, "ticklabeloverflow": "allow"}
        return base | labels | {"fixedrange": True} | settings

    def date_axis(self, calendar: Calendar | None = None, **settings: Any) -> dict[str, Any]:
        """With a calendar, hovering gives a date as exactly as the series has it."""
        base = self.axis(type="date", showgrid=False, showline=True, linecolor=self.grid)
        spike = {"spikecolor": self.muted, "spikethickness": -2, "spikedash": "solid"}
        hover = {"hoverformat": DATE_FORMATS[calendar.frequency.grain]} if calendar else {}
        return base | {"tickformatstops": DATE_TICKS} | spike | hover | settings

    def error_bars(self, side: str, above: Floats, below: Floats | None = None) -> Trace:
        """To merge into a bar trace. Nothing, if they would all have no length."""
        lengths = {"array": above, "arrayminus": above if below is None else below}
        style = {"symmetric": False, "color": self.strong, "thickness": 1.2, "width": 2}
        return {f"error_{side}": lengths | style} if above.any() else {}


PALETTES = {
    "light": Palette(
        accent="#4c6ef5",
        band="rgba(66,99,235,0.16)",
        best="#9db1ff",
        credible="rgba(66,99,235,0.28)",
        actual="#3d4759",
        muted="#b4bcc9",
        trend="#d9690b",
        limit="#0b8a72",
        event="#a2489b",
        shade="rgba(100,116,139,0.07)",
        grid="#edf0f4",
        text="#5b6678",
        strong="#1c2433",
        surface="#ffffff",
    ),
    "dark": Palette(
        accent="#8aa2ff",
        band="rgba(124,150,255,0.2)",
        best="#3d56bd",
        credible="rgba(124,150,255,0.34)",
        actual="#a9b3c4",
        muted="#596274",
        trend="#ffa94d",
        limit="#3ed1b0",
        event="#e096da",
        shade="rgba(160,174,200,0.07)",
        grid="#2a303c",
        text="#a0aabb",
        strong="#e9edf4",
        surface="#1c212b",
    ),
}


def in_unit(figure: Figure, unit: Unit) -> Figure:
    """Its value axis, and so its hovering, with the unit. A word or a scale is the axis' title."""
    axis = figure["layout"]["yaxis"]
    (before, after) = unit.affixes
    if unit.scale == FRACTION:
        axis |= {"tickformat": ".1~%", "hoverformat": ".2%"}
    elif unit.scale == 1 and len((before + after).strip()) <= 3:
        axis |= {"tickprefix": plain(before), "ticksuffix": plain(after)}
        margin = figure["layout"]["margin"]
        figure["layout"]["margin"] = margin | {"l": margin["l"] + 7 * len(before + after)}
    else:
        axis["title"] = {"text": plain(str(unit)), "font": {"size": 11.5}, "standoff": 4}
        axis["automargin"] = True
    return figure


def to_json(value: Any) -> bytes:
    """Of figures and of Dash's components. NaN becomes null, which Plotly draws as a gap."""

    def fallback(part: Any) -> Any:
        return part.tolist() if isinstance(part, np.ndarray) else part.to_plotly_json()

    return orjson.dumps(value, default=fallback, option=orjson.OPT_SERIALIZE_NUMPY)


def plain(text: str) -> str:
    """Users' text, safe from Plotly's markup and from its `%{...}` templates."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def iso(ds: Dates) -> list[str]:
    """Dates travel as text, because Plotly shifts numbers by the browser's time zone."""
    times = ticks(ds)
    unit = "D" if not (times % DAY).any() else "m" if not (times % MINUTE).any() else "ms"
    return list(ds.astype(f"datetime64[{unit}]").astype(str).tolist())


def number_format(values: Floats) -> str:
    size = float(np.nanmax(np.abs(values), initial=0))
    return f",.{decimals(size, 4)}f"


def line(name: str, x: Any, y: Any, colour: str, width: float = 1.6, **extra: Any) -> Trace:
    style = {"color": colour, "width": width, "dash": extra.pop("dash", "solid")}
    return _trace("scatter", name, x, y, mode="lines", line=style) | extra


def dots(name: str, x: Any, y: Any, colour: str, size: float = 5, **marker: Any) -> Trace:
    style = {"color": colour, "size": size} | marker
    return _trace("scatter", name, x, y, mode="markers", marker=style)


def bars(name: str, x: Any, y: Any, colour: Any, **marker: Any) -> Trace:
    return _trace("bar", name, x, y, marker={"color": colour} | marker)


def _trace(kind: str, name: str, x: Any, y: Any, **style: Any) -> Trace:
    return {"type": kind, "name": plain(name), "x": x, "y": y, **style}


def band(name: str, ds: Dates, lower: Floats, upper: Floats, colour: str) -> Trace:
    return area(name, iso(ds), lower, upper, colour)


def area(name: str, x: list[Any], lower: Floats, upper: Floats, colour: str) -> Trace:
    outline = line(name, x + x[::-1], np.concatenate([upper, lower[::-1]]), colour, 0)
    return outline | {"fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}


def rule(colour: str, x: str | None = None, y: float | None = None, **style: Any) -> dict[str, Any]:
    """A line across the whole plot, at a date or at a value."""
    place: dict[str, Any] = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    if x is None:
        place = {"y0": y, "y1": y, "x0": 0, "x1": 1, "xref": "paper"}
    return {"type": "line", "line": {"color": colour, "width": 1} | style, **place}


def shading(ends: list[str], colour: str, **extra: Any) -> dict[str, Any]:
    start, end = ends
    place = {"x0": start, "x1": end, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    return {"type": "rect", "fillcolor": colour, "line": {"width": 0}, **place, **extra}
