"""Finds a turn in the trend that has lasted, so that the growth since then is carried on.

A level that wanders follows any turn, but expects nothing to come of it. A turn is found where two
straight lines leave it so little to do that the marginal likelihood is far higher.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, date_text
from ..dates.frequencies import YEAR
from ..inference.joint import Problem
from ..states.evidence import evidence
from .residuals import Residuals
from .said import LATEST_TURN, Settings

# Each side of a turn has lasted a year, so that it is no season, and has this many rows.
LEAST_ROWS = 8
# This many dates are tried, and then those around the best.
TRIED_DATES = 12
# To save time, a turn must have this many standard errors beside the wandering level as it is.
LEAST_Z = 2.0
# It must then gain this much in log marginal likelihood, with the wandering learned anew.
PENALTY = 2.0
# A long history has more turns by chance, so it also pays this times the log of the years tried.
PENALTY_PER_LOG_YEARS = 1.5


def latest_turn(problem: Problem, residuals: Residuals) -> Settings:
    """Returns the setting for such a turn, if there is one after all that the analyst marked."""
    spec = problem.spec
    if spec.growth != "linear" or spec.outcome == "running_total" or LATEST_TURN in spec.declined:
        return {}
    if spec.changepoints == () or spec.latest_turn:  # The analyst has said where it turns.
        return {}
    days = residuals.day_numbers
    marked = [mark.date.astype("datetime64[D]").view(np.int64) for mark in problem.design.marks]
    rows = np.arange(len(days))[LEAST_ROWS:-LEAST_ROWS]
    rows = rows[
        (days[rows] - max([days[0], *marked]) >= YEAR) & (days[-1] - days[rows] >= YEAR - 1)
    ]
    if not len(rows):
        return {}

    step = -(-len(rows) // TRIED_DATES)
    rough, z_score = _clearest_turn(residuals, rows[::step])
    if z_score < LEAST_Z:
        return {}
    nearby = rows[np.abs(rows - rough) < step]
    best, _ = _clearest_turn(residuals, nearby[:: -(-len(nearby) // TRIED_DATES)])

    regression = residuals.regression
    learned = problem.learned()
    shocks = learned.process.outliers + learned.process.shifts.cumsum()
    without = replace(regression, y=regression.y - learned.spread * shocks)
    with_turn = without.with_columns(_ramps(days, np.array([best])))
    with_step = without.with_columns(_step(residuals, best)[None])
    # A shift in the level that has lasted is no turn, however well a line would fit it.
    rival = max(evidence(each, problem.priors) for each in (without, with_step))
    gain = evidence(with_turn, problem.priors) - rival
    years_tried = max(np.ptp(days[rows]) / YEAR, 1)
    if gain < PENALTY + PENALTY_PER_LOG_YEARS * np.log(years_tried):
        return {}
    return {"latest_turn": date_text(days[best].view("datetime64[D]"))}


def _clearest_turn(residuals: Residuals, rows: Ints) -> tuple[int, float]:
    """Returns the one of these rows at which a turn has the most standard errors, and how many."""
    ramps = _ramps(residuals.day_numbers, rows)
    log_ratios = residuals.log_ratios_of(residuals.whitened_cosines(ramps))
    return int(rows[log_ratios.argmax()]), float((2 * log_ratios.max()) ** 0.5)


def _ramps(days: Ints, rows: Ints) -> Floats:
    """Returns what a turn at each of these rows adds, with shape (turns, days)."""
    return np.asarray((days - days[rows, None]).clip(0) / np.ptp(days))


def _step(residuals: Residuals, first_row: int) -> Floats:
    """Returns the likeliest step from this row on, by the cumulative sums of the scores."""
    sums = residuals.row_scores[::-1].cumsum()[::-1]
    row = first_row + int(np.abs(sums[first_row:]).argmax())
    return np.asarray(np.arange(len(sums)) >= row, np.float64)
