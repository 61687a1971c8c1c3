"""Dates that are written as plain numbers."""

import numpy as np

from ...model.arrays import Dates, Floats
from .moments import NO_DATE, add_seconds, compose, from_weeks

EXCEL_DAY_ZERO = np.datetime64("1899-12-30", "us")
MAC_DAY_ZERO = np.datetime64("1904-01-01", "us")  # a workbook may choose this one
UNIX_ZERO = np.datetime64("1970-01-01", "us")
UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}


def from_excel_serials(serials: Floats, day_zero: np.datetime64) -> Dates:
    seconds = serials * 86400
    # A time written to five decimals of a day is off by up to half a second.
    minutes = np.round(seconds / 60) * 60
    return add_seconds(day_zero, np.where(abs(seconds - minutes) < 0.9, minutes, seconds.round()))


def from_numbers(
    numbers: Floats, weekly: bool = False, day_zero: np.datetime64 = EXCEL_DAY_ZERO
) -> tuple[Dates, str] | None:
    """The dates, and what kind of number they were, if nearly all are of one kind."""
    known = numbers[~np.isnan(numbers)]
    if not len(known):
        return None
    low, high = np.quantile(known, [0.05, 0.95], method="nearest")
    whole = bool((known % 1 == 0).all())
    if low >= 1000 and high <= 2200:
        years = np.where((numbers >= 1000) & (numbers <= 2200), numbers, np.nan)
        return (compose(years, 1, 1), "years") if whole else _from_fractional_years(years)
    if whole and (digits := _from_digits(numbers, low, high, weekly)):
        return digits
    if low >= 10_000 and high <= 75_000:
        serials = np.where((numbers > 60) & (numbers < 110_000), numbers, np.nan)
        return from_excel_serials(serials, day_zero), "Excel's day numbers"
    for unit, per_second in UNIX_UNITS.items():
        if low / per_second >= 1e8 and high / per_second <= 4.2e9:
            seconds = np.where(numbers / per_second > 1e6, numbers / per_second, np.nan)
            return add_seconds(UNIX_ZERO, seconds), f"Unix times in {unit}, UTC"
    return None


def _from_fractional_years(numbers: Floats) -> tuple[Dates, str] | None:
    years, fraction = np.floor(numbers), numbers % 1
    known = ~np.isnan(numbers)
    months = np.round(fraction * 100)
    # Saved as a number, 2024.10 becomes 2024.1.
    if np.allclose(months[known], fraction[known] * 100) and months[known].min() >= 1:
        if months[known].max() <= 12:
            return compose(years, months, 1), "year.month"
        if set(months[known]) <= {10, 20, 30, 40}:
            return compose(years, months * 0.3 - 2, 1), "year.quarter"
    steps = np.diff(np.unique(numbers[known]))
    if len(steps) and steps.min() > 0.07:
        return compose(years, np.floor(fraction * 12 + 0.1) + 1, 1), "years with a fraction"
    starts = compose(years, 1, 1)
    lengths = (compose(years + 1, 1, 1) - starts) / np.timedelta64(1, "D")
    return add_seconds(starts, np.floor(fraction * lengths + 0.05) * 86400), "years with a fraction"


def _from_digits(
    numbers: Floats, low: float, high: float, weekly: bool
) -> tuple[Dates, str] | None:
    """202401, 20240131, 2024013123 and so on, down to seconds."""
    pairs = next((n for n in range(1, 6) if low >= 1700 * 100**n and high < 2200 * 100**n), 0)
    if not pairs:
        return None
    year = numbers // 100**pairs
    fields = [numbers // 100**power % 100 for power in reversed(range(pairs))]
    if pairs == 1 and (weekly or np.nanquantile(fields[0], 0.8) > 13):
        moments, weeks = from_weeks(year, fields[0])
        kind = f"years and {weeks}"
    else:
        moments = compose(year, fields[0], fields[1] if pairs > 1 else 1)
        for value, length, limit in zip(fields[2:], (3600, 60, 1), (24, 59, 59), strict=False):
            moments = add_seconds(moments, np.where(value <= limit, value * length, np.nan))
        kind = "YYYYMMDDhhmmss"[: 4 + 2 * pairs]
    moments = np.where((year >= 1000) & (year < 2300), moments, NO_DATE)
    return (
        (moments, kind) if (~np.isnat(moments)).sum() >= 0.9 * (~np.isnan(numbers)).sum() else None
    )
