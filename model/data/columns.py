"""The other columns that a model reads, on any dates. Nothing is filled unless the spec says so."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from types import EllipsisType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import DAY, WEEK, Dates, Flags, Floats, Ints, date_text, moment, ticks
from ..dates.calendars import Calendar, MonthCalendar
from ..errors import InputError, MissingValuesError
from ..memo import array_cache, digest, kept
from ..numbers import brief, integer
from ..spec.fields import Fill
from .history import LARGEST, History

Values = NDArray[Any]  # floats, or objects for text; NaN where missing
Forecaster = Callable[[Dates, Floats, Dates], Floats]
DaysNear = Callable[[Dates], Ints]  # a holiday's days (since 1970) in or around some dates
YES_NO = {"yes": 1.0, "true": 1.0, "y": 1.0, "no": 0.0, "false": 0.0, "n": 0.0}

# Months are slow to count, and each of Auto's models asks for the same ones.
_times = array_cache(megabytes=1)


def typed(column: "pd.Series[Any]") -> Values:
    """Numbers and yes/no as floats, anything else as text."""
    if column.dtype.kind in "fiub":
        numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan)
    codes, distinct = pd.factorize(column)
    labels = [str(value).strip() for value in distinct]
    try:
        parsed = [
            YES_NO[text.lower()] if text.lower() in YES_NO else float(text) for text in labels
        ]
    except ValueError:
        return np.array([*labels, np.nan], dtype=object)[codes]
    return typed(pd.Series(np.array([*parsed, np.nan])[codes]))


def as_list(values: Values) -> list[Any]:
    """As plain Python, with None where one is missing."""
    cells = values.astype(object)
    cells[pd.isna(values)] = None
    return list(cells.tolist())


@dataclass(eq=False)
class Columns:
    history: History
    fills: tuple[Fill, ...]
    forecaster: Forecaster
    stored_holidays: Mapping[str, DaysNear] | None = None  # a saved model brings its own
    _known: dict[str, tuple[Dates, Values]] = field(default_factory=dict)

    def fill_for(self, name: str) -> Fill:
        return next((fill for fill in self.fills if fill.name == name), Fill(name=name))

    def require(self, name: str, setting: str) -> None:
        if name not in self.history.table or name in ("ds", "y"):
            others = [str(other) for other in self.history.table if other not in ("ds", "y")]
            choice = f"choose one of {', '.join(others[:12])}" if others else "add it to the data"
            raise InputError(
                f"There is no column “{name}” for the model to read: {choice}.", setting
            )
        if not len(self.known(name)[0]):
            raise InputError(f"The column “{name}” is empty: choose another.", setting)

    def known(self, name: str) -> tuple[Dates, Values]:
        """The dates on which a column has a value, from the data or else from the spec."""
        if name not in self._known:
            ds = self.history.ds
            column = self.history.table[name]
            if given := self.fill_for(name).values:
                ds = np.concatenate([ds, [moment(when) for when, _ in given]])
                extra = pd.Series([value for _, value in given], dtype=object)
                column = pd.concat([column.astype(object), extra])
            values = typed(column)
            if given and values.dtype != typed(self.history.table[name]).dtype:
                raise InputError(f"The values given for “{name}” must all be numbers.", "fills")
            present = ~pd.isna(values)
            ds, first = np.unique(ds[present], return_index=True)
            self._known[name] = ds, values[present][first]
        return self._known[name]

    def is_extended(self, name: str, until: np.datetime64) -> bool:
        """Whether a forecast this far rests on an assumption about the column."""
        return bool(self.fill_for(name).future and until > self.known(name)[0][-1])

    def lookup(self, name: str, ds: Dates, given: Values | None) -> Values:
        """The column on these dates: as given, else as known, else by the spec's rules."""
        dates, values = self.known(name)
        result = np.full(len(ds), np.nan, values.dtype)
        if given is not None:
            if given.dtype == object and values.dtype != object:
                raise InputError(f"The column “{name}” must hold numbers, as it did in the fit.")
            result[:] = given
        nearest = np.maximum(np.searchsorted(dates, ds, side="right") - 1, 0)
        absent = pd.isna(result)
        exact = absent & (dates[nearest] == ds)
        result[exact] = values[nearest[exact]]
        absent &= ~exact
        fill = self.fill_for(name)
        beyond = ds > dates[-1]
        in_future = ds > self.history.last_actual
        if fill.future and (ahead := absent & beyond).any():
            result[ahead] = self._extend(fill, ds[ahead])
            absent &= ~ahead
        bridged = (in_future & bool(fill.future)) | (fill.gaps == "interpolate")
        if (gaps := absent & bridged & ~(beyond & in_future)).any():
            result[gaps] = values[nearest[gaps]]
            if is_continuous(values):
                result[gaps] = np.interp(ticks(ds[gaps]), ticks(dates), values)
        return result

    def _extend(self, fill: Fill, ds: Dates) -> Values:
        dates, values = self.known(fill.name)
        if fill.future == "last_value":
            return values[[-1] * len(ds)]
        if fill.future == "average":
            lately = values[dates > dates[-1] - np.timedelta64(365, "D")]
            usual = pd.Series(lately).mode()[0] if values.dtype == object else lately.mean()
            return np.full(len(ds), usual, values.dtype)
        if fill.future == "last_year":
            return values[_a_year_earlier(fill.name, dates, ds, self.history.calendar)]
        if not is_continuous(values):
            raise InputError(
                f"“{fill.name}” is not a quantity, so it cannot be forecast: "
                "hold its last value or use last year's.",
                "fills",
            )
        return self.forecaster(dates, values, ds)


