"""A study as tables of numbers, with headings for people."""

import json
from contextlib import suppress
from dataclasses import astuple

import numpy as np
import pandas as pd

from ...files.tables.table import unique_names
from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.metrics import METRICS, ratio
from ...model.numbers import in_readers_marks, machine_text, significant
from ...model.planning.frozen import record
from ...model.planning.totals import Total, gap_between
from ...model.spec.spec import Spec
from ...workspace.results.outlook import Outlook
from ...workspace.results.plan import Line, note_of, plan_of, untyped_line
from ...workspace.results.plan_drivers import driver_columns
from ...workspace.results.questions import against, in_money
from ...workspace.study import Study
from ..text.plan_words import record_sentences
from ..text.words import (
    caveats,
    chance_text,
    differences,
    lever_text,
    setting_text,
    target_sentences,
)
from .blocks import CHANCE, CHANGE, NUMBER, SHARE, Quantity, Table

HEADINGS = {
    "ds": "Date",
    "y": "Actual",
    "yhat": "Forecast",
    "yhat_lower": "Low",
    "yhat_upper": "High",
    "yhat_statistical": "Before adjustments",
    "adjustments": "Adjustments",
    "yhat_revenue": "Revenue",
    "yhat_margin": "Margin",
}
MAKING_IT = "Chance of making it"
ERRORS = ["Error", "Statistical error", "Naive error"]
ODDS = ["Difference low", "Difference high", "Chance of a gain"]
MONEY = ("revenue", "margin")
WHOLE_MONEY = 1000  # Amounts of this size are shown without decimals.


def amounts(outlook: Outlook) -> Quantity:
    """Returns what the values of the series are."""
    largest = np.nanmax(np.abs(outlook.dataset.history.y), initial=0)
    return Quantity("amount", outlook.unit, float(largest))


def money(outlook: Outlook) -> Quantity:
    return Quantity("amount", outlook.unit_for("revenue"), WHOLE_MONEY)


def odds_of(quantity: Quantity) -> dict[str, Quantity]:
    """Returns what a difference and the columns of its odds are."""
    low, high, chance = ODDS
    return dict.fromkeys(("Difference", low, high), quantity.difference) | {chance: CHANCE}


def score_headings(metric: str) -> dict[str, str]:
    """For the workbook of all series. Its columns are public, so they keep their names."""
    return {
        "error": f"Error ({METRICS[metric].label})" if metric in METRICS else metric,
        "skill": "Skill against naive",
        "coverage": "Band held",
        "remark": "Top finding",
    }


def forecast_table(outlook: Outlook) -> Table:
    headings = HEADINGS | {f"yhat_{name.lower()}": name for name in outlook.quantiles}
    data = outlook.table(with_history=True).filter(list(headings)).rename(columns=headings)
    return Table(data, amounts(outlook), dict.fromkeys(("Revenue", "Margin"), money(outlook)))


def plan_table(outlook: Outlook) -> Table:
    """Without the budget's columns if there is none. The regressors come last."""
    lines = plan_of(outlook)
    rows = [
        {
            "Period": line.name,
            "Kind": line.period,
            "From": line.span[0],
            "To": line.span[1].astype("datetime64[D]").astype("datetime64[us]"),
            "Actual": line.actual,
            "Statistical": line.statistical,
            "Adjustment": line.adjustment,
            "Forecast": line.final,
            "Low": line.total.lower if line.total else np.nan,
            "High": line.total.upper if line.total else np.nan,
            **{name: line.quantiles.get(name, np.nan) for name in outlook.quantiles},
            "Last year": line.total.last_year if line.total else np.nan,
            "Budget": line.budget,
            "Variance": line.variance,
            MAKING_IT: line.chance,
            "Note": _note(line, outlook),
        }
        for line in lines
    ]
    table = pd.DataFrame(rows)
    usual = amounts(outlook)
    quantities = {"Adjustment": usual.difference, "Variance": usual.difference, MAKING_IT: CHANCE}
    for driver in driver_columns(outlook):
        title = unique_names([*table, driver.title])[-1]
        table[title] = [driver.figure(line.span) for line in lines]
        quantities[title] = NUMBER
    is_a_sum = np.array([line.period != outlook.period for line in lines])
    plan = Table(table, usual, quantities, bold=is_a_sum)
    return plan if outlook.budget else plan.without("Budget", "Variance", MAKING_IT)


