"""Bar charts of what was learned: the trend's changes, and each holiday's effect."""

import numpy as np

from ...model.arrays import ticks
from ...model.forecast.changes import SIGNIFICANT_CHANGE
from ...model.result import Forecast
from ...model.terms.term import Effect
from ..text.formatting import effect
from .style import Figure, Palette, bars, dots, iso, plain, rule


def changes_figure(forecast: Forecast, palette: Palette) -> Figure:
    changes, ends = forecast.changes, forecast.rows.ds[[0, -1]]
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
    colours = np.where(sizes < 0, palette.trend, palette.accent).tolist()
    unsure = [entry.could_be_zero for entry in effects]
    colours = np.where(unsure, palette.muted, colours).tolist()
    trace = bars("Effect", sizes, names, colours, cornerradius=2) | {"orientation": "h"}
    # A trace of their own puts the labels beyond the error bars.
    labels = dots("Size", sizes + np.where(sizes < 0, -reaches, reaches), names, palette.text) | {
        "mode": "text",
        "text": [f" {effect(e.size, e.mode)}{' ?' * e.could_be_zero} " for e in effects],
        "textposition": np.where(sizes < 0, "middle left", "middle right").tolist(),
        "cliponaxis": False,
    }
    low, high = min((sizes - reaches).min(), 0), max((sizes + reaches).max(), 0)
    room = 0.4 * (high - low) or 1
    span = [low - room * (low < 0), high + room * (high > 0 or low == 0)]
    return palette.figure(
        [trace | palette.error_bars("x", reaches), labels],
        height=max(60, 24 * len(effects) + 16),
        hovermode=False,
        margin={"l": 8, "r": 8, "t": 4, "b": 4},
        xaxis=palette.axis(zeroline=True, showgrid=False, showticklabels=False, range=span),
        yaxis=palette.axis(type="category", autorange="reversed", automargin=True, showgrid=False),
    )
