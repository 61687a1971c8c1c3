"""The numbers above the forecast."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from ..model.lengths import Length
from .edits import put
from .formatting import counted, date, number, percent
from .view import Shown
from .widgets import Children, button


def headlines(shown: Shown) -> Children:
    return [_ahead(shown), _change(shown)]


def headline(
    name: str, title: str, value: str, detail: str, extra: Component | None = None
) -> Component:
    return html.Div(
        [
            html.Div([html.Span(title, id=f"{name}-title"), extra], className="headline-title"),
            html.Div(value, id=f"{name}-value", className="headline-value"),
            html.Div(detail, id=f"{name}-detail", className="headline-detail"),
        ],
        className="card headline",
    )


def _ahead(shown: Shown) -> Component:
    forecast, calendar = shown.forecast, shown.dataset.history.calendar
    values = forecast.values["yhat"][forecast.future]
    if not len(values):
        return headline("ahead", "Ahead", "–", "The horizon is 0")
    kind = shown.setup.headline or ("total" if shown.dataset.counts_things else "average")
    other = "average" if kind == "total" else "total"
    toggle = button(
        kind, put(("headline",), other), kind="chip", title=f"Show the {other}", id="headline"
    )
    value = number(values.sum() if kind == "total" else values.mean())
    detail = f"Until {date(forecast.ds[-1], calendar.step_days)}"
    return headline("ahead", f"Next {counted(len(values), calendar.unit)}", value, detail, toggle)


def _change(shown: Shown) -> Component:
    """The first year ahead against the same dates a year before, or else against the latest."""
    forecast, history = shown.forecast, shown.dataset.history
    ds, y = history.ds[history.observed], history.y[history.observed]
    ahead, values = forecast.ds[forecast.future], forecast.values["yhat"][forecast.future]
    if not len(values):
        return headline("change", "Against last year", "–", "The horizon is 0")
    year = Length(12, "month") if history.calendar.step_days >= 10 else Length(52, "week")
    year_ago, year_on = (year.shift(history.last_actual, history.calendar, n) for n in (-1, 1))
    within = ahead <= year_on
    earlier = (ds > year_ago) & (
        ds <= year.shift(ahead[within].max(initial=ahead[0]), history.calendar, -1)
    )
    title = "Against last year" if within.mean() > 0.98 else "First year, against last"
    if not within.any() or earlier.sum() < 0.8 * within.sum():
        within, earlier = np.ones(len(values), bool), np.arange(len(y)) >= len(y) - len(values)
        title = f"Against the last {counted(int(earlier.sum()), history.calendar.unit)}"
    now, before = values[within].mean(), y[earlier].mean()
    change = (
        percent(now / before - 1, signed=True) if before > 0 else number(now - before, signed=True)
    )
    return headline("change", title, change, f"From {number(before)} to {number(now)} on average")
