"""How long Auto lets growth go on: the surer it is, the longer."""

import numpy as np

from ..arrays import Floats
from ..dates.frequencies import YEAR
from ..inference.estimate import Estimate
from ..inference.mark_tests import CLEAR
from ..states.priors import priors_for
from .options import span_in_days

# In standard errors. A slope since a marked turn goes on if it is clear, or if it is likely and the
# turn itself is clear.
LIKELY = 1.5
ENDLESS = 1000  # periods. A longer half-life is taken as none.


def half_life_of_growth(found: Estimate) -> float | None:
    """In periods, or None if it does not fade. Only a linear trend has growth that could."""
    if found.spec.growth != "linear" or found.spec.outcome == "running_total":
        return None
    history, priors = found.history, priors_for(found.history.calendar)
    slope, sureness = latest_slope(found)
    if goes_on_since_the_turn(found):
        if not found.spec.fits_logs or slope < 0:
            return None
        # A rise in per cent would compound. Fading at its own rate keeps it steady in units.
        periods = span_in_days(history) / history.calendar.days
        return float(max(np.log(2) * periods / slope, priors.half_life))
    half_life = priors.half_life * (1 + (sureness / priors.steady) ** 4)
    if not history.calendar.frequency.in_months:
        # Before a year has come round twice, a slope is as often a season as it is growth.
        half_life *= np.clip(span_in_days(history) / (2 * YEAR), 0.3, 1) ** 2
    return None if half_life > ENDLESS else half_life


def latest_slope(found: Estimate) -> tuple[float, float]:
    """The slope since the last marked turn or the start, and its size in standard errors."""
    weights = np.zeros(len(found.theta))
    weights[[0, *_places_of_turns(found)]] = 1
    return float(weights @ found.theta), _score(found, weights)


def goes_on_since_the_turn(found: Estimate) -> bool:
    if not (turns := _places_of_turns(found)):
        return False
    sureness = latest_slope(found)[1]
    of_turn = _score(found, np.eye(len(found.theta))[turns[-1]])
    return sureness >= CLEAR or (sureness >= LIKELY and of_turn >= CLEAR)


def _places_of_turns(found: Estimate) -> list[int]:
    """Where the changes at the marked turns are among the parameters."""
    first = found.posterior().marks.start
    return [first + n for n, mark in enumerate(found.design.marks) if mark.kind == "slope"]


def _score(found: Estimate, weights: Floats) -> float:
    """The size of a weighted sum of the parameters, in standard errors."""
    variance = weights @ found.curvature @ weights
    return float(abs(weights @ found.theta) / variance**0.5)
