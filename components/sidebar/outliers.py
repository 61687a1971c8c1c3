"""What the fit should ignore."""

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.wording import counted
from ..framework.edits import Edit, append
from ..framework.entries import Entry, entries_of
from ..framework.form import Form
from ..framework.view import Shown, with_zeros
from ..framework.widgets import Children, advanced, hint, icon_button, row

TITLE = "Left out"
EXCLUSIONS = ("spec", "exclusions")
INCOMPLETE = ("spec", "skip_incomplete_end")
NAMES = ("exclude_below", "exclude_above", "outlier_rule", "outlier_share", "outlier_threshold")
PATHS = (EXCLUSIONS, INCOMPLETE, ("spec", "outlier_window"), *(("spec", name) for name in NAMES))
RULES = {
    None: "None",
    "band": "Far from the model's fit",
    "rolling": "Far from its neighbours",
    "zscore": "Far from the average (z-score)",
    "winsorize": "Pull in the extremes",
}


def summary(form: Form) -> str:
    forecast = form.shown.forecast
    treated = int((forecast.left_out | (forecast.used & (forecast.y != forecast.history.y))).sum())
    return counted(treated, "row") if treated else "None"


def taking_back(shown: Shown, entry: Entry) -> list[Edit]:
    return [*entry.removal, *with_zeros(shown)]


def controls(form: Form) -> Children:
    rule = form.value("spec", "outlier_rule")
    limits = (
        form.number(("spec", f"exclude_{side}"), placeholder="No limit")
        for side in ("below", "above")
    )
    rules = advanced(
        form.choice(("spec", "outlier_rule"), RULES),
        form.slider(("spec", "outlier_share")) if rule == "winsorize" else None,
        form.slider(("spec", "outlier_threshold")) if rule not in (None, "winsorize") else None,
        form.slider(("spec", "outlier_window")) if rule == "rolling" else None,
    )
    return [_exclusions(form), form.switch(INCOMPLETE), advanced(row(*limits)), rules]


def _exclusions(form: Form) -> Component:
    last = date_text(form.shown.dataset.history.last_actual)
    add = icon_button("plus", "Exclude a range", append(EXCLUSIONS, {"start": last, "end": last}))
    entries = [
        _found(form, entry) if entry.is_autos else _own(form, entry, index + 1)
        for index, entry in enumerate(entries_of(form.view.setup, "exclusions"))
    ]
    top = form.heading(EXCLUSIONS, add)
    return html.Div([top, *entries], id="exclusions", className="stack tight")


def _own(form: Form, entry: Entry, number: int) -> Component:
    boxes = row(
        form.date((*entry.path, "start"), bare=True, label=f"Exclusion {number} from"),
        form.date((*entry.path, "end"), bare=True, label=f"Exclusion {number} to"),
        icon_button("close", f"Remove exclusion {number}", *taking_back(form.shown, entry)),
    )
    return html.Div([boxes, form.notices(entry.path)])


def _found(form: Form, entry: Entry) -> Component:
    dates = {name: entry.fields[name] for name in ("start", "end")}
    words = f"{dates['start']} to {dates['end']}"
    return row(
        hint(f"Auto: {words} ({entry.fields['found']})"),
        icon_button("pencil", f"Change {words}", *entry.removal, append(EXCLUSIONS, dates)),
        icon_button("close", f"Fit {words}", *taking_back(form.shown, entry)),
        kind="spread",
    )
