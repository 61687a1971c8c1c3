"""The alternatives that Auto weighs. Each has a price: the log evidence that it must bring."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data.history import History
from ..dates.frequencies import YEAR
from ..states.priors import priors_for

Settings = dict[str, Any]
# The most Fourier orders. Smoothness, not these, is what keeps a pattern from following noise.
DAILY, WEEKLY, YEARLY = 12, 60, 26
PRICE = 2.0  # of a pattern. Noise alone brings this much in about one series of thirty.


@dataclass(frozen=True)
class Option:
    settings: Settings
    finding: str = ""
    price: float = 0.0


NOTHING = Option({})


def choices(history: History) -> Iterator[list[Option]]:
    """Lists of alternatives, each with the fullest first."""
    calendar, priors, days = history.calendar, priors_for(history.calendar), span_in_days(history)
    step, price = calendar.step_days, PRICE

    def order(period: float, most: int) -> int:
        return min(most, int(period / step / 2)) * (days >= 2 * period)

    if history.actuals.min() > 0:
        yield [Option({"log_scale": True}, "", priors.log_price), NOTHING]
    daily, weekly = order(1, DAILY), order(7, WEEKLY)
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
    if calendar.frequency.in_months:
        yearly = {"month_effects": True, "yearly_seasonality": "auto"}
    smooth = Option(yearly, "a yearly pattern", price)
    sharp = Option(yearly | {"seasonality_smoothness": 0}, smooth.finding, 2 * price)
    yield [smooth, NOTHING] if calendar.frequency.has_days else [smooth, sharp, NOTHING]
    if calendar.frequency.has_days:
        finding = "days of the month that stand out"
        yield [Option({"day_of_month_effects": True}, finding, 2 * price), NOTHING]


def span_in_days(history: History) -> float:
    between = (history.ds[-1] - history.ds[0]) / np.timedelta64(1, "D")
    return float(between + history.calendar.step_days)
