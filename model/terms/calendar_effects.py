"""Calendar effects: one coefficient for all the days that a rule names."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ..arrays import Floats, Ints, date_text
from ..data.columns import Rows
from ..data.marked_days import closures, count_in, days_of, rows_of
from ..dates.frequencies import YEAR
from ..spec.spec import Spec
from ..wording import counted, quoted
from .holidays import HolidayTerm, weekday_in
from .term import Effect, Measure, Note, Term

# An effect's change in a year has this share of the prior scale of the effect itself.
DRIFT_SHARE = 0.2
MOST_DRIFT_STEPS = 10
# Its growth goes on for this many years, since few peaks grow for long.
YEARS_OF_GROWTH = 1


def drift_columns(days_ahead: Ints, steps: int) -> Floats:
    """Returns a trend and a step for each earlier year, with shape (1 + steps, rows)."""
    years = np.minimum(days_ahead / YEAR, YEARS_OF_GROWTH)
    return np.vstack([years, years < -np.arange(1, steps + 1)[:, None]])


@dataclass(frozen=True, eq=False)
class CalendarTerm(HolidayTerm):
    """On weekly and coarser data, a row has as much of the effect as it has of the days.

    An effect that drifts is a random walk with a trend. Its first coefficient is its latest size,
    the second its growth in a year, and each further one what it had otherwise before some year.
    """

    rule: Hashable = None  # all that `days_near` depends on
    size_ahead: float = 1.0
    centre: float = 0.0  # for days that every row has some of, such as working days
    most: float = 1.0
    last_day: int = 0  # that was fitted, counted from 1970
    drift_steps: int | None = None  # the years in which it may have changed, if it drifts

    @classmethod
    def make(cls, spec: Spec, rows: Rows, earlier: Sequence[Term]) -> Iterator[Term]:
        for index, entry in enumerate(spec.calendar_effects):
            if entry.closed or not entry.enabled:
                continue
            days = partial(days_of, entry, spec)
            term = cls(
                entry.name,
                spec.holidays_mode or spec.seasonality_mode,
                spec.holidays_prior_scale,
                f"calendar_effects.{index}",
                days,
                0,
                0,
                rows.calendar,
                spec.period_label,
                rule=(entry.on, entry.first, entry.last, spec.country, spec.subdivision),
                size_ahead=entry.size / 100,
                like=weekday_in(entry),
                likeness=entry.likeness / 100,
            )
            if entry.drifts:
                term = term.drifting(rows)
            counts = count_in(rows, days(rows.ds), spec.period_label)
            if counts.all():
                yield replace(term, centre=float(counts.mean()))
            else:
                yield replace(term, most=max(float(counts.max()), 1))

    def drifting(self, rows: Rows) -> Self:
        first_day, last_day = rows.day_numbers[[0, -1]].tolist()
        steps = min(int((last_day - first_day) / YEAR), MOST_DRIFT_STEPS)
        return replace(self, last_day=last_day, drift_steps=steps)

    @property
    def change_so_far(self) -> Floats:
        """The weights of its coefficients that give its latest size less its first."""
        steps = self.drift_steps or 0
        return np.concatenate([[0, steps], -np.ones(steps)])

    @property
    def width(self) -> int:
        return 1 if self.drift_steps is None else 2 + self.drift_steps

    @property
    def priors(self) -> tuple[Floats, Floats]:
        means, scales = super().priors
        scales[1:] *= DRIFT_SHARE
        return means, scales

    @property
    def recipe(self) -> Hashable:
        sizes = (self.size_ahead, self.centre, self.most, self.last_day, self.drift_steps)
        return self.rule, self.calendar.name, self.label, *sizes

    def write(self, rows: Rows, out: Floats) -> None:
        if not len(rows.ds):
            return
        out[0] = (count_in(rows, self.days_near(rows.ds), self.label) - self.centre) / self.most
        out[0, rows.ds > rows.columns.history.last_actual] *= self.size_ahead
        if self.drift_steps is not None:
            out[1:] = out[0] * drift_columns(rows.day_numbers - self.last_day, self.drift_steps)

    def in_full_on(self, days: Ints, rows: Rows) -> Floats:
        features = super().in_full_on(days, rows)
        if self.drift_steps is not None:
            drift = drift_columns(rows.day_numbers - self.last_day, self.drift_steps)
            features[1:] = features[0] * drift
        return features

    def effects(self, rows: Rows, measure: Measure) -> list[Effect]:
        """One that drifts is given as it stands on the last fitted day."""
        if not self.features(rows).any():
            return []
        sizes, reaches = measure(np.eye(self.width, 1))
        return [Effect(self.name, float(sizes[0]), self.mode, float(reaches[0]))]

    def shares(self, rows: Rows) -> Floats:
        is_ahead = rows.ds > rows.columns.history.last_actual
        return super().shares(rows) * np.where(is_ahead, self.size_ahead, 1)

    @classmethod
    def notes(
        cls, terms: Sequence[Self], spec: Spec, rows: Rows, until: np.datetime64
    ) -> Iterator[Note]:
        history = rows.columns.history
        every = Rows(history.ds, rows.columns, history.table)
        for entry in closures(spec):
            sold = history.ds[rows_of(entry, spec, every) & (np.nan_to_num(history.y) != 0)]
            if len(sold):
                yield Note(
                    f"{quoted(entry.name)} sets the forecast to 0, but the history is not 0 in "
                    f"{counted(len(sold), 'such row')}, the last on {date_text(sold[-1])}.",
                    "calendar_effects",
                )
            if entry.column and (last := rows.columns.known(entry.column)[0][-1]) < until:
                message = (
                    f"{quoted(entry.column)} ends on {date_text(last)}: later dates count as open."
                )
                yield Note(message, "calendar_effects", is_warning=False)
