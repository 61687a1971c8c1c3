"""The sliders that are always in view: the horizon, the three strengths and the seasons' detail."""

from dash import html
from dash.development.base_component import Component

from ...model.auto.said import flexibility_anchor
from ...model.dates.calendars import PERIOD_DAYS
from ...model.spec.fields import Slider
from ...model.terms.seasonality import built_in_orders
from ..framework.edits import put
from ..framework.form import Form
from ..framework.widgets import Children, hint, toggle
from .seasonality import possible_patterns
from .trend import shape_of

MOST_ROWS = 3000  # in a period whose end is offered as the horizon


def controls(form: Form) -> Children:
    return [
        _horizon(form),
        _flexibility(form) if shape_of(form).changes else None,
        form.slider(("spec", "seasonality_prior_scale")),
        html.Div(_orders(form), id="orders", className="stack tight"),
        form.slider(("spec", "holidays_prior_scale")),
    ]


def _horizon(form: Form) -> Component:
    dataset = form.shown.dataset
    usual = dataset.default_horizon
    longest = max(12, min(int(dataset.history.observed.sum()), 12 * usual), 2 * usual)
    slider = form.slider(("horizon",), Slider(0, longest), shown=form.shown.forecast.horizon)
    return html.Div([slider, _to_the_end(form)])


def _to_the_end(form: Form) -> Component | None:
    """These stay true as newer data comes, which a count of periods does not."""
    calendar = form.shown.forecast.calendar
    ends = {
        name: f"end of the {name}"
        for name in ("month", "quarter", "year")
        if 2 * calendar.days < PERIOD_DAYS[name] < MOST_ROWS * calendar.days
    }
    if calendar.frequency.has_times and PERIOD_DAYS["month"] < MOST_ROWS * calendar.days:
        ends = {"month": "end of the month", "next month": "end of next month"}
    ways = [
        toggle(name, form.view.setup.horizon == words, put(("horizon",), words), kind="bare")
        for name, words in ends.items()
    ]
    return html.Div([hint("To the end of the"), *ways], className="toggles") if ways else None


def _flexibility(form: Form) -> Component:
    anchor = flexibility_anchor(form.view.setup.settings)
    then = [put(("spec", name), value) for name, value in anchor.items()]
    return form.slider(("spec", "changepoint_prior_scale"), then=then)


def _orders(form: Form) -> Children:
    forecast = form.shown.forecast
    orders = built_in_orders(forecast.spec, forecast.rows.ds)
    # Auto's effect for each month gives way to the slider. The analyst's own does not.
    has_month_effects = form.view.setup.said.get("month_effects")
    return [
        form.slider(("spec", f"{name}_seasonality"), shown=orders[name])
        for name in possible_patterns(form)
        if not (has_month_effects and name == "yearly")
    ]
