"""What each regressor does, in the data's own units."""

from ...model.terms.drivers import Driver
from ...model.terms.term import Effect
from ..charts.components import subplots_figure, term_subplots
from ..framework.view import Shown
from ..framework.widgets import Children, card, chart_card, hint, table
from ..text.formatting import effect


def results(shown: Shown) -> Children:
    drivers = shown.forecast.terms(Driver)
    if not drivers:
        advice = "Add a column under Regressors, on the left, to see how it moves the forecast."
        return [card("Regressors", hint(advice))]
    rows = [[entry.name, entry.per, _size(entry)] for entry in shown.forecast.effects(Driver)]
    width = shown.look.main_column
    figure = subplots_figure(
        term_subplots(shown.forecast, drivers, shown.palette), shown.palette, width
    )
    head = ["Column", "For", shown.dataset.reading.value_name]
    in_shares = any(driver.mode == "multiplicative" for driver in drivers)
    caption = "A per cent is a share of the trend" if in_shares else None
    return [
        chart_card("Effect over time", "regressors", figure),
        card(
            "Coefficients", table("coefficients", head, rows, "short last-number"), caption=caption
        ),
    ]


def _size(entry: Effect) -> str:
    text = effect(entry.size, entry.mode)
    if entry.reach:
        low, high = (effect(entry.size + side * entry.reach, entry.mode) for side in (-1, 1))
        text += f" ({low} to {high}{', could be zero' * entry.could_be_zero})"
    return text
