"""Charts of totals: by period, as a waterfall, and the chance of a target."""

import numpy as np

from ...model.arrays import Span, evenly
from ...model.dates.calendars import Calendar
from ...model.wording import number
from ...workspace.results.outlook import Chance, Outlook
from ..text.words import period_name
from .style import LEGEND_ABOVE, Figure, Palette, bars, dots, iso, line, number_format

HEIGHT = 226


def periods_figure(outlook: Outlook, palette: Palette) -> Figure:
    totals = list(outlook.by_period.values())
    names = [
        period_name(span, outlook.period).removeprefix("Week of ") + " (part)" * total.is_partial
        for span, total in outlook.by_period.items()
    ]
    value, lower, upper, last_year = np.array(
        [[each.value, each.lower, each.upper, each.last_year] for each in totals]
    ).T
    opacity = [0.4 if each.is_partial else 0.85 for each in totals]
    trace = bars(
        outlook.measure.title(), names, value, palette.accent, opacity=opacity, cornerradius=2
    )
    trace |= palette.error_bars("y", np.nan_to_num(upper - value), np.nan_to_num(value - lower))
    earlier = dots("A year before", names, last_year, palette.trend, 8, symbol="diamond")
    return palette.figure(
        [trace, earlier],
        height=HEIGHT,
        showlegend=not np.isnan(last_year).all(),
        legend=LEGEND_ABOVE,
        xaxis=palette.axis(type="category", showgrid=False, nticks=7, tickangle=0),
        yaxis=palette.axis(hoverformat=number_format(value)),
    )


def waterfall_figure(outlook: Outlook, span: Span, palette: Palette) -> Figure:
    parts, total = outlook.waterfall(span), outlook.timeline.total(span, outlook.measure).value
    sizes = list(parts.values())
    falls = {
        "type": "waterfall",
        "orientation": "h",
        "y": [*parts, outlook.measure.title()],
        "x": [*sizes, 0],
        "measure": ["absolute", *["relative"] * (len(sizes) - 1), "total"],
        "text": [number(sizes[0]), *(number(size, True) for size in sizes[1:]), number(total)],
        "textposition": "outside",
        "textfont": {"color": palette.strong},
        "cliponaxis": False,
        "increasing": {"marker": {"color": palette.accent}},
        "decreasing": {"marker": {"color": palette.trend}},
        "totals": {"marker": {"color": palette.muted}},
        "connector": {"line": {"color": palette.muted, "width": 1}},
        "hoverinfo": "skip",
    }
    low, high = min(0, *np.cumsum(sizes)), max(0, *np.cumsum(sizes))
    room = 0.26 * (high - low) or 1
    ends = [low - room * (low < 0), high + room]
    return palette.figure(
        [falls],
        height=HEIGHT,
        margin={"l": 92, "r": 8, "t": 4, "b": 4},
        xaxis=palette.axis(showgrid=False, showticklabels=False, zeroline=True, range=ends),
        yaxis=palette.axis(autorange="reversed", showgrid=False),
    )


def chance_figure(chance: Chance, calendar: Calendar, palette: Palette) -> Figure:
    rows = evenly(len(chance.ds), 400)
    filled = {"fill": "tozeroy", "fillcolor": palette.band}
    return palette.figure(
        [line("Chance", iso(chance.ds[rows]), chance.by_date[rows], palette.accent, 2, **filled)],
        height=170,
        margin={"l": 44, "r": 24, "t": 8, "b": 28},
        xaxis=palette.date_axis(calendar, nticks=4, tickangle=0),
        yaxis=palette.axis(tickformat=".0%", range=[0, 1.03], dtick=0.25),
    )
