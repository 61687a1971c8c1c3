"""Levers on the future."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from ...model.arrays import date_text
from ...model.dates.day_rules import WEEKDAYS
from ...model.errors import InputError
from ...model.numbers import decimals, significant
from ...model.spec.levers import WAYS, Lever, parse_levers
from ...model.terms.drivers import Driver
from ...model.terms.holidays import HolidayTerm, event_spans
from ...model.wording import counted
from ...workspace.results.questions import against
from ..framework.edits import Path, append, put
from ..framework.form import Form
from ..framework.widgets import Children, button, hint, icon, icon_button, more, row
from ..text.answers import odds
from ..text.lever_scales import categories, lever_scale, usual_values
from ..text.words import lever_title, span_name, times_words

TITLE = "What if"
LEVERS = ("levers",)
PATHS = (LEVERS,)
WAY_NAMES = {"percent": "By per cent", "amount": "By amount", "value": "To a value"}
CHANGE_NAMES = {"percent": "per cent more", "amount": "more in each", "extra": "more in all"}
KEPT = ("start", "end", "weekdays", "hours", "note", "presented")  # for another driver
MOST_UNFOLDED = 5  # typed figures
LOCK_DIGITS = 6
BEFORE_TYPED = "before the figures that are typed in the plan"
GROWTH_NAMES = {"percent": "On top of the trend", "value": "In its place"}


def summary(form: Form) -> str:
    levers = form.view.setup.levers
    return counted(len(levers), "lever") if levers else "None"


def controls(form: Form) -> Children:
    entries: Children = []
    figures: Children = []
    for index, typed in enumerate(form.view.setup.levers):
        (figures if typed.get("typed") else entries).append(_lever(form, index, typed))
    if len(figures) > MOST_UNFOLDED:
        figures = [more(f"{counted(len(figures), 'figure')} typed in the plan", *figures)]
    entries += figures
    adders = [
        button([icon("plus"), label], append(LEVERS, lever), id=f"add-{lever['kind']}")
        for label, lever in _first_levers(form).items()
    ]
    return [
        html.Div(entries, id="lever-list", className="stack tight"),
        html.Div(_together(form), id="levers-together"),
        html.Div(adders, id="lever-adders", className="row wrap"),
    ]


def _together(form: Form) -> Children:
    outlook = form.shown.outlook
    if form.view.is_current and (size := outlook.from_others):
        moved = outlook.unit.write(size, True)
        said = f"Changes to other series move its {outlook.measure} by {moved}"
        if any(each.by_date for each in outlook.levers):
            said += ", on the dates that its padlock does not hold"
        elif any(each.typed for each in outlook.levers):
            said += f", {BEFORE_TYPED}"
        return [html.P(f"{said}.")]
    if not form.view.is_current or not any(each.any() for each in outlook.adjustment.effects):
        return []
    titles = {} if outlook.money else {"volume": outlook.measure}
    changes = against(outlook).items()
    return [
        html.P(
            [
                html.Strong(f"{title} {unit.write(each.change, True)}"),
                odds(each, unit),
            ]
        )
        for name, each in changes
        for title, unit in [(titles.get(name, name).title(), outlook.unit_for(name))]
    ]


def _first_levers(form: Form) -> dict[str, dict[str, Any]]:
    """The kinds that this model can have, each as it starts."""
    forecast = form.shown.forecast
    future = forecast.ds[forecast.future]
    levers: dict[str, dict[str, Any]] = {
        "Override": {"kind": "override"},
        "Growth": {"kind": "growth"},
    }
    if drivers := forecast.terms(Driver):
        levers["Driver"] = _of_driver(form, drivers[0].name)
    if (events := _events(form)) and len(future):
        levers["Repeat an event"] = _of_event(form, events[0], future[len(future) // 4])
    if forecast.saturation:
        levers["Cap"] = {"kind": "cap"}
    return levers


def _events(form: Form) -> list[str]:
    holidays = form.shown.forecast.terms(HolidayTerm)
    usable = [each for each in holidays if not each.absorbed]
    return [each.name for each in sorted(usable, key=lambda each: each.is_public)]


def _of_driver(form: Form, name: str) -> dict[str, Any]:
    lever = {"kind": "regressor", "name": name}
    choices = categories(name, form.shown.outlook)
    return lever | ({"how": "value", "category": choices[-1]} if choices else {})


def _of_event(form: Form, name: str, start: np.datetime64) -> dict[str, Any]:
    """As long as it last was."""
    events = [each for each in form.shown.forecast.spec.events if each.name == name]
    days = int(np.diff(event_spans(events[0])[-1])[0]) if events and events[0].dates else 0
    first = start.astype("datetime64[D]")
    ending = {"end": date_text(first + days)} if days else {}
    return {"kind": "event", "name": name, "start": date_text(first)} | ending


def _lever(form: Form, index: int, typed: dict[str, Any]) -> Component:
    path = (*LEVERS, index)
    lever = _understood(typed)
    if (lever.is_spread or typed.get("typed")) and (own := _spread(form, index, typed)):
        return own
    title = lever_title(lever)
    top = row(
        html.H3(title), icon_button("close", f"Remove {title}", put(path, None)), kind="spread"
    )
    start, end = (
        form.date((*path, name), placeholder=empty, label=label)
        for name, empty, label in (
            ("start", "The start", "From"),
            ("end", "That day" if lever.kind == "event" else "The end", "To"),
        )
    )
    warning = form.view.is_current and form.shown.outlook.adjustment.warnings.get(index)
    children = [
        top,
        _which(form, path, lever, typed),
        *_size(form, path, lever),
        row(start, None if lever.kind == "cap" else end),
        _times(form, path, lever),
        form.text((*path, "note"), bare=True, placeholder="A note on why"),
        form.switch((*path, "presented")),
        hint(html.Span(_effect(form, index), id=f"lever-{index}-effect")),
        html.P(warning, className="message warning") if warning else None,
        form.notices(path),
    ]
    return html.Div(children, id={"lever": index}, className="group")


def _times(form: Form, path: Path, lever: Lever) -> Component | None:
    frequency = form.shown.forecast.calendar.frequency
    is_picked = bool(lever.weekdays or lever.hours)
    if not (lever.can_pick_times and (frequency.has_days or is_picked)):
        return None
    days = {day: day for day in WEEKDAYS}
    boxes = [form.several((*path, "weekdays"), days, lever.weekdays, placeholder="Every day")]
    if not (frequency.has_times or lever.hours):
        return more(_picked(lever) or "Only some weekdays?", *boxes)
    hours = {hour: f"{hour:02}:00–{hour:02}:59" for hour in range(24)}
    boxes.append(
        form.several((*path, "hours"), hours, lever.hours, codec="numbers", placeholder="All day")
    )
    return more(_picked(lever) or "Only some weekdays or hours?", *boxes)


def _picked(lever: Lever) -> str:
    return f"Only {words}" if (words := times_words(lever)) else ""


def _spread(form: Form, index: int, typed: dict[str, Any]) -> Component | None:
    """A figure from the plan or from a drag takes one line, since there may be many."""
    try:
        lever = parse_levers([typed | {"size": 0}])[0]
    except InputError:
        return None
    path = (*LEVERS, index)
    outlook = form.shown.outlook
    details = [span_name(lever.bounds, outlook)]
    if lever.kind == "regressor":
        details.insert(0, str(lever.name))
    if lever.locked:
        details.append("locked")
    elif not lever.is_spread:
        details.append(lever.category or CHANGE_NAMES[lever.how])
    name = ", ".join(details)
    label = f"{name}: {lever.how}"
    size = typed.get("size")
    shown = None
    if lever.locked and isinstance(size, float):  # Nobody typed its decimals.
        shown = round(size, decimals(size, LOCK_DIGITS))
    box = form.number((*path, "size"), shown, bare=True, label=label, className="slider-box")
    warning = form.view.is_current and outlook.adjustment.warnings.get(index)
    children = [
        row(
            html.H3(name, className="grow"),
            None if lever.category else box,
            icon_button("close", f"Remove {name}", put(path, None)),
            kind="typed",
        ),
        form.text((*path, "note"), bare=True, placeholder="A note on why"),
        html.P(warning, className="message warning") if warning else None,
        form.notices(path),
    ]
    return html.Div(children, id={"lever": index}, className="group")


def _understood(typed: dict[str, Any]) -> Lever:
    """Enough of it to draw its controls, whatever its faults."""
    names = ("kind", "name", "how", "category", "weekdays", "hours")
    kept = {name: typed[name] for name in names if name in typed}
    try:
        return parse_levers([kept | {"start": "2000-01-01", "end": "2000-01-01"}])[0]
    except InputError:
        return Lever(kind="override")


def _which(form: Form, path: Path, lever: Lever, typed: dict[str, Any]) -> Component | None:
    if lever.kind == "event":
        return form.choice((*path, "name"), {name: name for name in _events(form)} or {None: "–"})
    drivers = form.shown.forecast.terms(Driver)
    if lever.kind != "regressor" or len(drivers) < 2:
        return None
    kept = {name: typed[name] for name in KEPT if name in typed}
    edits = {driver.name: [put(path, kept | _of_driver(form, driver.name))] for driver in drivers}
    return form.choice((*path, "name"), {name: name for name in edits}, edits=edits)


def _size(form: Form, path: Path, lever: Lever) -> Children:
    outlook = form.shown.outlook
    if lever.category:
        choices = {each: each for each in categories(lever.name, outlook) or [lever.category]}
        return [form.choice((*path, "category"), choices, segmented=len(choices) == 2)]
    names = GROWTH_NAMES if lever.kind == "growth" else WAY_NAMES
    usual = (
        0.0 if lever.kind == "growth" else significant(np.median(usual_values(lever, outlook)), 3)
    )
    edits = {
        how: [put((*path, "how"), how), put((*path, "size"), usual if how == "value" else None)]
        for how in WAYS[lever.kind]
        if how in names
    }
    how = form.choice(
        (*path, "how"), {how: names[how] for how in edits}, edits=edits, segmented=True
    )
    unit = outlook.forecast.calendar.unit
    label = "Per cent" if lever.how == "percent" else "Value" if lever.how == "value" else "Amount"
    if lever.kind == "override" and lever.how != "percent":
        label += f" each {unit}"
    label = {"growth": "Per cent a year", "event": "Stronger by, in %"}.get(lever.kind, label)
    slider = form.slider((*path, "size"), lever_scale(lever, outlook), label=label)
    doubt = more("Not sure of the size?", form.number((*path, "give_or_take")))
    return [how if len(edits) > 1 else None, slider, doubt]


def _effect(form: Form, index: int) -> str:
    outlook = form.shown.outlook
    if not form.view.is_current:
        return ""
    effect = outlook.adjustment.effects[index]
    lever = outlook.levers[index]
    if effect.any():
        size = outlook.unit.write(outlook.lever_effects[index], signed=True)
        is_held = any(
            each.covers(outlook.final.ds[effect != 0]).any()
            for each in outlook.levers
            if each.typed
        )
        held = f", {BEFORE_TYPED}" if is_held else ""
        return f"It moves the {outlook.measure} by {size}{held}."
    future = outlook.forecast.ds[outlook.forecast.future]
    start, end = lever.bounds
    if outlook.has_passed(lever):
        return "Its dates have passed, so it no longer changes the forecast."
    if not len(future) or start > future[-1]:
        return "Its dates are outside the forecast."
    if lever.kind != "event" and not ((future >= start) & (future <= end)).any():
        return "No row of the forecast is dated within this range: widen it."
    if lever.kind != "event" and not lever.covers(future).any():
        return "No row of the forecast is on those weekdays and hours: choose others."
    return "It changes nothing yet."
