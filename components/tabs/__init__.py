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
    peaks,
    plan,
    questions,
    regressors,
    totals,
    tune,
    uncertainty,
)


@dataclass(frozen=True)
class Part:
    """What draws some of a page. A part with a job has a channel of its own name too."""

    results: Callable[[Shown], Children] | None = None
    controls: Callable[[Form], Children] | None = None


@dataclass(frozen=True)
class Page:
    title: str
    parts: dict[str, Part]


PAGES = {
    "overview": Page("Components", {"overview": Part(overview.results)}),
    "holidays": Page(
        "Holidays and drivers",
        {
            "regressors": Part(regressors.results),
            "holidays": Part(holidays.results, holidays.controls),
        },
    ),
    "plan": Page(
        "Plan",
        {
            "peaks": Part(peaks.results, peaks.controls),
            "plan": Part(controls=plan.controls),
            "totals": Part(totals.results, totals.controls),
        },
    ),
    "versions": Page("Review", {"versions": Part()}),
    "scenarios": Page("Scenarios", {"scenarios": Part(controls=questions.controls)}),
    "backtest": Page(
        "Backtest",
        {
            "findings": Part(),
            "backtest": Part(backtest.results, backtest.controls),
            "compare": Part(),
        },
    ),
    "uncertainty": Page(
        "Sample and tune",
        {
            "uncertainty": Part(uncertainty.results, uncertainty.controls),
            "tune": Part(controls=tune.controls),
        },
    ),
    "batch": Page("All series", {"batch": Part(controls=batch.controls)}),
    "data": Page("Data", {"data": Part(data.results)}),
}
# Each answers one question, on one page or two.
TABS = {
    "Overview": ("overview", "holidays"),
    "Plan": ("plan", "versions"),
    "Scenarios": ("scenarios",),
    "Accuracy": ("backtest", "uncertainty"),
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
        button(PAGES[name].title, kind="bare", id=f"to-{name}", **command("page", tab=name))
        for name in TABS[tab]
    ]
    owner: dict[str, Any] = {"data-tab": tab}
    return html.Div(buttons, className="pages toggles", **owner)


def _sheet(page: str) -> Component:
    parts = [_part(name) for name in PAGES[page].parts]
    return html.Div(parts, id=f"{page}-page", className="sheet")


def _part(name: str) -> Component:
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
    return html.Div(parts, className=f"part tab-{name}")


def results(shown: Shown) -> dict[str, Any]:
    parts = _parts_of(shown.look.tab).items()
    return {f"{name}-tab-results": part.results(shown) for name, part in parts if part.results}


def controls(form: Form) -> dict[str, Any]:
    parts = _parts_of(form.view.look.tab).items() if form.view.shown else ()
    return {f"{name}-tab-controls": part.controls(form) for name, part in parts if part.controls}


def _parts_of(page: str) -> dict[str, Part]:
    return PAGES[page].parts if page in PAGES else {}
