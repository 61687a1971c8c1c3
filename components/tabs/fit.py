"""How the model follows the history: its turns, its misses, and the dates that surprise it."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text, largest_first
from ...model.forecast.changes import SIGNIFICANT_CHANGE
from ...model.numbers import percent
from ..charts.effects import changes_figure
from ..charts.residuals import residuals_figure
from ..framework.edits import append
from ..framework.view import Shown
from ..framework.widgets import Children, button, card, chart, chart_card, grid, hint
from ..text.formatting import date

SURPRISES = 10


def _changes(shown: Shown) -> Component:
    changes = shown.forecast.changes
    if not len(changes.dates):
        return card("Size of each change", hint("This trend has no changepoints."))
    caption = (
        f"{changes.significant.sum()} of {len(changes.dates)} changes in the trend's "
        f"{changes.kind} pass the dashed threshold of {SIGNIFICANT_CHANGE}"
        f"{' with an interval that excludes 0' if shown.forecast.diagnostics else ''}. "
        "Those are marked on the forecast."
    )
    figure = changes_figure(shown.forecast, shown.palette)
    words = html.Span(caption, id="changes-caption")
    return chart_card("Size of each change", "changes", figure, words)


def cards(shown: Shown) -> Children:
    forecast = shown.forecast
    error = float(np.abs(forecast.errors).mean())
    level = np.abs(forecast.y[forecast.used]).mean()
    share = f" ({percent(error / level)})" if level else ""
    caption = html.Span(
        f"It misses by {shown.outlook.unit.write(error)}{share} on average.", id="fit-caption"
    )
    residuals = chart("residuals-chart", residuals_figure(forecast, shown.palette))
    pair = [
        card("Actual less fit", residuals, caption=caption),
        card("Most surprising dates", _surprises(shown)),
    ]
    return [html.Div(pair, className="two-columns"), _changes(shown)]


def _surprises(shown: Shown) -> Component:
    forecast = shown.forecast
    residuals = forecast.errors
    ds = forecast.rows.ds
    actuals = forecast.history.y[forecast.used]
    fitted = forecast.y[forecast.used] - residuals
    rows = []
    for row in largest_first(np.abs(actuals - fitted))[:SURPRISES]:
        when = date(ds[row], forecast.calendar)
        exclusion = dict.fromkeys(("start", "end"), date_text(ds[row], forecast.history.has_times))
        exclude = button(
            "Exclude",
            append(("spec", "exclusions"), exclusion),
            kind="link",
            title=f"Exclude {when}",
        )
        rows.append([when, *map(shown.outlook.unit.write, (actuals[row], fitted[row])), exclude])
    return grid("surprises", ["Date", "Actual", "Expected", "Action"], rows, kind="numbers short")
