"""The built-in seasonal patterns, and cycles of the user's own."""

from calendar import month_abbr
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.terms.seasonality import BUILT_IN, DAY_TYPES, Season, built_in_orders
from ..framework.edits import Edit, Path, append, put, unused_name
from ..framework.entries import Entry, entries_of
from ..framework.form import Form
from ..framework.widgets import Children, advanced, button, icon, icon_button, row
from ..text.formatting import duration
from .fills import fill_controls, other_columns
from .pattern_changes import PATTERN_CHANGES, pattern_changes
from .strength import own_strength

TITLE = "Seasons"
PARTS = ("seasonality", "prior_scale", "mode")
CUSTOM = ("spec", "seasonalities")
DAY_OF_MONTH = ("spec", "day_of_month_effects")
MONTH_DAYS_SCALE = ("spec", "day_of_month_prior_scale")
BY_SEASON = ("spec", "weekly_by_season")
BY_SEASON_SCALE = ("spec", "weekly_by_season_prior_scale")
PATHS = (
    CUSTOM,
    PATTERN_CHANGES,
    BY_SEASON,
    BY_SEASON_SCALE,
    DAY_OF_MONTH,
    MONTH_DAYS_SCALE,
    ("spec", "month_effects"),
    ("spec", "seasonality_mode"),
    ("spec", "seasonality_smoothness"),
    ("spec", "seasonality_prior_scale"),
    *(("spec", f"{name}_{part}") for name in BUILT_IN for part in PARTS),
)
SWINGS = {"additive": "Keep their size", "multiplicative": "Grow with the level"}
PRESETS = {"hourly": 1 / 24, "monthly": 365.25 / 12, "quarterly": 365.25 / 4}


def summary(form: Form) -> str:
    seasons = [each for each in form.shown.forecast.terms(Season) if not each.is_a_variation]
    return ", ".join(season.name.replace("_", " ") for season in seasons).capitalize() or "None"


def possible_patterns(form: Form) -> list[str]:
    """Returns the names of the built-in patterns that are on, or that such rows could show."""
    forecast = form.shown.forecast
    orders = built_in_orders(forecast.spec, forecast.rows.ds)
    step = forecast.calendar.step_days
    return [name for name, kind in BUILT_IN.items() if orders[name] or step < kind.period * 0.99]


def controls(form: Form) -> Children:
    calendar = form.shown.forecast.calendar
    step = calendar.step_days
    frequency = calendar.frequency
    by_month = form.value("spec", "month_effects")
    cycles = [
        _cycle(form, index, entry)
        for index, entry in enumerate(entries_of(form.view.setup, "seasonalities"))
    ]
    strengths = [
        advanced(
            html.H3(name.title()),
            *own_strength(form, ("spec", f"{name}_prior_scale"), ("spec", f"{name}_mode")),
        )
        for name in possible_patterns(form)
    ]
    for title, switch, scale in (
        ("Day of the month", DAY_OF_MONTH, MONTH_DAYS_SCALE),
        ("Week by season", BY_SEASON, BY_SEASON_SCALE),
    ):
        if form.value(*switch):
            strengths.append(advanced(html.H3(title), form.number(scale, placeholder="Usual")))
    return [
        _swings(form),
        form.slider(BY_SEASON) if frequency.has_days or form.value(*BY_SEASON) else None,
        form.switch(("spec", "month_effects")) if step < 300 or by_month else None,
        form.switch(DAY_OF_MONTH) if frequency.has_days or form.value(*DAY_OF_MONTH) else None,
        pattern_changes(form),
        html.Div(
            [form.heading(CUSTOM), *cycles, _presets(form)],
            id="seasonalities",
            className="stack tight",
        ),
        advanced(form.slider(("spec", "seasonality_smoothness"))),
        html.Div(strengths, id="strengths", className="stack"),
    ]


def _swings(form: Form) -> Component | None:
    """On the log scale they multiply. Choosing otherwise overrules Auto, but not the analyst."""
    if form.view.setup.spec.get("log_scale"):
        return None
    shown = "multiplicative" if form.value("spec", "log_scale") else None
    return form.choice(("spec", "seasonality_mode"), SWINGS, shown, segmented=True)


def _presets(form: Form) -> Component:
    calendar = form.shown.forecast.calendar
    step = calendar.step_days
    frequency = calendar.frequency
    spec = form.view.setup.settings

    def cycle(name: str, period: float, order: int = 5, condition: Any = None) -> Edit:
        order = max(1, min(order, int(period / step / 2)))
        entry = {"name": unused_name(name, spec), "period": period, "fourier_order": order}
        return append(CUSTOM, entry | ({"condition": condition} if condition else {}))

    presets = {
        name.title(): [cycle(name, days)] for name, days in PRESETS.items() if days >= 2 * step
    }
    if frequency.has_times:
        split = [cycle(f"daily on {kind}s", 1, 8, kind) for kind in reversed(DAY_TYPES)]
        presets["Weekdays and weekends"] = [*split, put(("spec", "daily_seasonality"), 0)]
    presets["Custom"] = [cycle("cycle", 14 if frequency.has_days else 730.5)]
    return row(
        *(button([icon("plus"), name], *edits) for name, edits in presets.items()), kind="wrap"
    )


def _cycle(form: Form, index: int, entry: Entry) -> Component:
    path = entry.path
    period = form.value(*path, "period")
    length = (
        duration(period) if isinstance(period, int | float) and period > 0 else str(period or "")
    )
    name = form.text((*path, "name"), bare=True, className="entry-name")
    children = [
        row(name, entry.tag, icon_button("close", f"Remove {entry.name}", *entry.removal)),
        form.notices((*path, "name")),
        form.text(
            (*path, "period"),
            length,
            "duration",
            max(1, form.shown.forecast.calendar.step_days),
            placeholder="11 years",
        ),
        form.slider((*path, "fourier_order")),
        *_condition(form, (*path, "condition")),
        advanced(*own_strength(form, (*path, "prior_scale"), (*path, "mode"))),
    ]
    return html.Div([*children, form.notices(path)], id={"cycle": index}, className="group")


def _condition(form: Form, path: Path) -> Children:
    value = form.value(*path)
    table = form.shown.dataset.history.table
    flags = [name for name in other_columns(form) if table[name].dropna().isin((0, 1)).all()]
    options = {None: "Always", "weekday": "On weekdays", "weekend": "On weekends"}
    options |= {":months": "In some months", ":range": "Between dates"}
    options |= {name: f"When {name} is yes" for name in flags}
    ds = form.shown.forecast.rows.ds
    starts = {":months": {"months": [6, 7, 8]}, ":range": {"start": date_text(ds[len(ds) // 2])}}
    kind = (":months" if "months" in value else ":range") if isinstance(value, dict) else value
    details: Children = []
    if kind == ":months":
        months = dict(enumerate(month_abbr[1:], start=1))
        details = [form.several((*path, "months"), months, value["months"], codec="numbers")]
    elif kind == ":range":
        details = [row(form.date((*path, "start")), form.date((*path, "end")))]
    elif kind in flags:
        details = fill_controls(form, kind)
    edits = {key: [put(path, start)] for key, start in starts.items()}
    return [form.choice(path, options, kind, edits), *details]
