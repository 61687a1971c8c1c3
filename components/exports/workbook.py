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
from ...workspace.results.plan_drivers import driver_columns
from ...workspace.results.tree.figures import figures_of
from ...workspace.results.tree.planned import Planned
from ...workspace.study import Study
from ..charts.style import PALETTES
from ..text.words import lever_text
from . import tables
from .slide import Choice, slide, title_of
from .what_if_tables import what_if_tables

SHARE = "0.0%"
CHANGE = "+0.0%;-0.0%;0.0%"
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
    metric = study.setup.backtest.metric
    table = tables.forecast_table(outlook)
    numbers = _numbers(outlook.dataset.history.y, outlook.unit)
    first = int((~outlook.forecast.future).sum())
    in_view = min(max(4 * outlook.forecast.horizon, 120), 30_000)
    latest = max(first - 5, 0)
    chart = LineChart(title_of(outlook), LINES)
    scenarios = tables.scenarios_table(study, tables.backtest_errors(study))
    money = _numbers(np.array([1000.0]), outlook.unit_for("revenue"))
    formats = {"Change": CHANGE, "Size needed": "#,##0.00", "Revenue": money, "Margin": money}
    formats |= dict.fromkeys(("Chance of a gain", tables.MAKING_IT), "0%")
    for name in ("revenue", "margin"):
        formats |= dict(zip(tables.money_columns(name), (money, money, "0%"), strict=True))
    formats |= {driver.title: "#,##0.00" for driver in driver_columns(outlook)}
    formats |= dict.fromkeys(tables.ERRORS, SHARE) | _error_format(scenarios.columns[6], metric)
    own = {"Effects": "#,##0.000", "Revenue and margin": _numbers(outlook.dataset.history.y)}
    plan = tables.plan_table(outlook) if outlook.has_future else None
    sheets = [
        Sheet("Summary", _summary(study)),
        None
        if plan is None
        else Sheet(
            "Plan",
            plan.drop(columns="Kind"),
            numbers,
            formats,
            bold=(plan["Kind"] != outlook.period).to_numpy(),
        ),
        Sheet("Forecast", table[first:].drop(columns="Actual"), numbers, formats, chart),
        Sheet(
            "With history",
            table,
            numbers,
            formats,
            replace(chart, first_row=max(len(table) - in_view, 0)),
            latest,
        ),
        Sheet("Totals", tables.totals_table(outlook), numbers, formats),
        Sheet("Components", tables.components_table(outlook), numbers, opens_at=latest),
        Sheet("Scenarios", scenarios, numbers, formats),
        Sheet("Versions", tables.versions_table(study), numbers, formats)
        if study.versions[0]
        else None,
        Sheet("Backtest", tables.backtest_table(study.scored(study.setup)), numbers),
        Sheet("Settings", tables.settings_table(study, in_full=True)),
        *(
            Sheet(title, table, own.get(title, numbers), formats)
            for title, table in what_if_tables(outlook).values()
        ),
    ]
    return to_workbook([sheet for sheet in sheets if sheet])


def _summary(study: Study) -> pd.DataFrame:
    told = slide(study, Choice(), study.scored)
    outlook = study.outlook
    rows = [("Data", told["subtitle"].partition(". ")[0])]
    if outlook.unit:
        rows.append(("Unit", str(outlook.unit)))
    rows += [(each["title"], f"{each['value']} ({each['detail']})") for each in told["figures"]]
    rows += [("" if n else "In short", sentence) for n, sentence in enumerate(told["summary"])]
    unit = outlook.forecast.calendar.unit
    rows += [
        ("" if n else "Levers", lever_text(each, unit)) for n, each in enumerate(outlook.levers)
    ]
    return pd.DataFrame(rows, columns=unique_names(["Summary", told["title"]]))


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
