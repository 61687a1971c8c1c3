"""Finds a seasonal pattern that is not the same throughout: by season, or since some date.

Each is a block of further columns, which is tested on what the model leaves, without a new fit.
"""

import numpy as np

from ..arrays import DAY, Floats, Ints, date_text, ticks
from ..dates.calendars import Calendar
from ..dates.frequencies import YEAR
from ..inference.joint import Problem
from ..inference.linearising import season_cosines
from ..spec.fields import PatternChange
from ..spec.spec import Spec
from ..states.regression import cosine_transform
from ..terms.seasonality import BUILT_IN, Season
from ..terms.varying_patterns import WEEK_BY_SEASON, WeekBySeason
from .residuals import Residuals
from .said import Settings

# Three waves follow a change between the seasons to within about two months.
SEASON_WAVES = 3
# The week must have come through each season nearly twice, or any change in it would pass for one.
LEAST_YEARS = 1.75
# These are in log marginal likelihood. A change also pays the log of the number of its dates.
SEASON_PENALTY = 6.0
CHANGE_PENALTY = 6.0
# A pattern has come round this many times on each side of a change, so that one odd cycle is none.
LEAST_CYCLES = {"yearly": 2, "weekly": 3, "daily": 14}
# A change is sought in no more of a pattern's columns than this. They are its broadest waves.
MOST_COLUMNS = 24
# A pattern drifts anyway. So a change must be this share of its size at least.
LEAST_CHANGE = 0.4


def variation(problem: Problem, residuals: Residuals, said: Spec) -> Settings:
    """Returns the settings for the one variation that has the most evidence, if any has enough."""
    if problem.spec.counts:
        return {}
    seasons = [each for each in problem.design.of_kind(Season) if each.name in BUILT_IN]
    if not seasons:
        return {}
    offers: list[tuple[float, Settings]] = [(0.0, {})]
    if may_vary_by_season(problem.rows.calendar, residuals.day_numbers):
        settings = {WEEK_BY_SEASON: SEASON_WAVES}
        (term,) = WeekBySeason.make(problem.spec.model_copy(update=settings), problem.rows, ())
        assert isinstance(term, Season)
        cosines = season_cosines(term, problem.rows, len(residuals.day_numbers))
        evidence = residuals.evidence_for_cosines(cosines).log_ratio
        offers.append((evidence - SEASON_PENALTY, settings))
    for season in seasons:
        name = f"change in the {season.name} pattern"
        is_marked = any(each.pattern in (None, season.name) for each in said.pattern_changes)
        if name not in said.declined and not is_marked:
            evidence, date = _likeliest_change(problem, residuals, season)
            change = {"start": date, "pattern": season.name, "found": name}
            changes = (*said.pattern_changes, PatternChange.model_validate(change))
            offers.append((evidence - CHANGE_PENALTY, {"pattern_changes": changes}))
    return max(offers, key=lambda offer: offer[0])[1]


def may_vary_by_season(calendar: Calendar, days: Ints) -> bool:
    is_long = np.ptp(days) >= LEAST_YEARS * YEAR
    return bool(is_long and calendar.frequency.has_days)


def _likeliest_change(problem: Problem, residuals: Residuals, season: Season) -> tuple[float, str]:
    """Returns the evidence for a change in this pattern, and its date.

    The date is where the cumulative sums of the columns' scores are largest (a CUSUM test).
    """
    ds = problem.rows.ds[-len(residuals.day_numbers) :]
    days = ticks(ds) / DAY
    reach = LEAST_CYCLES[season.name] * season.period - 1.5 * problem.rows.calendar.days
    rows = np.flatnonzero((days - days[0] >= reach) & (days[-1] - days >= reach))
    if not len(rows):
        return -np.inf, date_text(ds[-1])
    own = residuals.latest(problem.plain.features[problem.design.places[season]])
    waves = own[:MOST_COLUMNS]

    scores = waves * residuals.whiten(residuals.tamed_errors)
    scores_since = scores[:, ::-1].cumsum(axis=1)[:, ::-1]
    whitened = _cosines_of(season, waves, problem) * residuals.frequency_weights
    information = np.maximum(np.vecdot(whitened, whitened), 1e-300)
    statistic = (1 / information @ scores_since**2)[rows]
    row = rows[np.argmax(statistic / (rows * (len(ds) - rows)) ** 0.5)]

    columns = np.vstack([waves, np.ones(len(ds))]) * (np.arange(len(ds)) >= row)
    evidence = residuals.evidence_for(columns)
    date = date_text(ds[row].astype("datetime64[D]"))
    surplus = evidence.log_ratio - np.log(len(rows))
    if surplus < CHANGE_PENALTY:  # The tests below can only speak against it.
        return surplus, date

    change = evidence.coefficients[:-1] @ waves
    if change.std() < LEAST_CHANGE * _size_of(waves, residuals.regression.y):
        return -np.inf, date
    # A step in the level is no change of pattern.
    of_step = max(residuals.evidence_for(columns[-1:]).log_ratio, 0)
    return surplus - of_step, date


def _cosines_of(season: Season, waves: Floats, problem: Problem) -> Floats:
    """Returns the transforms of a season's first waves, which an additive model has already."""
    if not problem.plain.is_additive:
        return cosine_transform(waves)
    predictors = problem.regression.predictors
    return predictors.cosines[predictors.groups[season.name]][: len(waves)]


def _size_of(waves: Floats, y: Floats) -> float:
    """Returns the standard deviation of the pattern, by least squares on the differences."""
    steps = np.diff(waves)
    coefficients = np.linalg.lstsq(steps @ steps.T, steps @ np.diff(y))[0]
    return float((coefficients @ waves).std())
