"""The Excel workbooks: of one series, and of many."""

import numpy as np
import pandas as pd

from ...files.tables.table import unique_names
from ...files.write.workbook_writer import LineChart, Sheet, to_workbook
from ...model.evaluation.metrics import METRICS
from ...model.wording import decimals
from ...workspace.results.study import Study
from ..charts.style import PALETTES
from . import tables
from .slide import title_of
from .what_if_tables import what_if_tables

SHARE, CHANGE = "0.0%", "+0.0%;-0.0%;0.0%"
COLOURS = PALETTES["light"]
BOUND = {"color": COLOURS.best, "width": 0.75}
LINES = {
    "Low": BOUND,
    "High": BOUND,
    "Actual": {"color": COLOURS.actual, "width": 1},
    "Before adjustments": {"color": COLOURS.trend, "width": 1, "dash_type": "dash"},
    "Forecast": {"color": COLOURS.accent, "width": 1.5},
}


def workbook(study: Study) -> bytes:
    outlook = study.outlook
    forecast, numbers = tables.forecast_table(outlook), _numbers(outlook.dataset.history.y)
    in_view = min(max(4 * outlook.forecast.horizon, 120), 30_000)
    latest = max(int((~outlook.forecast.future).sum()) - 5, 0)
    chart = LineChart(title_of(outlook), LINES, max(len(forecast) - in_view, 0))
    scenarios = tables.scenarios_table(study, tables.backtest_errors(study))
    formats = {"Change": CHANGE, "Chance of a gain": "0%", "Size needed": "#,##0.00"}
    formats |= _error_format(scenarios.columns[6], study.setup.backtest.metric)
    asked = [
        Sheet(title, table, "#,##0.000" if title == "Effects" else numbers, formats)
        for title, table in what_if_tables(outlook).values()
    ]
    return to_workbook(
        [
            Sheet("Forecast", forecast, numbers, chart=chart, opens_at=latest),
            Sheet("Totals", tables.totals_table(outlook), numbers, formats),
            Sheet("Components", tables.components_table(outlook), numbers, opens_at=latest),
            Sheet("Scenarios", scenarios, numbers, formats),
            Sheet("Backtest", tables.backtest_table(study.scored(study.setup)), numbers),
            Sheet("Settings", tables.settings_table(study, in_full=True)),
            *asked,
        ]
    )


def batch_workbook(forecasts: pd.DataFrame, scores: pd.DataFrame) -> bytes:
    numbers, metric = _numbers(forecasts["yhat"].to_numpy()), scores.columns[3]
    judged = tables.score_headings(metric).values()
    titles = [scores.columns[0], "Forecast total", "Forecast average", *judged, "Problem"]
    scores = scores.set_axis(unique_names(titles), axis=1)
    error, skill, held = scores.columns[3:6]
    formats = {skill: CHANGE, held: SHARE} | _error_format(error, metric)
    shown = forecasts.filter([forecasts.columns[0], *tables.HEADINGS])
    return to_workbook(
        [
            Sheet("Series", scores, numbers, formats),
            Sheet("Forecast", shown.rename(columns=tables.HEADINGS), numbers),
        ]
    )


def _error_format(column: str, metric: str) -> dict[str, str]:
    return {column: SHARE if metric in METRICS and METRICS[metric].is_share else "#,##0.000"}


def _numbers(values: np.ndarray) -> str:
    places = decimals(float(np.nanmax(np.abs(values), initial=0)), 4)
    return f"#,##0.{'0' * places}".removesuffix(".")
