"""Effects, measures, dates and lengths of time as people read them."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from ...files.cells.units import FRACTION, Unit
from ...model.arrays import Floats
from ...model.dates.calendars import Calendar
from ...model.evaluation.metrics import METRICS
from ...model.numbers import brief, cell_writer, decimals, machine_text, number, percent
from ...model.wording import counted


def effect(size: float, mode: str) -> str:
    if mode == "additive":
        return number(size, signed=True)
    return percent(size, signed=True, places=max(1, min(4, decimals(100 * size, 2))))


def date(when: np.datetime64, calendar: Calendar | None = None) -> str:
    """As precise as the series is."""
    stamp = pd.Timestamp(when)
    grain = calendar.frequency.grain if calendar else "day"
    if grain == "month" and not (calendar and calendar.is_in_weeks):
        return f"{stamp:%b %Y}"
    return f"{stamp.day} {stamp:%b %Y}" + (f", {stamp:%H:%M}" if grain == "time" else "")


def duration(days: float) -> str:
    """In the largest unit of which it is a whole number."""
    units = (("year", 365.25), ("month", 365.25 / 12), ("day", 1), ("hour", 1 / 24))
    for unit, size in (*units, ("minute", 1 / 1440)):
        if days >= size * 0.999 and math.isclose(days / size, round(days / size)):
            return f"{round(days / size)} {unit}{'s' * (round(days / size) != 1)}"
    return f"{machine_text(days, '.10g')} days"  # a box reads this back, in no locale


def length(count: int, calendar: Calendar) -> str:
    """Two days, rather than 192 periods."""
    is_unnamed = calendar.unit == "period" and calendar.days == calendar.step_days < 1
    return (
        duration(count * calendar.days) if is_unnamed and count else counted(count, calendar.unit)
    )


def cell_format(values: Floats, unit: Unit) -> Callable[..., str]:
    """For a table's figures: in full, in the data's own units, and with the same decimals."""
    scale = FRACTION if unit.scale == FRACTION else 1
    return cell_writer(float(np.nanmax(np.abs(values), initial=0)), scale)


def measure(value: float, metric: str, more_places: int = 0) -> str:
    if METRICS[metric].is_share:
        return percent(value, places=1 + more_places)
    return number(value, digits=3 + more_places)


def setting_value(value: object) -> str:
    return brief(value) if isinstance(value, float) else str(value)
