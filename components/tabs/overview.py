"""What the forecast is made of."""

from ..charts.components import components_figure
from ..framework.view import Shown
from ..framework.widgets import Children, chart_card


def results(shown: Shown) -> Children:
    figure = components_figure(shown.forecast, shown.palette, shown.look.main_column)
    return [chart_card("What the forecast is made of", "components", figure)]
