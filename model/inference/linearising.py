"""Turns a model into the linear regression from which its process is learned."""

from collections.abc import Hashable
from operator import attrgetter

import numpy as np
from cachetools import LRUCache

from ..arrays import Floats, Ints
from ..data.columns import Rows
from ..dates.calendars import Calendar
from ..memo import array_cache, kept
from ..states.regression import GROWTH, Predictors, Regression, cosine_transform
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

# Auto tries one model on several scales, and the series of a file mostly share their dates.
_shared_predictors: LRUCache[Hashable, Predictors] = LRUCache(12 * 2**20, attrgetter("nbytes"))
# Models that differ in their other terms still share their seasons.
_cosines = array_cache(megabytes=8)


def linear_regression(
    plain: Posterior, design: Design, rows: Rows, guess: Point, keeps_changepoints: bool
) -> Regression:
    """Returns the model on the latest rows, taken as linear around `guess`.

    Its columns are the Jacobian J, and its values are the working response r + theta J, both over
    the errors' scale. Unless it `keeps_changepoints`, the level stands in for them.
    """
    latest = _latest(rows)
    scale = error_scale(guess.gain[latest])
    jacobian = plain.jacobian(guess, latest) / scale
    y = guess.residuals[latest] / scale + guess.theta @ jacobian
    columns = jacobian if keeps_changepoints else np.delete(jacobian, plain.candidates, axis=0)
    predictors = _predictors(columns, cosine_transform(columns), plain, design, rows)
    return Regression(y, predictors, _typical(plain, design, latest))


def additive_regression(
    plain: Posterior, design: Design, rows: Rows, key: bytes, keeps_changepoints: bool
) -> Regression:
    """Returns the same for a model that is linear already. `key` is a hash of its columns."""
    latest = _latest(rows)

    def predictors() -> Predictors:
        t = plain.t[latest]
        of_base, _ = plain.shape.slopes(np.zeros(plain.changes.start), t, t, plain.cap[latest])
        basis = plain.basis
        of_changes = basis.matrix(latest) if keeps_changepoints else basis.marked[:, latest]
        columns = np.vstack([of_base, of_changes, plain.features[:, latest]])
        return _predictors(columns, _cosines_of(columns, design, rows), plain, design, rows)

    shared = kept(_shared_predictors, predictors, (key, keeps_changepoints))
    return Regression(plain.y[latest], shared, _typical(plain, design, latest))


def _latest(rows: Rows) -> slice:
    return slice(-len(latest_times(rows, MOST_ROWS)), None)


def _typical(plain: Posterior, design: Design, latest: slice) -> float:
    """Returns the size, in scaled units, of a change of 100%."""
    values = design.link.unscaled(plain.y[latest])
    return float(np.mean(np.abs(values) / design.link.slope(values))) or 1.0


def _predictors(
    columns: Floats, cosines: Floats, plain: Posterior, design: Design, rows: Rows
) -> Predictors:
    latest = _latest(rows)
    times = rows.times[latest]
    step = float(np.minimum(times[1:] - times[:-1], LONGEST_STEP).mean())
    return Predictors(
        columns=columns,
        cosines=cosines,
        groups=_groups(design, first_term=len(columns) - design.width),
        cycles=_drifting_cycles(design, plain.features[:, latest], rows.calendar, times),
        step=max(step, SHORTEST_STEP),
        has_level=not design.shape.saturates,
    )


def _cosines_of(columns: Floats, design: Design, rows: Rows) -> Floats:
    """Returns the columns' cosine transforms. Those of a season that goes by date are kept."""
    count = columns.shape[1]
    groups = _groups(design, first_term=len(columns) - design.width)
    cosines = np.empty(columns.shape)
    is_left = np.ones(len(columns), bool)
    for season in design.of_kind(Season):
        if season.is_by_date_alone:
            place = groups[season.name]
            cosines[place] = season_cosines(season, rows, count)
            is_left[place] = False
    cosines[is_left] = cosine_transform(columns[is_left])
    return cosines


def season_cosines(season: Season, rows: Rows, count: int) -> Floats:
    """Returns the cosine transforms of a season's features, in the latest `count` rows."""

    def transformed() -> Floats:
        latest = rows if count == len(rows.ds) else Rows(rows.ds[-count:], rows.columns)
        return cosine_transform(season.features(latest))

    return kept(_cosines, transformed, (rows.key, count, season.recipe, season.width))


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
