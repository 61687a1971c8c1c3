"""Kinds of business whose effects interact, whose patterns change, or that met a shock."""

import holidays
import numpy as np
import pandas as pd

from .businesses import ALL, DAILY, MONTHLY, WEEKLY, Business, Kind


def _working_week(business: Business, rest: float, weekend: tuple[int, ...] = (5, 6)) -> np.ndarray:
    """Gives it one level on working days and another at weekends. Returns the working level."""
    working = pd.Series(business.mean).rolling(7, center=True, min_periods=1).mean().to_numpy()
    business.mean = np.where(business.days.day_of_week.isin(weekend), rest, 1) * working
    return working


def _set(business: Business, where: np.ndarray, level: np.ndarray) -> None:
    business.mean = np.where(where, level, business.mean)
    business.focus |= where


def _calendar(business: Business, country: str) -> tuple[holidays.HolidayBase, np.ndarray]:
    business.country = country
    known = holidays.country_holidays(country, years=range(2008, 2029))
    return known, business.days.isin(pd.DatetimeIndex(list(known)))


def _is_soon(business: Business, days: int) -> np.ndarray:
    return np.asarray(business.days < business.before(-days))


def _add_season(business: Business) -> None:
    turns = business.days.day_of_year.to_numpy() / 365.25 + business.random.random()
    business.mean = business.mean[0] * np.exp(0.25 * np.sin(2 * np.pi * turns))


def holidays_as_weekends(business: Business) -> None:
    known, is_holiday = _calendar(business, business.random.choice(["DE", "FR", "IT", "IL"]))
    rest = business.random.uniform(0.3, 0.6)
    _set(business, is_holiday, rest * _working_week(business, rest, tuple(known.weekend)))


def bridge_days(business: Business) -> None:
    _, is_holiday = _calendar(business, business.random.choice(["FR", "DE", "AT"]))
    working = _working_week(business, 0.3)
    business.mean = np.where(is_holiday, 0.3 * working, business.mean)
    weekday = business.days.day_of_week
    is_bridge = (weekday == 0) & np.roll(is_holiday, -1) | (weekday == 4) & np.roll(is_holiday, 1)
    _set(business, is_bridge & ~is_holiday, business.random.uniform(0.45, 0.65) * working)


def make_up_days(business: Business) -> None:
    known, is_holiday = _calendar(business, "CN")
    working = _working_week(business, 0.4)
    business.mean = np.where(is_holiday, 0.4 * working, business.mean)
    _set(business, business.days.isin(pd.DatetimeIndex(list(known.weekend_workdays))), working)


def shutdown(business: Business) -> None:
    first = business.random.integers(26, 34)
    weeks = business.days.isocalendar()["week"].to_numpy(int)
    rest = business.random.uniform(0.25, 0.5)
    is_shut = (weeks >= first) & (weeks <= first + business.random.integers(1, 3))
    _set(business, is_shut, rest * _working_week(business, rest))


