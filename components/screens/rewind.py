"""Rewinding: the chart, the cards and the misses of the forecast as it was at an earlier date."""

from typing import Any, NamedTuple

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...model.arrays import Dates, date_text, moment
from ...model.auto.rechoosing import Rechoice
from ...model.dates.lengths import Length
from ...model.errors import InputError
from ...workspace.projects.setup import Setup
from ...workspace.results.period_choice import usable_periods
from ...workspace.results.rewinding import Rewound, cutoff_for, dates_to_rewind_to
from ...workspace.server import ServerWorkspace
from ..framework.channels import Request
from ..framework.view import Shown
from ..framework.widgets import Children, button, card, command, looking, table, toggle
from ..text.rewind_words import miss_figures, miss_text, period_name, rewound_to, what_was_known
from .headlines import headline

MOST_PERIODS = 60
KEY_PRESSES = 30  # may come before the answer to the first


class Rewinding(NamedTuple):
    rewound: Rewound | None = None
    is_choosing: bool = False
    problem: str = ""  # Today's forecast is then shown.


def rewinding(
    workspace: ServerWorkspace, request: Request, shown: Shown, starts_auto: bool = False
) -> Rewinding:
    wanted = request.look.rewind
    cutoff = cutoff_for(shown.dataset.history, moment(wanted)) if wanted else None
    if cutoff is None or shown.dataset.is_new_item:
        if starts_auto and wanted:
            workspace.jobs.leave((request.page, "rewind"))
        return Rewinding()
    # In a drag Auto would only fall behind, and hold up the date on which the drag ends.
    page = request.page if starts_auto and not request.look.is_dragging else None
    try:
        chosen = _chosen(workspace, shown.setup, cutoff, page)
        rewound = workspace.rewound(shown.outlook, cutoff, chosen, shown.look.period)
    except InputError as error:
        return Rewinding(problem=f"There is no forecast from {date_text(cutoff)}. {error}")
    return Rewinding(rewound, is_choosing=bool(page) and rewound.is_provisional)


def _chosen(
    workspace: ServerWorkspace, setup: Setup, cutoff: np.datetime64, page: str | None
) -> Rechoice | None:
    if setup.auto is None:
        return None
    task = workspace.rechoosing_at(setup, cutoff)
    results = workspace.runner.unless_pending(task)
    if results is None and page:
        progress = workspace.follow(page, "rewind", task)
        if progress.error:
            raise progress.error
        results = progress.results
    chosen: Rechoice | None = results[0] if results else None
    return chosen


def line_of(shown: Shown, rewound: Rewound | None) -> dict[str, Any] | None:
    """For `rewind.mjs`: where the line between past and future is, and how it may move."""
    history = shown.dataset.history
    dates = dates_to_rewind_to(history)
    if not len(dates) or shown.dataset.is_new_item:
        return None
    at = rewound.cutoff if rewound else history.last_actual
    every = history.by_date[0]
    place = int(every.searchsorted(at))
    nearby = every[max(place - KEY_PRESSES, 0) : place + KEY_PRESSES]
    date, first, today = _texts(np.array([at, dates[0], every[-1]]))
    return {"date": date, "first": first, "today": today, "nearby": _texts(nearby)}


def _texts(ds: Dates) -> list[str]:
    return list(ds.astype("datetime64[ms]").astype(str).tolist())


def switch(shown: Shown) -> Component | None:
    """It goes back by one horizon, so that all of that forecast can be checked."""
    history = shown.dataset.history
    if line_of(shown, None) is None:
        return None
    horizon = shown.forecast.horizon or shown.dataset.default_horizon
    back = Length(min(horizon, len(history.actuals) // 2)).shift(
        history.last_actual, history.calendar, -1
    )
    is_on = shown.look.rewind is not None
    action = looking(rewind=None if is_on else date_text(back))
    title = "What would it have said at an earlier date?"
    return toggle("Rewind", is_on, kind="bare", id="with-rewind", title=title, **action)


def line_above_the_chart(state: Rewinding) -> Children:
    rewound = state.rewound
    title = f"{rewound_to(rewound)}." if rewound else state.problem
    words = " ".join(what_was_known(rewound)) if rewound else ""
    return [
        html.Span(title, id="change-total", title=title),
        button("Another date", kind="link", id="rewind-to", **command("rewindTo")),
        button("Back to today", kind="link", id="back-to-today", **looking(rewind=None)),
        html.Span(words, id="change-news", title=words),
    ]


def headlines(rewound: Rewound) -> Children:
    names = ("then", "happened", "miss")
    return [headline(name, *each) for name, each in zip(names, miss_figures(rewound), strict=False)]


def misses(rewound: Rewound, shown: Shown) -> Component | None:
    """By the chart's period, or else by the plan's."""
    outlook = rewound.today
    if (total := rewound.total) is None:
        return None
    period = shown.look.period
    if period is None or period not in usable_periods(outlook.timeline):
        period = outlook.period
    parts = rewound.by_period(period)[:MOST_PERIODS]
    names = [period_name(each, period, rewound) for each in parts]
    every = [*parts, total]
    rows = [
        ["Forecast then", *(outlook.unit.write(each.forecast) for each in every)],
        ["What happened", *(outlook.unit.write(each.actual) for each in every)],
        ["Miss", *(miss_text(each, rewound) for each in every)],
    ]
    head = [outlook.measure.title(), *names, "In all"]
    return card(f"The miss by {period}", table("misses", head, rows, "numbers"))
