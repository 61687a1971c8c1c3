"""The questions of the Scenarios tab, one at a time: each has its boxes and its answer."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from ...model.errors import InputError
from ...model.numbers import percent, significant
from ...model.terms.drivers import Driver
from ...workspace.results import questions
from ...workspace.results.outlook import Outlook
from ..charts.style import Palette
from ..charts.what_ifs import margin_figure, tornado_figure, worth_figure
from ..framework.edits import append, put
from ..framework.form import Form
from ..framework.widgets import (
    Children,
    button,
    card,
    chart,
    grid,
    hint,
    looking,
    row,
    table,
    toggle,
)
from ..text import answers
from ..text.key_figures import relative
from ..text.words import horizon_words, lever_dates, lever_size, lever_title


@dataclass(frozen=True)
class Question:
    title: str
    boxes: Callable[[Form], Children]
    answer: Callable[[Outlook, Palette], Children]


def _levers(outlook: Outlook, palette: Palette) -> Children:
    if not outlook.levers or not outlook.has_future:
        return []
    figure = tornado_figure(outlook, palette)
    caption = f"What each adds to the {outlook.measure}, beside the others, with its likely range"
    return [card("Which levers matter most", chart("levers-chart", figure), caption=caption)]


def target_box(form: Form) -> Component:
    """A target is typed in the headline's measure, and keeps it when the headline changes."""
    outlook = form.shown.outlook
    keeping = [put(("totals", "measure"), outlook.measure)]
    return form.number(("totals", "target"), placeholder="Such as 1.2m", then=keeping)


def _target_boxes(form: Form) -> Children:
    return [
        target_box(form),
        form.date(("totals", "start"), placeholder="The start", label="Range from"),
        form.date(("totals", "end"), placeholder="The end", label="Range to"),
        form.number(("totals", "chance"), percent=True, least=0.01, placeholder="As forecast"),
    ]


def _target(outlook: Outlook, palette: Palette) -> Children:
    title = "What would it take?"
    if (goal := questions.goal_of(outlook)) is None:
        return [card(title, hint("Enter a target above to see how far each lever must move."))]
    rows = [_way(way, outlook) for way in questions.ways(outlook, goal)]
    caption = (
        f"To reach {answers.goal_text(goal, outlook)}. The forecast is "
        f"{outlook.unit.write(outlook.against_target.value)}. Each row is enough by itself."
    )
    return [card(title, grid("ways", ["Lever", "It takes", "", ""], rows), caption=caption)]


def _way(way: questions.Way, outlook: Outlook) -> Children:
    lever = way.lever
    name = [html.Strong(lever.note or lever_title(lever)), hint(lever_dates(lever))]
    if way.problem:
        return [name, "–", hint(way.problem), None]
    size = significant(lever.size, 5)
    edit = put(("levers", way.index, "size"), size)
    if way.index == len(outlook.levers):
        edit = append(
            ("levers",), lever.model_dump(mode="json", exclude_defaults=True) | {"size": size}
        )
    warning = html.Span(way.warning, className="message warning") if way.warning else None
    unit = outlook.forecast.calendar.unit
    levers = outlook.levers
    needed: Children = [html.Strong(answers.sized(way, unit))]
    if way.index < len(levers):
        needed.append(hint(f"in place of {lever_size(levers[way.index], unit)}"))
    elif levers:
        needed.append(hint("on top of your levers"))
    return [name, needed, warning, button("Set it", edit, title=f"Set {lever_title(lever)}")]


def _money_boxes(form: Form) -> Children:
    drivers = form.shown.forecast.terms(Driver)
    names = [each.name for each in drivers if not each.levels and not each.shape.is_yes_no]
    column = form.value("money", "column")
    sources = {None: "A fixed price"} | {name: name for name in filter(None, (*names, column))}
    return [
        form.choice(("money", "column"), sources) if len(sources) > 1 else None,
        None if column else form.number(("money", "price"), placeholder="Such as 4.99"),
        form.number(("money", "unit_cost"), placeholder="For the margin"),
        form.text(("money", "currency"), placeholder="Such as $"),
    ]


def _money(outlook: Outlook, palette: Palette) -> Children:
    title = "Volume, revenue and margin"
    forecast = outlook.forecast
    outlook.require_money()
    if outlook.money is None or not outlook.has_future:
        return [card(title, hint("Give a price above to turn the forecast into money."))]
    width = percent(forecast.spec.interval_width, places=0)
    head = [
        "Measure",
        "Forecast",
        f"{width} range",
        "From the levers",
        f"{width} range",
        "Chance of a gain",
    ]
    rows = [
        [
            name.title(),
            unit.write(each.value),
            unit.between(each.lower, each.upper),
            f"{unit.write(each.change, True)} ({relative(each.value, each.baseline)})",
            answers.change_range(each, unit) or "–",
            answers.gain_chance(each.chance_of_gain) or "–",
        ][: 6 if outlook.levers else 3]
        for name, each in questions.against(outlook).items()
        for unit in [outlook.unit_for(name)]
    ]
    caption = f"Over the next {horizon_words(outlook)}"
    if not outlook.setup.money.column:
        caption += ". The price is fixed: to see what changing it does, make it a driver"
    cards = [card(title, table("money", head[: len(rows[0])], rows, "numbers"), caption=caption)]
    with suppress(InputError):
        curve = questions.margin_curve(outlook)
        words = html.P(answers.margin_sentence(curve, outlook.unit_for("margin")), id="best-price")
        cards.append(
            card(
                "Margin against price", words, chart("margin-chart", margin_figure(curve, palette))
            )
        )
    return [html.Div(cards, className="two-columns")] if len(cards) > 1 else cards


def _past_boxes(form: Form) -> Children:
    names = {each.name: each.name for each in form.shown.forecast.terms(Driver)}
    held = form.value("past", "held")
    if held is None:
        with suppress(InputError):
            held = questions.worth(form.shown.outlook).held
    return [
        form.date(("past", "start")),
        form.date(("past", "end"), placeholder="That day"),
        form.several(
            ("past", "held"), names | {n: n for n in held or ()}, held or (), placeholder="None"
        )
        if names or held
        else None,
    ]


def _past(outlook: Outlook, palette: Palette) -> Children:
    title = "What was it worth?"
    if not outlook.setup.past.start:
        return [card(title, hint("Give the dates of a past campaign, closure or other event."))]
    found = questions.worth(outlook)
    result, method = answers.worth_sentences(found, outlook)
    figure = worth_figure(found, outlook, palette)
    return [card(title, html.P(result, id="worth"), hint(method), chart("worth-chart", figure))]


QUESTIONS = {
    "compare": Question("Compare", lambda form: [], _levers),
    "target": Question("Reach a target", _target_boxes, _target),
    "money": Question("Revenue and margin", _money_boxes, _money),
    "past": Question("A past event", _past_boxes, _past),
}


def controls(form: Form) -> Children:
    asked = form.view.look.question

    def choice(name: str) -> Component:
        title = QUESTIONS[name].title
        return toggle(title, name == asked, id=f"ask-{name}", **looking(question=name))

    boxes = row(*QUESTIONS[asked].boxes(form), kind="wrap even narrow")
    return [html.Div([row(*map(choice, QUESTIONS), kind="wrap"), boxes], id="questions")]


def answer(name: str, outlook: Outlook, palette: Palette) -> Children:
    try:
        return QUESTIONS[name].answer(outlook, palette)
    except InputError as error:
        return [card(QUESTIONS[name].title, html.P(str(error), className="message error"))]
