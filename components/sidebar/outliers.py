"""What the fit should ignore."""

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.wording import counted
from ..framework.edits import Edit, append, put
from ..framework.form import Form
from ..framework.view import Shown, with_zeros
from ..framework.widgets import Children, icon_button, row

TITLE = "Outliers"
EXCLUSIONS = ("spec", "exclusions")
INCOMPLETE = ("spec", "skip_incomplete_end")
NAMES = ("exclude_below", "exclude_above", "outlier_rule", "outlier_share", "outlier_threshold")
PATHS = (EXCLUSIONS, INCOMPLETE, ("spec", "outlier_window"), *(("spec", name) for name in NAMES))
RULES = {
    None: "None",
    "band": "Far from the model's fit",
    "rolling": "Far from its neighbours",
    "zscore": "Far from the average (z-score)",
    "winsorize": "Pull in the extremes (winsorise)",
}


def summary(form: Form) -> str:
    forecast = form.shown.forecast
    treated = int((forecast.left_out | (forecast.used & (forecast.y != forecast.history.y))).sum())
    return counted(treated, "row") if treated else "None"


def taking_back(shown: Shown, index: int) -> list[Edit]:
    return [put((*EXCLUSIONS, index), None), *with_zeros(shown)]


def controls(form: Form) -> Children:
    rule = form.value("spec", "outlier_rule")
    limits = (
        form.number(("spec", f"exclude_{side}"), placeholder="No limit")
        for side in ("below", "above")
    )
    return [
        _exclusions(form),
        form.switch(INCOMPLETE),
        row(*limits),
        form.choice(("spec", "outlier_rule"), RULES),
        form.slider(("spec", "outlier_share")) if rule == "winsorize" else None,
        form.slider(("spec", "outlier_threshold")) if rule not in (None, "winsorize") else None,
        form.slider(("spec", "outlier_window")) if rule == "rolling" else None,
    ]


def _exclusions(form: Form) -> Component:
    last = date_text(form.shown.dataset.history.last_actual)
    add = icon_button("plus", "Exclude a range", append(EXCLUSIONS, {"start": last, "end": last}))
    entries = [
        html.Div(
            [
                row(
                    form.date(
                        (*EXCLUSIONS, index, "start"),
                        bare=True,
                        label=f"Exclusion {index + 1} from",
                    ),
                    form.date(
                        (*EXCLUSIONS, index, "end"), bare=True, label=f"Exclusion {index + 1} to"
                    ),
                    icon_button(
                        "close", f"Remove exclusion {index + 1}", *taking_back(form.shown, index)
                    ),
                ),
                form.notices((*EXCLUSIONS, index)),
            ]
        )
        for index in range(len(form.value(*EXCLUSIONS)))
    ]
    top = form.heading(EXCLUSIONS, add)
    return html.Div([top, *entries], id="exclusions", className="stack tight")
