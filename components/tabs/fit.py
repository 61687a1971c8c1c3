"""How the model follows the history: its turns, its misses, and the dates that surprise it."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.forecast.changes import significant_changes
from ...model.terms.changepoints import SIGNIFICANT_CHANGE
from ..charts.effects import changes_figure
from ..charts.residuals import residuals_figure
from ..framework.edits import append
from ..framework.view import Shown
from ..framework.widgets import Children, button, card, chart, grid, hint
from ..text.formatting import date, number, percent

SURPRISES = 10


def _changes(shown: Shown) -> Component:
    estimate = shown.forecast.estimate
    if not len(estimate.delta):
        return card("Size of each change", hint("This trend has no changepoints."))
    caption = (
        f"{significant_changes(estimate).sum()} of {len(estimate.delta)} changes in the trend's "
        f"{estimate.design.shape.changes} pass the dashed threshold of {SIGNIFICANT_CHANGE}"
        f"{' with an interval that excludes 0' if estimate.sample else ''}. "
        "Those are marked on the forecast."
    )
    figure = changes_figure(estimate, shown.palette)
    words = html.Span(caption, id="changes-caption")
    return card("Size of each change", chart("changes-chart", figure), caption=words)


def results(shown: Shown) -> Children:
    estimate = shown.forecast.estimate
    miss = float(np.abs(estimate.misses).mean())
    level = np.abs(estimate.y[estimate.used]).mean()
    share = f" ({percent(miss / level)})" if level else ""
    caption = html.Span(f"It misses by {number(miss)}{share} on average.", id="fit-caption")
    residuals = chart("residuals-chart", residuals_figure(estimate, shown.palette))
    return [
        card("Actual less fit", residuals, caption=caption),
        card("Most surprising dates", _surprises(shown)),
        _changes(shown),
    ]


def _surprises(shown: Shown) -> Component:
    estimate = shown.forecast.estimate
    residuals = estimate.misses
    ds, actuals = estimate.rows.ds, estimate.history.y[estimate.used]
    fitted = estimate.y[estimate.used] - residuals
    rows = []
    for row in np.argsort(-np.abs(actuals - fitted))[:SURPRISES]:
        when = date(ds[row], estimate.history.calendar.step_days)
        exclusion = dict.fromkeys(("start", "end"), date_text(ds[row], estimate.history.has_times))
        exclude = button(
            "Exclude",
            append(("spec", "exclusions"), exclusion),
            kind="link",
            title=f"Exclude {when}",
        )
        rows.append([when, number(actuals[row]), number(fitted[row]), exclude])
    return grid("surprises", ["Date", "Actual", "Expected", "Action"], rows, kind="numbers short")
