"""The dates from which a seasonal pattern is different."""

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.terms.seasonality import BUILT_IN, Season
from ...workspace.projects.setup import Setup
from ..framework.edits import Edit, append
from ..framework.entries import Entry, entries_of
from ..framework.form import Form
from ..framework.widgets import hint, icon_button, row

PATTERN_CHANGES = ("spec", "pattern_changes")


def add_pattern_change(setup: Setup, date: str) -> list[Edit]:
    dates = [entry.get("start") for entry in setup.spec.get("pattern_changes") or []]
    return [] if date in dates else [append(PATTERN_CHANGES, {"start": date})]


def pattern_changes(form: Form) -> Component | None:
    forecast = form.shown.forecast
    patterns = [season.name for season in forecast.terms(Season) if season.name in BUILT_IN]
    entries = entries_of(form.view.setup, "pattern_changes")
    if not patterns and not entries:
        return None
    ds = forecast.rows.ds
    # Each new one starts a tenth of the history before the last, so that no two share a date.
    tenths = max(9 - len(entries), 1)
    new = date_text(ds[len(ds) * tenths // 10].astype("datetime64[D]"))
    add = icon_button("plus", "Add a change of pattern", *add_pattern_change(form.view.setup, new))
    rows = [_change(form, entry, index, patterns) for index, entry in enumerate(entries)]
    heading = form.heading(PATTERN_CHANGES, add)
    return html.Div([heading, *rows], id="pattern_changes", className="stack tight")


def _change(form: Form, entry: Entry, index: int, patterns: list[str]) -> Component:
    name = f"Change of pattern {index + 1}"
    chosen = entry.fields.get("pattern")
    if entry.is_autos:
        own = append(PATTERN_CHANGES, {"start": entry.fields["start"], "pattern": chosen})
        return row(
            hint(f"Auto: the {chosen} pattern, from {entry.fields['start']}"),
            icon_button("pencil", f"Change the date of {name.lower()}", *entry.removal, own),
            icon_button("close", f"Remove {name.lower()}", *entry.removal),
            kind="spread",
        )
    options = {None: "Usual"} | {each: each.title() for each in (*patterns, chosen) if each}
    controls = row(
        form.date((*entry.path, "start"), bare=True, label=name),
        form.choice((*entry.path, "pattern"), options, bare=True, label=f"{name}: which"),
        icon_button("close", f"Remove {name.lower()}", *entry.removal),
    )
    return html.Div([controls, form.notices((*PATTERN_CHANGES, index))])
