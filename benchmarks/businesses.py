"""Seeded series of ordinary businesses, each with a known future and a twin that lacks its feature.

A kind is a function that changes the plain business. Its dates come from pandas and from tables
here, not from Forecastle's own rules.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import holidays
import numpy as np
import pandas as pd

STEPS = {"D": 1, "B": 1.4, "W-MON": 7, "W-SUN": 7, "W-SAT": 7, "MS": 30.4}
DAILY, WEEKLY, MONTHLY = ("D",), ("W-MON", "W-SUN", "W-SAT"), ("MS",)


class Business:
    """Sales by day, with growth, a weekly and a yearly pattern. They are added up into rows."""

    def __init__(self, seed: int, frequencies: tuple[str, ...], least_years: float) -> None:
        self.random = random = np.random.default_rng(seed)
        self.frequency = frequencies[seed % len(frequencies)]
        years = random.uniform(least_years, least_years + 2) + 3 * (self.frequency == "MS")
        self.end = pd.Timestamp("2022-01-01") + pd.Timedelta(days=int(random.integers(1500)))
        self.days = days = pd.date_range(
            self.before(365 * years), self.end + pd.Timedelta(days=400)
        )
        t = (days - self.end).days.to_numpy() / 365.25
        self.mean = 10 ** random.uniform(2, 5) * (1 + random.uniform(-0.02, 0.05) * t)
        self.mean *= 1 + random.uniform(0, 0.3) * np.sin(2 * np.pi * (t + random.random()))
        self.mean *= 1 + random.normal(0, 0.1, 7)[days.day_of_week] * (self.frequency != "MS")
        self.noise = random.uniform(0.04, 0.12) / STEPS[self.frequency] ** 0.5
        self.focus = np.zeros(len(days), bool)  # where its feature shows
        self.country: str | None = None
        self.columns: dict[str, np.ndarray] = {}
        self.drops_zeros = False
        self.days_kept: int | None = None  # of the history, if not all

    def before(self, days: float) -> pd.Timestamp:
        return self.end - pd.Timedelta(days=int(days))

    def scale(self, where: np.ndarray, factor: float) -> None:
        self.mean, self.focus = np.where(where, factor * self.mean, self.mean), self.focus | where

    def around(self, dates: list[pd.Timestamp], first: int, last: int) -> np.ndarray:
        spread = [
            pd.Timestamp(d) + pd.Timedelta(days=n) for d in dates for n in range(first, last + 1)
        ]
        return self.days.isin(spread)

    def holiday(self, country: str, name: str) -> list[pd.Timestamp]:
        known = holidays.country_holidays(country, years=range(2008, 2029), language="en_US")
        return [
            pd.Timestamp(day)
            for day in known
            if name in known[day].replace(" (estimated)", "").split("; ")
        ]

    def rows(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The history, and the next year with its true mean."""
        days = pd.DataFrame({"mean": self.mean, "focus": self.focus, **self.columns}, self.days)
        if self.frequency in ("D", "B"):
            table = days.asfreq(self.frequency)
        else:
            side = "right" if self.frequency == "W-SAT" else "left"
            periods = days.resample(self.frequency, closed=side, label=side)
            table = periods.sum().assign(focus=periods["focus"].any())[1:-1]
        table = table.rename_axis("ds").reset_index()
        is_past = table["ds"] <= self.before(0 if self.frequency in ("D", "B") else 7)
        y = table["mean"] * np.exp(self.random.normal(0, self.noise, len(table)))
        frame = table[["ds", *self.columns]].assign(y=y.where(is_past))
        if self.days_kept:
            frame = frame[frame["ds"] > self.before(self.days_kept)]
        frame = frame[frame["y"] != 0] if self.drops_zeros else frame
        return frame, table[~is_past & (table["ds"] <= self.before(-365))]