def school_holidays(business: Business) -> None:
    _working_week(business, 2)
    weeks = (business.days - pd.Timestamp("2001-01-01")).days.to_numpy() // 7
    is_holiday = business.random.random(weeks.max() + 1)[weeks // 2] < 0.25
    business.columns["School holiday"] = is_holiday.astype(float)
    business.scale(is_holiday & (business.days.day_of_week < 5), business.random.uniform(1.5, 2))
    business.focus |= is_holiday


def week_by_season(business: Business) -> None:
    turns = business.days.day_of_year.to_numpy() / 365.25 + business.random.random()
    swing = business.random.uniform(0.3, 0.5) * np.sin(2 * np.pi * turns)
    is_weekend = business.days.day_of_week > 4
    business.mean = business.mean * (1 + swing * np.where(is_weekend, 1, -0.4))
    business.focus = is_weekend & (np.abs(swing) > 0.25)


def refunds(business: Business) -> None:
    _add_season(business)
    years = (business.days - business.end).days.to_numpy() / 365.25
    business.mean = business.mean * np.exp(business.random.uniform(0.25, 0.4) * years)
    _working_week(business, 0.3)
    past = np.flatnonzero(business.days < business.end)
    business.mean[business.random.choice(past, 3)] *= -0.2
    business.focus = _is_soon(business, 120)


def week_changed(business: Business) -> None:
    since = business.days > business.before(business.random.uniform(35, 120))
    changed = [[5, 6], [0], [4, 5]][business.random.integers(3)]
    where = since & business.days.day_of_week.isin(changed)
    business.scale(where, business.random.choice([0.5, 1.7]))
    business.focus &= _is_soon(business, 90)


def season_moved(business: Business) -> None:
    old = business.random.integers(1, 13)
    new = (old + business.random.choice([-2, 0])) % 12 + 1
    moved = business.before(365 * business.random.integers(2, 4) + 45).replace(day=1)
    month = business.days.month
    business.scale(month == np.where(business.days >= moved, new, old), 1.6)
    business.focus = np.asarray(month.isin([old, new]))


def growing_peak(business: Business) -> None:
    date = pd.Timestamp("2001-01-01") + pd.Timedelta(days=int(business.random.integers(360)))
    growth = business.random.uniform(1.15, 1.3)
    first_year = business.days[0].year
    for year in range(first_year, 2029):
        days = business.around([date.replace(year=year)], 0, 2)
        business.scale(days, 1.6 * growth ** (year - first_year))


def long_shock(business: Business) -> None:
    _add_season(business)
    length = business.random.uniform(400, 730)
    start = business.before(length + business.random.uniform(300, 700))
    since = (business.days - start).days.to_numpy()
    waves = 0.65 + 0.35 * np.cos(2 * np.pi * since / business.random.uniform(220, 330))
    fading = 1 - 0.5 * since / length
    factor = 1 + business.random.choice([-0.85, 1.2]) * waves * fading
    business.mean = business.mean * np.where((since >= 0) & (since < length), factor, 1)
    business.focus[:] = True


def big_order(business: Business) -> None:
    _add_season(business)
    day = business.before(business.random.uniform(45, 300))
    business.mean[business.days == day] *= 30 * business.random.uniform(3, 8)
    business.days_kept = int(business.random.uniform(880, 1500))
    business.focus[:] = True


def part_month(business: Business) -> None:
    business.end = business.end.replace(day=15)
    is_last = business.days.to_period("M") == business.end.to_period("M")
    business.mean = business.mean * np.where(is_last, business.random.uniform(0.3, 0.7), 1)
    business.days_kept = int(business.random.uniform(1000, 1800))
    business.focus = _is_soon(business, 110)


def turnaround(business: Business) -> None:
    _add_season(business)
    months = (business.days - business.end).days.to_numpy() / 30.4
    since = months + business.random.uniform(15, 24)
    rates = np.where(since > 0, business.random.uniform(0.012, 0.02), -0.008)
    business.mean = business.mean * np.exp(rates * since)
    business.focus = ~_is_soon(business, 180)


def short_growth(business: Business) -> None:
    _add_season(business)
    months = (business.days - business.end).days.to_numpy() / 30.4
    business.mean = business.mean * np.exp(business.random.uniform(0.01, 0.02) * months)
    business.days_kept = int(business.random.uniform(18, 24) * 30.4)
    business.focus[:] = True


CHANGING_KINDS = {
    "Holidays like the weekend": Kind(holidays_as_weekends, DAILY, by_row=True),
    "Bridge days": Kind(bridge_days, DAILY, by_row=True),
    "Make-up days": Kind(make_up_days, DAILY, by_row=True),
    "A shutdown": Kind(shutdown, DAILY, by_row=True),
    "School holidays, on weekdays only": Kind(school_holidays, DAILY, 2, 0.1, by_row=True),
    "A week that differs by season": Kind(week_by_season, DAILY, 2.5, 0.1, by_row=True),
    "Growth, with a few refunds": Kind(refunds, DAILY, 2.5, 0.1, by_row=True),
    "A weekly pattern that changed": Kind(week_changed, DAILY, 1, 0.12, by_row=True),
    "A yearly peak that moved": Kind(season_moved, MONTHLY, tolerance=0.1, by_row=True),
    "A yearly peak that grows": Kind(growing_peak, DAILY, 3.5, tolerance=0.2),
    "A long shock": Kind(long_shock, ALL[1:] + MONTHLY, 6, 0.08, by_row=True),
    "One huge order": Kind(big_order, MONTHLY + WEEKLY[:1], tolerance=0.08, by_row=True),
    "A part month at the end": Kind(part_month, MONTHLY, tolerance=0.07),
    "Growth after a turn": Kind(turnaround, MONTHLY, 1.5, tolerance=0.08),
    "Growth on a short history": Kind(short_growth, MONTHLY, tolerance=0.1, by_row=True),
}
