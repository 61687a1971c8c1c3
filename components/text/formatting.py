"""Numbers and dates as people read them."""

import math

import numpy as np
import pandas as pd

from ...model.dates.calendars import Calendar
from ...model.evaluation.metrics import METRICS
from ...model.wording import counted

SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "K"))


def number(value: float, signed: bool = False, digits: int = 3) -> str:
    """To a few significant digits: 1.21M, 845, 0.0312."""
    if math.isnan(value):
        return "–"
    rounded = float(f"{abs(value):.{digits}g}")
    sign = "−" if value < 0 else "+" if signed and rounded else ""
    size, suffix = next((pair for pair in SUFFIXES if rounded >= pair[0]), (1, ""))
    if rounded >= 1e15 or 0 < rounded < 1e-4:
        return f"{sign}{rounded:.3g}"
    places = 0 if size == 1 and not value % 1 else decimals(rounded / size, digits)
    return f"{sign}{rounded / size:.{places}f}{suffix}"


def decimals(size: float, digits: int) -> int:
    """The decimal places that show this many significant digits of a number of this size."""
    return min(12, max(0, digits - 1 - math.floor(math.log10(abs(size))))) if size else 0


def percent(share: float, signed: bool = False, places: int = 1) -> str:
    text = f"{100 * share:{'+' if signed else ''}z,.{places}f}%".replace("-", "−")
    return "–" if math.isnan(share) else text


def effect(size: float, mode: str) -> str:
    if mode == "additive":
        return number(size, signed=True)
    return percent(size, signed=True, places=max(1, min(4, decimals(100 * size, 2))))


def date(when: np.datetime64, calendar: Calendar | None = None) -> str:
    """As precise as the series is."""
    stamp, grain = pd.Timestamp(when), calendar.frequency.grain if calendar else "day"
    if grain == "month" and not (calendar and calendar.is_in_weeks):
        return f"{stamp:%b %Y}"
    return f"{stamp.day} {stamp:%b %Y}" + (f", {stamp:%H:%M}" if grain == "time" else "")


def duration(days: float) -> str:
    """In the largest unit of which it is a whole number."""
    units = (("year", 365.25), ("month", 365.25 / 12), ("day", 1), ("hour", 1 / 24))
    for unit, size in (*units, ("minute", 1 / 1440)):
        if days >= size * 0.999 and math.isclose(days / size, round(days / size)):
            return counted(round(days / size), unit).replace(",", "")
    return f"{days:.10g} days"


def length(count: int, calendar: Calendar) -> str:
    """Two days, rather than 192 periods."""
    is_unnamed = calendar.unit == "period" and calendar.days == calendar.step_days < 1
    return (
        duration(count * calendar.days) if is_unnamed and count else counted(count, calendar.unit)
    )


def measure(value: float, metric: str, more_places: int = 0) -> str:
    if METRICS[metric].is_share:
        return percent(value, places=1 + more_places)
    return number(value, digits=3 + more_places)


def setting_value(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
