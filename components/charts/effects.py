"""Bar charts of what was learned: the trend's changes, and each holiday's effect."""

import numpy as np

from ...model.arrays import ticks
from ...model.changepoints import SIGNIFICANT_CHANGE
from ...model.estimate import Estimate
from ...model.explain import Effect, significant_changes
from ..formatting import effect
from .style import Figure, Palette, axis, date_axis, date_format, figure, iso, plain, rule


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
    reach = 1.1 * max(float(np.abs(estimate.delta).max(initial=0)), 2 * SIGNIFICANT_CHANGE)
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
    sizes = np.array([entry.size for entry in effects])
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [plain(entry.name) for entry in effects],
        "x": sizes,
        "text": [effect(entry.size, entry.mode) for entry in effects],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {
            "color": np.where(sizes < 0, palette.trend, palette.accent).tolist(),
            "cornerradius": 2,
        },
    }
    low, high = min(sizes.min(), 0), max(sizes.max(), 0)
    room = 0.3 * (high - low) or 1
    span = [low - room * (low < 0), high + room * (high > 0 or low == 0)]
    return figure(
        palette,
        [bars],
        height=max(60, 24 * len(effects) + 16),
        margin={"l": 8, "r": 8, "t": 4, "b": 4},
        xaxis=axis(palette, zeroline=True, showgrid=False, showticklabels=False, range=span),
        yaxis=axis(palette, type="category", autorange="reversed", automargin=True, showgrid=False),
    )
