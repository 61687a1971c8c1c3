"""The main chart by longer periods, or as a running total."""

import numpy as np

from ...model.arrays import Flags, Floats, Span
from ...model.planning.periods import Period
from ...model.planning.rollups import Rollup
from ...workspace.results.outlook import Outlook
from .forecast import BUCKETS, actual_line, forecast_line, main_figure
from .style import Figure, Palette, Trace, band, dots, iso, line, number_format
from .thinning import thinned

HOVER_DATES = {"week": "Week of %-d %b %Y", "month": "%B %Y", "quarter": "Q%q %Y", "year": "%Y"}


def rollup_figure(
    rollup: Rollup,
    outlook: Outlook,
    palette: Palette,
    window: Span | None,
    period: Period | None,
    more: list[Trace],
    marks_parts: bool = True,
) -> Figure:
    """A part of a period is marked and not joined, since it would look like a slump."""
    forecast = outlook.forecast
    ds = rollup.ds
    values = rollup.values
    ahead = rollup.is_ahead
    numbers = number_format(values)
    is_part = rollup.is_partial if period else np.zeros(len(ds), bool)

    def some(chosen: Flags) -> np.ndarray:
        rows = np.flatnonzero(chosen)
        return rows[thinned(ds[rows], values[rows], BUCKETS, window)] if len(rows) else rows

    past = some(~ahead & ~is_part)
    future = some(ahead & ~is_part)
    # The forecast sets out from the last actual.
    joined = np.append(past[-1:], future) if len(future) else future
    bounds: Floats = np.where(ahead, rollup.bounds, values)[:, joined]
    has_band = len(joined) > 0 and not np.isnan(bounds).any()
    traces = [
        *([band("Band", ds[joined], bounds[0], bounds[1], palette.band)] if has_band else []),
        *more,
        line("Link", iso(ds[joined[:2]]), values[joined[:2]], palette.accent, 2, hoverinfo="skip")
        | {"showlegend": False},
        actual_line(ds[past], values[past], palette, window),
        forecast_line(ds[future], values[future], rollup.bounds[:, future], palette, numbers),
    ]
    if marks_parts and is_part.any():
        parts = iso(ds[is_part]), values[is_part]
        traces.append(dots("Part of a period", *parts, palette.text, 8, symbol="circle-open"))
    ends = ds[[max(int((~ahead).sum()) - 1, 0), -1]] if ahead.any() else None
    first, last = window or (ds[0], ds[-1])
    figure = main_figure(traces, forecast, palette, (first, last), numbers, ends)
    room = (last - first) / 60  # for the marks at its ends
    figure["layout"]["xaxis"]["range"] = iso(np.array([first - room, last + room]))
    if period in HOVER_DATES:
        is_own = period != "week" and (
            outlook.periods.retail or (period != "month" and outlook.periods.first_month > 1)
        )
        hover = f"The {period} from %-d %b %Y" if is_own else HOVER_DATES[period]
        figure["layout"]["xaxis"]["hoverformat"] = hover
    return figure


def budget_line(outlook: Outlook, rollup: Rollup | None, palette: Palette) -> list[Trace]:
    """Without a rollup it is by row, where days take the average of their month to stay calm."""
    if (budget := outlook.budget) is None:
        return []
    ds = budget.timeline.ds
    values = budget.on_timeline
    name = "Budget"
    shape = "linear"
    if rollup:
        ds = rollup.ds
        values = rollup.of_rows(values)
        values[rollup.is_partial] = np.nan
    elif outlook.forecast.calendar.frequency.has_days:
        months = Rollup.of(budget.timeline, "month", "average")
        name = "Budget, on average"
        shape = "hv"
        # A month has a point at each end, so that it is drawn even if the next has no budget.
        ds = ds[np.column_stack([months.firsts, months.stops - 1]).ravel()]
        values = np.repeat(months.of_rows(values), 2)
    if not len(known := np.flatnonzero(~np.isnan(values))):
        return []
    rows = np.arange(known[0], known[-1] + 1)[-5000:]
    trace = line(name, iso(ds[rows]), values[rows], palette.limit, 1.8, dash="longdash")
    trace["line"]["shape"] = shape
    return [trace | ({"mode": "markers"} if len(rows) == 1 else {})]


def last_year_line(rollup: Rollup, palette: Palette, window: Span | None) -> Trace:
    rows = thinned(rollup.ds, np.nan_to_num(rollup.last_year), BUCKETS, window)
    mode = "lines" if len(rows) > 24 else "lines+markers"
    values = rollup.last_year[rows]
    return line("A year before", iso(rollup.ds[rows]), values, palette.event, 1.3, mode=mode)
