"""Where a backtest's folds begin and end."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import DAY, Dates, date_text, evenly, ticks
from ..data.history import History, sorted_by_date
from ..dates.calendars import MonthCalendar
from ..dates.lengths import Length, default_horizon
from ..errors import InputError
from ..numbers import integer
from ..spec.spec import Spec
from ..terms.seasonality import BUILT_IN, built_in_orders

MAX_FOLDS = 5000
FEW_FOLDS = 16
LEAST_TRAINING_ROWS = 4
Given = int | str | None


@dataclass(frozen=True, eq=False)
class Plan:
    """Each fold is fitted up to its cutoff, and scored from there to its end."""

    horizon: Length
    cutoffs: Dates
    ends: Dates
    counts_periods: bool  # whether distances ahead are periods, since these differ in length

    def part(self, folds: Any) -> "Plan":
        return replace(self, cutoffs=self.cutoffs[folds], ends=self.ends[folds])

    def at_most(self, folds: int) -> "Plan":
        """Returns so many of its folds, evenly spread and with the latest."""
        return self.part(-1 - evenly(len(self.cutoffs), folds)[::-1])

    @property
    def independent_folds(self) -> float:
        """Folds that overlap share their errors, so they count for less than one each."""
        own = np.diff(ticks(self.cutoffs)) / (ticks(self.ends) - ticks(self.cutoffs))[:-1]
        return 1 + float(own.clip(max=1).sum())


def make_plan(
    history: History,
    spec: Spec,
    horizon: Given = None,
    period: Given = None,
    initial: Given = None,
    cutoffs: Iterable[Any] | None = None,
) -> Plan:
    ds = history.actual_dates
    calendar = history.calendar
    usual = default_horizon(calendar, ds[0], ds[-1])
    length = _length(usual if horizon is None else horizon, "horizon", history)
    if cutoffs is None:
        step = length.halved() if period is None else _length(period, "period", history)
        dates = _stepped_back(history, length, step, _earliest(history, spec, length, initial))
    else:
        dates = _checked(history, length, cutoffs)
    if len(dates) > MAX_FOLDS:
        message = (
            f"That makes over {integer(MAX_FOLDS)} folds: lengthen the period, or give fewer "
            "cutoffs."
        )
        raise InputError(message, "period" if cutoffs is None else "cutoffs")
    ends = length.shift_each(dates, calendar)
    uneven = isinstance(calendar, MonthCalendar) or calendar.days != calendar.step_days
    return Plan(length, dates, ends, uneven and not length.is_fixed)


def few_folds(history: History, spec: Spec, horizon: Given, most: int = FEW_FOLDS) -> Plan:
    """A quick plan that judges the model as it will be used: with most of the history behind it.

    It ignores the built-in seasonalities' settings, so that changing those keeps the same folds.
    """
    plan = make_plan(history, Spec(seasonalities=spec.seasonalities), horizon)
    first, last = history.actual_dates[[0, -1]]
    if len(plan.cutoffs) < 3:
        with suppress(InputError):
            shorter = make_plan(history, spec, horizon, initial=int(history.observed.sum()) // 2)
            plan = max(plan, shorter, key=lambda each: len(each.cutoffs))
    later = int((plan.cutoffs >= first + (last - first) / 2).sum())
    kept = min(max(later, 3), len(plan.cutoffs))
    return plan.part(-1 - evenly(kept, most)[::-1])


def _length(given: int | str, field: str, history: History) -> Length:
    length = Length.parse(given, field)
    ds = history.actual_dates
    if length.count == 0 and field != "initial":
        raise InputError(f"A backtest's {field} cannot be 0: make it at least one period.", field)
    if length.days(history.calendar) > (ds[-1] - ds[0]) / np.timedelta64(1, "D"):
        raise InputError(
            f"The {field} of {length.text(history.calendar)} is longer than the history "
            f"({date_text(ds[0])} to {date_text(ds[-1])}): shorten it.",
            field,
        )
    return length


def _earliest(history: History, spec: Spec, horizon: Length, initial: Given) -> np.datetime64:
    """By default three horizons, or the longest season. A short history makes do with less."""
    ds = history.actual_dates
    calendar = history.calendar
    latest = horizon.shift(ds[-1], calendar, -1)
    if initial is None:
        seasons = [BUILT_IN[name].period for name, n in built_in_orders(spec, ds).items() if n]
        longest = max([0, *seasons, *(custom.period for custom in spec.seasonalities)])
        after_season = ds[0] + np.timedelta64(round(longest * DAY), "us")
        options = [max(horizon.shift(ds[0], calendar, n), after_season) for n in (3, 1)]
        options.append(horizon.shift(ds[0], calendar))
    else:
        options = [_length(initial, "initial", history).shift(ds[0], calendar)]
    least = ds[min(LEAST_TRAINING_ROWS if initial is None else 2, len(ds)) - 1]
    for option in options:
        earliest: np.datetime64 = max(option, least)
        if earliest <= latest:
            return earliest
    lacking = int(calendar.position(max(options[-1], least)) - calendar.position(latest))
    advice = "the horizon" if initial is None else "the horizon or the initial history"
    is_shortest = initial is None and horizon == Length(1)
    raise InputError(
        f"A backtest {horizon.text(calendar)} ahead needs {Length(max(lacking, 1)).text(calendar)} "
        f"more history: {'add some' if is_shortest else f'shorten {advice}'}.",
        "horizon" if initial is None else "initial",
    )


def _stepped_back(
    history: History, horizon: Length, period: Length, earliest: np.datetime64
) -> Dates:
    ds = history.actual_dates
    calendar = history.calendar
    anchor = horizon.shift(ds[-1], calendar, -1)
    steps = 0
    span = (ds[-1] - ds[0]) / np.timedelta64(1, "D")
    batch = min(64, int(span / period.days(calendar)) + 1)  # more could leave the calendar
    found: list[np.datetime64] = []
    for _ in range(2 * MAX_FOLDS + 2):
        back = np.arange(steps, steps + batch)
        cutoffs = np.where(back, period.shift_each(np.full(batch, anchor), calendar, -back), anchor)
        cutoffs = cutoffs[cutoffs >= earliest]
        before, by_end = ds.searchsorted([cutoffs, horizon.shift_each(cutoffs, calendar)], "right")
        usable = int(np.append(before == by_end, True).argmax())
        found += list(cutoffs[:usable])
        steps += batch
        if usable < len(cutoffs):  # a gap in the data: start again from where it began
            anchor = horizon.shift(ds[before[usable] - 1], calendar, -1)
            steps = 0
        elif usable < batch or len(found) > MAX_FOLDS:
            break
    if not found:
        raise InputError("No row falls within the horizon of any cutoff: lengthen it.", "horizon")
    return np.unique(np.array(found, "datetime64[us]"))


def _checked(history: History, horizon: Length, cutoffs: Iterable[Any]) -> Dates:
    given = [cutoffs] if isinstance(cutoffs, str) else list(cutoffs)
    try:
        dates = np.unique(sorted_by_date(pd.DataFrame({"ds": given}))[1])
    except InputError:
        raise InputError(
            "The cutoffs must be dates: write them like 2024-01-31.", "cutoffs"
        ) from None
    ds = np.unique(history.actual_dates)
    latest = horizon.shift(ds[-1], history.calendar, -1)
    outside = dates[(dates < ds[1]) | (dates > latest)]
    if len(outside) or not len(dates):
        fault = f"The cutoff {date_text(outside[0])} leaves no room" if len(dates) else "No cutoffs"
        raise InputError(
            f"{fault} to fit and then score a whole horizon: "
            f"choose dates from {date_text(ds[1])} to {date_text(latest)}.",
            "cutoffs",
        )
    return dates
