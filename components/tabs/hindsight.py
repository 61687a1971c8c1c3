"""After an update: how the earlier forecast did against the new actuals."""

import numpy as np
from dash import html

from ...model.wording import counted, number
from ...workspace.results.hindsight import Hindsight
from ...workspace.workspace import Workspace
from ..charts.scenarios import hindsight_figure
from ..charts.style import PALETTES
from ..framework.channels import Answer, Request
from ..framework.widgets import card, chart, hint
from ..text.formatting import measure, percent
from ..text.key_figures import relative

TITLE = "The earlier forecast against the new actuals"


def answer(workspace: Workspace, request: Request) -> Answer:
    setup = request.working_setup
    content = card(TITLE, hint("Use “Update with newer data” to see this."))
    if setup.earlier:
        history = workspace.dataset(setup).history
        hindsight = Hindsight.of(workspace.file(setup.earlier.id), history)
        figure = hindsight_figure(hindsight, history, PALETTES[request.look.theme])
        words = html.P(verdict(hindsight, history.calendar.unit), id="hindsight")
        caption = f"Made from {setup.earlier.name}"
        content = card(TITLE, words, chart("hindsight-chart", figure), caption=caption)
    return {"regions": {"hindsight-tab-job": [content]}, "fresh": True}


def verdict(hindsight: Hindsight, unit: str) -> str:
    points = hindsight.points
    if points.empty:
        return "The data has no actual on the dates of the earlier forecast."
    actual, forecast = points["y"].mean(), points["yhat"].mean()
    metric = "mae" if np.isnan(hindsight.overall("wape")) else "wape"
    sentences = [
        f"Over {counted(len(points), f'new {unit}')}, the actuals averaged {number(actual)} "
        f"against a forecast of {number(forecast)} ({relative(actual, forecast)}).",
        f"It was off by {measure(hindsight.overall(metric), metric)} in a typical {unit}.",
    ]
    if "yhat_statistical" in points:
        plain = measure(hindsight.overall(metric, "yhat_statistical"), metric)
        sentences.append(f"Without your levers it would have been off by {plain}.")
    if "yhat_lower" in points:
        sentences.append(
            f"Its band held {percent(hindsight.overall('coverage'), places=0)} of them."
        )
    return " ".join(sentences)
