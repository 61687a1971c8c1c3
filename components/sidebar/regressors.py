"""Other columns that explain the series."""

from dash import html
from dash.development.base_component import Component

from ..framework.edits import append, put
from ..framework.form import Form
from ..framework.widgets import Children, hint, icon_button, more, row
from .fills import fill_controls, other_columns
from .strength import own_strength

TITLE = "Regressors"
REGRESSORS = ("spec", "regressors")
PATHS = (REGRESSORS, ("spec", "fills"))


def _names(form: Form) -> list[str]:
    return [str(entry.get("name")) for entry in form.value(*REGRESSORS)]


def summary(form: Form) -> str:
    return ", ".join(_names(form)) or "None"


def controls(form: Form) -> Children:
    names, columns = _names(form), other_columns(form)
    if not names and not columns:
        return [hint("Add columns such as price or weather to the file, and use them here.")]
    unused = {name: name for name in columns if name not in names}
    edits = {name: [append(REGRESSORS, {"name": name})] for name in unused}
    picker = (
        form.choice(
            REGRESSORS, unused, edits=edits, label="Add a column", placeholder="Choose a column"
        )
        if unused
        else None
    )
    entries = [_regressor(form, index, name) for index, name in enumerate(names)]
    return [html.Div(entries, id="regressor-list", className="stack tight"), picker]


def _regressor(form: Form, index: int, name: str) -> Component:
    path = (*REGRESSORS, index)
    standardize = {"auto": "Automatic", True: "Yes", False: "No"}
    children = [
        row(html.H3(name), icon_button("close", f"Remove {name}", put(path, None)), kind="spread"),
        *fill_controls(form, name),
        more(
            "Strength",
            *own_strength(form, (*path, "prior_scale"), (*path, "mode")),
            form.choice((*path, "standardize"), standardize, segmented=True),
        ),
    ]
    return html.Div([*children, form.notices(path)], className="group")
