"""How far ahead, and how wide a band."""

from ...model.settings import Slider
from ..form import Form
from ..formatting import counted
from ..widgets import Children, more

TITLE = "Horizon"
PATHS = (("horizon",), *(("spec", n) for n in ("interval_width", "uncertainty_samples", "seed")))


def summary(form: Form) -> str:
    forecast = form.shown.forecast
    return counted(int(forecast.future.sum()), forecast.estimate.history.calendar.unit)


def controls(form: Form) -> Children:
    dataset = form.shown.dataset
    usual = dataset.default_horizon
    longest = max(12, min(int(dataset.history.observed.sum()), 12 * usual), 2 * usual)
    return [
        form.slider(("horizon",), Slider(0, longest), shown=int(form.shown.forecast.future.sum())),
        form.slider(("spec", "interval_width")),
        more(
            "Simulation",
            form.number(("spec", "uncertainty_samples")),
            form.number(("spec", "seed")),
        ),
    ]
