"""Bar charts of what was learned: the trend's changes, and each holiday's effect."""

import numpy as np

from ...model.arrays import ticks
from ...model.forecast.changes import Effect, change_bounds, significant_changes
from ...model.inference.estimate import Estimate
from ...model.terms.changepoints import SIGNIFICANT_CHANGE
from ..text.formatting import effect
from .style import (
    Figure,
    Palette,
    axis,
    date_axis,
    date_format,
    dots,
    error_bars,
    figure,
    iso,
    plain,
    rule,
)


def changes_figure(estimate: Estimate, palette: Palette) -> Figure:
    design = estimate.design
    bars = {
        "type": "bar",
        "name": "Change",
        "x": iso(design.changepoints),
        "y": estimate.delta,
        "width": float(ticks(design.last) - ticks(design.first)) / 1000 / 110,
        "marker": {
            "color": np.where(significant_changes(estimate), palette.trend, palette.muted).tolist()
        },
    }
    ends = iso(np.array([design.first, design.last]))
    bounds = change_bounds(estimate)
    if bounds is not None:
        bars |= error_bars("y", bounds[1] - estimate.delta, palette, estimate.delta - bounds[0])
    largest = np.abs(estimate.delta if bounds is None else bounds).max(initial=0)
    reach = 1.1 * max(float(largest), 2 * SIGNIFICANT_CHANGE)
    return figure(
        palette,
        [bars],
        height=214,
        xaxis=date_axis(
            palette, range=ends, hoverformat=date_format(estimate.history.calendar.step_days)
        ),
        yaxis=axis(palette, zeroline=True, hoverformat="+.3f", range=[-reach, reach]),
        shapes=[rule(palette.text, y=side * SIGNIFICANT_CHANGE, dash="dash") for side in (-1, 1)],
    )


def holidays_figure(effects: list[Effect], palette: Palette) -> Figure:
    sizes, reaches = np.array([[entry.size, entry.reach] for entry in effects]).T
    names = [plain(entry.name) for entry in effects]
    colours = np.where(sizes < 0, palette.trend, palette.accent).tolist()
    unsure = [entry.could_be_zero for entry in effects]
    marker = {"color": np.where(unsure, palette.muted, colours).tolist(), "cornerradius": 2}
    bars = {
        "type": "bar",
        "orientation": "h",
        "name": "Effect",
        "y": names,
        "x": sizes,
        "marker": marker,
    }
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
    return figure(
        palette,
        [bars | error_bars("x", reaches, palette), labels],
        height=max(60, 24 * len(effects) + 16),
        hovermode=False,
        margin={"l": 8, "r": 8, "t": 4, "b": 4},
        xaxis=axis(palette, zeroline=True, showgrid=False, showticklabels=False, range=span),
        yaxis=axis(palette, type="category", autorange="reversed", automargin=True, showgrid=False),
    )
