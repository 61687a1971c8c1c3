"""The two places to start from: Auto, and Prophet's defaults."""

from dash import html

from ..framework.edits import put
from ..framework.form import Form
from ..framework.widgets import Children, hint, row, toggle


def controls(form: Form) -> Children:
    setup = form.view.setup
    chosen = setup.auto if setup.auto and setup.auto.reading == setup.reading else None
    is_auto = chosen is not None and setup.has_autos_spec

    auto = toggle("Auto", is_auto, put(("auto",), {"spec": setup.spec}), id="auto")
    defaults = put(("spec",), {}), put(("auto",), None)
    prophet = toggle("Prophet defaults", not setup.spec, *defaults, id="reset")
    why = chosen.why if chosen and is_auto else "Auto, with your changes." if chosen else ""
    if setup.auto and setup.auto.why and not chosen:
        why = "The series has changed since these were chosen. Auto can choose again."
    return [row(auto, prophet, kind="even"), hint(html.Span(why, id="why"))]
