"""The alternatives that Auto weighs. Each has a price: the log evidence that it must bring."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..data.history import History
from ..dates.calendars import MonthCalendar
from ..dates.frequencies import YEAR
from ..spec.spec import OUTCOME_RANGES, Outcome
from ..states.priors import priors_for
from .said import Settings

# The most Fourier orders. Smoothness, not these, is what keeps a pattern from following noise.
DAILY, WEEKLY, YEARLY = 12, 60, 26
SMOOTH_YEARLY = 3  # a fourth wave would take up a quarter's end, or its five-week period
FEW = 10  # in a period, on average. With more, a count is near enough to an amount.
PRICE = 2.0  # of a pattern. Noise alone brings this much in about one series of thirty.
# What the log scale must bring to bend the straight lines between the analyst's changepoints.
STRAIGHT_PRICE = 5.0


@dataclass(frozen=True)
class Option:
    settings: Settings
    finding: str = ""
    price: float = 0.0


NOTHING = Option({})


def outcome_of(y: Floats, is_percent: bool) -> Outcome:
    steps = np.diff(y)
    if len(y) >= 24 and steps.min() >= 0 and np.count_nonzero(steps) >= 8 and np.ptp(steps):
        return "running_total"
    if y.min() < 0 or not np.ptp(y):
        return "amount"
    is_whole = not (y % 1).any()
    if y.max() <= 1 and not is_whole:
        return "share"
    if y.max() <= 1 and len(y) * y.mean() ** 2 > 6:  # a count would have reached 2 by now
        return "yes_no"
    if is_percent and y.max() <= 100:
        return "percent"
    is_slow = y.mean() < FEW or np.mean(y == 0) > 0.1
    return "negative_binomial" if is_whole and is_slow and y.min() <= 1 else "amount"


def scales(history: History, base: Settings) -> Iterator[list[Option]]:
    """The scales and shapes to choose among. `base` has either only if the analyst set it."""
    is_count = base["outcome"] in ("poisson", "negative_binomial", "yes_no")
    if history.actuals.min() <= 0 or is_count or "log_scale" in base:
        return
    price = priors_for(history.calendar).log_price + 3 * PRICE * (
        base["outcome"] == "running_total"
    )
    if base.get("changepoints"):
        price += STRAIGHT_PRICE
    proportional: Settings = {"log_scale": True}
    if base.get("growth") == "logistic":
        proportional = {"seasonality_mode": "multiplicative"}
    options = [Option(proportional, "", price), NOTHING]
    if base["outcome"] in ("percent", "share") and not base.keys() & {"growth", "cap", "floor"}:
        cap = OUTCOME_RANGES[base["outcome"]][1]
        options.append(Option({"growth": "logistic", "cap": cap, "n_changepoints": 0}, "", PRICE))
    yield options


def sketch_of(history: History, base: Settings) -> Settings:
    """The fullest patterns that cannot take up a peak of a few days or weeks."""
    fullest: Settings = {}
    for options in patterns(history, base):
        fullest |= options[0].settings
    if isinstance(order := fullest.get("yearly_seasonality"), int):
        fullest["yearly_seasonality"] = min(order, SMOOTH_YEARLY)
    return fullest | {"day_of_month_effects": False}


def patterns(history: History, base: Settings) -> Iterator[list[Option]]:
    """Lists of alternatives, each with the fullest first.

    A cycle in `base` that has a built-in pattern's name takes that pattern's place.
    """
    replaced = {cycle.name for cycle in base.get("seasonalities", ())}
    calendar, days = history.calendar, span_in_days(history)
    step, price = calendar.step_days, PRICE

    def order(period: float, most: int) -> int:
        return min(most, int(period / step / 2)) * (days >= 2 * period)

    daily = 0 if "daily" in replaced else order(1, DAILY)
    weekly = 0 if "weekly" in replaced else order(7, WEEKLY)
    both = "a daily and a weekly pattern" if daily else "a weekly pattern"
    cycles = [
        Option(
            {"daily_seasonality": daily, "weekly_seasonality": weekly},
            both,
            price * (1 + bool(daily)),
        )
    ] * bool(weekly)
    cycles += [Option({"daily_seasonality": daily}, "a daily pattern", price)] * bool(daily)
    if cycles:
        yield [*cycles, NOTHING]
    if calendar.frequency.has_times or days <= YEAR + step / 2 or step > YEAR / 2:
        return
    yearly: Settings = {"yearly_seasonality": min(YEARLY, int(YEAR / step / 2))}
    if calendar.frequency.in_months and isinstance(calendar, MonthCalendar):
        yearly = {"month_effects": True, "yearly_seasonality": "auto"}
    smooth = Option(yearly, "a yearly pattern", price)
    sharp = Option(yearly | {"seasonality_smoothness": 0}, smooth.finding, 2 * price)
    gentle = Option({"yearly_seasonality": 2}, smooth.finding, 1.5 * price)
    others = [sharp] * (not calendar.frequency.has_days) + [gentle] * (step < 28)
    if "yearly" not in replaced:
        yield [smooth, *others, NOTHING]
    if calendar.frequency.has_days:
        finding = "days of the month that stand out"
        yield [Option({"day_of_month_effects": True}, finding, 2 * price), NOTHING]


def span_in_days(history: History) -> float:
    between = (history.ds[-1] - history.ds[0]) / np.timedelta64(1, "D")
    return float(between + history.calendar.step_days)
