"""Auto: a strong default for the series' frequency, left only on clear evidence.

A few backtest folds are a noisy judge. So choices are judged on every row instead, by how well the
model foresees it a step ahead, with a price on each coefficient. The folds only calibrate the band.
The constants were chosen on one half of the accuracy benchmark.
"""

from calendar import month_name
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import months_of_year, weekdays
from ..data.history import History
from ..dates.frequencies import YEAR
from ..dates.lengths import default_horizon, future_dates
from ..errors import InputError
from ..evaluation.backtesting import Scored
from ..evaluation.calibration import UNTESTED, Points, calibrated
from ..evaluation.cutoffs import few_folds
from ..evaluation.folds import run_folds
from ..forecast.fitting import columns_of, fit_history
from ..inference.estimate import require_two_dates, usable_values
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..terms.seasonality import DAY_TYPES
from ..wording import listed
from . import features

Settings = dict[str, Any]
CALIBRATION_FOLDS = 8
MOST_ROWS = 6000  # choices are judged on the latest rows, to keep Auto quick
# The longest step in days, the yearly order, its prior in usual steps, and the band's extra width.
ONCE_SEEN_YEAR = ((1, 24, 0.3, 0.0), (27, 4, 0.5, 0.0), (np.inf, 2, 1.0, 0.5))
LONGEST_MEMORY = 1100  # periods, as a half-life
# What the user knows and the data cannot tell. Auto keeps these.
KNOWLEDGE = {
    *("country", "subdivision", "holidays", "events", "period_label", "regressors", "fills"),
    *("exclusions", "exclude_below", "exclude_above", "upper_limit", "interval_width"),
}


@dataclass(frozen=True)
class Option:
    settings: Settings
    reason: str
    price: float = 0.0  # the gain in log likelihood that it must bring
    is_certain: bool = False  # on other evidence, so it is taken at any price
    widening: float = 1.0  # of the band, where it takes up so much that the noise looks too small


@dataclass(frozen=True)
class Suggestion:
    spec: Spec
    why: str


def suggest(
    frame: pd.DataFrame, horizon: int | str | None = None, country: str | None = None
) -> Spec:
    """A spec chosen from this data alone. `country` fixes the holiday calendar."""
    known = Spec(country=country) if country else Spec()
    return suggestion(History.from_frame(frame), horizon, known).spec


def suggestion(history: History, horizon: int | str | None, known: Spec) -> Suggestion:
    knowledge = known.model_dump(mode="json", include=KNOWLEDGE, exclude_defaults=True)
    history = _usable(history, parse_spec(knowledge))
    settings = _default(history) | knowledge
    growth = "Growth is steady" if features.is_steady(history) else "Growth is expected to fade"
    reasons, recent = [growth], _latest(history, MOST_ROWS)
    misfit, widening = _misfit(recent, settings), 1.0
    for options in _choices(history):
        tried = [(_misfit(recent, settings | option.settings), option) for option in options]
        found, best = min(tried, key=lambda pair: pair[0] + pair[1].price)
        if found + best.price < misfit or best.is_certain:
            misfit, settings = found, settings | best.settings
            reasons.append(best.reason)
            widening *= best.widening
    calibration = _calibration(_latest(history, 4 * MOST_ROWS), parse_spec(settings), horizon)
    band = "adjusted to how past forecasts did" if calibration else "a guess, for lack of history"
    why = (
        f"{'; '.join(reasons)}. The forecast starts from the latest values, and its band is {band}."
    )
    points = [(ahead, round(factor * widening, 2)) for ahead, factor in calibration or UNTESTED]
    return Suggestion(parse_spec(settings | {"band_calibration": points}), why)


def _usable(history: History, spec: Spec) -> History:
    """Without the rows that the fit will not see, so that they sway no choice."""
    rows = np.flatnonzero(~np.isnan(usable_values(columns_of(history, spec), spec)))
    require_two_dates(history.ds[rows])
    return history.only(rows)


def _latest(history: History, count: int) -> History:
    return history.only(np.flatnonzero(history.observed)[-count:])


def _default(history: History) -> Settings:
    step, y = history.calendar.step_days, history.actuals
    frequency = history.calendar.frequency
    half_life, recency = frequency.slope_half_life, frequency.recency_half_life
    days = (history.last_actual - history.ds[0]) / np.timedelta64(1, "D")
    settings: Settings = {
        "changepoint_prior_scale": 0.005,
        "n_changepoints": 10,
        # Where a third of the values are the same, as in rare sales, the rest are not outliers.
        "robust": bool(np.unique(y, return_counts=True)[1].max() < max(len(y) / 3, 3)),
        "carry_errors": True,
        "yearly_seasonality": 0,
        # Tight enough that the level stays in the trend where a pattern could also hold it.
        "seasonality_prior_scale": 0.3,
        "holidays_prior_scale": 0.3,
    }
    if not features.is_steady(history):
        settings["slope_half_life"] = half_life
        if step >= 28:
            settings["growth_prior_scale"] = 0.3
        elif step < 1 or days + step < 2 * YEAR - 1:
            # Before a year has come round twice, a slope is more often a season than growth.
            settings["growth_prior_scale"] = 0.01
    if len(y) >= 16:
        longest = max(0.05, round(float(LONGEST_MEMORY * step / days), 2))
        settings["recency_half_life"] = min(recency, longest) if step >= 1 else recency
    if y.min() >= 0:
        settings["lower_limit"] = 0
    if step < 1:
        spans_two_days = history.last_actual - history.ds[0] >= np.timedelta64(2, "D")
        settings |= {
            "daily_seasonality": _daily_order(step) * bool(spans_two_days),
            "weekly_seasonality": 0,
        }
    elif step > 1:
        settings["weekly_seasonality"] = 0
    return settings


