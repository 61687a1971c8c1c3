"""For data with times of day: each period's peak, the rows over a limit, and a typical week."""

import numpy as np
import pandas as pd
from dash import html
from dash.development.base_component import Component

from ...files import to_csv
from ...model.arrays import largest_first
from ...model.errors import InputError
from ...model.numbers import integer, percent
from ...model.planning.peaks import Overrun, Peak
from ...workspace.results.outlook import Outlook
from ...workspace.results.peaks import (
    drawn_limit,
    has_peaks,
    overrun,
    peak_period,
    peaks,
    week_ahead,
)
from ...workspace.server import ServerWorkspace
from ..charts.week import week_figure
from ..exports.peak_tables import TABLES, week_table
from ..framework.channels import Answer, Request
from ..framework.downloads import download
from ..framework.edits import put
from ..framework.form import Form, number_box
from ..framework.view import Shown, view_of
from ..framework.widgets import (
    Children,
    button,
    card,
    chart,
    command,
    export_button,
    hint,
    icon,
    row,
    table,
)
from ..text.formatting import cell_format
from ..text.peak_words import busiest_title, overrun_sentences, peak_name, run_words
from ..text.words import chance_text, horizon_words, row_noun

LIMIT = ("peaks", "limit")
QUANTILE = ("peaks", "quantile")
MOST_RUNS = 500
# Where no row is likely to pass the limit, so many are listed, if they have this chance.
MOST_AT_RISK = 5
WORTH_A_LINE = 0.05


def controls(form: Form) -> Children:
    outlook = form.shown.outlook
    if not has_peaks(outlook):
        return []
    periods = {name: name.title() for name in ("day", "week", "month")}
    boxes = [
        form.choice(("peaks", "period"), periods, peak_period(outlook)),
        form.number(LIMIT, placeholder="Such as a capacity"),
        export_button("Export the peaks", "peaks", **command("exportPeaks", what="peaks")),
    ]
    return [html.Div(html.Div(boxes, className="boxes"), className="card")]


def results(shown: Shown) -> Children:
    if not has_peaks(shown.outlook):
        return []
    return [html.Div([_peaks(shown.outlook), _limit(shown.outlook)], className="two-columns")]


def _peaks(outlook: Outlook) -> Component:
    unit = outlook.unit
    has_limit = drawn_limit(outlook) is not None
    period = peak_period(outlook)

    def cells(peak: Peak) -> list[str]:
        when = pd.Timestamp(peak.when)
        figures = [
            peak_name(peak, outlook),
            f"{when:%H:%M}" if period == "day" else f"{when:%a} {when.day} {when:%b, %H:%M}",
            unit.write(peak.forecast),
            unit.write(peak.median),
            "–" if np.isnan(peak.lower) else unit.between(peak.lower, peak.upper),
        ]
        if not has_limit:
            return figures
        return [*figures, "–" if np.isnan(peak.chance) else chance_text(peak.chance)]

    width = percent(outlook.forecast.spec.interval_width, places=0)
    head = [period.title(), busiest_title(outlook), "Its forecast", "Likely peak", f"{width} range"]
    if has_limit:
        head.append("Over the limit")
    caption = f"Chance often lifts some {row_noun(outlook)} above the highest forecast"
    content = table("peaks", head, map(cells, peaks(outlook)), "numbers short")
    return card(f"The peak of each {period}", content, caption=caption)


def _limit(outlook: Outlook) -> Component:
    title = "Against the limit"
    try:
        found = overrun(outlook)
    except InputError as error:
        return card(title, html.P(str(error), className="message error"))
    if found is None:
        advice = f"Type a limit above to see which {row_noun(outlook)}s are likely to pass it."
        return card(title, hint(advice))
    words = html.P(" ".join(overrun_sentences(found, outlook)), id="overrun")
    every = export_button("Export all the chances", "limit", **command("exportPeaks", what="limit"))
    return card(title, words, _runs(found, outlook), row(every))


def _runs(found: Overrun, outlook: Outlook) -> Component | None:
    runs = found.likely_runs
    if not runs:
        nearest = np.sort(largest_first(found.chances)[:MOST_AT_RISK]).tolist()
        runs = [slice(n, n + 1) for n in nearest if found.chances[n] >= WORTH_A_LINE]
    if not runs:
        return None
    rows = [
        [run_words(run, outlook), chance_text(float(found.chances[run].max()))]
        for run in runs[:MOST_RUNS]
    ]
    if len(runs) > MOST_RUNS:
        rows.append([f"And {integer(len(runs) - MOST_RUNS)} more", ""])
    return table("likely-over", ["Most at risk", "Chance"], rows, "numbers short")


def week_card(shown: Shown) -> Component:
    outlook = shown.outlook
    typed = outlook.setup.peaks.quantile
    box = number_box(QUANTILE, typed, placeholder="90", className="quantile")
    actions: Children = [html.Label(["Enough for", box, "% of such hours"], className="row hint")]
    content: Component
    try:
        name, week = week_ahead(outlook)
    except InputError as error:
        content = html.P(str(error), className="message error")
    else:
        content = chart("week-chart", week_figure(week, shown.palette, shown.look.main_column))
        copying = command("copy", text=_as_cells(outlook))
        actions += [
            button([icon("copy"), "Copy"], id="copy-week", **copying),
            export_button("CSV", "week", **command("exportPeaks", what="week")),
            hint(_meaning(name, outlook)),
        ]
        if outlook.forecast.horizon * outlook.forecast.calendar.days < 6.9:
            whole = put(("horizon",), "7 days")
            actions.append(button("Forecast a whole week", whole, kind="link", id="whole-week"))
    footer = html.Div(actions, id="week-actions", className="row wrap")
    return card("The week ahead, hour by hour", html.Div(content, id="week"), footer)


def _meaning(name: str, outlook: Outlook) -> str:
    over = f"over the next {horizon_words(outlook)}"
    if name == "Forecast":
        return f"Shown: the forecast, {over}"
    return f"Shown: {name}, {over}"


def _as_cells(outlook: Outlook) -> str:
    """Returns the grid as a spreadsheet pastes it."""
    data = week_table(outlook).data
    write = cell_format(data.iloc[:, 1:].to_numpy(), outlook.unit)
    lines = [list(data.columns)]
    for weekday, *values in data.itertuples(index=False):
        lines.append([weekday, *(write(value).replace("−", "-") for value in values)])
    return "\n".join("\t".join(cells) for cells in lines)


def export(workspace: ServerWorkspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    outlook = view.on_screen.outlook
    what = request.text("what")
    if what not in TABLES or not has_peaks(outlook):
        raise InputError("Only a forecast of data with times of day has peaks.")
    _, make = TABLES[what]
    return download(outlook.setup, f"{what}.csv", to_csv(make(outlook).frame), view.caveat)
