"""What the forecast is made of."""

from dash import html

from ...workspace.results.peaks import has_typical_week
from ..charts.components import components_figure
from ..framework.view import Shown
from ..framework.widgets import Children, chart_card
from .peaks import week_card


def results(shown: Shown) -> Children:
    has_grid = has_typical_week(shown.outlook)
    width = shown.look.main_column
    figure = components_figure(shown.forecast, shown.palette, width, with_the_week=not has_grid)
    parts = chart_card("What the forecast is made of", "components", figure)
    return [html.Div([week_card(shown), parts], className="stack") if has_grid else parts]
