"""Turns a model into the linear regression from which its process is learned."""

from collections.abc import Hashable

import numpy as np

from ..arrays import Floats, Ints
from ..data.columns import Rows
from ..dates.calendars import Calendar
from ..states.regression import GROWTH, Regression
from ..states.variances import MOST_ROWS
from ..terms.seasonality import Season
from .design import Design
from .filtering import latest_times
from .joint_posterior import error_scale
from .posterior import Point, Posterior

# A longer step between two rows is a gap, and counts as this many periods in the usual step.
LONGEST_STEP = 5
# Rows that share a date would otherwise have a step of 0.
SHORTEST_STEP = 1e-3

# A pattern may drift if it has come round this many times, and spans more than so many periods.
LEAST_CYCLES = 2.5
SHORTEST_CYCLE = 1.5
# On daily data, only patterns shorter than this many days may drift.
LONGEST_DAILY_CYCLE = 30
# Each drifting coefficient is a state, and the filter's time grows with their square.
MOST_DRIFTING = 220
# A pattern whose columns vary by less than this is absent from the rows.
LEAST_RANGE = 1e-6


def linear_regression(
    plain: Posterior, design: Design, rows: Rows, guess: Point, keeps_changepoints: bool
) -> Regression:
    """Returns the model on the latest rows, taken as linear around `guess`.

    Its columns are the Jacobian J, and its values are the working response r + theta J, both over
    the errors' scale. Unless it `keeps_changepoints`, the level stands in for them.
    """
    times = latest_times(rows, MOST_ROWS)
    latest = slice(len(plain.y) - len(times), None)
    columns = plain.jacobian(guess, latest)
    y = guess.residuals[latest]
    if not plain.is_additive:
        scale = error_scale(guess.gain[latest])
        columns /= scale
        y = y / scale
    y = y + guess.theta @ columns
    if not keeps_changepoints:
        # The few columns before the changepoints' move up to meet those after, which saves a copy.
        dropped = len(plain.basis.changepoints)
        base = plain.candidates.start
        columns[dropped : dropped + base] = columns[:base]
        columns = columns[dropped:]

    values = design.link.unscaled(plain.y[latest])
    typical = float(np.mean(np.abs(values) / design.link.slope(values)))
    step = float(np.diff(times).clip(max=LONGEST_STEP).mean())
    return Regression(
        y=y,
        columns=columns,
        groups=_groups(design, first_term=len(columns) - design.width),
        cycles=_drifting_cycles(design, plain.features[:, latest], rows.calendar, times),
        step=max(step, SHORTEST_STEP),
        typical=typical or 1.0,
        has_level=not design.shape.saturates,
        keys=_season_keys(design, rows, len(times)) if plain.is_additive else {},
    )


def _season_keys(design: Design, rows: Rows, count: int) -> dict[str, Hashable]:
    """Returns a key for each season whose columns, in the latest `count` rows, go by date."""
    seasons = [each for each in design.of_kind(Season) if each.is_by_date_alone]
    return {each.name: (rows.key, count, each.recipe, each.width) for each in seasons}


def _groups(design: Design, first_term: int) -> dict[str, slice]:
    """Returns the columns whose prior variance is learned: the slope's, and each season's."""
    groups = {}
    if design.shape.changes == "slope" and not design.shape.saturates:
        groups[GROWTH] = slice(0, 1)
    for season in design.of_kind(Season):
        place = design.places[season]
        groups[season.name] = slice(first_term + place.start, first_term + place.stop)
    return groups


def _drifting_cycles(
    design: Design, features: Floats, calendar: Calendar, times: Ints
) -> dict[str, float]:
    """Returns the seasons that may drift, each with its length in periods."""
    longest = float(np.ptp(times)) / LEAST_CYCLES
    if calendar.frequency.grain == "day":
        longest = min(longest, LONGEST_DAILY_CYCLE)
    cycles = {}
    room = MOST_DRIFTING
    for season in design.of_kind(Season):
        length = season.period / calendar.days
        if season.is_a_variation or not SHORTEST_CYCLE < length < longest or season.width > room:
            continue
        if any(np.ptp(column) > LEAST_RANGE for column in features[design.places[season]]):
            cycles[season.name] = length
            room -= season.width
    return cycles