def _note(line: Line, outlook: Outlook) -> str:
    caveat = caveats(line.total, outlook) if line.total else "beyond the horizon"
    is_plain_past = line.total and not (line.is_open or line.total.gaps or line.total.is_partial)
    own = [note_of(line, outlook), "" if line.lock is None else "locked"]
    if without := untyped_line(line, outlook):
        own.append(f"the chance is {chance_text(without.chance)} without typed figures")
    return "; ".join(filter(None, [*own, "" if is_plain_past else caveat]))


def versions_table(study: Study) -> Table:
    rows = []
    outlook = study.outlook
    for version in study.versions[0]:
        found = record(version.numbers, outlook.timeline, outlook.period, outlook.measure)
        errors = [found.error(of) if found else np.nan for of in ("final", "statistical", "naive")]
        words = " ".join(record_sentences(found, outlook)) if found else "No actuals yet."
        rows.append([version.name, version.date, version.numbers.future[0], *errors, words])
    head = ["Version", "Frozen on", "Forecast from", *ERRORS, "In words"]
    return Table(pd.DataFrame(rows, columns=head), SHARE)


def components_table(outlook: Outlook) -> Table:
    forecast = outlook.forecast
    parts = forecast.contributions()
    data = pd.DataFrame({"Date": forecast.ds} | parts | {"Forecast": forecast.values["yhat"]})
    return Table(data, amounts(outlook))


def totals_table(outlook: Outlook) -> Table:
    totals: dict[str, Total | None] = {
        outlook.periods.name(span[0], outlook.period): total
        for span, total in outlook.by_period.items()
    }
    totals["The whole forecast"] = outlook.ahead
    if outlook.setup.totals.start or outlook.setup.totals.end:
        with suppress(InputError):  # nor does the page show a faulty range
            totals["Your range"] = outlook.in_span
    head = [
        "Period",
        "First row",
        "Last row",
        outlook.measure.title(),
        "Low",
        "High",
        "A year before",
        "Change",
    ]
    rows = [
        (
            name,
            t.start,
            t.end,
            t.value,
            t.lower,
            t.upper,
            t.last_year,
            t.change,
            _note_on(t, outlook),
        )
        for name, t in totals.items()
        if t
    ]
    return Table(pd.DataFrame(rows, columns=[*head, "Note"]), amounts(outlook), {"Change": CHANGE})


def _note_on(total: Total, outlook: Outlook) -> str:
    notes = [caveats(total, outlook)]
    if total.is_change_per_row:
        notes.append(f"change per {outlook.forecast.calendar.unit}")
    return ", ".join(filter(None, notes))


def scenarios_table(study: Study, errors: list[float]) -> Table:
    """`errors` are those of the cases' backtests."""
    base = study.cases[0].outlook
    rows = []
    for case, error in zip(study.cases, errors, strict=True):
        total = case.outlook.ahead if case.outlook else None
        figures = [total.value, total.lower, total.upper] if total else [np.nan] * 3
        baseline = base.ahead.value if base and base.ahead else np.nan
        gap = gap_between(figures[0], baseline)
        differs = "; ".join(differences(case.outlook, base)) if case.outlook and base else ""
        share = float(ratio(gap, abs(baseline)))
        found = against(case.outlook, base).get("volume") if case.outlook and base else None
        odds = astuple(found)[-3:] if found else (np.nan,) * 3
        rows.append([case.name, *figures, gap, share, error, case.problem or differs, *odds])
    outlook = study.outlook
    metric = METRICS[study.setup.backtest.metric]
    keys = ["Scenario", "Value", "Low", "High", "Difference", "Change", "Error", "What differs"]
    data = pd.DataFrame(rows, columns=[*keys, *ODDS]).join(_scenarios_in_money(study))
    quantities = odds_of(amounts(outlook))
    quantities |= {"Change": CHANGE, "Error": SHARE if metric.is_share else NUMBER}
    for name in MONEY:
        kinds = (money(outlook), money(outlook).difference, CHANCE)
        quantities |= dict(zip(money_columns(name), kinds, strict=True))
    headings = {"Value": outlook.measure.title(), "Error": f"Backtest {metric.label}"}
    return Table(data, amounts(outlook), quantities, headings)


