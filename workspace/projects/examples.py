"""Made-up series for a first look. They end with last month, so that they always seem current."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...files import to_csv


@dataclass(frozen=True)
class SampleSeries:
    title: str
    description: str
    make: Callable[[pd.Timestamp, np.random.Generator], pd.DataFrame]
    spec: dict[str, Any] = field(default_factory=dict)
    uses_auto: bool = True
    work: dict[str, Any] = field(default_factory=dict)  # more of its setup

    def csv(self) -> bytes:
        last_month_end = pd.Timestamp.today().normalize().replace(day=1) - pd.Timedelta(days=1)
        return to_csv(self.make(last_month_end, np.random.default_rng(7)))


def _store_sales(end: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    past, planned = 4 * 365, 365
    dates = pd.date_range(end=end + pd.Timedelta(days=planned), periods=past + planned)
    day, season = np.arange(len(dates)), dates.day_of_year.to_numpy()
    trend = np.interp(day, [0, 520, 880, len(day)], [8200, 10_400, 10_100, 13_900])
    week = np.array([0.93, 0.92, 0.95, 0.99, 1.06, 1.12, 1.03])[dates.day_of_week]
    year = 1 + 0.09 * np.sin((season - 110) / 58.1) + 0.33 * np.exp(-(((season - 345) / 17) ** 2))
    closed_early = np.where(dates.strftime("%m-%d").isin(["12-25", "01-01", "07-04"]), 0.62, 1)
    promotion = np.repeat(random.random(len(day) // 5 + 1) < 0.07, 5)[: len(day)]
    sales = trend * week * year * closed_early * (1 + 0.13 * promotion)
    sales = np.where(day < past, (sales * random.lognormal(0, 0.04, len(day))).round(), np.nan)
    return pd.DataFrame(
        {"Date": dates, "Sales": sales, "Promotion": np.where(promotion, "yes", "no")}
    )


def _coffee(end: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    """Price cuts win volume but lose margin, a display borrows from the next week, and ads tire."""
    past, planned = 182, 26
    dates = pd.date_range(
        end=end + pd.Timedelta(weeks=planned), periods=past + planned, freq="W-MON"
    )
    count, week = len(dates), np.arange(past + planned)
    shelf = np.repeat([7.49, 7.99, 7.99, 8.49, 8.99, 7.99, 7.99, 7.99], 26)
    price = (shelf * np.where(random.random(count) < 0.16, 0.88, 1)).round(2)
    display = (random.random(count) < 0.14) * 1.0
    spend = np.repeat(random.choice([0, 0, 0, 2, 4, 8, 14], count // 2), 2) * 1000.0
    season = 0.1 * np.cos((dates.day_of_year.to_numpy() - 10) / 58.1)
    level = 0.0007 * week + random.normal(0, 0.005, count).cumsum()
    effects = -1.6 * np.log(price / 8) + 0.24 * spend / (spend + 4000)
    effects += 0.26 * display - 0.1 * np.append(0, display[:-1])
    bags = 12_000 * np.exp(level + season + effects + random.normal(0, 0.025, count))
    columns = {"Price": price, "Advertising": spend, "Display": np.where(display, "yes", "no")}
    return pd.DataFrame(
        {"Week": dates, "Bags sold": np.where(week < past, bags.round(), np.nan)} | columns
    )


def _subscribers(end: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    dates = pd.date_range(end=end, periods=220, freq="W-MON")
    curve = 52_000 / (1 + np.exp(-(np.arange(220) - 135) / 38))
    season = 1 + 0.035 * np.cos(dates.day_of_year.to_numpy() / 58.1)
    counts = curve * season + random.normal(0, 200, 220)
    return pd.DataFrame({"Week": dates, "Subscribers": counts.round(1)})


def _revenue(end: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    dates = pd.date_range(end=end, periods=96, freq="MS")
    months = np.array([84, 86, 99, 97, 102, 109, 96, 91, 104, 106, 111, 122])[dates.month - 1]
    trend = 6100 * np.exp(random.normal(0.007, 0.006, 96).cumsum())
    revenue = trend * months * random.lognormal(0, 0.02, 96)
    return pd.DataFrame({"Month": dates, "Revenue": revenue.round()})


def _support_calls(end: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    times = pd.date_range(end=end + pd.Timedelta(hours=23), periods=24 * 7 * 10, freq="h")
    times = times[(times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 18)]
    hours = np.array([38, 71, 92, 85, 58, 64, 78, 70, 52, 33])[times.hour - 8]
    days = np.array([1.25, 1.05, 0.98, 0.94, 0.82])[times.day_of_week]
    rate = hours * days * np.linspace(1, 1.15, len(times))
    return pd.DataFrame({"Time": times, "Calls": random.poisson(rate)})


EXAMPLES = {
    "sales": SampleSeries(
        "Store sales",
        "Daily, with holidays and promotions",
        _store_sales,
        {"country": "US"},
        work={"unit": "$"},
    ),
    "coffee": SampleSeries(
        "Coffee",
        "Weekly. Would a price cut pay?",
        _coffee,
        work={
            "money": {"column": "Price", "unit_cost": 3.9, "currency": "$"},
            "levers": [{"kind": "regressor", "name": "Price", "size": -5}],
        },
    ),
    "revenue": SampleSeries(
        "Revenue",
        "Monthly, against a budget",
        _revenue,
        work={"unit": "$", "budget": {"growth": 0.1}},
    ),
    "subscribers": SampleSeries(
        "Subscribers",
        "Weekly, nearing the size of the market",
        _subscribers,
        {
            "growth": "logistic",
            "cap": 52_000,
            "seasonality_mode": "multiplicative",
            "yearly_seasonality": 2,
        },
        uses_auto=False,
    ),
    "calls": SampleSeries("Support calls", "Hourly, in opening hours", _support_calls),
}
