"""The forecast that would have been made at an earlier date, beside the actuals that followed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.arrays import Dates, Flags, Floats, on_dates
from ...model.auto.rechoosing import Rechoice
from ...model.data.history import History
from ...model.evaluation.folds import unplanned_columns
from ...model.planning.periods import Period
from ...model.spec.spec import Spec
from ..projects.setup import Setup
from .outlook import Outlook

LEAST_ROWS = 4  # that are known at the earliest date


class Miss(NamedTuple):
    """A total or an average, over the dates that have both a forecast and an actual."""

    start: np.datetime64
    end: np.datetime64
    forecast: float
    actual: float

    @property
    def size(self) -> float:
        return self.forecast - self.actual

    @property
    def share(self) -> float:
        return self.size / abs(self.actual) if self.actual else np.nan


@dataclass(frozen=True, eq=False)
class Rewound:
    today: Outlook
    then: Outlook  # It has no levers and no plan, which are about today's future.
    drawn: Outlook  # This goes on to the end of a period, since a part of one cannot be drawn.
    is_provisional: bool  # It has today's choices, until Auto has chosen anew.

    @property
    def cutoff(self) -> np.datetime64:
        return self.then.own.history.last_actual

    @property
    def known_drivers(self) -> list[str]:
        """The regressors whose later values it was given, as they are planned ahead today."""
        spec = self.then.own.spec
        unplanned = unplanned_columns(self.today.dataset.history, spec)
        return [each.name for each in spec.regressors if each.name not in unplanned]

    @cached_property
    def _actuals(self) -> Floats:
        return on_dates(self.then.final.ds, *self.today.dataset.history.by_date, np.nan)

    @cached_property
    def _is_known(self) -> Flags:
        return ~np.isnan(self._actuals)

    @property
    def total(self) -> Miss | None:
        return self._miss(self._is_known) if self._is_known.any() else None

    def by_period(self, period: Period) -> list[Miss]:
        numbers = self.today.periods.number(self.then.final.ds, period)
        known = np.unique(numbers[self._is_known])
        return [self._miss(self._is_known & (numbers == number)) for number in known]

    @property
    def share_within_band(self) -> float:
        band = self.then.final.band
        if band is None or not self._is_known.any():
            return np.nan
        is_within = (band[0] <= self._actuals) & (self._actuals <= band[1])
        return float(is_within[self._is_known].mean())

    def _miss(self, rows: Flags) -> Miss:
        figure = np.sum if self.today.measure == "total" else np.mean
        start, end = self.then.final.ds[rows][[0, -1]]
        forecast = float(figure(self.then.final.mean[rows]))
        return Miss(start, end, forecast, float(figure(self._actuals[rows])))


def dates_to_rewind_to(history: History) -> Dates:
    return history.by_date[0][LEAST_ROWS - 1 : -1]


def cutoff_for(history: History, wanted: np.datetime64) -> np.datetime64 | None:
    """Returns the last actual by then. A date from today's last actual on is no rewind."""
    dates = dates_to_rewind_to(history)
    if not len(dates) or wanted >= history.last_actual:
        return None
    known = int(dates.searchsorted(wanted, "right"))
    cutoff: np.datetime64 = dates[max(known - 1, 0)]
    return cutoff


def todays_choices(setup: Setup, cutoff: np.datetime64) -> Rechoice:
    if setup.auto is None:
        return Rechoice(cutoff, None)
    choices = {name: value for name, value in setup.auto.choices.items() if name != "latest_turn"}
    return Rechoice(cutoff, choices)


def history_then(history: History, spec: Spec, cutoff: np.datetime64) -> History:
    return history.without_later(unplanned_columns(history, spec), cutoff).as_of(cutoff)
