"""What the last change did: to the total, to Auto's choices, and to the backtest's error."""

import numpy as np
from dash import html

from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...workspace.results.outlook import Outlook
from ...workspace.server import ServerWorkspace
from ..framework.channels import Request
from ..framework.view import View
from ..framework.widgets import Children, icon_button, looking
from ..text.change_words import change_in_forecast, reasons_for_no_change
from ..text.formatting import measure


def outlook_before(workspace: ServerWorkspace, request: Request, view: View) -> Outlook | None:
    """The forecast from before the last change, if it is to be shown and can be had at once."""
    setup = request.as_before(view.setup)
    if setup is None or not (request.look.ghost and view.is_current):
        return None
    try:
        outcome = workspace.outlook_or_progress(setup)
    except InputError:  # those settings did not work
        return None
    return outcome if isinstance(outcome, Outlook) and outcome.has_future else None


def words(view: View, before: Outlook | None, is_news_old: bool) -> Children:
    """The line above the chart. After an update, which has no ghost, it has Auto's news alone."""
    auto = view.setup.auto
    news = auto.news if auto and view.is_current and not is_news_old else ""
    if view.is_choosing:
        news = "Auto is choosing again…"
    change = ""
    if before:
        now = view.on_screen.outlook
        change = " ".join([change_in_forecast(now, before), *reasons_for_no_change(now, before)])
    is_hidden = not view.look.ghost or not (change or news)
    close = icon_button(
        "close", "Hide the last change", id="hide-change", hidden=is_hidden, **looking(ghost=False)
    )
    return [
        html.Span(change, id="change-total"),
        html.Span("" if is_hidden else news, id="change-news", title=news),
        close,
    ]


def error_words(scored: Scored, previous: Scored | None, metric: str) -> str:
    if previous is None or np.isnan(previous.overall(metric)):
        return ""
    before, after = (measure(each.overall(metric), metric) for each in (previous, scored))
    return f"Past error stays at {after}." if before == after else f"Past error {before} → {after}."
