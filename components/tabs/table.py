"""The forecast in numbers."""

import numpy as np
from dash import html

from ..framework.view import Shown
from ..framework.widgets import Children, card, hint, table
from ..text.formatting import cell_format, date

MOST_ROWS = 400
COLUMNS = {
    "yhat": "Forecast",
    "yhat_lower": "Low",
    "yhat_upper": "High",
    "adjustments": "Of which adjustments",
    "trend": "Trend",
}


def results(shown: Shown) -> Children:
    forecast = shown.forecast
    history = shown.dataset.history
    future = np.flatnonzero(forecast.future)
    if not len(future):
        return [card("Forecast", hint("The horizon is 0: lengthen it to see future dates here."))]
    columns = {
        title: forecast.values[name] for name, title in COLUMNS.items() if name in forecast.values
    }
    write = cell_format(history.y, shown.outlook.unit)
    calendar = history.calendar
    rows = [
        [
            date(forecast.ds[row], calendar),
            *(write(values[row]) for values in columns.values()),
        ]
        for row in future[:MOST_ROWS]
    ]
    cut = f"The first {MOST_ROWS} rows. The export has them all." if len(future) > MOST_ROWS else ""
    content = table("forecast-table", ["Date", *columns], rows, "numbers short")
    unit = shown.outlook.unit
    title = f"Forecast ({unit})" if unit else "Forecast"
    return [card(title, content, caption=html.Span(cut, id="table-caption"))]
