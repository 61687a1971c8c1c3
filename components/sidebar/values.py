"""What kind of values these are, their hard limits, and how wide a band they get."""

from ...model.numbers import percent
from ..framework.form import Form
from ..framework.widgets import Children, row

TITLE = "Range and limits"
OUTCOMES = {
    "amount": "Amounts",
    "poisson": "Counts",
    "negative_binomial": "Counts that come in lumps",
    "yes_no": "Yes or no",
    "percent": "Per cent, from 0 to 100",
    "share": "A share, from 0 to 1",
    "running_total": "A running total",
}
NAMES = ("interval_width", "outcome", "lower_limit", "upper_limit")
PATHS = tuple(("spec", name) for name in NAMES)


def summary(form: Form) -> str:
    return f"{percent(form.shown.forecast.spec.interval_width, places=0)} range"


def controls(form: Form) -> Children:
    limits = (
        form.number(("spec", f"{side}_limit"), placeholder="No limit")
        for side in ("lower", "upper")
    )
    return [
        form.slider(("spec", "interval_width")),
        row(*limits),
        form.choice(("spec", "outcome"), OUTCOMES),
    ]
