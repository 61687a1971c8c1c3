"""The cap and the floor of a logistic trend: a number, a column, or dated points."""

from typing import Any

import numpy as np
from dash import html

from ...model.arrays import date_text
from ...model.numbers import tidy
from ...model.spec.fields import Slider
from ..framework.edits import Edit, Path, append, put
from ..framework.form import Form
from ..framework.widgets import Children, button, icon, icon_button, row
from .fills import fill_controls, other_columns

ESTIMATE = ("spec", "estimate_cap")


def _scales(form: Form) -> dict[str, tuple[Slider, float]]:
    """Each limit's slider and its first value, in round numbers near the data."""
    y = form.shown.dataset.history.y
    low, high = float(np.nanmin(y)), float(np.nanmax(y))
    reach = (high - low) or abs(high) or 1.0
    step = 10 ** float(np.floor(np.log10(reach / 40)))

    def rounded(value: float) -> float:
        return tidy(np.round(value / step) * step)

    middle = rounded(float(np.nanmedian(y)))
    floor = 0.0 if low >= 0 else rounded(low - reach / 4)
    return {
        "cap": (Slider(middle + step, rounded(high + 3 * reach), step), rounded(high + reach / 4)),
        "floor": (Slider(min(floor, rounded(low - reach)), middle - step, step), floor),
    }


def first_limits(form: Form) -> list[Edit]:
    """Limits that work, so that choosing a logistic trend shows a forecast and not a complaint."""
    table = form.shown.dataset.history.table
    return [
        put(("spec", name), name if name in table else first)
        for name, (_, first) in _scales(form).items()
        if form.value("spec", name) is None
    ]


def controls(form: Form) -> Children:
    return [html.Div(_limit(form, name), className="group") for name in ("cap", "floor")]


def _limit(form: Form, name: str) -> Children:
    path = ("spec", name)
    value = form.value("spec", name)
    scale, first = _scales(form)[name]
    level = value if isinstance(value, int | float) else first
    ds = form.shown.forecast.ds
    columns = other_columns(form, numeric=True)
    starts: dict[str, Any] = {
        "number": level,
        "points": [[date_text(ds[0]), level], [date_text(ds[-1]), level]],
        **({"column": columns[0]} if columns else {}),
    }
    edits = {kind: [put(path, start)] for kind, start in starts.items()}
    kind = "column" if isinstance(value, str) else "points" if isinstance(value, list) else "number"
    if name == "cap":
        edits = {kind: [*edit, put(ESTIMATE, None)] for kind, edit in edits.items()}
    options = {kind: kind.capitalize() for kind in edits}
    source = form.choice(
        path, options, kind, edits, segmented=True, part="kind", label=f"{name.title()} given as"
    )
    estimate = [form.switch(ESTIMATE)] if name == "cap" else []
    if name == "cap" and form.value(*ESTIMATE):
        return estimate
    if kind == "number":
        return [form.slider(path, scale, shown=first), source, *estimate]
    if kind == "points":
        return [source, *_points(form, path, value), *estimate]
    column = form.choice(path, {column: column for column in columns})
    return [source, column, *fill_controls(form, value), *estimate]


def _points(form: Form, path: Path, points: list[list[Any]]) -> Children:
    name = str(path[-1]).title()
    ds = form.shown.forecast.ds
    rows = [
        row(
            form.date((*path, index, 0), bare=True, label=f"{name} date {index + 1}"),
            form.number((*path, index, 1), bare=True, label=f"{name} value {index + 1}"),
            icon_button(
                "close",
                f"Remove point {index + 1}",
                put((*path, index), None),
                disabled=len(points) == 1,
            ),
        )
        for index in range(len(points))
    ]
    new = [date_text(ds[len(ds) * (len(points) - 1) // len(points)]), points[-1][-1]]
    return [*rows, form.notices(path), button([icon("plus"), "Add a point"], append(path, new))]
