"""Holidays and events: a yes/no column for each name and each period of its window."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Self

import numpy as np

from ..arrays import DAY, Dates, Floats, Ints, months_of_year, ticks
from ..data.columns import DaysNear, Rows
from ..data.marked_days import count_in
from ..dates.calendars import Calendar, Label
from ..dates.day_rules import WEEKDAYS
from ..dates.public_holidays import holiday_days, known_years, listed_names, plain_name
from ..errors import InputError
from ..spec.fields import (
    MAX_WINDOW,
    CalendarEffect,
    DayRange,
    Event,
    Holiday,
    Regressor,
    Seasonality,
)
from ..spec.spec import Spec
from ..wording import listed, quoted
from .day_types import DayType
from .seasonality import Season
from .term import Effect, Measure, Note, Term

NO_EFFECT = 1e-9  # as a prior scale
LONG_EVENT = 10  # days, from which a wandering level could take an event's effect for its own
BELIEVED = 20  # times the usual prior scale, which would leave most of a long event to the level
YEAR = np.timedelta64(366, "D")
SHORTEST_YEAR = np.timedelta64(354, "D")  # twelve lunar months
LONGEST_PAUSE = 12 * YEAR  # of a holiday that needs a certain weekday


@dataclass(frozen=True, eq=False)
class HolidayTerm(Term):
    group = "Holidays"
    days_near: DaysNear
    lower_window: int
    upper_window: int
    calendar: Calendar
    label: Label
    absorbed: bool = False  # by the yearly pattern or the trend, which it cannot be told from
    aliases: tuple[str, ...] = ()  # the names of other terms for the same days, which it took in
    scale_factors: tuple[float, ...] = ()  # for what is believed, on each coefficient's prior scale
    like: int | None = None  # the weekday that its days are treated like, with Monday as 0
    likeness: float = 1.0

    @classmethod
    def make(cls, spec: Spec, rows: Rows, earlier: Sequence[Term]) -> Iterator[Term]:
        if spec.subdivision and not spec.country:
            raise InputError("A region needs its country: choose the country first.", "subdivision")
        yearly = (
            each for each in earlier if isinstance(each, Season) and round(each.period) == 365
        )
        has_yearly = any(season.condition is None for season in yearly)
        for entry, setting, days in _entries(spec, rows):
            term = cls(
                entry.name,
                spec.holidays_mode or spec.seasonality_mode,
                entry.prior_scale or spec.holidays_prior_scale,
                setting,
                days,
                entry.lower_window,
                entry.upper_window,
                rows.calendar,
                spec.period_label,
                like=weekday_in(entry),
                likeness=entry.likeness / 100,
            )
            if spec.trust_events and isinstance(entry, Event) and not entry.prior_scale:
                # A day that the history never shows has no effect, and so adds no doubt either.
                is_seen = term.features(rows).any(axis=1)
                factors = np.where(is_seen, BELIEVED if is_long(entry) else 1, NO_EFFECT)
                term = replace(term, scale_factors=tuple(factors.tolist()))
            is_absorbed = term.is_absorbed_in(rows, has_yearly)
            yield replace(term, absorbed=True, prior_scale=NO_EFFECT) if is_absorbed else term

    @property
    def is_public(self) -> bool:
        return self.setting == "country"

    @property
    def priors(self) -> tuple[Floats, Floats]:
        means, scales = super().priors
        return means, scales * (self.scale_factors or 1)

    def answers_to(self, name: str) -> bool:
        return plain_name(name) in map(plain_name, (self.name, *self.aliases))

    @property
    def offsets(self) -> range:
        """The periods, relative to its own, that the window can reach."""
        step = max(self.calendar.step_days, 1)
        return range(math.floor(self.lower_window / step), math.ceil(self.upper_window / step) + 1)

    @property
    def width(self) -> int:
        return len(self.offsets)

    @property
    def own_day(self) -> int:
        """The place of the day itself among its coefficients, which cover the days around it."""
        return -self.offsets.start

    def without_own_effect(self) -> Self:
        """The days before and after keep theirs."""
        factors = np.ones(self.width) * (self.scale_factors or 1)
        has_window = len(self.offsets) > 1
        factors[self.own_day if has_window else slice(None)] = NO_EFFECT
        return replace(self, scale_factors=tuple(factors.tolist()))

    def shares(self, rows: Rows) -> Floats:
        """Returns how far each row is like that other weekday."""
        if not len(rows.ds):
            return np.zeros(0)
        return np.where(np.isin(rows.day_numbers, self.days_near(rows.ds)), self.likeness, 0.0)

    @property
    def total(self) -> str:
        return "holidays"

    def write(self, rows: Rows, out: Floats) -> None:
        if not len(rows.ds):
            return
        if self.lower_window == self.upper_window == 0:
            out[0] = count_in(rows, self.days_near(rows.ds), self.label) > 0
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

    def in_full_on(self, days: Ints, rows: Rows) -> Floats:
        """Returns its features if it fell on these days, with its whole effect in their rows."""
        features = replace(self, days_near=lambda ds: days).features(rows)
        return (features > 0).astype(np.float64)

    def is_absorbed_in(self, rows: Rows, has_yearly: bool) -> bool:
        """On monthly data, Christmas is just December. Fitted together, both take wild values."""
        if not self.is_public or self.calendar.step_days <= 28:
            return False
        features = self.features(rows)
        months = months_of_year(rows.ds)
        _, first, alike = np.unique(months * has_yearly, return_index=True, return_inverse=True)
        return bool(features.any() and (features == features[:, first[alike]]).all())

    def effects(self, rows: Rows, measure: Measure) -> list[Effect]:
        """On its strongest day. One that was never seen has none."""
        seen = self.features(rows).any(axis=1)
        if self.absorbed or not seen.any():
            return []
        sizes, reaches = measure(np.eye(self.width)[:, seen])
        day = np.abs(sizes).argmax()
        return [Effect(self.name, float(sizes[day]), self.mode, float(reaches[day]))]

    @classmethod
    def notes(
        cls, terms: Sequence[Self], spec: Spec, rows: Rows, until: np.datetime64
    ) -> Iterator[Note]:
        public = [each for each in terms if each.is_public]
        if spec.country:
            yield from _calendar_ends(public, spec, rows, until)
        names = {*public_holiday_names(spec, rows.ds), *(each.name for each in public)}
        for name in (holiday.name for holiday in spec.holidays if holiday.name not in names):
            message = f"No public holiday is called “{name}” here: its settings are unused."
            yield Note(message, "holidays")
        if absorbed := [each.name for each in public if each.absorbed]:
            message = (
                f"{len(absorbed)} of the holidays, such as {absorbed[0]}, fall in the same "
                f"{rows.calendar.unit} every year. They have no effect of their own."
            )
            yield Note(message, "country", is_warning=False)
        for each in terms:
            if not each.is_public and each.like is None and not each.features(rows).any():
                message = (
                    f"“{each.name}” has no date in the history, so its effect cannot be learned. "
                    "Add a past date, treat it like another weekday, or say what to expect under "
                    "What if."
                )
                yield Note(
                    message, each.setting + (".dates" if each.setting.startswith("events") else "")
                )


def weekday_in(entry: Holiday | Event | CalendarEffect) -> int | None:
    return WEEKDAYS.index(entry.like) if entry.like in WEEKDAYS else None


def with_day_types(terms: Sequence[Term], spec: Spec, rows: Rows) -> list[Term]:
    """Returns the terms with each weekly pattern told which days are like another weekday.

    Where such days coincide, the analyst's events come first and the public holidays last.
    """
    typed = [each for each in terms if isinstance(each, HolidayTerm) and each.like is not None]
    if not typed or not rows.calendar.frequency.has_days:
        return list(terms)
    typed.sort(key=lambda term: (term.is_public, type(term) is not HolidayTerm))
    recipe = spec.model_dump_json(
        include={"country", "subdivision", "holidays", "events", "calendar_effects"}
    )
    day_types = tuple(DayType(each.name, each.like or 0, each.shares, recipe) for each in typed)

    def told(term: Term) -> Term:
        if isinstance(term, Season) and term.follows_the_weekday:
            return replace(term, day_types=day_types)
        if isinstance(term, HolidayTerm) and term in typed and term.name in spec.trust_types:
            return term.without_own_effect()
        return term

    return [told(term) for term in terms]


def is_long(event: Event) -> bool:
    """Whether its window, or any of its ranges of dates, lasts long enough to be believed."""
    longest = int(np.diff(event_spans(event)).max(initial=0))
    return max(longest, event.upper_window - event.lower_window) + 1 >= LONG_EVENT


def long_ranges(spec: Spec) -> Ints:
    """The first and last day (since 1970) of each range of dates that the level bridges."""
    spans = [event_spans(event) for event in spec.events if spec.trust_events]
    every = np.vstack([np.zeros((0, 2), np.int64), *spans])
    return np.asarray(every[every[:, 1] - every[:, 0] + 1 >= LONG_EVENT])


def years_of(ds: Dates) -> tuple[int, int]:
    times = ticks(ds)
    return _year_of(int(times[0])), _year_of(int(times[-1]))


@lru_cache(maxsize=64)
def _year_of(time: int) -> int:
    return int(np.datetime64(time, "us").astype("datetime64[Y]").astype(np.int64)) + 1970


def public_holiday_names(spec: Spec, ds: Dates) -> list[str]:
    """Those that fell in the years of the history, switched off or not.

    One keeps its "(estimated)" only where the spec calls it so, or has a use for the plain name.
    """
    if not spec.country:
        return []
    known = listed_names(spec.country, spec.subdivision, *years_of(ds))
    own: list[Event | Regressor | Seasonality] = [
        *spec.events,
        *spec.regressors,
        *spec.seasonalities,
    ]
    taken = {each.name for each in own} - set(known)
    names = {plain_name(n): n if plain_name(n) in taken else plain_name(n) for n in known}
    # Of two entries for one holiday, the shorter name is the plain one, and it wins.
    for name in sorted((holiday.name for holiday in spec.holidays), key=len, reverse=True):
        if plain_name(name) in names:
            names[plain_name(name)] = name
    return list(names.values())


def _entries(spec: Spec, rows: Rows) -> Iterator[tuple[Holiday | Event, str, DaysNear]]:
    """Each holiday and event that is on, with its path in the spec and its days."""
    if (public := rows.columns.stored_holidays) is None:
        days_of = partial(public_days, str(spec.country), spec.subdivision)
        public = {name: partial(days_of, name) for name in public_holiday_names(spec, rows.ds)}
    changed = {holiday.name: holiday for holiday in spec.holidays}
    for name, days in public.items():
        if (holiday := changed.get(name) or _usual_holiday(name)).enabled:
            yield holiday, "country", days
    for index, event in enumerate(spec.events):
        yield event, f"events.{index}", partial(_event_days, event)


@lru_cache(maxsize=256)
def _usual_holiday(name: str) -> Holiday:
    return Holiday(name=name)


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
    days = [day for start, end in spans for day in range(start, end + 1)]
    return np.unique(np.array(days, np.int64))


def _calendar_ends(
    public: Sequence[HolidayTerm], spec: Spec, rows: Rows, until: np.datetime64
) -> Iterator[Note]:
    known = known_years(str(spec.country), spec.subdivision)
    advice = "add the missing dates as events"
    first, last = years_of(np.array([rows.ds[0], until]))
    if first < known.start or last >= known.stop:
        years = f"{known.start} to {known.stop - 1}"
        message = f"The holidays of {spec.country} are known for {years} only: {advice}."
        yield Note(message, "country")
    if last < known.stop and (ended := _ended(public, rows.ds[0], until)):
        names = listed((f"{quoted(name)} after {day.astype('M8[Y]')}" for name, day in ended), 3)
        yield Note(
            f"The calendar of {spec.country} has no dates for {names}, so the forecast leaves "
            f"them out. If they go on, {advice}.",
            "country",
            # One that the history has long done without was most likely abolished.
            is_warning=bool(ended[0][1] > rows.columns.history.last_actual - 2 * YEAR),
        )


def _ended(
    public: Sequence[HolidayTerm], first: np.datetime64, until: np.datetime64
) -> list[tuple[str, np.datetime64]]:
    """Those that came yearly and are due again by `until`, with their last day. Latest first."""
    span = np.array([first - YEAR, until + LONGEST_PAUSE])
    days: dict[str, list[int]] = defaultdict(list)
    for each in public:
        if not each.absorbed:
            days[plain_name(each.name)] += each.days_near(span).tolist()
    ended = []
    for name, found in days.items():
        dates = np.array(sorted(found), "datetime64[D]")
        years = dates.astype("datetime64[Y]")
        if len(dates) and years[-1] - 1 in years and dates[-1] + SHORTEST_YEAR <= until:
            ended.append((name, dates[-1]))
    return sorted(ended, key=lambda pair: pair[1], reverse=True)
