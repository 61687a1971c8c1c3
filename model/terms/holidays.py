"""Holidays and events: a yes/no column for each name and each period of its window."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import DAY, Dates, Floats, Ints, months_of_year, ticks
from ..data.columns import Rows
from ..dates.calendars import Calendar, Label
from ..dates.public_holidays import holiday_days, listed_names, plain_name
from ..errors import InputError
from ..spec.fields import MAX_WINDOW, DayRange, Event, Holiday, Regressor, Seasonality
from ..spec.spec import Spec
from .term import Term

DaysNear = Callable[[Dates], Ints]  # an occasion's days (since 1970) in or around some dates
NO_EFFECT = 1e-9  # as a prior scale


@dataclass(frozen=True, eq=False)
class Occasion(Term):
    days_near: DaysNear
    lower_window: int
    upper_window: int
    calendar: Calendar
    label: Label
    absorbed: bool = False  # by the yearly pattern or the trend, which it cannot be told from

    @property
    def offsets(self) -> range:
        """The periods, relative to its own, that the window can reach."""
        step = max(self.calendar.step_days, 1)
        return range(math.floor(self.lower_window / step), math.ceil(self.upper_window / step) + 1)

    @property
    def width(self) -> int:
        return len(self.offsets)

    @property
    def total(self) -> str:
        return "holidays"

    def write(self, rows: Rows, out: Floats) -> None:
        if not len(rows.ds):
            return
        period_of = partial(self.calendar.period_of, label=self.label)
        days = self.days_near(rows.ds)[:, None]
        reached = period_of(days + np.arange(self.lower_window, self.upper_window + 1))
        columns = (reached - period_of(days) - self.offsets.start).clip(0, self.width - 1).ravel()
        periods = period_of(rows.day_numbers)
        first = np.searchsorted(periods, reached.ravel(), side="left")
        counts = np.searchsorted(periods, reached.ravel(), side="right") - first
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        out[np.repeat(columns, counts), np.repeat(first, counts) + within] = 1


def unless_absorbed(occasion: Occasion, rows: Rows, has_yearly: bool) -> Occasion:
    """On monthly data, Christmas is just December. Fitted together, both take wild values."""
    if occasion.setting != "country" or occasion.calendar.step_days <= 28:
        return occasion
    features = occasion.features(rows)
    months = months_of_year(rows.ds)
    _, first, alike = np.unique(months * has_yearly, return_index=True, return_inverse=True)
    if features.any() and (features == features[:, first[alike]]).all():
        return replace(occasion, absorbed=True, prior_scale=NO_EFFECT)
    return occasion


def years_of(ds: Dates) -> tuple[int, int]:
    first, last = ds[[0, -1]].astype("datetime64[Y]").view(np.int64) + 1970
    return int(first), int(last)


def public_holiday_names(spec: Spec, ds: Dates) -> list[str]:
    """Those that fell in the years of the history, switched off or not.

    One keeps its "(estimated)" only where the spec calls it so, or has a use for the plain name.
    """
    if not spec.country:
        return []
    listed = listed_names(spec.country, spec.subdivision, *years_of(ds))
    own: list[Event | Regressor | Seasonality] = [
        *spec.events,
        *spec.regressors,
        *spec.seasonalities,
    ]
    taken = {each.name for each in own} - set(listed)
    names = {plain_name(n): n if plain_name(n) in taken else plain_name(n) for n in listed}
    # Of two entries for one holiday, the shorter name is the plain one, and it wins.
    for name in sorted((holiday.name for holiday in spec.holidays), key=len, reverse=True):
        if plain_name(name) in names:
            names[plain_name(name)] = name
    return list(names.values())


def public_holidays(spec: Spec, ds: Dates) -> dict[str, DaysNear]:
    return {
        name: partial(public_days, str(spec.country), spec.subdivision, name)
        for name in public_holiday_names(spec, ds)
    }


def occasions(spec: Spec, public: Mapping[str, DaysNear], calendar: Calendar) -> Iterator[Occasion]:
    def occasion(entry: Holiday | Event, setting: str, days: DaysNear) -> Occasion:
        return Occasion(
            entry.name,
            spec.holidays_mode or spec.seasonality_mode,
            entry.prior_scale or spec.holidays_prior_scale,
            setting,
            days,
            entry.lower_window,
            entry.upper_window,
            calendar,
            spec.period_label,
        )

    if spec.subdivision and not spec.country:
        raise InputError("A region needs its country: choose the country first.", "subdivision")
    changed = {holiday.name: holiday for holiday in spec.holidays}
    for name, days in public.items():
        holiday = changed.get(name) or Holiday(name=name)
        if holiday.enabled:
            yield occasion(holiday, "country", days)
    for index, event in enumerate(spec.events):
        yield occasion(event, f"events.{index}", partial(_event_days, event))


def public_days(country: str, subdivision: str | None, name: str, ds: Dates) -> Ints:
    first, last = years_of(ds)  # a window can reach in from the years on either side
    known = holiday_days(country, subdivision, max(first - 1, 1), min(last + 1, 9998))
    return known.get(plain_name(name), np.zeros(0, np.int64))


def event_spans(event: Event) -> Ints:
    """The first and last day (since 1970) of each of its dates and ranges: a row for each."""
    ends = [(d.start, d.end) if isinstance(d, DayRange) else (d, d) for d in event.dates]
    return ticks(np.array(ends, dtype="datetime64[us]").reshape(-1, 2)) // DAY


def _event_days(event: Event, ds: Dates) -> Ints:
    first, last = ticks(ds[[0, -1]]) // DAY
    spans = event_spans(event).clip(first - 3 * MAX_WINDOW, last + 3 * MAX_WINDOW)
    return np.unique([day for start, end in spans for day in range(start, end + 1)]).astype(
        np.int64
    )
