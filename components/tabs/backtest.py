"""The backtest's settings, and its folds and errors from every side."""

import calendar

from dash import html
from dash.development.base_component import Component

from ...files.cells.units import Unit
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.metrics import METRICS
from ...model.wording import counted
from ...workspace.results.backtests import BacktestRun
from ..charts.backtest import (
    against_actual_figure,
    folds_figure,
    grouped_figure,
    past_forecasts,
    timeline_figure,
)
from ..charts.style import Palette, in_unit
from ..framework.form import Form
from ..framework.widgets import (
    Children,
    card,
    chart,
    chart_card,
    command,
    export_button,
    hint,
    keys,
    row,
    table,
)
from ..text.answers import trust_sentences
from ..text.formatting import measure

METRIC_NAMES = {
    name: f"{metric.label}: {metric.meaning[0].lower()}{metric.meaning[1:]}"
    for name, metric in METRICS.items()
}


def metric_choice(form: Form) -> Component:
    return form.choice(("backtest", "metric"), METRIC_NAMES, comboboxProps={"width": 380})


def controls(form: Form) -> Children:
    lengths = [
        form.text(("backtest", name), placeholder="Automatic")
        for name in ("horizon", "period", "initial")
    ]
    cutoffs = ", ".join(map(str, form.value("backtest", "cutoffs") or []))
    dates = form.text(
        ("backtest", "cutoffs"), cutoffs, "dates", placeholder="2024-01-31, 2024-06-30"
    )
    caption = "Each fold learns from the history up to its cutoff, then forecasts what followed."
    return [
        card(
            "How it is tested",
            row(*lengths, dates, metric_choice(form), kind="wrap even"),
            caption=caption,
        )
    ]


def past(
    backtest: BacktestRun, scored: Scored, unit: Unit, palette: Palette, name: str, most: int
) -> Component:
    calendar = backtest.history.calendar
    folds, averages = past_forecasts(scored, calendar, most)
    figure = in_unit(folds_figure(folds, calendar, palette), unit)
    legend = keys({"actual": "Actual", "forecast": "Forecast at each dotted line"})
    return card(
        "Past forecasts, over what then happened",
        html.Div(legend, className="legend"),
        chart(f"{name}-chart", figure),
        caption=averages and f"As {averages} averages",
    )


def details(
    backtest: BacktestRun, scored: Scored, metric: str, unit: Unit, palette: Palette
) -> Children:
    history = backtest.history
    ds = scored.points["ds"].dt
    label = METRICS[metric].label
    groups = {
        "weekday": (ds.day_of_week, list(calendar.day_abbr)),
        "month": (ds.month, list(calendar.month_abbr)),
    }
    grouped = [
        chart_card(
            f"{label} by {name}", f"by-{name}", grouped_figure(scored, by, names, metric, palette)
        )
        for name, (by, names) in groups.items()
        if by.nunique() > 1 and (name == "month" or history.calendar.frequency.has_days)
    ]
    verdict = html.P(" ".join(trust_sentences(scored, history.calendar)), id="trust")
    return [
        card("Can I trust it?", verdict),
        html.Div(
            [
                past(backtest, scored, unit, palette, "folds", 8),
                chart_card(
                    "The folds",
                    "timeline",
                    timeline_figure(history, backtest.plan, palette),
                    "Learned from, then forecast",
                ),
                _metrics(backtest, scored),
                chart_card(
                    "Forecast against actual",
                    "against-actual",
                    against_actual_figure(scored, palette),
                ),
            ],
            className="two-columns",
        ),
        html.Div(grouped, className="row even"),
    ]


def _metrics(backtest: BacktestRun, scored: Scored) -> Component:
    rows = [
        [
            metric.label,
            metric.meaning,
            *(measure(scored.overall(name, of), name) for of in ("yhat", "naive")),
        ]
        for name, metric in METRICS.items()
    ]
    zeros = int((scored.points["y"] == 0).sum())
    notes = [
        f"MAPE and MdAPE leave out {counted(zeros, 'row')} whose actual is 0." if zeros else "",
        "Regressors are taken as known, so real errors may be larger."
        if backtest.spec.regressors
        else "",
    ]
    exports = [
        export_button(f"Export {what}", what, **command("exportBacktest", what=what))
        for what in ("points", "metrics")
    ]
    return card(
        "All measures",
        table("metrics", ["Measure", "Meaning", "Model", "Naive"], rows, "last-numbers"),
        hint(html.Span(" ".join(filter(None, notes)), id="metrics-notes")),
        row(*exports),
    )
