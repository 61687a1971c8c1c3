"""Seasonal patterns as Fourier series, always on or under a condition."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np

from ..arrays import DAY, WEEK, Dates, Flags, Floats, Ints, months_of_year, ticks, weekdays
from ..data.columns import Rows
from ..data.marked_days import closed_rows
from ..dates.calendars import MonthCalendar
from ..errors import InputError
from ..memo import array_cache, kept
from ..spec.fields import DateRange, Months
from ..spec.spec import Spec
from .day_types import DayType, rows_by_type
from .term import Measure, Note, Term


@dataclass(frozen=True)
class BuiltIn:
    period: float
    order: int
    least_history: float  # in days, for "auto"
    gap_under: float = np.inf


BUILT_IN = {
    "yearly": BuiltIn(365.25, 10, 730),
    "weekly": BuiltIn(7, 3, 14, gap_under=7),
    "daily": BuiltIn(1, 4, 2, gap_under=1),
}
DAY_OF_MONTH_SCALE = 0.1  # each day is seen only twelve times a year
DAY_TYPES = ("weekend", "weekday")
PROFILE_POINTS = 400
A_MONDAY = np.datetime64("2024-01-01", "us")  # and the start of a leap year
Cycle = Literal["day", "week", "month", "year", "other"]

# Auto's models of one series share their waves, as do all series on the same dates. Those of a long
# history would crowd out all the others, and take their memory twice.
_waves = array_cache(megabytes=8)
MOST_KEPT_CELLS = 500_000


@dataclass(frozen=True)
class Profile:
    """One cycle of a seasonality, at only the times that the data has."""

    cycle: Cycle
    ds: Dates
    effect: Floats
    reach: Floats  # of its credible band


@dataclass(frozen=True, eq=False)
class Season(Term):
    group = "Seasons"
    # A variation adds to another pattern, which does the drifting for both in the joint model.
    is_a_variation: ClassVar[bool] = False
    period: float
    order: int
    condition: str | Months | DateRange | None = None
    smoothness: float = 0.0
    day_types: tuple[DayType, ...] = ()

    @classmethod
    def make(cls, spec: Spec, rows: Rows, earlier: Sequence[Term]) -> Iterator[Term]:
        return _seasons(spec, rows)

    @property
    def width(self) -> int:
        return 2 * self.order

    @property
    def reads(self) -> str | None:
        is_column = isinstance(self.condition, str) and self.condition not in DAY_TYPES
        return str(self.condition) if is_column else None

    @property
    def recipe(self) -> Hashable | None:
        shape = (type(self), self.period, self.smoothness, repr(self.condition))
        return None if self.reads else (*shape, *(each.recipe for each in self.day_types))

    @property
    def wave_recipe(self) -> Hashable:
        """All but the dates that `write_waves` depends on."""
        return type(self), self.period, self.width, self.smoothness

    @property
    def is_by_date_alone(self) -> bool:
        """Whether its features are the same for any series on the same dates."""
        return not self.reads and not self.day_types

    def write(self, rows: Rows, out: Floats) -> None:
        if out.size <= MOST_KEPT_CELLS:
            out[:] = self._waves_on(rows)
        else:
            self._write_many_waves(rows.days, out)
        if self.condition is not None:
            out *= self.applies(rows)
        for day_type, places, shares in rows_by_type(self.day_types, rows):
            out[:, places] += shares * self.change_to(day_type.weekday, rows, places)

    def _waves_on(self, rows: Rows) -> Floats:
        def written() -> Floats:
            waves = np.zeros((self.width, len(rows.ds)))
            self.write_waves(rows.days, waves)
            return waves

        return kept(_waves, written, (rows.key, self.wave_recipe))

    def _write_many_waves(self, days: Floats, out: Floats) -> None:
        """Years of hours come round to the same few times of the week, which are made once."""
        if self.is_a_variation or self.period > 7:
            self.write_waves(days, out)
            return
        phases, places = np.unique(days % self.period, return_inverse=True)
        waves = np.zeros((self.width, len(phases)))
        self.write_waves(phases, waves)
        np.take(waves, places, axis=1, out=out, mode="clip")

    @property
    def follows_the_weekday(self) -> bool:
        return self.period == 7 or self.condition in DAY_TYPES

    def change_to(self, weekday: int, rows: Rows, places: Ints) -> Floats:
        """Returns what the features of these rows would gain if they fell on that weekday."""
        days = rows.days[places]
        own = np.zeros((self.width, len(places)))
        self.write_waves(days, own)
        other = own
        if self.period == 7:
            other = np.zeros(own.shape)
            self.write_waves(days + weekday - weekdays(rows.ds[places]), other)
        applies = self.applies(rows)[places]
        if self.condition in DAY_TYPES:
            applies_then = (weekday >= 5) == (self.condition == "weekend")
            return np.asarray(other * applies_then - own * applies)
        return np.asarray((other - own) * applies)

    def write_waves(self, days: Floats, out: Floats) -> None:
        # Each harmonic is the last one turned again, which is far cheaper than a sine.
        turn = np.exp(2j * np.pi * (days % self.period / self.period))
        wave = turn.copy()
        for harmonic in range(self.order):
            out[2 * harmonic] = wave.imag
            out[2 * harmonic + 1] = wave.real
            wave *= turn
        if self.smoothness:
            out *= self._held_back(np.arange(self.width) // 2 + 1)

    def _held_back(self, harmonics: Ints) -> Floats:
        """In a week, only the waves that are shorter than a day."""
        fineness = (harmonics / (7 if self.period == 7 else 1)).clip(1)
        return np.asarray(fineness[:, None] ** (-self.smoothness / 2))

    def applies(self, rows: Rows) -> Flags:
        match self.condition:
            case None:
                return np.ones(len(rows.ds), bool)
            case Months(months=months):
                return np.isin(months_of_year(rows.ds) + 1, months)
            case DateRange(bounds=(start, end)):
                return (rows.ds >= start) & (rows.ds <= end)
            case "weekend" | "weekday":
                return np.asarray((weekdays(rows.ds) >= 5) == (self.condition == "weekend"))
        values = rows.column(str(self.condition))
        if values.dtype == object or not np.isin(values, (0, 1)).all():
            raise InputError(
                f"“{self.condition}” holds more than yes and no: choose a yes/no column.",
                f"{self.setting}.condition",
            )
        return np.asarray(values == 1)

    def profile(self, rows: Rows, measure: Measure) -> Profile:
        ds = rows.ds[self.applies(rows)]
        calendar = rows.calendar
        cycle, shown = self._in_one_cycle(ds, rows.ds[-1])
        # By calendar month, the rows' own dates: between them the curve can be anything.
        by_month = cycle == "year" and isinstance(calendar, MonthCalendar)
        if by_month and calendar.frequency.in_months:
            shown = ticks(shown.view("datetime64[us]").astype("datetime64[M]"))
        spacing = max(round(self.period * DAY) // PROFILE_POINTS, 1)
        _, first, group = np.unique(shown // spacing, return_index=True, return_inverse=True)
        days = (ticks(ds) if by_month else shown[first]) / DAY
        waves = np.zeros((self.width, len(days)))
        self.write_waves(days, waves)
        if by_month:
            waves = np.array([np.bincount(group, wave) for wave in waves]) / np.bincount(group)
        return Profile(cycle, shown[first].view("datetime64[us]"), *measure(waves))

    def _in_one_cycle(self, ds: Dates, last: np.datetime64) -> tuple[Cycle, Ints]:
        if (period := round(self.period * DAY)) in (DAY, WEEK):
            start = ticks(A_MONDAY)
            return "day" if period == DAY else "week", start + (ticks(ds) - start) % period
        if abs(self.period - 365.25) <= 0.25:
            into_month = ds.astype("datetime64[D]") - ds.astype("datetime64[M]")
            return "year", ticks(np.datetime64("2024-01") + months_of_year(ds) + into_month)
        start = ticks(last) - period + 1  # the latest cycle, on its own dates
        return "other", start + (ticks(ds) - start) % period

    @classmethod
    def notes(
        cls, terms: Sequence[Self], spec: Spec, rows: Rows, until: np.datetime64
    ) -> Iterator[Note]:
        for season in terms:
            if type(season) is cls:  # Other kinds give their own, and months need none.
                yield from season.cautions(spec, rows)

    def cautions(self, spec: Spec, rows: Rows) -> Iterator[Note]:
        calendar = rows.calendar
        built_in = self.setting.removesuffix("_seasonality") in BUILT_IN
        field = self.setting if built_in else f"{self.setting}.fourier_order"
        # A wave needs two rows in each of its cycles.
        supported = int(self.period / calendar.step_days / 2 + 1e-6)
        if supported == 0:
            message = f"The rows are too far apart to show the {self.name} pattern: turn it off."
            yield Note(message, field, 0 if built_in else None)
        elif self.order > supported:
            message = (
                f"The {self.name} pattern has detail {self.order}, but data that is "
                f"{calendar.name} supports {supported} at most. The rest only follows noise."
            )
            yield Note(message, field, supported)
        if self.condition is not None and not self.applies(rows).any():
            message = f"“{self.name}” applies to no date in the history, so it has no effect."
            yield Note(message, f"{self.setting}.condition")
        elif rows.days[-1] - rows.days[0] + calendar.days < 0.99 * self.period:
            message = f"The history is shorter than one {self.name} cycle, so that is a guess."
            yield Note(message, field)
        elif self.condition is None and self._has_unseen_times(spec, rows):
            message = (
                f"The fitted rows miss part of the {self.name} cycle, so the forecast for that "
                "part is a wild guess: turn the pattern off, or forecast only the part you have."
            )
            yield Note(message, field, 0 if built_in else None)

    def _has_unseen_times(self, spec: Spec, rows: Rows) -> bool:
        """Whether the next cycle has dates in a gap of the history that is wider than its waves."""
        calendar = rows.calendar
        period = self.period
        count = min(int(period / calendar.days) + 1, 2000)
        ahead = Rows(calendar.after(rows.columns.history.last_actual, count), rows.columns)
        coming = ahead.days[~closed_rows(spec, ahead)] % period
        seen = np.sort(rows.days % period)
        seen = np.concatenate([seen[-1:] - period, seen, seen[:1] + period])
        after = np.searchsorted(seen, coming)
        distance = np.minimum(seen[after] - coming, coming - seen[after - 1])
        return bool(distance.max(initial=0) > max(period / self.order / 2, calendar.step_days))


@dataclass(frozen=True, eq=False)
class MonthEffects(Season):
    """An effect for each month, or each run of `12 / order` months. They average zero."""

    @property
    def width(self) -> int:
        return self.order

    def slots(self, days: Floats) -> Ints:
        return months_of_year(_months(days)) * self.order // 12

    def write_waves(self, days: Floats, out: Floats) -> None:
        out[:] = (self.slots(days) == np.arange(self.order)[:, None]) - 1 / self.order
        if self.smoothness:
            waves = np.fft.rfft(out, axis=0) * self._held_back(np.arange(self.order // 2 + 1))
            out[:] = np.fft.irfft(waves, self.order, axis=0)


@dataclass(frozen=True, eq=False)
class DayOfMonthEffects(MonthEffects):
    """The last of them is the month's last day, whatever its number."""

    def slots(self, days: Floats) -> Ints:
        into_month = np.floor(days).astype(np.int64) - ticks(_months(days)) // DAY
        return np.where(_months(days + 1) > _months(days), self.order - 1, into_month)

    def _in_one_cycle(self, ds: Dates, last: np.datetime64) -> tuple[Cycle, Ints]:
        return "month", ticks(A_MONDAY) + self.slots(ticks(ds) / DAY) * DAY