def days_of_the_year(business: Business) -> None:
    random = business.random
    start, length = (
        random.integers(365),
        random.integers(*(1, 6) if business.frequency == "D" else (7, 22)),
    )
    date = pd.Timestamp("2001-01-01") + pd.Timedelta(days=int(start))
    dates = [date.replace(year=year) for year in range(2008, 2029)]
    business.scale(business.around(dates, 0, length - 1), random.uniform(2, 4))


def weeks_of_the_year(business: Business) -> None:
    start = business.random.integers(1, 51)
    labels = business.days.to_period("W-SUN").start_time.isocalendar()["week"].to_numpy()
    business.scale((labels >= start) & (labels <= start + business.random.integers(3)), 2.5)


def black_friday(business: Business) -> None:
    business.country = business.random.choice([None, "US"])
    days = business.around(business.holiday("US", "Thanksgiving Day"), 1, 1)
    business.scale(days, business.random.uniform(3, 6))


def before_a_holiday(business: Business) -> None:
    business.country, name = [
        ("US", "Thanksgiving Day"),
        ("DE", "Good Friday"),
        ("US", "Labor Day"),
    ][business.random.integers(3)]
    days = business.around(
        business.holiday(business.country, name), -business.random.integers(2, 6), -1
    )
    business.scale(days, business.random.uniform(1.8, 3))


def ramadan(business: Business) -> None:
    business.country = business.random.choice([None, "ID"])
    days = business.around(business.holiday("ID", "Eid al-Fitr"), -30, -1)
    business.scale(days, business.random.choice([0.5, 1.6]))


def easter(business: Business) -> None:
    business.scale(business.around(business.holiday("DE", "Easter Monday"), -8, -2), 2.5)


def lunar_new_year(business: Business) -> None:
    business.country = business.random.choice([None, "CN"])
    business.scale(business.around(business.holiday("ID", "Lunar New Year"), 0, 9), 0.2)


def last_working_day(business: Business) -> None:
    period = business.random.choice(["BME", "BQE"])
    ends = pd.date_range(business.days[0], business.days[-1], freq=period)
    business.scale(business.days.isin(ends), business.random.uniform(2, 4))


def payday(business: Business) -> None:
    phase = business.random.integers(14)
    business.scale(np.arange(len(business.days)) % 14 == phase, business.random.uniform(1.6, 2.5))


def trading_days(business: Business) -> None:
    business.scale(business.days.day_of_week > 4, 0)
    business.noise = 0.01


def week_53(business: Business) -> None:
    """Two have been seen, and the third is in the year ahead."""
    business.days += pd.Timestamp("2026-08-03") - business.end
    business.end = pd.Timestamp("2026-08-03")
    business.scale(business.days.isocalendar()["week"].to_numpy() == 53, 0.4)


def closed_on_a_weekday(business: Business) -> None:
    business.scale(business.days.day_of_week == business.random.choice([0, 6]), 0)


def closed_on_holidays(business: Business, as_absent: bool) -> None:
    business.country, business.drops_zeros = business.random.choice([None, "DE"]), as_absent
    names = ("New Year's Day", "Good Friday", "Easter Monday", "Christmas Day", "German Unity Day")
    business.scale(business.around([d for n in names for d in business.holiday("DE", n)], 0, 0), 0)


def closed_in_winter(business: Business, as_absent: bool) -> None:
    business.drops_zeros = as_absent
    first, last = business.random.integers(3, 6), business.random.integers(9, 12)
    business.scale((business.days.month < first) | (business.days.month > last), 0)
    business.focus[:] = True  # the open months' total


def open_column(business: Business) -> None:
    is_closed = business.random.random(len(business.days)) < 0.08
    business.columns["Open"] = 1.0 - is_closed
    business.scale(is_closed, 0)


def _interrupted(business: Business, ago: float, length: float, left: float) -> None:
    """The same dates next year must be as usual."""
    days, first = business.days, business.before(ago)
    first = first.replace(day=1) if business.frequency == "MS" else first
    last = first + pd.Timedelta(days=int(length))
    last = last.replace(day=1) if business.frequency == "MS" else last
    business.scale((days >= first) & (days < last), left)
    business.focus = (days >= first + pd.DateOffset(years=1)) & (
        days < last + pd.DateOffset(years=1)
    )


