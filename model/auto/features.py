"""What a series tends to do, read from its values with no model. Auto chooses by these."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ..arrays import months_of_year
from ..data.history import History
from ..dates.calendars import PERIOD_DAYS

STEADY = 7.0  # a t statistic
STANDS_OUT = 7.0  # in median deviations


def is_steady(history: History) -> bool:
    """Whether the level has moved one way, stretch after stretch.

    Stretches are whole years where there are enough, so that the seasons cancel.
    """
    y = history.actuals
    year = max(1, round(PERIOD_DAYS["year"] / history.calendar.days))
    size = year if len(y) >= 5 * year else max(1, len(y) // 10)
    count = min(len(y) // size, 12)
    if count < 5 or history.calendar.step_days < 1:
        return False
    levels = y[-count * size :].reshape(count, size).mean(axis=1)
    scales = [levels, np.log(levels)] if levels.min() > 0 else [levels]
    return any(
        abs(steps.mean()) * len(steps) ** 0.5 > STEADY * steps.std(ddof=1)
        for steps in map(np.diff, scales)
    )


def repeats_yearly(history: History) -> bool:
    """An F test of whether the steps between monthly means are alike from year to year.

    A pattern that turns in a few sharp steps gains little a row ahead, and is found only here.
    """
    months = history.actual_dates.astype("datetime64[M]").view(np.int64)
    means = pd.Series(history.actuals).groupby(months).mean()
    steps = means.diff().dropna()
    within = (steps - steps.groupby(steps.index % 12).transform("mean")) ** 2
    slots, total = len(np.unique(steps.index % 12)), ((steps - steps.mean()) ** 2).sum()
    if slots < 2 or len(steps) <= slots or total == 0:
        return False
    ratio = (
        (total - within.sum()) / (slots - 1) / (within.sum() / (len(steps) - slots) + 1e-12 * total)
    )
    return bool(fdtrc(slots - 1, len(steps) - slots, ratio) < 1e-6)


def weeks_repeat(history: History) -> bool:
    """Whether the steps from week to week follow those of a year before, as in shops' sales."""
    steps = _coarse(history).diff()
    with np.errstate(invalid="ignore", divide="ignore"):
        return bool(steps.corr(steps.shift(52), min_periods=40) > 0.5)


def retraces_last_year(history: History) -> bool:
    """Whether the weeks that have come round again moved as they did the first time."""
    weeks = _coarse(history)
    change = weeks.diff(52).dropna()
    return len(change) >= 13 and bool(change.std() < weeks[change.index].std() / 3)


def standout_months(history: History) -> list[int]:
    """Up to three months, from 1, that lay far off the line through the rest whenever they came."""
    ds, y = history.by_date
    places, months = history.calendar.position(ds), months_of_year(ds) + 1
    first, second = np.triu_indices(len(y), 1)
    off = y - places * np.median((y[second] - y[first]) / (places[second] - places[first]))
    off = np.abs(off - np.median(off))
    is_far = off > max(STANDS_OUT * np.median(off), 0.15 * np.median(np.abs(y)))
    found = sorted(set(months[is_far].tolist()) - set(months[~is_far].tolist()))
    # The latest value may be a new level instead, unless it is the Christmas trade.
    is_unclear = is_far[-1] and not set(found) <= {11, 12}
    return [] if is_unclear or len(found) > 3 else found


def wanders(history: History) -> bool:
    """Whether the level drifts as a price does, rather than coming back as sales do."""
    return usual_step(history, 4) > 2 * usual_step(history)


def usual_step(history: History, apart: int = 1, skipped_months: Sequence[int] = ()) -> float:
    """The usual change between weeks or months, less their drift, over the largest value."""
    steps = _coarse(history, skipped_months).diff(apart)
    return float((steps - steps.mean()).abs().mean() / (np.nanmax(np.abs(history.y)) or 1))


def _coarse(history: History, skipped_months: Sequence[int] = ()) -> "pd.Series[float]":
    """The mean of each week back from the last row, or else each longer row. NaN for a gap."""
    (ds, y), calendar = history.by_date, history.calendar
    back = (calendar.position(ds[-1]) - calendar.position(ds)) // max(round(7 / calendar.days), 1)
    means = pd.Series(y).mask(np.isin(months_of_year(ds) + 1, skipped_months)).groupby(-back).mean()
    return means.reindex(range(means.index[0], 1))
