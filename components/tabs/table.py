"""Every row of the forecast, which the Plan page shows in place of its periods on request."""

import dash_ag_grid as dag
import numpy as np
from dash.development.base_component import Component

from ...workspace.results.outlook import Outlook
from ..text.formatting import cell_format, date

ROW_HEIGHT = 27
MOST_SHOWN = 12
COLUMNS = {
    "yhat": "Forecast",
    "yhat_lower": "Low",
    "yhat_upper": "High",
    "adjustments": "Of which adjustments",
    "trend": "Trend",
}


def every_row(outlook: Outlook) -> Component:
    """Only the rows in view are drawn, so it holds any horizon."""
    forecast = outlook.forecast
    history = outlook.dataset.history
    names = [name for name in COLUMNS if name in forecast.values]
    write = cell_format(history.y, outlook.unit)
    rows = [
        {"ds": date(forecast.ds[row], history.calendar)}
        | {name: write(forecast.values[name][row]) for name in names}
        for row in np.flatnonzero(forecast.future)
    ]
    figures = [
        {"field": name, "headerName": COLUMNS[name], "type": "rightAligned"} for name in names
    ]
    grid: Component = dag.AgGrid(
        id="forecast-table",
        rowData=rows,
        columnDefs=[{"field": "ds", "headerName": "Date"}, *figures],
        defaultColDef={"sortable": False, "cellDataType": False, "flex": 1},
        dashGridOptions={
            "rowHeight": ROW_HEIGHT,
            "headerHeight": 30,
            "enableCellTextSelection": True,
            "ensureDomOrder": True,
        },
        style={"height": ROW_HEIGHT * min(len(rows), MOST_SHOWN) + 50},
    )
    return grid
