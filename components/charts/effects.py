"""Bar charts of what was learned: the trend's changes, and each holiday's effect."""

import numpy as np

from ...model.arrays import Floats, ticks
from ...model.forecast.changes import SIGNIFICANT_CHANGE
from ...model.result import Forecast
from ...model.terms.term import Effect
from ..text.formatting import effect
from .style import Figure, Palette, bars, dots, iso, plain, rule


def changes_figure(forecast: Forecast, palette: Palette) -> Figure:
    changes = forecast.changes
    ends = forecast.rows.ds[[0, -1]]
    colours = np.where(changes.significant, palette.trend, palette.muted).tolist()
    trace = bars("Change", iso(changes.dates), changes.sizes, colours)
    trace["width"] = float(np.ptp(ticks(ends))) / 1000 / 110
    if (bounds := changes.bounds) is not None:
        trace |= palette.error_bars("y", bounds[1] - changes.sizes, changes.sizes - bounds[0])
    largest = np.abs(changes.sizes if bounds is None else bounds).max(initial=0)
    reach = 1.1 * max(float(largest), 2 * SIGNIFICANT_CHANGE)
    return palette.figure(
        [trace],
        height=214,
        xaxis=palette.date_axis(forecast.calendar, range=iso(ends)),
        yaxis=palette.axis(zeroline=True, hoverformat="+.3f", range=[-reach, reach]),
        shapes=[rule(palette.text, y=side * SIGNIFICANT_CHANGE, dash="dash") for side in (-1, 1)],
    )


def holidays_figure(effects: list[Effect], palette: Palette) -> Figure:
    sizes, reaches = np.array([[entry.size, entry.reach] for entry in effects]).T
    names = [plain(entry.name) for entry in effects]
    texts = [f"{effect(e.size, e.mode)}{' ?' * e.could_be_zero}" for e in effects]
    return ranked_bars(names, sizes, sizes - reaches, sizes + reaches, texts, palette)


def ranked_bars(
    names: list[str],
    sizes: Floats,
    lows: Floats,
    highs: Floats,
    texts: list[str],
    palette: Palette,
    row_height: int = 24,
) -> Figure:
    """A bar to either side of 0 for each, with its range. One that could be 0 is grey."""
    colours = np.where(sizes < 0, palette.trend, palette.accent)
    colours = np.where((lows < 0) & (highs > 0), palette.muted, colours).tolist()
    # Spaces keep two of the same name from sharing a row.
    names = [name + " " * names[:n].count(name) for n, name in enumerate(names)]
    trace = bars("Effect", sizes, names, colours, cornerradius=2) | {"orientation": "h"}
    # A trace of their own puts the labels beyond the error bars.
    labels = dots("Size", np.where(sizes < 0, lows, highs), names, palette.text) | {
        "mode": "text",
        "text": [f" {text} " for text in texts],
        "textposition": np.where(sizes < 0, "middle left", "middle right").tolist(),
        "cliponaxis": False,
    }
    low, high = min(lows.min(), 0), max(highs.max(), 0)
    room = 0.4 * (high - low) or 1
    span = [low - room * (low < 0), high + room * (high > 0 or low == 0)]
    return palette.figure(
        [trace | palette.error_bars("x", highs - sizes, sizes - lows), labels],
        height=max(60, row_height * len(names) + 16),
        hovermode=False,
        margin={"l": 8, "r": 8, "t": 4, "b": 4},
        xaxis=palette.axis(zeroline=True, showgrid=False, showticklabels=False, range=span),
        yaxis=palette.axis(type="category", autorange="reversed", automargin=True, showgrid=False),
    )
