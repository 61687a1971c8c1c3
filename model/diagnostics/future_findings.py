"""Findings that look ahead, at what a backtest cannot see."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import DAY, Dates, Floats, Ints, Span, date_text, ticks, weekdays
from ..dates.day_rules import WEEKDAYS, days_around
from ..dates.frequencies import YEAR
from ..dates.public_holidays import weekend_of
from ..numbers import number, percent
from ..wording import quoted
from .evidence import Evidence, Finding
from .notes import ASSUMED

# A forecast passes the record if it does so by this share.
ABOVE_THE_RECORD = 0.04

# Two or more of the latest rows are this many usual errors out on one side, and no earlier one was.
LATEST_ROWS = 10
FAR_OUT = 6
EARLIER_ROWS = 60

# Nearly every country rests on these days.
COMMON_HOLIDAYS = ("25 December", "1 January")
# A day is set against the days this near to it. The weekend must differ from its weekday by this
# share, and the day is a working one if it has gone less than this share of the way there.
NEAR_DAYS = 21
LEAST_WEEKEND = 0.2
STILL_WORKING = 0.25

# Growth was steady if each of so many stretches was this much a year above the one before.
STEADY_STEPS = 3
LEAST_GROWTH = 0.03
# It stops if the trend keeps less than this share of it, and that loses this share of the level.
STOPPED = 1 / 3
LEAST_LOSS = 0.02


def _ahead(
    message: str, spans: list[Span], fix_label: str = "", fix: dict[str, Any] | None = None
) -> Finding:
    return Finding(message, fix_label, fix or {}, spans, is_about="future")


def too_little_history(evidence: Evidence) -> Iterator[Finding]:
    """Finds a horizon of over half the history, and offers one of a third."""
    ds = evidence.estimate.rows.ds
    if len(evidence.future) > max(len(ds) / 2, 1):
        message = f"The history, from {date_text(ds[0])}, is too short to forecast this far ahead."
        horizon = max(1, len(ds) // 3)
        yield Finding(message, "Shorten the horizon", {}, evidence.future_span, horizon, "future")


def passes_the_cap(evidence: Evidence) -> Iterator[Finding]:
    ahead = evidence.forecast
    if evidence.spec.estimate_cap or not len(ahead.get("cap", ())):
        return
    is_above = ahead["yhat"] > ahead["cap"] + evidence.tiny
    if is_above.any() and ahead["yhat"].max() > ahead["cap"].max():
        yield _ahead(
            "The cap holds only the trend, so the seasons take the forecast above it.",
            evidence.future_span,
            "Make it a hard limit (Never above)",
            {"upper_limit": float(ahead["cap"].max())},
        )


def leaves_the_range(evidence: Evidence) -> Iterator[Finding]:
    y = evidence.estimate.y[evidence.estimate.used]
    ahead = evidence.forecast["yhat"]
    if not len(ahead):
        return
    record = evidence.history.actuals.max()
    beyond = max(ahead.max() - y.max(), y.min() - ahead.min())
    if beyond > np.ptp(y) + evidence.tiny and evidence.estimate.design.shape.changes == "slope":
        # Growth is to halve four times within the horizon, and at least twice as fast as now.
        present = evidence.spec.slope_half_life or np.inf
        half_life = max(1, min(len(ahead) // 4, present // 2))
        message = "The forecast leaves the range of the history by more than that whole range."
        yield _ahead(
            message, evidence.future_span, "Let growth fade", {"slope_half_life": half_life}
        )
    elif y.min() >= 0 > ahead.min() + evidence.tiny:
        message = "The forecast goes below zero, which the history never did."
        yield _ahead(message, evidence.future_span, "Keep it at or above zero", {"lower_limit": 0})
    elif ahead.max() > (1 + ABOVE_THE_RECORD) * record > 0 and not _only_rises(evidence):
        when = evidence.future[ahead.argmax()]
        message = (
            f"The forecast for {date_text(when)}, {number(ahead.max())}, is "
            f"{percent(ahead.max() / record - 1, places=0)} above every past peak. If there is a "
            "limit to what is possible, set it under “Range and limits”."
        )
        yield _ahead(message, [(when, when)])


def _only_rises(evidence: Evidence) -> bool:
    """Returns whether a record is no news, since most of the latest rows set one."""
    y = evidence.history.actuals
    is_record = y >= np.maximum.accumulate(y)
    return bool(is_record[len(y) // 2 :].mean() > 0.5)


def latest_values_not_believed(evidence: Evidence) -> Iterator[Finding]:
    """Finds what may be the start of a change, which the model still plays down."""
    spec = evidence.spec
    if not (spec.robust and spec.carry_errors) or evidence.is_exact:
        return
    scores = evidence.residuals / evidence.usual_error
    latest = scores[-LATEST_ROWS:]
    is_out = latest * np.sign(latest.sum()) > FAR_OUT
    was_calm = np.abs(scores[-EARLIER_ROWS:-LATEST_ROWS]).max(initial=0) < FAR_OUT
    dates = evidence.estimate.rows.ds[-LATEST_ROWS:][is_out]
    # A jump that was believed leaves no more than a few such errors, and then none.
    is_recent = is_out[-7 if evidence.history.calendar.unit == "day" else -1 :].any()
    if len(dates) > 1 and was_calm and is_recent:
        message = (
            f"Since {date_text(dates[0])}, {len(dates)} values were far too "
            f"{'high' if latest.sum() > 0 else 'low'} for the model, which takes them as chance. "
            "If something has changed, mark that date with “Level jumped” or “New pattern”."
        )
        yield _ahead(message, [(dates[0], dates[-1])])


def assumed_drivers(evidence: Evidence) -> Iterator[Finding]:
    columns = evidence.estimate.columns
    for regressor in evidence.spec.regressors if len(evidence.future) else ():
        name = regressor.name
        if not (rule := columns.fill_for(name).future):
            continue
        assumed = evidence.future[evidence.future > columns.known(name)[0][-1]]
        if len(assumed):
            message = (
                f"From {date_text(assumed[0])}, {quoted(name)} is only assumed: it is "
                f"{ASSUMED[rule]}. "
                "If you have a plan for it, upload that under Drivers."
            )
            yield _ahead(message, [(assumed[0], assumed[-1])])


def growth_stops(evidence: Evidence) -> Iterator[Finding]:
    spec = evidence.spec
    trend = evidence.forecast["trend"]
    if len(trend) < 2 or trend[0] <= 0 or spec.growth != "linear":
        return
    rate = _steady_growth(evidence)
    years = (evidence.future[-1] - evidence.future[0]) / np.timedelta64(1, "D") / YEAR
    expected = rate * years
    forecast = trend[-1] / trend[0] - 1
    if rate and forecast < STOPPED * expected and expected - forecast > LEAST_LOSS:
        message = (
            f"The history grew steadily, lately by {percent(rate, places=0)} a year, but the "
            f"forecast's trend changes by only {percent(forecast / years, True, places=0)} a year."
        )
        fix = {"slope_half_life": None} if spec.slope_half_life else {}
        yield _ahead(message, evidence.future_span, "Let growth go on" if fix else "", fix)


def _steady_growth(evidence: Evidence) -> float:
    """Returns the least yearly rate of the last few years, or 0 if one of them did not grow.

    A history of under three years is cut into stretches that are shorter than a year. Those could
    show a season, so the fitted trend is used.
    """
    estimate = evidence.estimate
    ds = estimate.rows.ds
    days_back = (ds[-1] - ds) / np.timedelta64(1, "D")
    length = min(YEAR, (days_back[0] + 1) / STEADY_STEPS)
    if length < YEAR / STEADY_STEPS:
        return 0
    trend = estimate.design.link.unscaled(estimate.level)
    means = pd.Series(trend).groupby(days_back // length).mean().to_numpy()[: STEADY_STEPS + 1]
    if len(means) < STEADY_STEPS or means.min() <= 0:
        return 0
    rate = float((means[:-1] / means[1:] - 1).min() * YEAR / length)
    return rate if rate >= LEAST_GROWTH else 0


def holiday_as_a_working_day(evidence: Evidence) -> Iterator[Finding]:
    """Finds the first such holiday, unless the history shows that it is an ordinary day."""
    spec = evidence.spec
    history = evidence.history
    if not len(evidence.future) or not history.calendar.frequency.has_days:
        return
    past = _daily_means(history.actual_dates, history.actuals)
    ahead = _daily_means(evidence.future, evidence.forecast["yhat"])
    every = pd.concat([past, ahead[ahead.index > past.index[-1]]])
    weekend = weekend_of(spec.country)
    days = days_around(past.index[0], ahead.index[-1], spec.country, spec.subdivision)
    holidays = days.holidays or {rule: days.named(rule) for rule in COMMON_HOLIDAYS}
    decided = {each.name for each in spec.holidays if each.like or not each.enabled}

    suspects = []
    for name, dates in holidays.items():
        seen = [_way_to_rest(past, day, weekend) for day in dates[np.isin(dates, past.index)]]
        seen = [share for share in seen if not np.isnan(share)]
        if name not in decided and not (seen and np.median(seen) < 2 * STILL_WORKING):
            coming = dates[np.isin(dates, ahead.index)]
            shares = [(_way_to_rest(every, day, weekend), day) for day in coming]
            suspects += [(day, name) for share, day in shares if abs(share) < STILL_WORKING]
    if suspects:
        yield _treating_as_rest(evidence, *min(suspects), WEEKDAYS[weekend[-1]])


def _treating_as_rest(evidence: Evidence, day: int, name: str, rest: str) -> Finding:
    date = np.datetime64(int(day), "D").astype("datetime64[us]")
    weekday = WEEKDAYS[int(weekdays(np.array([date]))[0])]
    message = f"{quoted(name)}, on {date_text(date)}, is forecast as an ordinary {weekday}."
    setting = "holidays" if evidence.spec.country else "calendar_effects"
    entries = evidence.listed(setting)
    entry = next((each for each in entries if each["name"] == name), {"name": name})
    others = [each for each in entries if each is not entry]
    if not evidence.spec.country:
        entry = {"on": name} | entry
    fix = {setting: [*others, entry | {"like": rest}]}
    return _ahead(message, [(date, date)], f"Treat it like a {rest}", fix)


def _daily_means(ds: Dates, values: Floats) -> "pd.Series[float]":
    return pd.Series(values).groupby(ticks(ds) // DAY).mean()


def _way_to_rest(daily: "pd.Series[float]", day: int, weekend: tuple[int, ...]) -> float:
    """Returns 0 for a day like others of its weekday, and 1 for one like the weekend.

    It is NaN for a day of the weekend, and where the weekend is like any other day.
    """
    near = daily.loc[day - NEAR_DAYS : day + NEAR_DAYS].drop(day)
    numbers: Ints = near.index.to_numpy()
    is_like = (numbers - day) % 7 == 0
    is_rest = np.isin(weekdays(numbers.view("datetime64[D]")), weekend)
    if not is_like.any() or not is_rest.any() or (is_like & is_rest).any():
        return np.nan
    working = near[is_like].median()
    resting = near[is_rest].median()
    if abs(resting - working) <= LEAST_WEEKEND * abs(working):
        return np.nan
    return float((daily[day] - working) / (resting - working))
