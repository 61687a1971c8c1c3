"""Charts of totals: by period, as a waterfall, and the chance of a target."""

import numpy as np

from ...files.cells.units import Unit
from ...model.arrays import evenly
from ...model.dates.calendars import Calendar
from ...model.wording import shorten
from ...workspace.results.outlook import Chance, Outlook
from ..text.plan_words import Steps
from .style import (
    LEGEND_ABOVE,
    Figure,
    Palette,
    bars,
    dots,
    in_unit,
    iso,
    line,
    number_format,
    plain,
)

HEIGHT = 226


def periods_figure(outlook: Outlook, palette: Palette) -> Figure:
    totals = list(outlook.by_period.values())
    names = [
        outlook.periods.name(span[0], outlook.period).removeprefix("Week of ")
        + (" (part)" if total.is_partial else "")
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
    traces = [trace, earlier]
    if budget := outlook.budget:
        budgets = [budget.over(outlook.timeline.covered(span)) for span in outlook.by_period]
        traces.append(dots("Budget", names, np.array(budgets), palette.limit, 8, symbol="square"))
    figure = palette.figure(
        traces,
        height=HEIGHT,
        showlegend=bool(budget) or not np.isnan(last_year).all(),
        legend=LEGEND_ABOVE,
        xaxis=palette.axis(type="category", showgrid=False, nticks=7, tickangle=0),
        yaxis=palette.axis(hoverformat=number_format(value)),
    )
    return in_unit(figure, outlook.unit)


def floor_of(steps: Steps) -> float:
    """Where a bridge's axis begins: not at 0, if its steps would then be too thin to see."""
    levels = np.cumsum([size for _, size in steps[:-1]])
    floor = levels.min() - 0.6 * np.ptp(levels)
    return float(floor) if floor > 0.3 * levels.max() and np.ptp(levels) else 0.0


def waterfall_figure(steps: Steps, unit: Unit, palette: Palette) -> Figure:
    """The first and the last are totals, and those between them the changes."""
    names = [name for name, _ in steps]
    sizes = [size for _, size in steps]
    is_change = [0 < place < len(steps) - 1 for place in range(len(steps))]
    falls = {
        "type": "waterfall",
        "orientation": "h",
        "y": list(range(len(steps))),
        "x": sizes,
        "measure": ["relative" if each else "absolute" for each in is_change],
        "text": [plain(unit.write(*pair)) for pair in zip(sizes, is_change, strict=True)],
        "textposition": "outside",
        "textfont": {"color": palette.strong},
        "cliponaxis": False,
        "increasing": {"marker": {"color": palette.accent}},
        "decreasing": {"marker": {"color": palette.trend}},
        "totals": {"marker": {"color": palette.muted}},
        "connector": {"line": {"color": palette.muted, "width": 1}},
        "hoverinfo": "skip",
    }
    floor = floor_of(steps)
    levels = np.cumsum(sizes[:-1])
    low, high = floor or min(0, *levels), max(0, *levels)
    room = 0.3 * (high - low) or 1
    labels = [plain(shorten(name, 36)) for name in names]
    cut = {"text": "The bars do not start at zero", "font": {"size": 10.5}, "standoff": 0}
    return palette.figure(
        [falls],
        height=26 * len(steps) + 36,
        margin={"l": 8, "r": 8, "t": 4, "b": 22},
        xaxis=palette.axis(
            showgrid=False,
            showticklabels=False,
            zeroline=True,
            range=[low - room * (low < 0), high + room],
            title=cut if floor else None,
        ),
        yaxis=palette.axis(
            autorange="reversed",
            showgrid=False,
            automargin=True,
            tickvals=falls["y"],
            ticktext=labels,
        ),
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