def _months(days: Floats) -> Dates:
    return np.floor(days).astype(np.int64).view("datetime64[D]").astype("datetime64[M]")


def built_in_orders(spec: Spec, ds: Dates) -> dict[str, int]:
    """The order of each built-in seasonality, 0 where it is off, with "auto" settled."""
    gaps = np.diff(ticks(ds))
    span = gaps.sum() / DAY
    least_gap = gaps[gaps > 0].min() / DAY
    replaced = {custom.name for custom in spec.seasonalities}
    orders = {}
    for name, built_in in BUILT_IN.items():
        choice = getattr(spec, f"{name}_seasonality")
        if choice == "auto":
            supported = span >= built_in.least_history and least_gap < built_in.gap_under
            choice = bool(supported) and name not in replaced
        orders[name] = built_in.order if choice is True else int(choice)
    return orders


def _seasons(spec: Spec, rows: Rows) -> Iterator[Season]:
    step = rows.calendar.step_days
    smoothness = spec.seasonality_smoothness
    for name, order in built_in_orders(spec, rows.ds).items():
        mode = getattr(spec, f"{name}_mode") or spec.seasonality_mode
        scale = getattr(spec, f"{name}_prior_scale") or spec.seasonality_prior_scale
        period = BUILT_IN[name].period
        if name == "yearly" and spec.month_effects:
            slots = 12 if step < 80 else max(1, round(period / step))
            yield MonthEffects(name, mode, scale, "month_effects", period, slots, None, smoothness)
        elif order:
            yield Season(name, mode, scale, f"{name}_seasonality", period, order, None, smoothness)
    if spec.day_of_month_effects:
        if not rows.calendar.frequency.has_days:
            raise InputError(
                "Day-of-month effects need daily data: switch them off.", "day_of_month_effects"
            )
        scale = spec.day_of_month_prior_scale or min(
            spec.seasonality_prior_scale, DAY_OF_MONTH_SCALE
        )
        yield DayOfMonthEffects(
            "day_of_month", spec.seasonality_mode, scale, "day_of_month_effects", 365.25 / 12, 31
        )
    for index, custom in enumerate(spec.seasonalities):
        season = Season(
            custom.name,
            custom.mode or spec.seasonality_mode,
            custom.prior_scale or spec.seasonality_prior_scale,
            f"seasonalities.{index}",
            custom.period,
            custom.fourier_order,
            custom.condition,
            smoothness,
        )
        if season.reads:
            rows.columns.require(season.reads, f"{season.setting}.condition")
        yield season
