"""What a setup says of the business: its calendar, its unit, and how far ahead it looks."""

from dataclasses import replace

import numpy as np

from ...files.cells.units import FRACTION, Unit, unit_in
from ...model.arrays import date_text
from ...model.dates.lengths import TO_THE_END, sayable_horizon
from ...model.errors import InputError
from ...model.planning.periods import Period, Periods
from ...model.planning.series_levers import Naming
from ..projects.setup import SAYABLE, Setup
from .datasets import Dataset

SUNDAY = 6
UNTIL = "until "
ENDS: dict[str, Period] = {"month": "month", "quarter": "quarter", "year": "year"}


def periods_of(setup: Setup, dataset: Dataset) -> Periods:
    year = setup.year
    calendar = dataset.history.calendar
    first_month = year.first_month or dataset.reading.options.year_start or 1
    periods = Periods.of(calendar, first_month)
    if periods.retail or calendar.frequency.in_months:
        return periods
    if not calendar.is_in_weeks:
        usual = SUNDAY if year.weeks else 0
        first_weekday = usual if year.first_weekday is None else year.first_weekday
        periods = replace(periods, first_weekday=first_weekday)
    return periods.in_weeks(year.weeks, year.nearest) if year.weeks else periods


def naming_of(setup: Setup, dataset: Dataset, series: str = "") -> Naming:
    columns = frozenset(each.name for each in dataset.reading.columns if each.kind == "number")
    return Naming(series, periods_of(setup, dataset), dataset.column, columns)


def horizon_until(last: np.datetime64) -> str:
    """The horizon that ends on this date, however many actuals arrive before it."""
    return f"{UNTIL}{date_text(last)}"


def horizon_of(setup: Setup, dataset: Dataset) -> int:
    calendar = dataset.history.calendar
    last = dataset.history.last_actual
    end = _end_of(setup.horizon)
    if end is not None and end > last:
        return dataset.periods(int(calendar.position(end) - calendar.position(last)))
    if setup.horizon == SAYABLE or end is not None:
        return min(sayable_horizon(calendar, last, dataset.default_horizon), dataset.planned_rows)
    if ending := TO_THE_END.fullmatch(str(setup.horizon).strip().lower()):
        first = calendar.after(last, 1)[0]
        periods = periods_of(setup, dataset)
        end = periods.around(first, ENDS[ending[2]], bool(ending[1]))[1]
        return dataset.periods(int(calendar.position(end) - calendar.position(last)))
    return dataset.periods(setup.horizon)


def _end_of(horizon: object) -> np.datetime64 | None:
    text = str(horizon).strip().lower()
    if not text.startswith(UNTIL):
        return None
    try:
        return np.datetime64(text.removeprefix(UNTIL).strip().upper(), "us")
    except ValueError:
        raise InputError("Write the horizon's end like “until 2024-01-31”.", "horizon") from None


def unit_of(typed: str | None, read: Unit | None = None) -> Unit:
    """Typed text names a unit in place of the file's."""
    # A control character would spoil the XML of a deck or a workbook.
    printable = (each for each in typed or "" if each.isprintable() or each == "\xa0")
    text = "".join(printable).strip()
    if not text:
        return read or Unit()
    if not text.strip("-–—"):
        return Unit()
    named = unit_in(text) or Unit(text[:20])
    return read if read and read.scale == FRACTION and named.symbol == "%" else named
