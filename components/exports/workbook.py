"""The Excel workbooks: of one series, and of many."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...files.cells.units import FRACTION, Unit
from ...files.tables.table import unique_names
from ...files.write.workbook_writer import LineChart, Sheet, to_workbook, with_unit
from ...model.evaluation.metrics import METRICS
from ...model.numbers import decimals
from ...model.planning.totals import Measure
from ...workspace.results.tree.figures import figures_of
from ...workspace.results.tree.planned import Planned
from ...workspace.study import Study
from ..charts.style import PALETTES
from ..text.plan_words import effect_text
from . import tables
from .blocks import Quantity, Table
from .document import Document

SHARE = "0.0%"
CHANGE = "+0.0%;-0.0%;0.0%"
CHANCE = '[>0.99]"over 99%";[<0.01]"under 1%";0%'
FORMATS = {"share": SHARE, "change": CHANGE, "chance": CHANCE, "number": "[>=100]#,##0;0.000"}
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
    document = Document.of(study)
    outlook = study.outlook
    table = tables.forecast_table(outlook)
    first = int((~outlook.forecast.future).sum())
    is_ahead = np.arange(len(table.data)) >= first
    in_view = min(max(4 * outlook.forecast.horizon, 120), 30_000)
    latest = max(first - 5, 0)
    chart = LineChart(document.title, LINES)
    recent_chart = replace(chart, first_row=max(len(is_ahead) - in_view, 0))
    sheets = [
        Sheet("Summary", _summary(document)),
        _sheet("Plan", document.plan.without("Kind")) if outlook.has_future else None,
        _sheet("Forecast", table.where(is_ahead).without("Actual"), chart),
        _sheet("With history", table, recent_chart, opens_at=latest),
        _sheet("Totals", document.totals),
        _sheet("Components", tables.components_table(outlook), opens_at=latest),
        _sheet("Scenarios", document.scenarios()),
        _sheet("Versions", tables.versions_table(study)) if study.versions[0] else None,
        _sheet("Backtest", tables.backtest_table(document.backtest(), outlook)),
        Sheet("Settings", tables.settings_table(study, in_full=True)),
        *(_sheet(title, table) for title, table in (document.what_ifs | document.peaks).values()),
        _sheet("By series", document.by_series) if document.by_series else None,
    ]
    return to_workbook([sheet for sheet in sheets if sheet])


def _sheet(name: str, table: Table, chart: LineChart | None = None, opens_at: int = 0) -> Sheet:
    formats = {
        table.headings.get(key, key): _format(quantity)
        for key, quantity in table.quantities.items()
    }
    return Sheet(name, table.frame, _format(table.usual), formats, chart, opens_at, table.bold)


def _format(quantity: Quantity) -> str:
    return FORMATS.get(quantity.kind) or _numbers(np.array([quantity.size]), quantity.unit)


def _summary(document: Document) -> pd.DataFrame:
    outlook = document.outlook
    rows = [("Data", document.as_of)]
    if outlook.unit:
        rows.append(("Unit", str(outlook.unit)))
    rows += [(title, f"{value} ({detail})") for title, value, detail in document.figures]
    rows += [("" if n else "In short", sentence) for n, sentence in enumerate(document.about())]
    levers = [effect_text(each, outlook) for each in document.effects if each.lever]
    rows += [("" if n else "Levers", text) for n, text in enumerate(levers)]
    return pd.DataFrame(rows, columns=unique_names(["Summary", document.title]))


def batch_workbook(forecasts: pd.DataFrame, scores: pd.DataFrame) -> bytes:
    numbers = _numbers(forecasts["yhat"].to_numpy())
    metric = scores.columns[3]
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


def tree_workbook(planned: Planned, forecasts: pd.DataFrame, scores: pd.DataFrame | None) -> bytes:
    tree = planned.tree
    is_a_level = planned.family.whole.is_a_level
    measure: Measure = "average" if is_a_level else "total"
    figures = figures_of(planned.family, planned.base.outcomes, planned, scores, measure)
    if is_a_level:
        figures["forecast"] = np.nan  # a stock has no total over time
    titles = {"volume": "Last 12 months", "forecast": "Forecast total", "change": "On last year"}
    titles |= {"error": "Backtest error", "remark": "Remark", "average": "Forecast average"}
    series = pd.concat([tree.ids, figures[list(titles)].reset_index(drop=True)], axis=1)
    series = series.set_axis(unique_names([*tree.ids, *titles.values()]), axis=1)
    numbers = _numbers(planned.final[tree.groups :])
    formats = {"On last year": CHANGE, "Backtest error": SHARE}
    shown = forecasts.set_axis(
        unique_names([tables.HEADINGS.get(str(n), str(n)) for n in forecasts]), axis=1
    )
    is_group = np.arange(len(tree)) < tree.groups
    return to_workbook(
        [
            Sheet("Series", series, numbers, formats, bold=is_group),
            Sheet("Forecast", shown, numbers),
        ]
    )


def _error_format(column: str, metric: str) -> dict[str, str]:
    return {column: SHARE if metric in METRICS and METRICS[metric].is_share else "#,##0.000"}


def _numbers(values: np.ndarray, unit: Unit | None = None) -> str:
    if unit and unit.scale == FRACTION:
        return "0.00%"
    places = decimals(float(np.nanmax(np.abs(values), initial=0)), 4)
    return with_unit(f"#,##0.{'0' * places}".removesuffix("."), unit or Unit())
