"""The trend's shape, its flexibility and its changepoints."""

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.terms.trend import SHAPES
from ..framework.edits import Edit, append, put
from ..framework.form import Form
from ..framework.widgets import Children, icon_button, more, row
from . import limits

TITLE = "Trend"
NAMES = (
    *("growth", "cap", "floor", "estimate_cap", "growth_prior_scale", "changepoint_prior_scale"),
    *("n_changepoints", "changepoint_range", "changepoints", "slope_half_life"),
)
PATHS = tuple(("spec", name) for name in NAMES)
CHANGEPOINTS = ("spec", "changepoints")
KEEP_AUTOMATIC = ("spec", "keep_automatic_changepoints")


def summary(form: Form) -> str:
    return str(form.value("spec", "growth")).capitalize()


def controls(form: Form) -> Children:
    shape = SHAPES.get(form.value("spec", "growth"), SHAPES["linear"])
    growth = ("spec", "growth")
    starts = {
        name: [put(growth, name), *limits.first_limits(form)]
        for name, other in SHAPES.items()
        if other.saturates
    }
    automatic = form.value(*CHANGEPOINTS) is None or form.value(*KEEP_AUTOMATIC)
    changes, turns = shape.changes is not None, shape.changes == "slope"
    usual = form.shown.dataset.default_horizon
    return [
        form.choice(growth, edits=starts, segmented=True),
        html.Div(limits.controls(form) if shape.saturates else [], id="limits", className="stack"),
        form.slider(("spec", "changepoint_prior_scale")) if changes else None,
        _changepoint_list(form) if changes else None,
        more(
            "More about the trend",
            form.slider(("spec", "n_changepoints")) if automatic else None,
            form.slider(("spec", "changepoint_range")) if turns and automatic else None,
            form.optional_slider(("spec", "slope_half_life"), usual) if turns else None,
            form.slider(("spec", "growth_prior_scale")) if turns else None,
        )
        if changes and (turns or automatic)
        else None,
    ]


def add_changepoint(existing: object, date: str) -> list[Edit]:
    """The first one joins the automatic ones, so that the forecast does not lurch."""
    return [append(CHANGEPOINTS, date), *([] if existing else [put(KEEP_AUTOMATIC, True)])]


def remove_changepoint(count: int, index: int) -> Edit:
    """An empty list would mean no changepoints at all, so the last one takes the list with it."""
    return put(CHANGEPOINTS if count == 1 else (*CHANGEPOINTS, index), None)


def _changepoint_list(form: Form) -> Component:
    dates = form.value(*CHANGEPOINTS) or []
    ds = form.shown.forecast.rows.ds
    spare = (date_text(ds[len(ds) * tenths // 10]) for tenths in (9, 7, 5, 3, 1, 8, 6, 4, 2))
    new = next((date for date in spare if date not in dates), date_text(ds[len(ds) // 2]))
    entries = [
        html.Div(
            [
                row(
                    form.date((*CHANGEPOINTS, index), bare=True, label=f"Changepoint {index + 1}"),
                    icon_button(
                        "close",
                        f"Remove changepoint {index + 1}",
                        remove_changepoint(len(dates), index),
                    ),
                ),
                form.notices((*CHANGEPOINTS, index)),
            ]
        )
        for index in range(len(dates))
    ]
    add = icon_button("plus", "Add a changepoint", *add_changepoint(dates, new))
    return html.Div(
        [form.heading(CHANGEPOINTS, add), *entries, form.switch(KEEP_AUTOMATIC) if dates else None],
        id="changepoints",
        className="stack tight",
    )
