"""Tells the analyst what Auto found, in plain words."""

from collections.abc import Iterator

import numpy as np

from ..arrays import date_text
from ..dates.calendars import Calendar
from ..dates.day_rules import WEEKDAYS
from ..inference.error_models.state_space import StateSpaceErrors
from ..inference.estimate import Estimate
from ..inference.mark_tests import CLEAR
from ..spec.fields import CalendarEffect, Holiday
from ..spec.spec import Spec
from ..wording import counted, listed, quoted
from .candidates import CLOSED_PREFIX
from .growth import goes_on_since_the_turn, latest_slope

# A sentence names this many things, and then says "and more". Longer names get fewer places.
MOST_COLUMNS_NAMED = 4
MOST_DAYS_NAMED = 3
MOST_RANGES_NAMED = 2

SHAPES = {
    "logistic": "The trend levels off toward its limit.",
    "flat": "The trend is flat, at an average of the history. Step keeps the latest level.",
    "step": "The trend moves in steps, and stays at the last.",
}
OUTCOMES = {
    "poisson": "The values are counts.",
    "negative_binomial": "The values are counts that come in lumps.",
    "yes_no": "The values are yes or no, so the forecast is the chance of a yes.",
    "percent": "The values are per cent, and stay within 0 and 100.",
    "share": "The values look like a share, and stay within 0 and 1.",
    "running_total": "The values have never fallen, so nor does the forecast.",
}


def account(estimate: Estimate, spec: Spec, patterns: list[str]) -> str:
    """Returns a paragraph on Auto's spec and its fit. `patterns` names the seasonal patterns."""
    sentences = [f"It found {listed(patterns) or 'no seasonal pattern'}."]
    sentences += _sentences_on_variation(spec)
    sentences += _sentences_on_finds(spec, estimate.history.calendar)
    if spec.outcome in OUTCOMES:
        sentences.append(OUTCOMES[spec.outcome])
    if patterns and (spec.log_scale or spec.seasonality_mode == "multiplicative"):
        sentences.append("Swings grow with the level.")
    sentences.append(_sentence_on_trend(estimate, spec))
    sentences += _sentences_on_shocks(estimate)
    return " ".join(sentences)


def _sentences_on_variation(spec: Spec) -> Iterator[str]:
    if spec.weekly_by_season:
        yield "The weekly pattern changes with the season."
    for change in spec.pattern_changes:
        if change.found:
            yield f"The {change.pattern or 'seasonal'} pattern changed on {change.start}."


def _sentences_on_finds(spec: Spec, calendar: Calendar) -> Iterator[str]:
    effects = [effect for effect in spec.calendar_effects if effect.is_untouched]
    special = [effect for effect in effects if not effect.closed]
    counts = [effect for effect in special if calendar.frequency.in_months and _is_counted(effect)]
    if counts:
        days = listed(map(_counted_days, counts), MOST_DAYS_NAMED)
        yield f"It allows for how many {days} each {calendar.unit} has."
    recurring = [quoted(effect.name) for effect in special if effect not in counts]
    if recurring:
        yield f"Some days stand out each time: {listed(recurring, MOST_DAYS_NAMED)}."
    drifting = [quoted(effect.name) for effect in effects if effect.drifts]
    if drifting:
        yield f"Changing in size from year to year: {listed(drifting, MOST_DAYS_NAMED)}."
    yield from _sentences_on_day_types([*spec.holidays, *effects])
    closed = [effect.name.removeprefix(CLOSED_PREFIX) for effect in effects if effect.closed]
    if closed:
        yield f"It is closed, so forecast as 0: {listed(closed, MOST_DAYS_NAMED)}."
    columns = [quoted(regressor.name) for regressor in spec.regressors if regressor.is_untouched]
    if columns:
        yield f"It uses the planned values of {listed(columns, MOST_COLUMNS_NAMED)}."
    gaps = [gap for gap in reversed(spec.exclusions) if gap.found]
    if gaps:
        ranges = [f"{gap.start} to {gap.end} ({gap.found})" for gap in gaps]
        yield f"It skips {listed(ranges, MOST_RANGES_NAMED)}."


def _is_counted(effect: CalendarEffect) -> bool:
    """Returns whether every month has some of its days, so that only their number differs."""
    return effect.on.endswith("days") or effect.on.startswith("every")


def _counted_days(effect: CalendarEffect) -> str:
    if effect.on == "every day":
        return "days"
    return "fortnightly paydays" if effect.on.startswith("every") else effect.on


def _sentences_on_day_types(entries: list[Holiday | CalendarEffect]) -> Iterator[str]:
    for weekday in WEEKDAYS:
        names = [quoted(entry.name) for entry in entries if entry.like == weekday]
        if names:
            yield f"These behave more like a {weekday}: {listed(names, MOST_DAYS_NAMED)}."


def _sentence_on_trend(estimate: Estimate, spec: Spec) -> str:
    if spec.growth != "linear":
        return SHAPES[spec.growth]
    turns = [mark.date for mark in estimate.design.marks if mark.kind == "slope"]
    if turns:
        since = f"since {date_text(turns[-1])}"
        if not goes_on_since_the_turn(estimate):
            return f"No rise or fall {since} is steady enough to count on."
        return f"The {_direction(latest_slope(estimate).value)} {since} is expected to go on."
    assert estimate.covariance is not None
    slope = estimate.base[0]
    standard_error = estimate.covariance[0, 0] ** 0.5
    if abs(slope) < CLEAR * standard_error:
        return "No rise or fall is steady enough to count on."
    ahead = "to fade" if spec.slope_half_life else "to go on"
    return f"The {_direction(slope)} so far is expected {ahead}."


def _direction(slope: float) -> str:
    return "rise" if slope > 0 else "fall"


def _sentences_on_shocks(estimate: Estimate) -> Iterator[str]:
    process = StateSpaceErrors.of(estimate).process
    dates = estimate.rows.ds[-len(process.shifts) :]
    shift_dates = dates[np.flatnonzero(process.shifts)]
    if len(shift_dates):
        shifted = "last shifted" if len(shift_dates) > 1 else "shifted"
        yield f"The level {shifted} on {date_text(shift_dates[-1])}."
    outlier_count = int(np.count_nonzero(process.outliers))
    if outlier_count:
        yield f"It gives little weight to {counted(outlier_count, 'unusual value')}."
    if process.outliers[-1]:
        yield "The latest value is unusual, and counts for little until more confirm it."
