"""A typical week ahead, as a grid of weekday by hour."""

import numpy as np

from ...model.dates.day_rules import WEEKDAYS
from ...model.numbers import decimals, number
from ...model.planning.peaks import TypicalWeek
from .style import Figure, Palette, number_format

ROW_HEIGHT = 27
LEAST_CELL_WIDTH = 22  # in pixels, for a figure to be written in it
WEEKDAY_WIDTH = 36


def week_figure(week: TypicalWeek, palette: Palette, width: int) -> Figure:
    grid = {
        "type": "heatmap",
        "name": "Week",
        "x": [str(hour) for hour in week.hours],
        "y": [WEEKDAYS[day][:3] for day in week.weekdays],
        "z": week.values,
        "colorscale": [[0, palette.grid], [1, palette.accent]],
        "showscale": False,
        "xgap": 1,
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": f"%{{y}} %{{x}}:00<br><b>%{{z:{number_format(week.values)}}}</b>"
        "<extra></extra>",
    }
    if (width - WEEKDAY_WIDTH) / len(week.hours) >= LEAST_CELL_WIDTH:
        places = decimals(float(np.nanmax(np.abs(week.values))), 2)
        texts = [list(map(_brief, values)) for values in week.values.round(places)]
        grid |= {"text": texts, "texttemplate": "%{text}", "textfont": {"size": 9}}
    return palette.figure(
        [grid],
        height=ROW_HEIGHT * len(week.weekdays) + 26,
        hovermode="closest",
        xaxis=palette.axis(type="category", showgrid=False, tickangle=0),
        yaxis=palette.axis(type="category", showgrid=False, autorange="reversed"),
        margin={"l": WEEKDAY_WIDTH, "r": 0, "t": 0, "b": 24},
    )


def _brief(value: float) -> str:
    """Returns at most about four characters."""
    if np.isnan(value):
        return ""
    return number(value, digits=3 if 100 <= abs(value) < 1000 else 2)
