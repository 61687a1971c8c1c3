"""The backtest's error, bias and band, its rivals, and one click deeper, everything else."""

import calendar
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...model.evaluation.backtesting import Scored
from ...model.evaluation.metrics import METRICS
from ...model.numbers import percent
from ...model.wording import counted
from ...workspace.results.business import unit_of
from ...workspace.results.period_scores import Scores, longer_periods
from ..charts.backtest import (
    against_actual_figure,
    folds_figure,
    grouped_figure,
    past_forecasts,
    timeline_figure,
)
from ..charts.style import Palette, in_unit
from ..framework.form import Form
from ..framework.view import Shown
from ..framework.widgets import (
    Children,
    card,
    chart,
    chart_card,
    command,
    export_button,
    grid,
    hint,
    keys,
    more,
    row,
    table,
)
from ..text.backtest_words import bias_share, how_tested, rival_wins, shocks_in, trust_sentences
from ..text.formatting import measure
from . import fit

UNSEEN = 0.0005  # A smaller share is written as 0.0%.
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
    caption = "Each test learns from the history up to a past date, then forecasts what followed."
    fields = row(*lengths, dates, metric_choice(form), kind="wrap even")
    return [_folded("How it is tested", "testing", hint(caption), fields)]


def results(shown: Shown) -> Children:
    return [_folded("How it follows the history", "fit", *fit.cards(shown))]


def _folded(title: str, name: str, *children: Any) -> Component:
    return html.Div(more(title, *children), id=f"more-{name}", className="card folded")


def past(scores: Scores, palette: Palette, name: str, most: int) -> Component:
    calendar = scores.calendar
    unit = unit_of(scores.setup.unit, scores.dataset.reading.unit)
    folds, averages = past_forecasts(scores.by_row, calendar, most)
    figure = in_unit(folds_figure(folds, calendar, palette), unit)
    legend = keys({"actual": "Actual", "forecast": "Forecast at each dotted line"})
    return card(
        "Past forecasts, over what then happened",
        html.Div(legend, className="legend"),
        chart(f"{name}-chart", figure),
        caption=averages and f"As {averages} averages",
    )


def details(scores: Scores, palette: Palette) -> Children:
    rows = scores.by_row
    sentences = trust_sentences(scores.now, scores.calendar, scores.period)
    sentences += [*how_tested(rows, scores.has_drivers), scores.remark, *shocks_in(scores)]
    sentences += _wins_by_period(scores)
    verdict = html.P(" ".join(filter(None, sentences)), id="trust")
    caption = "All misses as a share of all actuals"
    if scores.has_drivers:
        caption += ". The rivals have no drivers"
    lead = [
        card("Can I trust it?", _leading_figures(scores), verdict),
        card("Against its rivals", _rivals(scores), caption=caption),
    ]
    return [
        html.Div(lead, className="two-columns"),
        past(scores, palette, "folds", 8),
        _folded(
            "All measures, and the errors from every side", "measures", *_more(scores, palette)
        ),
    ]


def _wins_by_period(scores: Scores) -> list[str]:
    """Returns a sentence on the longest period by which a rival wins, if none wins by row."""
    if scores.now.beaten_by(scores.calendar):
        return []
    for period in reversed(longer_periods(scores.calendar)):
        if (scored := scores.per(period)) and (wins := rival_wins(scored, scores.calendar)):
            return [f"By the {period}: {wins[0]}"]
    return []


def _leading_figures(scores: Scores) -> Component:
    rows = scores.by_row
    bias = bias_share(rows)
    side = "Too high" if bias > 0 else "Too low"
    width = percent(rows.interval_width, places=0)
    figures = {
        "error": (f"Off in a typical {scores.unit_of_time}", percent(scores.now.overall("wape"))),
        "bias": (
            f"{side} on average" if abs(bias) >= UNSEEN else "Too high or low",
            percent(abs(bias)),
        ),
        "held": (
            f"Of {scores.calendar.unit}s within the {width} range",
            percent(rows.overall("coverage"), places=0),
        ),
    }
    parts = [
        html.Div([html.Div(value, id=f"lead-{name}", className="headline-value"), hint(title)])
        for name, (title, value) in figures.items()
    ]
    return row(*parts, kind="even narrow")


def _rivals(scores: Scores) -> Component:
    """A row for each forecast, and a column for each period that the folds hold in full."""
    calendar = scores.calendar
    by_period = {calendar.unit: scores.by_row}
    for period in longer_periods(calendar):
        if scored := scores.per(period):
            by_period[period] = scored
    names = {"yhat": "this model"} | scores.by_row.rivals(calendar)

    def cell(scored: Scored, column: str) -> Any:
        text = percent(scored.overall("wape", column))
        best = next(iter(scored.beaten_by(calendar)), "yhat")
        return html.Strong(text, title="The best") if column == best else text

    rows = [
        [name[0].upper() + name[1:], *(cell(each, column) for each in by_period.values())]
        for column, name in names.items()
    ]
    return grid("rivals", ["Forecast", *(f"By {name}" for name in by_period)], rows, "numbers")


def _more(scores: Scores, palette: Palette) -> Children:
    scored = scores.by_row
    metric = scores.metric
    history = scores.dataset.history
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
    timeline = timeline_figure(history, scored.plan, palette)
    against = against_actual_figure(scored, palette)
    cards = [
        _metrics(scored),
        chart_card("Forecast against actual", "against-actual", against),
        chart_card("The tests", "timeline", timeline, "Learned from, then forecast"),
        *grouped,
    ]
    return [html.Div(cards, className="two-columns")]


def _metrics(scored: Scored) -> Component:
    rows = [
        [
            metric.label,
            metric.meaning,
            *(measure(scored.overall(name, of), name) for of in ("yhat", "naive")),
        ]
        for name, metric in METRICS.items()
    ]
    zeros = int((scored.points["y"] == 0).sum())
    note = f"MAPE and MdAPE leave out {counted(zeros, 'row')} whose actual is 0." if zeros else ""
    exports = [
        export_button(f"Export {what}", what, **command("exportBacktest", what=what))
        for what in ("points", "metrics")
    ]
    return card(
        "All measures",
        table(
            "metrics", ["Measure", "Meaning", "Model", "Repeating the past"], rows, "last-numbers"
        ),
        hint(html.Span(note, id="metrics-notes")),
        row(*exports),
    )
