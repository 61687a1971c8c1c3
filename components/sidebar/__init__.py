"""The settings: the main sliders, then folding sections. Each is a function of the current view."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from ..framework.binding import is_within
from ..framework.edits import Path
from ..framework.form import Form
from ..framework.widgets import Children
from . import (
    data,
    holidays,
    main_sliders,
    method,
    outliers,
    regressors,
    seasonality,
    starting_point,
    trend,
    values,
    what_if,
)


@dataclass(frozen=True)
class Section:
    title: str
    controls: Callable[[Form], Children]
    summary: Callable[[Form], str]
    paths: tuple[Path, ...]  # the settings whose messages belong to it


SECTIONS = {
    module.__name__.rpartition(".")[2]: Section(
        module.TITLE, module.controls, module.summary, module.PATHS
    )
    for module in (
        what_if,
        trend,
        seasonality,
        holidays,
        regressors,
        outliers,
        values,
        data,
        method,
    )
}


def layout() -> Component:
    items = [
        dmc.AccordionItem(
            [
                dmc.AccordionControl(
                    [html.Span(section.title), html.Span(id=f"{name}-summary", className="summary")]
                ),
                dmc.AccordionPanel(html.Div(id=f"{name}-section", className="stack")),
            ],
            value=name,
            className=f"section section-{name}" + (" advanced" if name == "method" else ""),
        )
        for name, section in SECTIONS.items()
    ]
    # With no transition Mantine would unmount a closed section, and it would miss its updates.
    sections = dmc.Accordion(
        items,
        id="sections",
        multiple=True,
        value=["what_if"],
        transitionDuration=120,
    )
    # The style sheet shows what is marked as advanced while this is on.
    switch = dmc.Switch(
        id="advanced",
        label="Advanced settings, in every section",
        checked=False,
        size="xs",
        persistence=True,
    )
    parts = [
        html.Div(id="starting-point"),
        html.Div(id="main-sliders", className="stack tight"),
        sections,
        html.Div(switch, id="advanced-bar"),
    ]
    return html.Aside(parts, className="sidebar")


def regions(form: Form) -> dict[str, Any]:
    """Until there is a forecast, only the data's settings apply."""
    result: dict[str, Any] = {"starting-point": starting_point.controls(form)}
    if form.view.shown:
        result["main-sliders"] = main_sliders.controls(form)
    for name, section in SECTIONS.items():
        if form.view.shown is None and name != "data":
            continue
        levels = {m.level for m in form.messages if any(is_within(m.key, p) for p in section.paths)}
        flag = next((level for level in ("error", "warning") if level in levels), None)
        result[f"{name}-summary"] = [
            html.Span(section.summary(form)),
            html.Span("!", className=f"flag {flag}", title="Needs a look") if flag else None,
        ]
        controls = section.controls(form)
        result[f"{name}-section"] = [*controls, form.notices(*section.paths)]
    return result
