"""The backtest's settings, and its folds and errors from every side."""

import calendar

from dash import html
from dash.development.base_component import Component

from ...model.evaluation.backtesting import Scored
from ...model.evaluation.metrics import METRICS
from ...model.wording import counted
from ...workspace.results.backtests import Trial
from ..charts.backtest import against_actual_figure, folds_figure, grouped_figure, timeline_figure
from ..charts.style import Palette
from ..framework.form import Form
from ..framework.widgets import Children, button, card, chart, command, hint, icon, row, table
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


def details(trial: Trial, scored: Scored, metric: str, palette: Palette) -> Children:
    history, ds = trial.dataset.history, scored.points["ds"].dt
    label = METRICS[metric].label
    groups = {
        "weekday": (ds.day_of_week, list(calendar.day_abbr)),
        "month": (ds.month, list(calendar.month_abbr)),
    }
    grouped = [
        card(
            f"{label} by {name}",
            chart(f"by-{name}-chart", grouped_figure(scored, keys, names, metric, palette)),
        )
        for name, (keys, names) in groups.items()
        if keys.nunique() > 1 and (name == "month" or history.calendar.step_days <= 1)
    ]
    return [
        html.Div(
            [
                card(
                    "Each fold's forecast",
                    chart("folds-chart", folds_figure(history, scored, palette)),
                    caption="A colour for each, over the actuals",
                ),
                card(
                    "The folds",
                    chart("timeline-chart", timeline_figure(history, trial.plan, palette)),
                    caption="Learned from, then forecast",
                ),
                _metrics(trial, scored),
                card(
                    "Forecast against actual",
                    chart("against-actual-chart", against_actual_figure(scored, palette)),
                ),
            ],
            className="two-columns",
        ),
        html.Div(grouped, className="row even"),
    ]


def _metrics(trial: Trial, scored: Scored) -> Component:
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
        if trial.spec.regressors
        else "",
    ]
    exports = [
        button(
            [icon("download"), f"Export {what}"],
            id=f"export-{what}",
            **command("exportBacktest", what=what),
        )
        for what in ("points", "metrics")
    ]
    return card(
        "All measures",
        table("metrics", ["Measure", "Meaning", "Model", "Naive"], rows, "last-numbers"),
        hint(html.Span(" ".join(filter(None, notes)), id="metrics-notes")),
        row(*exports),
    )
