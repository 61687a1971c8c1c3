"""A caller's frame, checked and sorted into arrays."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import DAY, Dates, Flags, Floats, Ints, chosen, date_text, ticks
from ..dates.calendars import Calendar
from ..dates.detection import infer_calendar
from ..errors import InputError

LARGEST = 1e150  # the squares of larger numbers overflow


@dataclass(frozen=True, eq=False)
class History:
    """Every row in date order, those without a value and those after the last actual too."""

    table: pd.DataFrame
    ds: Dates
    y: Floats

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> "History":
        table, ds = sorted_by_date(frame)
        history = cls(table, ds, _values(table, ds))
        dated = history.actual_dates
        if len(dated) == 0 or dated[0] == dated[-1]:
            raise InputError("A forecast needs values on at least two dates: add more history.")
        return history

    def as_of(self, cutoff: np.datetime64) -> "History":
        """Without the later actuals. The later dates and other columns count as known."""
        return self._on_calendar(self.table, self.ds, np.where(self.ds <= cutoff, self.y, np.nan))

    def without_later(self, columns: Collection[str], cutoff: np.datetime64) -> "History":
        """Returns it with these columns empty after the cutoff."""
        table = self.table.copy(deep=False)
        for name in table.columns.intersection(list(columns)):
            table[name] = table[name].where(self.ds <= cutoff)
        return self._on_calendar(table, self.ds, self.y)

    def only(self, rows: Ints) -> "History":
        is_a_run = len(rows) > 0 and rows[0] >= 0 and (rows == rows[0] + np.arange(len(rows))).all()
        if is_a_run and len(rows) == len(self.ds):
            return self
        # pandas takes a slice far sooner than a list of rows.
        table = self.table.iloc[rows[0] : rows[-1] + 1] if is_a_run else self.table.iloc[rows]
        return self._on_calendar(table, self.ds[rows], self.y[rows])

    def _on_calendar(self, table: pd.DataFrame, ds: Dates, y: Floats) -> "History":
        part = History(table, ds, y)
        vars(part)["calendar"] = self.calendar
        return part

    @cached_property
    def observed(self) -> Flags:
        return ~np.isnan(self.y)

    @cached_property
    def actuals(self) -> Floats:
        return chosen(self.y, self.observed)

    @cached_property
    def actual_dates(self) -> Dates:
        return chosen(self.ds, self.observed)

    @cached_property
    def last_actual(self) -> np.datetime64:
        return np.datetime64(self.actual_dates[-1], "us")

    @cached_property
    def by_date(self) -> tuple[Dates, Floats]:
        """The actuals, averaged where a date has several."""
        ds = self.actual_dates
        y = self.actuals
        starts = np.flatnonzero(np.append(True, ds[1:] != ds[:-1]))
        if len(starts) == len(ds):
            return ds, y
        return ds[starts], np.add.reduceat(y, starts) / np.diff(starts, append=len(y))

    @cached_property
    def has_times(self) -> bool:
        return bool((ticks(self.ds) % DAY).any())

    @cached_property
    def calendar(self) -> Calendar:
        return infer_calendar(self.ds[self.ds <= self.last_actual])


def sorted_by_date(frame: pd.DataFrame) -> tuple[pd.DataFrame, Dates]:
    """A copy of the frame in date order, and its dates as local clock times."""
    if not isinstance(frame, pd.DataFrame) or "ds" not in frame:
        raise InputError("The data must be a DataFrame with its dates in a column called ds.")
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are called “{twice}”: rename one of them.")
    ds = _dates(frame["ds"])
    if np.isnat(ds).any():
        row = int(np.isnat(ds).argmax()) + 1
        raise InputError(f"Row {row} has no date: fill it in or remove the row.")
    if (np.diff(ticks(ds)) >= 0).all():
        return frame.copy(deep=False), ds
    order = np.argsort(ds, kind="stable")
    return frame.iloc[order], ds[order]


def _dates(column: "pd.Series[pd.Timestamp]") -> Dates:
    if not pd.api.types.is_datetime64_any_dtype(column):
        column = _parse_dates(column.astype("str"))
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_localize(None)
    return column.to_numpy().astype("datetime64[us]")


def _parse_dates(text: "pd.Series[str]") -> "pd.Series[pd.Timestamp]":
    try:
        return pd.to_datetime(text, format="ISO8601")
    except ValueError:
        pass
    readings = []
    for day_first in (False, True):
        with warnings.catch_warnings(action="ignore"):
            reading = pd.to_datetime(text, dayfirst=day_first, errors="coerce")
        if reading.count() == text.count():
            readings.append(reading)
    if readings and readings[0].equals(readings[-1]):
        return readings[0]
    problem = "could be day-first or month-first" if readings else "are not all dates of one form"
    raise InputError(f"The values in ds {problem}: convert them with pandas.to_datetime first.")


def _values(table: pd.DataFrame, ds: Dates) -> Floats:
    if "y" not in table:
        raise InputError("The data must have its values in a column called y.")
    given = table["y"]
    numbers = given if given.dtype.kind in "fiub" else pd.to_numeric(given, errors="coerce")
    y = numbers.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    unusable = np.abs(y) > LARGEST
    if numbers is not given:
        unusable |= np.isnan(y) & given.notna().to_numpy()
    if unusable.any():
        row = int(unusable.argmax())
        raise InputError(
            f"The value on {date_text(ds[row])}, “{given.iloc[row]}”, is not a usable number: "
            "correct it or leave it empty."
        )
    return y
