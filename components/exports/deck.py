"""The deck: the story of a forecast, in the order that a director would ask for it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pandas as pd

from ...files.cells.units import FRACTION
from ...files.write.slides import Bars, Figures, Lines, Role, Slide, Table
from ...files.write.workbook_writer import with_unit
from ...model.errors import InputError
from ...model.numbers import decimals, percent
from ...model.planning.frozen import record
from ...model.planning.rollups import Rollup
from ...model.planning.totals import Total
from ...model.wording import listed, quoted, shorten
from ...workspace.results.explanation import explain
from ...workspace.results.outlook import Outlook
from ...workspace.results.plan import plan_of, side_by_side, untyped_line
from ...workspace.results.review import Review, figures_of
from ...workspace.study import Study
from ...workspace.tree_changes import parts_since
from ..charts.backtest import past_forecasts
from ..charts.scenarios import Story
from ..charts.totals import floor_of
from ..text import answers, plan_words
from ..text.backtest_words import trust_sentences
from ..text.formatting import date
from ..text.plan_words import IN_BRACKETS, chance_cell
from ..text.review_words import gaps_sentence, label_of, review_sentence
from ..text.words import dates_of, horizon_words
from . import tables
from .deck_assumptions import assumption_slides
from .deck_scenarios import scenario_slides
from .document import Document

MOST_SERIES = 8  # that the review lists
MOST_PARTS = 15  # in the table by series
MOST_NAMED_LEVERS = 2
MOST_FIGURES = 6
LONGEST_SUBJECT = 30
MOST_POINTS = 4
MOST_FIRST_POINTS = 3
MOST_PLAN_LINES = 70


def deck(study: Study) -> bytes:
    from ...files.write.deck_writer import to_deck  # here, to keep the server's start quick

    if not study.outlook.has_future:
        raise InputError("The horizon is 0, so there is nothing to present: lengthen it.")
    parts = (
        _headline,
        _review,
        _forecast,
        _plan,
        _by_series,
        _drivers,
        _changes,
        scenario_slides,
        assumption_slides,
        _trust,
    )
    template = study.setup.template
    document = Document.of(study)
    slides = [each for part in parts for each in part(document)]
    return to_deck(slides, study.workspace.file(template.id) if template else None)


def _headline(document: Document) -> Iterator[Slide]:
    figures = [
        (shorten(title, 48), value, shorten(detail, 90))
        for title, value, detail in document.figures[:MOST_FIGURES]
    ]
    (title,) = document.about("outlook")
    if len(document.subject) <= LONGEST_SUBJECT:
        title = f"{document.subject}: {title[0].lower()}{title[1:]}"
    # The other topics have slides of their own.
    changes = [*_what_it_includes(document), *document.about("changes")]
    points = [" ".join(changes[:2]), *changes[2:]] if changes else []
    points += document.about("range", "limit", "target", "warning", "answer", "trust")
    footnote = f"{document.title}. {document.as_of}"
    yield Slide(title, Figures(figures), points[:MOST_FIRST_POINTS], footnote)


def _what_it_includes(document: Document) -> list[str]:
    """Returns a sentence that names the largest levers and typed figures behind its figures."""
    moving = [each for each in document.effects if each.moves]
    moving.sort(key=lambda each: -abs(each.size))
    texts = [plan_words.effect_text(each, document.outlook) for each in moving]
    texts = [shorten(text, 90).removesuffix(" throughout") for text in texts]
    return [f"It includes: {listed(texts, MOST_NAMED_LEVERS)}."] if texts else []


def _by_series(document: Document) -> Iterator[Slide]:
    if (table := document.by_series) is None:
        return
    forecasts = table.data["Forecast"]
    written = table.where(table.data.index < MOST_PARTS).written()
    title = f"{shorten(table.data['Series'][0], 60)} is the largest of {len(forecasts)}"
    if (forecasts >= 0).all() and forecasts.sum() > 0:
        title += f", with {percent(forecasts[0] / forecasts.sum(), places=0)} of the forecast"
    outlook = document.outlook
    first_year = outlook.timeline.total(outlook.timeline.first_year_ahead, outlook.measure)
    note = f"{outlook.measure.title()}s for {dates_of(first_year, outlook.forecast.calendar)}."
    if len(forecasts) > MOST_PARTS:
        note += " The workbook has them all."
    rows = written.to_numpy().tolist()
    yield Slide(
        title, Table(written.columns.tolist(), rows, range(1, written.shape[1])), footnote=note
    )


def _review(document: Document) -> Iterator[Slide]:
    study = document.study
    outlook = study.outlook
    review = Review.of(study.setup, outlook.readings)
    if review is None or len(review.lines) < 2:
        return  # A single series has the slide on what has changed.
    write = outlook.unit.write
    rows = []
    for line in review.lines[:MOST_SERIES]:
        own = figures_of(line, outlook)
        miss = write(own["miss"], True)
        if own["plan"] > 0 and line.miss:
            miss += f" ({percent(own['miss'] / own['plan'], True)})"
        cells = [write(own["actual"]), write(own["plan"]), miss]
        rows.append([shorten(label_of(line, outlook), 60), *cells, line.remark or "On track"])
    bold = {number: line.is_off_track for number, line in enumerate(review.lines)}
    table = Table(["Series", "Actual", "Plan", "Against plan", "Remark"], rows, range(1, 4), bold)
    note = f"The largest misses, against the forecast {quoted(review.against)}."
    note = f"{note} {gaps_sentence(review, outlook)}".strip()
    yield Slide(review_sentence(review, outlook), table, footnote=note)


def _forecast(document: Document) -> Iterator[Slide]:
    outlook = document.outlook
    story = Story.of(outlook, outlook.readable_period)
    rollup = story.rollup
    period = story.period
    rows = story.shown
    ahead = rollup.is_ahead[rows]
    joined = ahead | np.append(ahead[1:], False)  # the forecast sets out from the last actual
    values = rollup.values[rows]
    bounds = rollup.bounds[:, rows]
    series: list[tuple[str, np.ndarray, Role]] = [
        ("Actual", np.where(ahead, np.nan, values), "actual"),
        ("Forecast", np.where(joined, values, np.nan), "forecast"),
    ]
    if outlook.budget:
        series.append(("Budget", rollup.of_rows(outlook.budget.on_timeline)[rows], "budget"))
    if outlook.is_adjusted:
        plain = Rollup.of(outlook.statistical_timeline, period, outlook.measure).values[rows]
        series.append(("Without changes", np.where(joined, plain, np.nan), "other"))

    calendar = outlook.forecast.calendar
    width = outlook.forecast.spec.interval_width
    names = [
        outlook.periods.name(w, period).removeprefix("Week of ") if period else date(w, calendar)
        for w in rollup.ds[rows]
    ]
    plain_title = f"The next {horizon_words(outlook)}, beside the recent past"
    title, *more = document.about("budget") or document.about("peak") or [plain_title]
    notes = [*more, f"{outlook.measure.title()} by {period or calendar.unit}."]
    if story.omission:
        notes.append(f"{story.omission}.")
    lines = _lines(names, series, outlook)
    if np.isfinite(bounds).any():
        low, high = np.where(ahead, bounds, np.where(joined, values, np.nan)).tolist()
        lines = replace(lines, band=(f"{percent(width, places=0)} range", low, high))
    yield Slide(title, lines, footnote=" ".join(notes + _scale(outlook)))


def _lines(names: list[str], series: list[tuple[str, np.ndarray, Role]], outlook: Outlook) -> Lines:
    drawn = [
        (name, values.tolist(), role) for name, values, role in series if np.isfinite(values).any()
    ]
    size = max((float(np.nanmax(np.abs(values))) for _, values, _ in drawn), default=1)
    digits = f"#,##0.{'0' * decimals(size, 2)}".removesuffix(".")
    return Lines(
        names, drawn, "0.0%" if outlook.unit.scale == FRACTION else with_unit(digits, outlook.unit)
    )


def _scale(outlook: Outlook) -> list[str]:
    return [f"The chart is in {outlook.unit}."] if outlook.unit.scale not in (1, FRACTION) else []


def _plan(document: Document) -> Iterator[Slide]:
    outlook = document.outlook
    write = outlook.unit.write
    difference = tables.amounts(outlook).difference
    lines = [line for line in side_by_side(plan_of(outlook)) if line.is_open]
    if len(lines) > MOST_PLAN_LINES:
        lines = [line for line in lines if line.period != outlook.period] or lines[:MOST_PLAN_LINES]
    totals = [line.total for line in lines if line.total]
    width = percent(outlook.forecast.spec.interval_width, places=0)
    columns = {
        "Period": [
            line.name + (" (part)" if t.is_partial else "")
            for line, t in zip(lines, totals, strict=True)
        ],
        "Actual so far": [write(line.actual) for line in lines],
        "Adjustment": [difference.write(line.adjustment or np.nan) for line in lines],
        "Forecast": [write(line.final) for line in lines],
        f"{width} range": [
            "–" if np.isnan(t.lower) else outlook.unit.between(t.lower, t.upper) for t in totals
        ],
        **{
            name: [write(line.quantiles.get(name, np.nan)) for line in lines]
            for name in list(outlook.quantiles)[:3]
        },
        "On last year": [_on_last_year(total, outlook) for total in totals],
        "Budget": [write(line.budget) for line in lines],
        "Variance": [difference.write(line.variance) for line in lines],
        "Chance": [chance_cell(line, outlook) or "–" for line in lines],
    }
    columns = {name: cells for name, cells in columns.items() if set(cells) != {"–"}}
    bold = {n: line.period != lines[0].period for n, line in enumerate(lines)}
    table = Table(
        list(columns),
        list(zip(*columns.values(), strict=True)),
        range(1, len(columns)),
        bold,
    )
    notes = document.about("typed figures")
    if "Chance" in columns:
        notes.append("The chance is that of reaching the budget.")
    if any(untyped_line(line, outlook) for line in lines):
        notes.append(IN_BRACKETS)
    note = " ".join(notes)
    whole = [
        (line, total) for line, total in zip(lines, totals, strict=True) if not total.is_partial
    ]
    line, total = max(whole or [(lines[0], totals[0])], key=lambda pair: pair[1].rows)
    change = "" if np.isnan(total.change) else f", {_on_last_year(total, outlook)} on last year"
    part = " so far as it is forecast" if total.is_partial else ""
    yield Slide(f"{line.name} comes to {write(line.final)}{part}{change}", table, footnote=note)


def _on_last_year(total: Total, outlook: Outlook) -> str:
    change = percent(total.change, signed=True)
    return f"{change} per {outlook.forecast.calendar.unit}" if total.is_change_per_row else change


def _bridge(steps: plan_words.Steps, outlook: Outlook) -> tuple[Bars, str]:
    """With its footnote."""
    ends = list(accumulate(size for _, size in steps))
    bars = []
    for place, (name, size) in enumerate(steps):
        is_change = 0 < place < len(steps) - 1
        role: Role = "actual" if not is_change else "forecast" if size > 0 else "other"
        start = ends[place - 1] if is_change else 0.0
        bars.append(
            (shorten(name, 40), start, start + size, role, outlook.unit.write(size, is_change))
        )
    floor = floor_of(steps)
    return Bars(bars, floor), ("The bars do not start at zero." if floor else "")


def _drivers(document: Document) -> Iterator[Slide]:
    outlook = document.outlook
    # Any more than a year would be held against its own forecast.
    found = explain(outlook, outlook.timeline.first_year_ahead)
    steps = plan_words.series_steps(found) or plan_words.why_steps(found)
    bars, note = _bridge(steps, outlook)
    effects = [shorten(words, 220) for _, words in answers.effect_sentences(outlook)]
    title = "What the forecast is made of"
    if len(steps) > 2:
        cause, size = max(steps[1:-1], key=lambda step: abs(step[1]))
        against = "against last year" if found.is_from_last_year else "beside the trend"
        name = (
            shorten(cause, 60) if found.by_series else plan_words.CAUSES.get(cause, cause.lower())
        )
        title = f"The largest cause {against} is {name}, at {outlook.unit.write(size, True)}"
    points = [plan_words.why_sentence(found, outlook), *effects][:MOST_POINTS]
    yield Slide(title, bars, points, note)


def _changes(document: Document) -> Iterator[Slide]:
    study = document.study
    outlook = study.outlook
    if (compared := study.comparison()) is None or compared.bridge is None:
        return
    steps = plan_words.bridge_steps(compared.bridge, compared.old, compared.new, outlook)
    points = [plan_words.bridge_sentence(compared.bridge, steps, outlook)]
    if by_series := plan_words.series_sentence(parts_since(study, compared.old.id), outlook):
        points.append(by_series)
    if found := record(compared.old.numbers, outlook.timeline, outlook.period, outlook.measure):
        points += plan_words.record_sentences(found, outlook)
    if len(steps) > 2:
        bars, note = _bridge(steps, outlook)
        gap = compared.bridge.change
        moved = f"{'risen' if gap > 0 else 'fallen'} by {outlook.unit.write(abs(gap))}"
        verdict = f"has {moved}" if gap else "is unchanged"
        title = f"Since {quoted(compared.old.name)}, the outlook {verdict}"
        yield Slide(title, bars, points, note)


def _trust(document: Document) -> Iterator[Slide]:
    outlook = document.outlook
    scored = document.backtest()
    title = "How far to trust it"
    if scored is None:
        yield Slide(title, None, ["The history is too short to test this forecast on the past."])
        return
    calendar = outlook.forecast.calendar
    if not np.isnan(error := scored.overall("wape")):
        title = f"Tested on the past, it was off by {percent(error)} in a typical {calendar.unit}"
    folds, averages = past_forecasts(scored, calendar, 4)
    every = pd.concat(folds)
    names = [date(when, calendar) for when in every["ds"].to_numpy()]
    series: list[tuple[str, np.ndarray, Role]] = [
        ("Actual", every["y"].to_numpy(), "actual"),
        ("Forecast then", every["yhat"].to_numpy(), "forecast"),
    ]
    points = trust_sentences(scored, calendar)
    if outlook.forecast.spec.regressors:
        points.append("The tests knew the planned drivers' values, so real errors may be larger.")
    if document.by_series:
        points.append("Each test counts only the series that had begun by its date.")
    if outlook.is_adjusted:
        points.append("The levers are judgement, and are not part of these tests.")
    note = " ".join(([f"As {averages} averages."] if averages else []) + _scale(outlook))
    yield Slide(title, _lines(names, series, outlook), points, note)
