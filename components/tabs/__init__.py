"""The tabs under the forecast. Only the open one is drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ..form import Form
from ..view import Shown
from ..widgets import Children
from . import data, fit, holidays, overview, regressors, table


@dataclass(frozen=True)
class Tab:
    title: str
    results: Callable[[Shown], Children]
    controls: Callable[[Form], Children] | None = None


TABS = {
    "overview": Tab("Overview", overview.results),
    "changes": Tab("Trend changes", fit.changes),
    "holidays": Tab("Holidays", holidays.results, holidays.controls),
    "regressors": Tab("Regressors", regressors.results),
    "fit": Tab("Fit to history", fit.results),
    "table": Tab("Table", table.results),
    "data": Tab("Data", data.results),
}


def layout() -> Component:
    titles = dmc.TabsList([dmc.TabsTab(tab.title, value=name) for name, tab in TABS.items()])
    panels = [
        dmc.TabsPanel(
            html.Div(
                [
                    html.Div(id=f"{name}-tab-{part}", className="contents")
                    for part in ("controls", "results")
                ],
                className=f"sheet tab-{name}",
            ),
            value=name,
        )
        for name in TABS
    ]
    return html.Div(dmc.Tabs([titles, *panels], id="tabs", value="overview"))


def results(shown: Shown) -> dict[str, Any]:
    name = shown.look.tab
    return {f"{name}-tab-results": TABS[name].results(shown)} if name in TABS else {}


def controls(form: Form) -> dict[str, Any]:
    name = form.view.look.tab
    draw = TABS[name].controls if name in TABS and form.view.shown else None
    return {f"{name}-tab-controls": draw(form)} if draw else {}
