"""How far ahead, and how wide a band."""

from dash import html
from dash.development.base_component import Component

from ...model.dates.calendars import PERIOD_DAYS
from ...model.numbers import exact
from ...model.spec.fields import Slider
from ..framework.edits import put
from ..framework.form import Form
from ..framework.widgets import Children, button, command, hint, more, row, toggle
from ..text.words import horizon_words

TITLE = "Horizon"
PATHS = (("horizon",), *(("spec", n) for n in ("interval_width", "uncertainty_samples", "seed")))


def summary(form: Form) -> str:
    return horizon_words(form.shown.outlook)


def controls(form: Form) -> Children:
    dataset = form.shown.dataset
    usual = dataset.default_horizon
    longest = max(12, min(int(dataset.history.observed.sum()), 12 * usual), 2 * usual)
    return [
        form.slider(("horizon",), Slider(0, longest), shown=form.shown.forecast.horizon),
        _to_the_end(form),
        form.slider(("spec", "interval_width")),
        more(
            "More about the band",
            _calibration(form),
            form.number(("spec", "uncertainty_samples")),
            form.number(("spec", "seed")),
        ),
    ]


def _to_the_end(form: Form) -> Component | None:
    """These stay true as newer data comes, which a count of periods does not."""
    days = form.shown.forecast.calendar.days
    ways = [
        toggle(name, form.view.setup.horizon == words, put(("horizon",), words), kind="bare")
        for name in ("month", "quarter", "year")
        for words in [f"end of the {name}"]
        if 2 * days < PERIOD_DAYS[name] < 1000 * days
    ]
    return html.Div([hint("To the end of the"), *ways], className="toggles") if ways else None


def _calibration(form: Form) -> Component:
    path = ("spec", "band_calibration")
    factors = [factor for _, factor in form.shown.forecast.spec.band_calibration]
    listed = "; ".join(exact(factor) for factor in factors)
    state = f"From near to far, its width is multiplied by {listed}."
    calibrate = button("Calibrate on the backtest", id="band-calibration", **command("calibrate"))
    remove = button("Remove", put(path, None)) if factors else None
    return html.Div(
        [form.heading(path), hint(state if factors else "Not calibrated."), row(calibrate, remove)],
        className="stack tight",
    )