def money_columns(name: str) -> list[str]:
    """For the revenue or the margin: the figure, its difference, and the chance of a gain."""
    return [name.title(), f"Difference in {name}", f"Chance of a gain in {name}"]


def _scenarios_in_money(study: Study) -> pd.DataFrame:
    """A row for each case. It has no columns unless a price is known."""
    base = study.cases[0].outlook
    baseline = in_money(base) if base else {}
    rows = []
    for case in study.cases:
        row: dict[str, float] = {}
        gains = against(case.outlook, base) if case.outlook and base and baseline else {}
        for name, amount in (in_money(case.outlook) if case.outlook else {}).items():
            chance = gains[name].chance_of_gain if name in gains else np.nan
            figures = (amount, gap_between(amount, baseline.get(name, np.nan)), chance)
            row |= dict(zip(money_columns(name), figures, strict=True))
        rows.append(row)
    return pd.DataFrame(rows, index=range(len(rows)))


def backtest_errors(study: Study) -> list[float]:
    tested = (study.scored(case.setup) if case.outlook else None for case in study.cases)
    return [each.overall(study.setup.backtest.metric) if each else np.nan for each in tested]


def backtest_table(scored: Scored | None, outlook: Outlook) -> Table:
    if scored is None:
        return Table(pd.DataFrame({"Note": ["There is no backtest: the Backtest page says why."]}))
    names = {"cutoff": "Forecast from"} | HEADINGS | {"naive": "Seasonal naive"}
    return Table(scored.points.filter(list(names)).rename(columns=names), amounts(outlook))


def settings_table(study: Study, in_full: bool) -> pd.DataFrame:
    outlook = study.outlook
    scored = study.scored(study.setup)
    reading = outlook.dataset.reading
    unit = outlook.forecast.calendar.unit
    spec = outlook.forecast.spec.model_dump(mode="json", exclude_defaults=not in_full)
    rows: list[tuple[str, str, object, str]] = [("Data", "File", study.setup.data_name, "")]
    rows += [("Data", label, text, "") for label, text in reading.summary if label != "Unit"]
    if outlook.unit:
        rows.append(("Data", "Unit", str(outlook.unit), ""))
    rows += [("Data", "Note", in_readers_marks(note), "") for note in reading.notes]
    rows.append(("Forecast", f"Horizon, in {unit}s", outlook.forecast.horizon, "horizon"))
    rows += [("Forecast", "Lever", lever_text(lever, outlook), "") for lever in outlook.levers]
    rows += [("Forecast", "Note", text, "") for text in outlook.adjustment.warnings.values()]
    rows += [
        ("Forecast", "Note", in_readers_marks(note.message), "") for note in outlook.forecast.notes
    ]
    with suppress(InputError):
        if chance := outlook.chance():
            rows.append(("Forecast", "Target", " ".join(target_sentences(chance, outlook)), ""))
    for name in dict.fromkeys((study.setup.backtest.metric, "mae", "coverage")) if scored else ():
        if scored and not np.isnan(value := scored.overall(name)):
            shown = machine_text(value, ".1%") if METRICS[name].is_share else significant(value, 5)
            rows.append(("Backtest", METRICS[name].meaning, shown, name))
    for name, value in spec.items():
        is_plain = isinstance(value, str | int | float) and not isinstance(value, bool)
        shown = value if is_plain else json.dumps(value, ensure_ascii=False)
        if value is None or value == []:
            shown = "none"
        elif not in_full and not is_plain:
            shown = setting_text(getattr(outlook.forecast.spec, name))
        rows.append(("Model", str(Spec.model_fields[name].title), shown, name))
    return pd.DataFrame(rows, columns=["Part", "Setting", "Value", "Name"])
