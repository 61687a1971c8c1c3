"""Arithmetic on arrays of timestamps, where NaT marks a row without one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Dates, Floats
from ..options import Period

NO_DATE = np.datetime64("NaT", "us")
MOMENT = "datetime64[us]"
ONE_DAY = np.timedelta64(1, "D")
A_MONDAY = np.datetime64("1970-01-05")


def compose(years: NDArray[Any], months: NDArray[Any] | int, days: NDArray[Any] | int) -> Dates:
    year, month, day = np.broadcast_arrays(years, months, days)
    valid = (year >= 1000) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= (day <= 31) & (year % 1 == 0) & (month % 1 == 0) & (day % 1 == 0)
    first = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).view("M8[M]")
    moments = first.astype("M8[D]") + np.where(valid, day - 1, 0).astype(np.int64)
    return np.where(valid & (moments.astype("M8[M]") == first), moments.astype(MOMENT), NO_DATE)


def from_iso_weeks(years: Floats, weeks: Floats) -> Dates:
    mondays = add_seconds(period_starts(compose(years, 1, 4), "week"), (weeks - 1) * 7 * 86400)
    in_year = period_starts(mondays + 3 * ONE_DAY, "year") == compose(years, 1, 1)
    return np.where(in_year, mondays, NO_DATE)


def from_weeks(years: Floats, weeks: Floats) -> tuple[Dates, str]:
    """ISO weeks, unless a year has a week 53 that the ISO calendar lacks. Also says which."""
    mondays = from_iso_weeks(years, weeks)
    new_years = compose(years, 1, 1)
    if not (np.isnat(mondays) & ~np.isnat(new_years) & (weeks == 53)).any():
        return mondays, "ISO weeks, each dated by its Monday"
    sundays = period_starts(new_years + ONE_DAY, "week") - ONE_DAY
    return add_seconds(
        sundays, np.where((weeks >= 1) & (weeks <= 54), weeks - 1, np.nan) * 604800
    ), (
        "US weeks, since the ISO calendar lacks their week 53 (week 1 holds 1 January, each is "
        "dated by its Sunday, and a week split by New Year is one date)"
    )


def add_seconds(moments: Dates | np.datetime64, seconds: Floats) -> Dates:
    known = np.abs(seconds) < 2.5e11  # beyond the year 9999 otherwise
    shift = np.round(np.where(known, seconds, 0) * 1e6).astype(np.int64).view("m8[us]")
    return np.where(known, moments + shift, NO_DATE)


def period_starts(moments: Dates, period: Period) -> Dates:
    if period == "week":
        days = moments.astype("M8[D]")
        return np.asarray(days - (days - A_MONDAY).view(np.int64) % 7, dtype=MOMENT)
    unit = {"hour": "h", "day": "D", "month": "M", "quarter": "3M", "year": "Y"}[period]
    return moments.astype(f"M8[{unit}]").astype(MOMENT)


def distinct_moments(moments: Dates) -> Dates:
    ordered = moments[~np.isnat(moments)].view(np.int64)
    ordered.sort(kind="stable")
    return np.append(ordered[:1], ordered[1:][ordered[1:] > ordered[:-1]]).view(moments.dtype)


def has_times(moments: Dates) -> bool:
    return bool((moments[~np.isnat(moments)].view(np.int64) % 86_400_000_000).any())


def irregularity(moments: Dates) -> float:
    """0 for evenly spaced dates, and near 1 for dates that come in clumps."""
    gaps = np.diff(distinct_moments(moments)) / ONE_DAY
    if len(gaps) < 2:
        return 0.0
    return float(np.abs(gaps - np.median(gaps)).sum() / gaps.sum())
