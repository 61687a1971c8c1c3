"""The tabs under the forecast. Only the open one is drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ...workspace.projects.setup import Setup
from ..framework.form import Form
from ..framework.view import Shown
from ..framework.widgets import Children, card
from . import (
    backtest,
    batch,
    data,
    fit,
    holidays,
    overview,
    questions,
    regressors,
    table,
    totals,
    tune,
    uncertainty,
)


@dataclass(frozen=True)
class Tab:
    title: str
    results: Callable[[Shown], Children] | None = None
    controls: Callable[[Form], Children] | None = None


TABS = {
    "overview": Tab("Overview", overview.results),
    "findings": Tab("Findings"),
    "totals": Tab("Totals", totals.results, totals.controls),
    "scenarios": Tab("Scenarios", controls=questions.controls),
    "batch": Tab("All series", controls=batch.controls),
    "hindsight": Tab("Last forecast"),
    "backtest": Tab("Backtest", controls=backtest.controls),
    "tune": Tab("Tune", controls=tune.controls),
    "uncertainty": Tab("Uncertainty", uncertainty.results, uncertainty.controls),
    "holidays": Tab("Holidays", holidays.results, holidays.controls),
    "regressors": Tab("Regressors", regressors.results),
    "fit": Tab("Fit", fit.results),
    "table": Tab("Table", table.results),
    "data": Tab("Data", data.results),
}


def titles(setup: Setup | None = None, has_many: bool = False) -> Children:
    """Those of the tabs that apply."""
    applies = {"batch": has_many, "hindsight": setup and setup.earlier}
    return [
        dmc.TabsTab([tab.title, html.Span(id=f"{name}-count")], value=name)
        for name, tab in TABS.items()
        if applies.get(name, True)
    ]


def layout() -> Component:
    panels = [dmc.TabsPanel(_sheet(name), value=name) for name in TABS]
    return html.Div(
        dmc.Tabs([dmc.TabsList(titles(), id="tab-titles"), *panels], id="tabs", value="overview")
    )


def _sheet(name: str) -> Component:
    """Its regions: controls, results, and what a background job reports and gives."""
    controls, results = (
        html.Div(id=f"{name}-tab-{part}", className="contents") for part in ("controls", "results")
    )
    status, job = (
        html.Div(id=f"{name}-tab-status"),
        html.Div(id=f"{name}-tab-job", className="stack"),
    )
    parts: Children = [controls, status, results, job]
    if name == "overview":
        parts = [results, card("How far off it was, tested on the past", status, job)]
    return html.Div(parts, className=f"sheet tab-{name}")


def results(shown: Shown) -> dict[str, Any]:
    name = shown.look.tab
    draw = TABS[name].results if name in TABS else None
    return {f"{name}-tab-results": draw(shown)} if draw else {}


def controls(form: Form) -> dict[str, Any]:
    name = form.view.look.tab
    draw = TABS[name].controls if name in TABS and form.view.shown else None
    return {f"{name}-tab-controls": draw(form)} if draw else {}