def _daily_order(step: float) -> int:
    return min(12, int(1 / step / 2))


def _choices(history: History) -> Iterator[list[Option]]:
    """Decisions in turn, each a list of alternatives to what has been chosen so far."""
    ds, y = history.actual_dates, history.actuals
    step, days = history.calendar.step_days, (ds[-1] - ds[0]) / np.timedelta64(1, "D")
    if step < 1 and days >= 14:
        yield list(_weekly_options(history))
    sees_all_year = len(np.unique(months_of_year(ds))) == 12
    if step == 7 and days + step >= 2 * YEAR - 1 and features.weeks_repeat(history):
        # Robust noise would take the peak weeks for outliers.
        sharp = {"yearly_seasonality": 26, "yearly_prior_scale": 0.03, "robust": False}
        yield [Option(sharp, "the same weeks stand out each year", is_certain=True)]
    elif days + step >= 2 * YEAR - 1 and step < 300 and (sees_all_year or step >= 28):
        # On the wrong scale a pattern fits badly, so each is also tried with the log.
        certain = features.repeats_yearly(history)
        plain = [replace(option, is_certain=certain) for option in _yearly_options(history)]
        logs = [
            replace(
                o,
                settings=o.settings | {"log_scale": True},
                reason=f"{o.reason} that grows with the level",
            )
            for o in plain
        ]
        yield plain + logs * bool(y.min() > 0)
    elif days + step >= YEAR - 1 and 1 <= step < 32 and sees_all_year:
        yield from _once_seen_year(history, (days + step) / YEAR)
    if step == 1 and days >= YEAR:
        yield [Option({"day_of_month_effects": True}, "some days of the month stand out", 20)]
    if y.min() >= 0 and len(y) >= 12:
        growing = "swings grow with the level"
        logs = [Option({"log_scale": True}, growing)] if y.min() > 0 else []
        yield [Option({"seasonality_mode": "multiplicative"}, growing, 1e-3), *logs]


def _weekly_options(history: History) -> Iterator[Option]:
    yield Option({"weekly_seasonality": 3}, "days of the week differ", 12)
    order = _daily_order(history.calendar.step_days)
    if order and len(np.unique(weekdays(history.actual_dates) >= 5)) == 2:
        cycles = [
            {"name": f"daily on {kind}s", "period": 1, "fourier_order": order, "condition": kind}
            for kind in reversed(DAY_TYPES)
        ]
        settings = {"daily_seasonality": 0, "weekly_seasonality": 3, "seasonalities": cycles}
        yield Option(settings, "weekends have a daily pattern of their own", 4 * order + 12)


def _yearly_options(history: History) -> Iterator[Option]:
    step, reason = history.calendar.step_days, "there is a yearly pattern"
    if step >= 28:
        yield Option(
            {"month_effects": True, "yearly_seasonality": "auto"}, reason, 0.6 * (YEAR / step - 1)
        )
    elif step > 1:
        for order in (3, 10, 20):
            if order < YEAR / step / 2:
                yield Option({"yearly_seasonality": order}, reason, 5 * order)
    else:  # many waves, each held back, follow a sharp peak without following the noise
        y, months = history.y, months_of_year(history.ds)
        swing = pd.Series(y).groupby(months).mean().std() / (np.nanmax(np.abs(y)) or 1)
        scale = max(0.02, round(float(swing) / 3, 2))
        yield Option({"yearly_seasonality": 24, "yearly_prior_scale": scale}, reason, 10)


def _once_seen_year(history: History, years: float) -> Iterator[list[Option]]:
    """Too little to test a yearly pattern on. Most series have one, so a part of it is a good bet.

    It is held to the size of the series' usual step, so a smooth series gets next to none.
    """
    step = history.calendar.step_days
    order, steps, extra = next(row[1:] for row in ONCE_SEEN_YEAR if step <= row[0])
    is_seen = step <= 7 and features.retraces_last_year(history) and not features.is_steady(history)
    months = features.standout_months(history) if step >= 28 else []
    scale = round(steps * features.usual_step(history, 13 if is_seen else 1, months), 4)
    if scale > 0 and (step >= 28 or is_seen or not features.wanders(history)):
        settings = {"yearly_seasonality": order, "yearly_prior_scale": scale}
        reason = "part of last year's ups and downs is expected again"
        yield [Option(settings, reason, is_certain=True, widening=1 + extra * (2 - years))]
    if months:
        cycles = [
            {"name": f"every {month_name[month]}", "condition": {"months": [month]}}
            | {"period": YEAR, "fourier_order": 1, "prior_scale": 3}
            for month in months
        ]
        reason = f"what happened in {listed(month_name[n] for n in months)} is expected every year"
        yield [Option({"seasonalities": cycles}, reason, is_certain=True, widening=1.5)]


def _misfit(history: History, settings: Settings) -> float:
    """The negative log likelihood of the errors a step ahead, taken as Laplace."""
    found = fit_history(history, parse_spec(settings))
    unit = np.log(found.design.link.slope(found.y[found.used])).mean()
    return len(found.innovations) * float(np.log(np.abs(found.innovations).mean() + 1e-9) + unit)


def _calibration(history: History, spec: Spec, horizon: int | str | None) -> Points:
    """Empty if the history is too short to test."""
    calendar, ds = history.calendar, history.actual_dates
    steps = 0 if horizon is None else len(future_dates(calendar, ds[-1], horizon))
    steps = min(steps or default_horizon(calendar, ds[0], ds[-1]), max(1, len(ds) // 4))
    try:
        plan = few_folds(history, spec, steps, CALIBRATION_FOLDS)
        return calibrated(
            spec, Scored(run_folds(history, spec, plan), plan, spec.interval_width), calendar
        )
    except InputError:
        return ()
