"""How the model is fitted, beyond Prophet's."""

from ..framework.form import Form
from ..framework.widgets import Children, row

TITLE = "Method"
SWITCHES = {"carry_errors": "follows", "robust": "robust", "log_scale": "log"}
PATHS = tuple(
    ("spec", name)
    for name in (*SWITCHES, "point_forecast", "recency_half_life", "lower_limit", "upper_limit")
)


def summary(form: Form) -> str:
    return (
        ", ".join(word for name, word in SWITCHES.items() if form.value("spec", name)).capitalize()
        or "As Prophet"
    )


def controls(form: Form) -> Children:
    limits = (
        form.number(("spec", f"{side}_limit"), placeholder="No limit")
        for side in ("lower", "upper")
    )
    return [
        *(form.switch(("spec", name)) for name in SWITCHES),
        form.choice(("spec", "point_forecast"), segmented=True),
        form.optional_slider(("spec", "recency_half_life"), 0.3),
        row(*limits),
    ]
