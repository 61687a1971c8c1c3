"""How the model is fitted and simulated. All of it is for the Advanced switch."""

from dash import html
from dash.development.base_component import Component

from ...model.numbers import exact
from ..framework.edits import put
from ..framework.form import Form
from ..framework.widgets import Children, button, command, hint, row

TITLE = "Method"
SWITCHES = ("carry_errors", "robust", "log_scale")
NAMES = (
    *SWITCHES,
    "log_offset",
    "point_forecast",
    "recency_half_life",
    "uncertainty_samples",
    "seed",
)
PATHS = tuple(("spec", name) for name in NAMES)


def summary(form: Form) -> str:
    setup = form.view.setup
    if any(name in setup.said for name in (*NAMES, "band_calibration")):
        return "With your changes"
    return "As Auto chose" if setup.auto else "As Prophet"


def controls(form: Form) -> Children:
    has_room = form.value("spec", "log_scale") or form.value("spec", "log_offset")
    return [
        *(form.switch(("spec", name)) for name in SWITCHES),
        form.number(("spec", "log_offset"), placeholder="None") if has_room else None,
        form.choice(("spec", "point_forecast"), segmented=True),
        form.optional_slider(("spec", "recency_half_life"), 0.3),
        _calibration(form),
        form.number(("spec", "uncertainty_samples")),
        form.number(("spec", "seed")),
    ]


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
