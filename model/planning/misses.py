"""How far the newest actuals are from a frozen forecast, and whether that is beyond chance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, stdtrit

from ..arrays import Dates, Floats, on_dates
from .frozen import Frozen

# Real misses have heavier tails than a Normal's, about as Student's t has with so much freedom.
FREEDOM = 8
LEAST_RUN = 3  # updates that missed on the same side
ROUNDING = 1e-9
# Series miss together if so many times the usual share of them do, and chance gives that so seldom.
FAR_MORE = 3
SELDOM = 0.0125


@dataclass(frozen=True)
class Miss:
    """The totals over the dates that were forecast and now have an actual."""

    ds: Dates
    actual: float
    plan: float
    lower: float
    upper: float

    @classmethod
    def of(cls, frozen: Frozen, known: Dates, y: Floats) -> "Miss | None":
        actuals = on_dates(frozen.future, known, y, np.nan)
        rows = ~np.isnan(actuals)
        if not rows.any():
            return None
        plan = float(frozen.values[frozen.is_ahead][rows].sum())
        lower, upper = frozen.range_of(rows, plan)
        actual = float(actuals[rows].sum())
        return cls(frozen.future[rows], actual, plan, lower, upper)

    @property
    def score(self) -> float:
        """It is 1 at the upper end of the range and -1 at the lower, and NaN without a range."""
        gap = self.actual - self.plan
        reach = self.upper - self.plan if gap > 0 else self.plan - self.lower
        # A figure that was locked, or a count that is nearly always 0, may have no range that way.
        reach = max(reach, (self.upper - self.lower) / 4, ROUNDING * (1 + abs(self.plan)))
        return gap / reach


def limit_among(series: int, width: float) -> float:
    """Returns the score that any of so many series passes as seldom as one leaves its range.

    This is the Bonferroni correction.
    """
    outside = (1 - width) / 2
    return float(stdtrit(FREEDOM, outside / series) / stdtrit(FREEDOM, outside))


def shared_side(scores: Sequence[float], width: float) -> int:
    """Returns 1 or -1 if far more series are above or below their ranges than by chance, or else 0.

    This is a binomial test. A large tree passes it with ranges that are only a little too narrow,
    so the share must be large as well.
    """
    above = sum(score > 1 for score in scores)
    below = sum(score < -1 for score in scores)
    count = max(above, below)
    if count <= 2 * min(above, below):
        return 0
    outside = (1 - width) / 2
    is_far_more = count >= min(FAR_MORE * outside, 0.5) * len(scores)
    is_seldom = bdtrc(count - 1, len(scores), outside) < SELDOM
    if not (is_far_more and is_seldom):
        return 0
    return 1 if above > below else -1


def run_beyond(scores: Sequence[float], limit: float) -> int:
    """Returns how many of the latest updates missed on one side, if together they pass the limit.

    Each forecast started from the actuals before it, so their misses add up as independent ones do.
    """
    side = np.sign(scores[-1])
    run = 0
    while run < len(scores) and np.sign(scores[-1 - run]) == side != 0:
        run += 1
    is_beyond = run >= LEAST_RUN and abs(sum(scores[-run:])) / run**0.5 > limit
    return run if is_beyond else 0
