"""The trend's shape, its changepoints and its jumps."""

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.auto.said import LATEST_TURN
from ...model.terms.trend import SHAPES, Shape
from ...workspace.projects.setup import Setup
from ..framework.edits import Edit, append, put
from ..framework.entries import DECLINED
from ..framework.form import Form
from ..framework.widgets import Children, advanced, hint, icon_button, row
from . import limits

TITLE = "Trend"
NAMES = (
    *("growth", "cap", "floor", "estimate_cap", "growth_prior_scale", "changepoint_prior_scale"),
    *("n_changepoints", "changepoint_range", "changepoints", "jumps", "slope_half_life"),
    *("trust_changepoints", "trust_jumps", "level_wanders", "neutral_flexibility", "latest_turn"),
)
PATHS = tuple(("spec", name) for name in NAMES)
CHANGEPOINTS = ("spec", "changepoints")
JUMPS = ("spec", "jumps")
TURN = ("spec", "latest_turn")
KEEP_AUTOMATIC = ("spec", "keep_automatic_changepoints")
TRUST = ("spec", "trust_changepoints")
NOUNS = {CHANGEPOINTS: "changepoint", JUMPS: "jump"}
MarkList = tuple[str, str]


def summary(form: Form) -> str:
    return str(form.value("spec", "growth")).capitalize()


def shape_of(form: Form) -> Shape:
    return SHAPES.get(form.value("spec", "growth"), SHAPES["linear"])


def controls(form: Form) -> Children:
    shape = shape_of(form)
    growth = ("spec", "growth")
    starts = {
        name: [put(growth, name), *limits.first_limits(form)]
        for name, other in SHAPES.items()
        if other.saturates
    }
    is_listed = form.value(*CHANGEPOINTS) is not None
    automatic = not is_listed or form.value(*KEEP_AUTOMATIC)
    changes = shape.changes is not None
    turns = shape.changes == "slope"
    can_wander = form.value("spec", "carry_errors") and not shape.saturates
    usual = form.shown.dataset.default_horizon
    rest = [
        form.switch(TRUST) if changes and is_listed else None,
        form.switch(KEEP_AUTOMATIC) if changes and is_listed else None,
        form.slider(("spec", "n_changepoints")) if changes and automatic else None,
        form.slider(("spec", "changepoint_range")) if turns and automatic else None,
        form.slider(("spec", "growth_prior_scale")) if turns else None,
        form.switch(("spec", "level_wanders")) if can_wander else None,
    ]
    return [
        form.choice(growth, edits=starts, segmented=True),
        html.Div(limits.controls(form) if shape.saturates else [], id="limits", className="stack"),
        _mark_list(form, CHANGEPOINTS) if changes else None,
        _latest_turn(form),
        _mark_list(form, JUMPS),
        form.switch(("spec", "trust_jumps")) if form.value(*JUMPS) else None,
        form.optional_slider(("spec", "slope_half_life"), usual) if turns else None,
        *map(advanced, rest),
    ]


def add_mark(setup: Setup, path: MarkList, date: str) -> list[Edit]:
    """Under Prophet's defaults a first changepoint would replace all the others, and lurch."""
    dates = setup.spec.get(path[1]) or []
    if date in dates:
        return []
    is_first = path == CHANGEPOINTS and not dates and not setup.auto
    return [append(path, date), *([put(KEEP_AUTOMATIC, True)] if is_first else [])]


def remove_mark(path: MarkList, count: int, index: int) -> Edit:
    """An empty list would mean no changepoints at all, so the last one takes the list with it."""
    return put(path if count == 1 else (*path, index), None)


def remove_turn(setup: Setup) -> list[Edit]:
    """These also keep Auto from finding it again."""
    edits = [put(TURN, None)] if "latest_turn" in setup.spec else []
    if setup.auto and LATEST_TURN not in (setup.spec.get("declined") or ()):
        edits.append(append(DECLINED, LATEST_TURN))
    return edits


def _latest_turn(form: Form) -> Component | None:
    date = form.value(*TURN)
    if not date:
        return None
    setup = form.view.setup
    whose = "Latest turn" if "latest_turn" in setup.spec else "Auto"
    as_changepoint = [*remove_turn(setup), *add_mark(setup, CHANGEPOINTS, date)]
    controls = row(
        hint(f"{whose}: the trend turned on {date}"),
        icon_button("pencil", "Change the turn", *as_changepoint),
        icon_button("close", "Remove the turn", *remove_turn(setup)),
        kind="spread",
    )
    return html.Div([controls, form.notices(TURN)], id="latest_turn")


def _mark_list(form: Form, path: MarkList) -> Component:
    dates = form.value(*path) or []
    noun = NOUNS[path]
    ds = form.shown.forecast.rows.ds
    spare = (date_text(ds[len(ds) * tenths // 10]) for tenths in (9, 7, 5, 3, 1, 8, 6, 4, 2))
    new = next((date for date in spare if date not in dates), date_text(ds[len(ds) // 2]))
    entries = [
        html.Div(
            [
                row(
                    form.date((*path, index), bare=True, label=f"{noun.title()} {index + 1}"),
                    icon_button(
                        "close", f"Remove {noun} {index + 1}", remove_mark(path, len(dates), index)
                    ),
                ),
                form.notices((*path, index)),
            ]
        )
        for index in range(len(dates))
    ]
    add = icon_button("plus", f"Add a {noun}", *add_mark(form.view.setup, path, new))
    return html.Div([form.heading(path, add), *entries], id=path[1], className="stack tight")