def stock_out(business: Business) -> None:
    length = business.random.uniform(28, 50) + 40 * (business.frequency == "MS")
    _interrupted(business, business.random.uniform(length + 40, 330), length, 0)


def just_restocked(business: Business) -> None:
    _interrupted(business, 30 + business.random.integers(4, 10), 30, 0)
    business.focus = business.days < business.before(-28)


def closure(business: Business) -> None:
    _interrupted(business, business.random.uniform(200, 330), 92, 0.25)


def launch(business: Business) -> None:
    business.scale(business.days < business.before(business.random.uniform(760, 900)), 0)
    business.focus = business.days < business.before(-90)


def discontinued(business: Business) -> None:
    business.scale(business.days > business.before(business.random.uniform(140, 300)), 0)


def ramp(business: Business) -> None:
    weeks = business.random.integers(9, 16)
    business.mean = business.mean[0] * (
        business.days - business.before(7 * weeks)
    ).days.to_numpy().clip(0)
    business.focus, business.drops_zeros = (
        business.days < business.before(-56),
        business.random.random() < 0.5,
    )


def shift(business: Business) -> None:
    since = business.random.uniform(42, 90) + 100 * (business.frequency == "MS")
    business.scale(business.days > business.before(since), business.random.choice([0.6, 1.6]))
    business.focus &= business.days < business.before(-180)


@dataclass(frozen=True)
class Kind:
    change: Callable[[Business], None]
    frequencies: tuple[str, ...]
    least_years: float = 3
    tolerance: float = 0.15  # of the total where the feature shows
    by_row: bool = False  # whether that is for the mean miss of a row instead


ALL = DAILY * 2 + WEEKLY + MONTHLY
ORDINARY_KINDS = {
    "A few days or weeks of each year": Kind(days_of_the_year, DAILY * 3 + WEEKLY, tolerance=0.2),
    "The same weeks of each year": Kind(weeks_of_the_year, ("W-MON",), tolerance=0.2),
    "Black Friday": Kind(black_friday, DAILY * 3 + WEEKLY, tolerance=0.2),
    "The days before a holiday": Kind(before_a_holiday, DAILY * 3 + WEEKLY, tolerance=0.2),
    "Ramadan": Kind(ramadan, ALL, by_row=True),
    "The week before Easter": Kind(easter, ALL, by_row=True),
    "The lunar new year": Kind(lunar_new_year, ALL, by_row=True, tolerance=0.2),
    "The last working day of a month or quarter": Kind(last_working_day, ("D", "B"), 2),
    "A fortnightly payday": Kind(payday, DAILY, 1),
    "The count of trading days": Kind(trading_days, MONTHLY, tolerance=0.025, by_row=True),
    "Week 53": Kind(week_53, ("W-MON",), 11, tolerance=0.25),
    "Closed on a weekday": Kind(closed_on_a_weekday, DAILY, 0.3),
    "Closed on holidays": Kind(partial(closed_on_holidays, as_absent=False), DAILY),
    "Closed on holidays, with no rows": Kind(partial(closed_on_holidays, as_absent=True), DAILY),
    "Closed in winter": Kind(partial(closed_in_winter, as_absent=False), ALL),
    "Closed in winter, with no rows": Kind(partial(closed_in_winter, as_absent=True), ALL),
    "An Open column": Kind(open_column, DAILY, 1),
    "A stock-out": Kind(stock_out, ALL),
    "Just back in stock": Kind(just_restocked, DAILY, 1.3),
    "A closure at a quarter of the sales": Kind(closure, ALL),
    "Zeros before the launch": Kind(launch, ALL),
    "A discontinued item": Kind(discontinued, ALL),
    "A new item's ramp": Kind(ramp, DAILY + WEEKLY, tolerance=0.25),
    "A lasting shift": Kind(shift, ALL, 2.5),
}
