"""Seasonal patterns as Fourier series, always on or under a condition."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import DAY, Dates, Flags, Floats, Ints, months_of_year, ticks, weekdays
from ..data.columns import Columns, Rows
from ..errors import InputError
from ..spec.fields import DateRange, Months
from ..spec.spec import Spec
from .term import Term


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


@dataclass(frozen=True, eq=False)
class Season(Term):
    period: float
    order: int
    condition: str | Months | DateRange | None = None

    @property
    def width(self) -> int:
        return 2 * self.order

    @property
    def reads(self) -> str | None:
        is_column = isinstance(self.condition, str) and self.condition not in DAY_TYPES
        return str(self.condition) if is_column else None

    def write(self, rows: Rows, out: Floats) -> None:
        self.write_waves(rows.days, out)
        if self.condition is not None:
            out *= self.applies(rows)

    def write_waves(self, days: Floats, out: Floats) -> None:
        # Each harmonic is the last one turned again, which is far cheaper than a sine.
        turn = np.exp(2j * np.pi * (days % self.period / self.period))
        wave = turn.copy()
        for harmonic in range(self.order):
            out[2 * harmonic], out[2 * harmonic + 1] = wave.imag, wave.real
            wave *= turn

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


@dataclass(frozen=True, eq=False)
class DayOfMonthEffects(MonthEffects):
    """The last of them is the month's last day, whatever its number."""

    def slots(self, days: Floats) -> Ints:
        into_month = np.floor(days).astype(np.int64) - _months(days).astype("datetime64[D]").view(
            np.int64
        )
        return np.where(_months(days + 1) > _months(days), self.order - 1, into_month)


def _months(days: Floats) -> Dates:
    return np.floor(days).astype(np.int64).view("datetime64[D]").astype("datetime64[M]")


def built_in_orders(spec: Spec, ds: Dates) -> dict[str, int]:
    """The order of each built-in seasonality, 0 where it is off, with "auto" settled."""
    gaps = np.diff(ticks(ds))
    span, least_gap = gaps.sum() / DAY, gaps[gaps > 0].min() / DAY
    replaced = {custom.name for custom in spec.seasonalities}
    orders = {}
    for name, built_in in BUILT_IN.items():
        choice = getattr(spec, f"{name}_seasonality")
        if choice == "auto":
            supported = span >= built_in.least_history and least_gap < built_in.gap_under
            choice = bool(supported) and name not in replaced
        orders[name] = built_in.order if choice is True else int(choice)
    return orders


def seasons(spec: Spec, ds: Dates, columns: Columns) -> Iterator[Season]:
    step = columns.history.calendar.step_days
    for name, order in built_in_orders(spec, ds).items():
        mode = getattr(spec, f"{name}_mode") or spec.seasonality_mode
        scale = getattr(spec, f"{name}_prior_scale") or spec.seasonality_prior_scale
        period = BUILT_IN[name].period
        if name == "yearly" and spec.month_effects:
            slots = 12 if step < 80 else max(1, round(period / step))
            yield MonthEffects(name, mode, scale, "month_effects", period, slots)
        elif order:
            yield Season(name, mode, scale, f"{name}_seasonality", period, order)
    if spec.day_of_month_effects:
        if step > 1:
            raise InputError(
                "Day-of-month effects need daily data: switch them off.", "day_of_month_effects"
            )
        scale = min(spec.seasonality_prior_scale, DAY_OF_MONTH_SCALE)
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
        )
        if season.reads:
            columns.require(season.reads, f"{season.setting}.condition")
        yield season