def is_continuous(values: Values) -> bool:
    return values.dtype != object and not np.isin(values, (0, 1)).all()


def _a_year_earlier(name: str, dates: Dates, ds: Dates, calendar: Calendar) -> Ints:
    """For each date, the nearest known row whole years back. Days keep their weekday."""
    year = 365.25 * DAY
    years = np.ceil((ticks(ds) - ticks(dates[-1])) / year - 2 / 365).clip(1)
    back = years * year
    if not isinstance(calendar, MonthCalendar):
        back = np.round(back / WEEK) * WEEK
    wanted = ticks(ds) - back.astype(np.int64)
    if wanted.min() < ticks(dates[0]) - 3 * DAY:
        raise InputError(
            f"“{name}” has less than a year of values to repeat: hold its last value instead.",
            "fills",
        )
    known = ticks(dates)
    return np.asarray(np.searchsorted(known[:-1] + np.diff(known) // 2, wanted))


@dataclass(frozen=True, eq=False)
class Rows:
    """Sorted dates at which the model is evaluated, with any columns that came with them."""

    ds: Dates
    columns: Columns
    given: pd.DataFrame | None = None
    within: Flags | EllipsisType = ...  # the rows of `given` that these are
    in_hindsight: bool = False  # in a backtest, a category not yet seen counts as the baseline

    @property
    def calendar(self) -> Calendar:
        return self.columns.history.calendar

    @cached_property
    def key(self) -> bytes:
        """A hash of the dates."""
        return digest(ticks(self.ds))

    @cached_property
    def times(self) -> Ints:
        """The calendar position of each date. They must not be written to."""
        return kept(_times, partial(self.calendar.position, self.ds), (self.key, self.calendar))

    @cached_property
    def days(self) -> Floats:
        """Days since 1970, with their fractions."""
        return ticks(self.ds) / DAY

    @cached_property
    def day_numbers(self) -> Ints:
        return ticks(self.ds) // DAY

    def lacking(self, name: str) -> Flags:
        return np.asarray(pd.isna(self.lookup(name)))

    def column(self, name: str) -> Values:
        values = self.lookup(name)
        if (lacking := pd.isna(values)).any():
            raise _missing(name, self.ds[lacking], self.columns.history.last_actual)
        if values.dtype != object and (huge := np.abs(values) > LARGEST).any():
            row = int(huge.argmax())
            raise InputError(
                f"“{name}” is {brief(values[row])} on {date_text(self.ds[row])}, which is too "
                "large to compute with: correct it, or give the column in larger units."
            )
        return values

    def lookup(self, name: str) -> Values:
        """NaN where it has no value."""
        if self.given is None or name not in self.given:
            return self.columns.lookup(name, self.ds, None)
        return self.columns.lookup(name, self.ds, typed(self.given[name])[self.within])


def _missing(name: str, dates: Dates, last_actual: np.datetime64) -> MissingValuesError:
    in_past = dates[0] <= last_actual
    dates = dates[dates <= last_actual] if in_past else dates
    first, last = date_text(dates[0]), date_text(dates[-1])
    when = first if len(dates) == 1 else f"{integer(len(dates))} dates from {first} to {last}"
    if in_past:
        advice = "fill the gaps from their neighbours, or skip those rows"
    else:
        advice = "supply its future values, hold the last one, use last year's, or forecast it"
    message = f"“{name}” has no value on {when}: {advice}."
    return MissingValuesError(message, name, "gaps" if in_past else "future")
