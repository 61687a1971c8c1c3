"""How the model is fitted, beyond Prophet's."""

import re

from ..framework.form import Form
from ..framework.widgets import Children, row

TITLE = "Method"
SWITCHES = {"carry_errors": "follows", "robust": "robust", "log_scale": "log"}
OUTCOMES = {
    "amount": "Amounts",
    "poisson": "Counts (Poisson)",
    "negative_binomial": "Lumpy counts (negative binomial)",
    "yes_no": "Yes or no",
    "percent": "Per cent, from 0 to 100",
    "share": "A share, from 0 to 1",
    "running_total": "A running total",
}
PATHS = tuple(
    ("spec", name)
    for name in (
        *SWITCHES,
        "log_offset",
        "outcome",
        "point_forecast",
        "recency_half_life",
        "lower_limit",
        "upper_limit",
    )
)


def summary(form: Form) -> str:
    words = [word for name, word in SWITCHES.items() if form.value("spec", name)]
    if (outcome := form.value("spec", "outcome")) != "amount":
        words.insert(0, re.split(r" \(|,", OUTCOMES.get(outcome, ""))[0])
    return ", ".join(words).capitalize() or "As Prophet"


def controls(form: Form) -> Children:
    limits = (
        form.number(("spec", f"{side}_limit"), placeholder="No limit")
        for side in ("lower", "upper")
    )
    has_room = form.value("spec", "log_scale") or form.value("spec", "log_offset")
    return [
        form.choice(("spec", "outcome"), OUTCOMES),
        *(form.switch(("spec", name)) for name in SWITCHES),
        form.number(("spec", "log_offset"), placeholder="None") if has_room else None,
        form.choice(("spec", "point_forecast"), segmented=True),
        form.optional_slider(("spec", "recency_half_life"), 0.3),
        row(*limits),
    ]
