"""Tables of events and public holidays to edit, beside their ranked effects."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.dates.day_rules import WEEKDAYS
from ...model.terms.holidays import HolidayTerm, public_holiday_names
from ..charts.effects import holidays_figure
from ..framework.edits import Path, append, put, unused_name
from ..framework.entries import Entry, entries_of
from ..framework.form import Form
from ..framework.view import Shown, with_zeros
from ..framework.widgets import (
    Children,
    button,
    card,
    chart_card,
    grid,
    hint,
    icon,
    icon_button,
    looking,
    paged,
    row,
    small_upload,
)

EVENTS = ("spec", "events")
RECURRING = ("spec", "calendar_effects")
PAGE_ROWS = 20  # each has five controls, and every control on the page slows each edit
WINDOW_HEADS = ["Before", "After", "Strength"]


def results(shown: Shown) -> Children:
    effects = sorted(shown.forecast.effects(HolidayTerm), key=lambda effect: -abs(effect.size))
    if not effects:
        return [
            card(
                "Effect of each",
                hint("Choose a country or add an event to see what each one does."),
            )
        ]
    figure = holidays_figure(effects, shown.palette)
    unsure = any(entry.could_be_zero for entry in effects)
    caption = "On its strongest day" + (". Grey with ? cannot be told from zero." if unsure else "")
    return [chart_card("Effect of each", "holidays", figure, caption)]


def controls(form: Form) -> Children:
    return [html.Div([_recurring(form), _events(form), _public_holidays(form)], className="stack")]


def _recurring(form: Form) -> Component:
    # An entry keeps its place when the analyst takes it over from Auto, and a new one comes last.
    entries = sorted(
        entries_of(form.view.setup, "calendar_effects"),
        key=lambda entry: ("found" not in entry.fields, str(entry.fields.get("found", ""))),
    )
    name = unused_name("Peak", form.view.setup.settings)
    new = {"name": name, "on": "20 December to 23 December"}
    add = button(
        [icon("plus"), "Add days that recur"], append(RECURRING, new), **looking(recurring_page=-1)
    )
    page = form.view.look.recurring_page
    shown, pager = paged(entries, PAGE_ROWS, page, "recurring_page")
    rows = [_rule(form, entry) for entry in shown]
    head = ["Name", "When", "From", "To", "Size, %", *_like_head(form), "Drifts", "Closed", ""]
    return card(
        "Days that recur",
        grid("recurring", head, rows, "editable") if rows else None,
        pager,
        form.notices(RECURRING),
        row(add),
        caption="Such as Easter or Sundays. From 0 to 2 takes in the two days after. A size of 120 "
        "makes it a fifth stronger next time. One that drifts may grow or shrink each year.",
    )


def _rule(form: Form, entry: Entry) -> Children:
    path = entry.path
    name = entry.name
    is_closed = bool(entry.fields.get("closed"))
    then = with_zeros(form.shown) * is_closed
    switch = form.switch((*path, "enabled"), name, bare=True, then=then)
    numbers = {"first": "from day", "last": "to day", "size": "size ahead"}
    return [
        row(switch, form.text((*path, "name"), bare=True, label=f"{name}: name"), entry.tag),
        form.text((*path, "on"), bare=True, label=f"{name}: when"),
        *(
            None
            if is_closed and key == "size"
            else form.number((*path, key), bare=True, label=f"{name}: {words}")
            for key, words in numbers.items()
        ),
        *(None if is_closed else each for each in _like(form, path, name)),
        None if is_closed else form.switch((*path, "drifts"), f"{name}: drifts", bare=True),
        form.switch((*path, "closed"), f"{name}: closed", bare=True, then=then),
        icon_button("close", f"Remove {name}", *entry.removal, *then),
    ]


def _events(form: Form) -> Component:
    events = form.value(*EVENTS)
    name = unused_name("Event", form.view.setup.settings)
    last = date_text(form.shown.dataset.history.last_actual.astype("datetime64[D]"))
    new = append(EVENTS, {"name": name, "dates": [last]})
    add = button([icon("plus"), "Add an event"], new, **looking(events_page=-1))
    shown, pager = paged(range(len(events)), PAGE_ROWS, form.view.look.events_page, "events_page")
    rows = [_event(form, (*EVENTS, index), events[index]) for index in shown]
    head = ["Name", "Dates", *_like_head(form), *WINDOW_HEADS, ""]
    return card(
        "Your events",
        grid("events", head, rows, "editable") if rows else None,
        pager,
        form.notices(EVENTS),
        row(add, small_upload("Upload a list", "events")),
        caption="Dates like 2024-11-29, 2025-07-01 to 2025-07-14. Before and After are days.",
    )


def _event(form: Form, path: Path, event: dict[str, Any]) -> Children:
    name = str(event.get("name", ""))
    dates = ", ".join(
        f"{entry.get('start')} to {entry.get('end')}" if isinstance(entry, dict) else str(entry)
        for entry in event.get("dates", [])
    )
    return [
        form.text((*path, "name"), bare=True, label="Event name"),
        form.text((*path, "dates"), dates, "dates", bare=True, label=f"{name}: dates"),
        *_like(form, path, name),
        *_window(form, path, name),
        icon_button("close", f"Remove {name}", put(path, None)),
    ]


def _public_holidays(form: Form) -> Component | None:
    forecast = form.shown.forecast
    rows = []
    for name in public_holiday_names(forecast.spec, forecast.rows.ds):
        path = ("spec", "holidays", {"name": name})
        switch = form.switch((*path, "enabled"), name, bare=True)
        title = row(switch, html.Span(name))
        rows.append([title, *_like(form, path, name), *_window(form, path, name)])
    if not rows:
        return None
    table = grid("holidays", ["Holiday", *_like_head(form), *WINDOW_HEADS], rows, "editable")
    return card("Public holidays", form.notices(("spec", "holidays")), table)


def _like_head(form: Form) -> list[str]:
    return ["Treat like, and how far"] if form.shown.forecast.calendar.frequency.has_days else []


def _like(form: Form, path: Path, name: str) -> Children:
    """Returns the cell for its type of day, where rows are days or shorter."""
    if not _like_head(form):
        return []
    like = form.value(*path, "like") or "itself"
    options = {"itself": "Itself"} | {day: day for day in WEEKDAYS}
    choice = form.choice(
        (*path, "like"),
        options,
        like,
        label=f"{name}: treat like",
        bare=True,
        className="like",
        comboboxProps={"width": 130},
    )
    share = None
    if like != "itself":
        # A share that the analyst sets makes the weekday theirs too.
        keeping = [put((*path, "like"), like)]
        label = f"{name}: how far, in per cent"
        share = form.number(
            (*path, "likeness"), bare=True, label=label, then=keeping, rightSection="%"
        )
    return [row(choice, share)]


def _window(form: Form, path: Path, name: str) -> Children:
    return [
        form.number((*path, "lower_window"), negated=True, label=f"{name}: days before", bare=True),
        form.number((*path, "upper_window"), label=f"{name}: days after", bare=True),
        form.number(
            (*path, "prior_scale"), bare=True, label=f"{name}: strength", placeholder="Usual"
        ),
    ]
