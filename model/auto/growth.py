"""How long Auto lets growth go on before it is damped: the surer it is, the longer."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..data.history import History
from ..dates.frequencies import YEAR
from ..inference.estimate import Estimate
from ..inference.mark_tests import CLEAR
from ..states.priors import priors_for
from .series import span_in_days

# The slope since a marked turn goes on if it is clear. If the turn itself is clear, the analyst was
# right, and the slope needs only this many standard errors.
LIKELY_Z = 1.5
# The half-life rises with this power of the slope's z-score. A high power leaves doubtful growth
# at the usual half-life, and yet lets sure growth go on.
SURENESS_POWER = 4
# Until this many years have passed, a slope is as often a season as it is growth. The half-life is
# cut by the square of the share of them that has passed, but that share counts as no less than 0.3.
YEARS_TO_TELL_SEASONS = 2
LEAST_SHARE_SEEN = 0.3
# A turn that Auto found must change the slope by this share of the steeper side.
LEAST_TURN = 0.5
# A half-life of more periods than this hardly bends a usual forecast, and is taken as none.
ENDLESS = 1000


class Slope(NamedTuple):
    value: float  # It is in scaled units over the whole history.
    z_score: float  # This is its absolute size in standard errors.


def half_life_of_growth(estimate: Estimate) -> float | None:
    """Returns the half-life of the trend's slope in periods, or None if it is not to fade."""
    if estimate.spec.growth != "linear" or estimate.spec.outcome == "running_total":
        return None
    if goes_on_since_the_turn(estimate):
        return _half_life_after_a_turn(estimate)
    priors = priors_for(estimate.history.calendar)
    sureness = latest_slope(estimate).z_score / priors.steady
    half_life = priors.half_life * (1 + sureness**SURENESS_POWER)
    half_life *= _short_history_factor(estimate.history)
    return None if half_life > ENDLESS else half_life


def latest_slope(estimate: Estimate) -> Slope:
    """Returns the trend's slope since the last marked turn, or else since the start."""
    # That is the first slope, which is parameter 0, plus the change at each turn.
    weights = np.zeros(len(estimate.theta))
    weights[[0, *_parameters_of_turns(estimate)]] = 1
    return Slope(float(weights @ estimate.theta), _z_score(estimate, weights))


def goes_on_since_the_turn(estimate: Estimate) -> bool:
    """Returns whether the analyst marked a turn, and the slope since then is sure enough."""
    turns = _parameters_of_turns(estimate)
    if not turns:
        return False
    last_turn = np.zeros(len(estimate.theta))
    last_turn[turns[-1]] = 1
    is_turn_clear = _z_score(estimate, last_turn) >= CLEAR
    return latest_slope(estimate).z_score >= (LIKELY_Z if is_turn_clear else CLEAR)


def is_turn_slight(estimate: Estimate) -> bool:
    """Returns whether the last turn changes the slope by little, as a gentle curve would."""
    after = latest_slope(estimate).value
    change = estimate.theta[_parameters_of_turns(estimate)[-1]]
    return bool(abs(change) < LEAST_TURN * max(abs(after), abs(after - change)))


def _half_life_after_a_turn(estimate: Estimate) -> float | None:
    """Returns None, unless the trend is a rise on the log scale, which would compound.

    A rise at the rate r stays steady in the data's units if its half-life is log(2) / r.
    """
    slope = latest_slope(estimate).value
    if not estimate.spec.fits_logs or slope < 0:
        return None
    history = estimate.history
    periods = span_in_days(history) / history.calendar.days
    return float(max(np.log(2) * periods / slope, priors_for(history.calendar).half_life))


def _short_history_factor(history: History) -> float:
    if history.calendar.frequency.in_months:
        return 1.0
    share_seen = span_in_days(history) / (YEARS_TO_TELL_SEASONS * YEAR)
    return float(np.clip(share_seen, LEAST_SHARE_SEEN, 1) ** 2)


def _parameters_of_turns(estimate: Estimate) -> list[int]:
    """Returns the positions in `theta` of the changes at the marked turns."""
    first = estimate.posterior().marks.start
    marks = estimate.design.marks
    return [first + number for number, mark in enumerate(marks) if mark.kind == "slope"]


def _z_score(estimate: Estimate, weights: Floats) -> float:
    """Returns the Wald statistic |w'θ| / √(w'Σw), for weights w of shape (parameters,)."""
    variance = weights @ estimate.curvature @ weights
    return float(abs(weights @ estimate.theta) / variance**0.5)
