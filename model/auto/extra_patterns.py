"""Two kinds of yearly pattern that the usual weighing cannot see."""

from calendar import month_name

import numpy as np

from ..arrays import months_of_year
from ..data.history import History
from ..dates.frequencies import YEAR
from ..spec.spec import Spec
from ..states.variances import Learned
from ..wording import listed
from .baseline import baseline_settings, infer_outcome
from .options import LEAST_CYCLES, NOTHING, YEARLY_FINDING, Option, pattern_choices, with_options
from .prior_scales import rounded
from .said import Settings
from .series import daily_means, span_in_days
from .weighing import best_options, problem_of

# A peak in the latest row may as well be a new level, unless it is in the Christmas trade.
CHRISTMAS_MONTHS = (11, 12)
# This is three times the largest value, so that the prior does not shrink a peak seen only once.
PEAK_PRIOR_SCALE = 3
# Data with times of day has many rows and each wave costs time, so a month is the finest detail.
SUBDAILY_YEARLY_ORDER = 12


def peaks_seen_once(history: History, learned: Learned, spec: Spec) -> Option:
    """Returns a cycle for each month whose peak has not yet come round again, as a first December.

    This is for monthly data in its second year in which no yearly pattern was found. The peak
    would otherwise be played down as an outlier.
    """
    is_second_year = history.calendar.unit == "month" and 12 <= len(history.ds) < 24
    if not is_second_year or "yearly" in learned.sizes:
        return NOTHING
    months = months_of_year(history.ds) + 1
    is_peak = learned.process.outliers > 0
    if months[-1] not in CHRISTMAS_MONTHS:
        is_peak[-1] = False
    always_peaks = set(months[is_peak].tolist()) - set(months[~is_peak].tolist())
    taken = {*spec.declined, *(cycle.name for cycle in spec.seasonalities)}
    peaks = [month for month in sorted(always_peaks) if _cycle_name(month) not in taken]
    if not peaks:
        return NOTHING
    cycles = (*spec.seasonalities, *map(_cycle_for, peaks))
    names = listed(month_name[month] for month in peaks)
    return Option({"seasonalities": cycles}, f"a peak in {names}, seen once and expected again")


def yearly_from_daily_means(history: History, settings: Settings) -> Option:
    """Returns a yearly pattern for data with times of day, if its daily means show one.

    The rows that are weighed for such data span only months, whereas its daily means span years.
    """
    if not history.calendar.frequency.has_times or span_in_days(history) < LEAST_CYCLES * YEAR:
        return NOTHING
    if any(cycle.name == "yearly" for cycle in settings.get("seasonalities", ())):
        return NOTHING
    days = daily_means(history)
    is_log = settings.get("log_scale", False)
    base = baseline_settings(days, infer_outcome(days, is_percent=False))
    base |= {"log_scale": is_log, "log_offset": settings["log_offset"], "outcome": "amount"}
    chosen = best_options(days, base, pattern_choices(days, base))
    if not any(option.finding == YEARLY_FINDING for option in chosen):
        return NOTHING
    size = problem_of(days, with_options(base, chosen)).learned().sizes["yearly"]
    if not is_log:
        # A prior scale is a share of the largest value, and the means' largest is smaller.
        size *= np.abs(days.y).max() / np.abs(history.y).max()
    yearly = {"yearly_seasonality": SUBDAILY_YEARLY_ORDER, "yearly_prior_scale": rounded(size)}
    return Option(yearly, YEARLY_FINDING)


def _cycle_name(month: int) -> str:
    return f"every {month_name[month]}"


def _cycle_for(month: int) -> Settings:
    return {
        "name": _cycle_name(month),
        "condition": {"months": [month]},
        "period": YEAR,
        "fourier_order": 1,
        "prior_scale": PEAK_PRIOR_SCALE,
    }
