"""The tabs under the forecast. Only the open one is drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ..framework.form import Form
from ..framework.view import Shown
from ..framework.widgets import Children, button, card, command
from . import (
    backtest,
    batch,
    data,
    holidays,
    overview,
    plan,
    questions,
    regressors,
    table,
    totals,
    tune,
    uncertainty,
)


@dataclass(frozen=True)
class Page:
    title: str
    results: Callable[[Shown], Children] | None = None
    controls: Callable[[Form], Children] | None = None


PAGES = {
    "overview": Page("Components", overview.results),
    "findings": Page("Findings"),
    "plan": Page("Plan", controls=plan.controls),
    "totals": Page("Totals", totals.results, totals.controls),
    "scenarios": Page("Scenarios", controls=questions.controls),
    "batch": Page("All series", controls=batch.controls),
    "versions": Page("Versions"),
    "backtest": Page("Backtest", backtest.results, backtest.controls),
    "compare": Page("Compare"),
    "tune": Page("Tune", controls=tune.controls),
    "uncertainty": Page("Uncertainty", uncertainty.results, uncertainty.controls),
    "holidays": Page("Holidays", holidays.results, holidays.controls),
    "regressors": Page("Regressors", regressors.results),
    "table": Page("Table", table.results),
    "data": Page("Data", data.results),
}
# Each answers one question, on one page or several.
TABS = {
    "Overview": ("overview", "holidays", "regressors"),
    "Plan": ("plan", "versions", "totals", "table"),
    "Scenarios": ("scenarios",),
    "Accuracy": ("backtest", "compare", "findings", "tune", "uncertainty"),
    "Series": ("batch",),
    "Data": ("data",),
}


def layout() -> Component:
    """`tabs.mjs` turns the pages, and hides those that do not apply."""
    titles = [
        dmc.TabsTab([tab, html.Span(id=f"{tab}-count")], value=tab, id=f"tab-{tab}") for tab in TABS
    ]
    panels = [dmc.TabsPanel(list(map(_sheet, pages)), value=tab) for tab, pages in TABS.items()]
    bar = html.Div([dmc.TabsList(titles), *map(_page_buttons, TABS)], id="tab-bar")
    return html.Div(dmc.Tabs([bar, *panels], id="tabs", value="Overview"))


def _page_buttons(tab: str) -> Component:
    buttons = [
        button(
            [PAGES[name].title, html.Span(id=f"{name}-count")],
            kind="bare",
            id=f"to-{name}",
            **command("page", tab=name),
        )
        for name in TABS[tab]
    ]
    owner: dict[str, Any] = {"data-tab": tab}
    return html.Div(buttons, className="pages toggles", **owner)


def _sheet(name: str) -> Component:
    """Its regions: controls, results, and what a background job reports and gives."""
    controls, results = (
        html.Div(id=f"{name}-tab-{part}", className="contents") for part in ("controls", "results")
    )
    status = html.Div(id=f"{name}-tab-status")
    job = html.Div(id=f"{name}-tab-job", className="stack")
    parts: Children = [controls, status, results, job]
    if name == "backtest":
        parts = [status, job, results, controls]
    if name == "overview":
        past = html.Div(id="overview-tab-past", className="contents")
        parts = [results, card("How far off it was, tested on the past", status, job), past]
    return html.Div(parts, className=f"sheet tab-{name}")


def results(shown: Shown) -> dict[str, Any]:
    name = shown.look.tab
    draw = PAGES[name].results if name in PAGES else None
    return {f"{name}-tab-results": draw(shown)} if draw else {}


def controls(form: Form) -> dict[str, Any]:
    name = form.view.look.tab
    draw = PAGES[name].controls if name in PAGES and form.view.shown else None
    return {f"{name}-tab-controls": draw(form)} if draw else {}
