"""Other columns that explain the series."""

from dash import html
from dash.development.base_component import Component

from ...model.data.columns import is_continuous, typed
from ...model.diagnostics.other_columns import assumption_for
from ...model.spec.fields import Fill
from ..framework.edits import Edit, Path, append, put
from ..framework.entries import Entry, entries_of
from ..framework.form import Form
from ..framework.widgets import Children, advanced, hint, icon_button, more, row
from .fills import fill_controls, fill_path, other_columns
from .strength import own_strength

TITLE = "Drivers"
REGRESSORS = ("spec", "regressors")
PATHS = (REGRESSORS, ("spec", "fills"))
RESPONSES = {
    "linear": "A straight line",
    "elasticity": "An elasticity, as a price",
    "diminishing": "Diminishing returns",
    "curve": "A fitted curve",
}
SIGNS = {None: "Either", "positive": "Raises", "negative": "Lowers"}
EXPECTED = ("expected_low", "expected_high")
STEPS = {"elasticity": "1% more", "diminishing": "the usual amount, against none"}


def _names(form: Form) -> list[str]:
    return [str(entry.get("name")) for entry in form.value(*REGRESSORS)]


def summary(form: Form) -> str:
    return ", ".join(_names(form)) or "None"


def controls(form: Form) -> Children:
    names = _names(form)
    columns = other_columns(form)
    if not names and not columns:
        return [hint("Add columns such as price or weather to the file, and use them here.")]
    unused = {name: name for name in columns if name not in names}
    edits = {name: _adding(form, name) for name in unused}
    picker = (
        form.choice(
            REGRESSORS, unused, edits=edits, label="Add a column", placeholder="Choose a column"
        )
        if unused
        else None
    )
    entries = [_regressor(form, entry) for entry in entries_of(form.view.setup, "regressors")]
    return [html.Div(entries, id="regressor-list", className="stack tight"), picker]


def _adding(form: Form, name: str) -> list[Edit]:
    """With an assumption for the values that it lacks, so that there is a forecast at once."""
    fill = assumption_for(form.shown.dataset.history, Fill(name=name))
    assumed = [
        put(fill_path(name, field), rule)
        for field, rule in (("future", fill.future), ("gaps", fill.gaps))
        if rule and not form.value(*fill_path(name, field))
    ]
    return [append(REGRESSORS, {"name": name}), *assumed]


def _regressor(form: Form, entry: Entry) -> Component:
    path = entry.path
    name = entry.name
    remove = icon_button("close", f"Remove {name}", *entry.removal)
    standardize = {"auto": "Automatic", True: "Yes", False: "No"}
    children = [
        row(html.H3([name, entry.tag]), remove, kind="spread"),
        *fill_controls(form, name),
        *_manner(form, path, name),
        advanced(
            *own_strength(form, (*path, "prior_scale"), (*path, "mode")),
            form.choice((*path, "standardize"), standardize, segmented=True),
        ),
    ]
    return html.Div([*children, form.notices(path)], className="group")


def _manner(form: Form, path: Path, name: str) -> Children:
    history = form.shown.dataset.history
    response = form.value(*path, "response")
    if name not in history.table:
        return []
    values = typed(history.table[name].dropna())
    unit = history.calendar.unit
    has_days = history.calendar.frequency.has_days
    by_day_type = (*path, "by_day_type")
    timing = row(
        form.number((*path, "lag"), placeholder=f"In {unit}s"),
        form.number((*path, "fade"), placeholder="None"),
    )
    # An expected effect is for a step of its response, so it does not carry over to another.
    cleared = [put((*path, field), None) for field in EXPECTED]
    edits = {way: [put((*path, "response"), way), *cleared] for way in RESPONSES}
    edits["curve"].append(put((*path, "sign"), None))
    has_shape = is_continuous(values) or response != "linear"
    step = STEPS.get(response, "each 1 more" if is_continuous(values) else "yes, against no")
    known = more(
        "What you know of it",
        form.choice((*path, "sign"), SIGNS, segmented=True),
        hint(f"The effect that you expect for {step}, in per cent:"),
        row(*(form.number((*path, field)) for field in EXPECTED)),
    )
    return [
        form.choice((*path, "response"), RESPONSES, edits=edits) if has_shape else None,
        form.switch(by_day_type) if has_days or form.value(*by_day_type) else None,
        more(f"Later {unit}s", timing),
        known if values.dtype != object and response != "curve" else None,
    ]
