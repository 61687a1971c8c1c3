"""What a setup says of the business: its calendar, its unit, and how far ahead it looks."""

from dataclasses import replace

from ...files.cells.units import FRACTION, Unit, unit_in
from ...model.dates.lengths import TO_THE_END, sayable_horizon
from ...model.planning.periods import Period, Periods
from ..projects.setup import SAYABLE, Setup
from .datasets import Dataset

SUNDAY = 6
ENDS: dict[str, Period] = {"month": "month", "quarter": "quarter", "year": "year"}


def periods_of(setup: Setup, dataset: Dataset) -> Periods:
    year, calendar = setup.year, dataset.history.calendar
    first_month = year.first_month or dataset.reading.options.year_start or 1
    periods = Periods.of(calendar, first_month)
    if periods.retail or calendar.frequency.in_months:
        return periods
    if not calendar.is_in_weeks:
        usual = SUNDAY if year.weeks else 0
        first_weekday = usual if year.first_weekday is None else year.first_weekday
        periods = replace(periods, first_weekday=first_weekday)
    return periods.in_weeks(year.weeks, year.nearest) if year.weeks else periods


def horizon_of(setup: Setup, dataset: Dataset) -> int:
    calendar, last = dataset.history.calendar, dataset.history.last_actual
    if setup.horizon == SAYABLE:
        return min(sayable_horizon(calendar, last, dataset.default_horizon), dataset.planned_rows)
    if ending := TO_THE_END.fullmatch(str(setup.horizon).strip().lower()):
        first, periods = calendar.after(last, 1)[0], periods_of(setup, dataset)
        end = periods.around(first, ENDS[ending[2]], bool(ending[1]))[1]
        return dataset.periods(int(calendar.position(end) - calendar.position(last)))
    return dataset.periods(setup.horizon)


def unit_of(typed: str | None, read: Unit | None = None) -> Unit:
    """Typed text names a unit in place of the file's."""
    if not (text := (typed or "").strip()):
        return read or Unit()
    if not text.strip("-–—"):
        return Unit()
    named = unit_in(text) or Unit(text[:20])
    return read if read and read.scale == FRACTION and named.symbol == "%" else named
