"""The strength and the mode that any single effect can have of its own."""

from ..framework.edits import Path
from ..framework.form import Form
from ..framework.widgets import Children, row

MODES = {None: "As the rest", "additive": "Additive", "multiplicative": "Multiplicative"}


def own_strength(form: Form, prior_scale: Path, mode: Path) -> Children:
    return [row(form.number(prior_scale, placeholder="As the rest"), form.choice(mode, MODES))]
