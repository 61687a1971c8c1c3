"""The sliders that are always in view: the horizon, the three strengths and the seasons' detail."""

from dash import html
from dash.development.base_component import Component

from ...model.auto.said import flexibility_anchor
from ...model.dates.calendars import PERIOD_DAYS
from ...model.spec.fields import Slider
from ...model.terms.seasonality import built_in_orders
from ...workspace.results.business import ENDS
from ..framework.edits import put
from ..framework.form import Form
from ..framework.widgets import Children, hint, toggle
from ..text.words import row_noun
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
    unit = html.Span(f"in {row_noun(form.shown.outlook)}s", className="hint")
    slider = form.slider(("horizon",), Slider(0, longest), form.shown.forecast.horizon, unit)
    return html.Div([slider, _to_the_end(form)])


def _to_the_end(form: Form) -> Component | None:
    """These stay true as newer data comes, which a count of periods does not."""
    outlook = form.shown.outlook
    calendar = outlook.forecast.calendar
    first = calendar.after(outlook.dataset.history.last_actual, 1)[0]
    ends = [
        (period, 0)
        for period in ENDS.values()
        if 2 * calendar.days < PERIOD_DAYS[period] < MOST_ROWS * calendar.days
    ]
    if calendar.frequency.has_times and ends[:1] == [("month", 0)]:
        ends = [("month", 0), ("month", 1)]
    ways = []
    for period, later in ends:
        words = f"end of {'next' if later else 'the'} {period}"
        start, _ = outlook.periods.around(first, period, later)
        name = outlook.periods.name(start, period).split()[0]
        is_on = form.view.setup.horizon == words
        props = {"kind": "bare", "id": words.replace(" ", "-"), "title": f"To the {words}"}
        ways.append(toggle(name, is_on, put(("horizon",), words), **props))
    return html.Div([hint("To the end of"), *ways], className="toggles") if ways else None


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
