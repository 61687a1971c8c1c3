"""The settings that Auto starts from: what kind of values these are, and no pattern yet."""

import numpy as np

from ..arrays import Floats
from ..data.history import History
from ..inference.estimate import Estimate
from ..numbers import significant
from ..observation.counts import Counts
from ..spec.spec import Outcome
from ..states.priors import priors_for
from ..terms.seasonality import BUILT_IN
from .prior_scales import rounded
from .said import SCALE_LIMITS, Settings
from .series import span_in_days

COUNTS = ("poisson", "negative_binomial")

# A short series that grows may never fall by chance, and one that seldom moves may be a price.
# So a running total needs this many rows, and this many rises.
RUNNING_TOTAL_ROWS = 24
RUNNING_TOTAL_RISES = 8
# A Poisson count with mean m reaches 2 in about m² / 2 of its rows. If it should have done so this
# many times and never did, which has a chance of exp(-3) = 5%, the values are yes or no.
MISSING_TWOS = 3
# From this mean on, a count is nearly Normal and is fitted as an amount, unless it is often zero.
LARGE_COUNT = 10
OFTEN_ZERO = 0.1
# Counts are Poisson unless their variance exceeds their mean by this many standard errors.
OVERDISPERSION_Z = 2
# Where one value fills a third of the rows, as 0 does in rare sales, the rest are not outliers. In
# a very short series it must also occur three times.
DOMINANT_ONE_IN = 3
DOMINANT_TIMES = 3
# A count with a larger share of zeros is intermittent, and any sale of it would look odd.
INTERMITTENT = 0.5

# This is the log scale's offset, as a share of the mean.
OFFSET = 0.15
# It is weighed if no more than these shares of the values are 0 or less, and below 0.
RARELY_ZERO = 0.05
RARELY_NEGATIVE = 0.02

# The level follows most turns, so the trend needs fewer changepoints than Prophet's 25.
CHANGEPOINTS = 10
# A holiday may well move a day by half of the largest value. Prophet's 10 would hold nothing back.
HOLIDAYS_PRIOR_SCALE = 0.5
# This share of the history is the shortest half-life of the rows' weights that a spec accepts.
SHORTEST_RECENCY = 0.02


def baseline_settings(history: History, outcome: Outcome) -> Settings:
    """Returns the joint model with a straight trend and no seasonal pattern."""
    y = history.actuals
    settings = {
        "outcome": outcome,
        "carry_errors": True,
        "point_forecast": "mean",
        "skip_incomplete_end": True,
        "robust": _can_have_outliers(y, outcome),
        "log_offset": _log_offset(history),
        "lower_limit": _lower_limit(y),
        "recency_half_life": _recency_half_life(history),
        "n_changepoints": CHANGEPOINTS,
        "changepoint_prior_scale": SCALE_LIMITS[0],
        "holidays_prior_scale": HOLIDAYS_PRIOR_SCALE,
        "seasonality_smoothness": priors_for(history.calendar).smoothness,
    }
    return settings | {f"{name}_seasonality": 0 for name in BUILT_IN}


def infer_outcome(history: History, is_percent: bool) -> Outcome:
    """Returns what kind of values these are. `is_percent` is what the file says of them."""
    y = history.actuals
    if _is_running_total(y):
        return "running_total"
    if y.min() < 0 or np.ptp(y) == 0:
        return "amount"
    if _is_share(y):
        return "share"
    if _is_yes_or_no(y):
        return "yes_no"
    if is_percent and y.max() <= 100:
        return "percent"
    # The zeros of a large count with times of day are its nights.
    is_large_by_day = history.calendar.frequency.has_times and y.mean() >= LARGE_COUNT
    if _is_small_count(y) and not is_large_by_day:
        return "negative_binomial"
    return "amount"


def is_promoted_count(history: History, settings: Settings) -> bool:
    """Returns whether this is a count that has regressors and sells in most rows.

    Such a count has outliers after all: some promotions do far better than others, and they must
    not lift the level.
    """
    if settings["outcome"] not in COUNTS or not settings.get("regressors"):
        return False
    return bool(np.mean(history.actuals == 0) < INTERMITTENT)


def is_poisson(estimate: Estimate) -> bool:
    """Returns whether a negative binomial fit is no more scattered than Poisson counts would be.

    This is the index of dispersion test. With a variance of μ + αμ², that index exceeds 1 by αμ.
    For n Poisson counts its standard error is √(2 / n).
    """
    noise = estimate.design.noise
    if estimate.spec.outcome != "negative_binomial" or not isinstance(noise, Counts):
        return False
    y = estimate.y[estimate.used]
    standard_error = (2 / len(y)) ** 0.5
    return bool(noise.dispersion * y.mean() < OVERDISPERSION_Z * standard_error)


def are_whole(y: Floats) -> bool:
    return not (y % 1).any()


def _is_running_total(y: Floats) -> bool:
    steps = np.diff(y)
    if len(y) < RUNNING_TOTAL_ROWS or steps.min() < 0:
        return False
    # Equal steps are a straight line, which the trend fits as it is.
    return bool(np.count_nonzero(steps) >= RUNNING_TOTAL_RISES and np.ptp(steps) > 0)


def _is_share(y: Floats) -> bool:
    return bool(y.max() <= 1) and not are_whole(y)


def _is_yes_or_no(y: Floats) -> bool:
    expected_twos = len(y) * y.mean() ** 2 / 2
    return bool(y.max() <= 1 and expected_twos > MISSING_TWOS)


def _is_small_count(y: Floats) -> bool:
    is_small = y.mean() < LARGE_COUNT or np.mean(y == 0) > OFTEN_ZERO
    return bool(are_whole(y) and is_small and y.min() <= 1)


def _can_have_outliers(y: Floats, outcome: Outcome) -> bool:
    """Returns whether odd values are to be played down. A count's are a part of its rate."""
    return outcome not in (*COUNTS, "running_total") and not _has_dominant_value(y)


def _has_dominant_value(y: Floats) -> bool:
    _, times = np.unique(y, return_counts=True)
    return bool(times.max() >= max(len(y) / DOMINANT_ONE_IN, DOMINANT_TIMES))


def _log_offset(history: History) -> float | None:
    """Returns the room for zeros that the log scale would need, if it needs any.

    Data with times of day always gets some. Its nights are small and noisy, and on the plain log
    scale they would set the band of the rush hour.
    """
    y = history.actuals
    size = float(np.abs(y).mean())
    if np.mean(y < 0) > RARELY_NEGATIVE:
        return None
    if y.min() > 0 and not history.calendar.frequency.has_times:
        return None
    return significant(OFFSET * size, 2) or None


def suits_log_scale(history: History) -> bool:
    """Returns whether the values are above 0, but for nights and for a few refunds or blanks."""
    y = history.actuals
    if y.min() > 0:
        return True
    has_few_zeros = history.calendar.frequency.has_times or np.mean(y <= 0) <= RARELY_ZERO
    return bool(has_few_zeros and _log_offset(history))


def _lower_limit(y: Floats) -> float | None:
    """Returns 0 for a series that was never negative."""
    return 0 if y.min() >= 0 else None


def _recency_half_life(history: History) -> float | None:
    """Returns the half-life of the rows' weights as a share of the history, if that is under 1."""
    periods = priors_for(history.calendar).recency
    if not periods:
        return None
    share = periods * history.calendar.days / span_in_days(history)
    return rounded(max(share, SHORTEST_RECENCY)) if share < 1 else None
