"""Calendar effects: one coefficient for all the days that a rule names."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ..arrays import Floats, date_text
from ..data.columns import Rows
from ..data.marked_days import closures, count_in, days_of, rows_of
from ..spec.spec import Spec
from ..wording import counted, quoted
from .holidays import HolidayTerm, weekday_in
from .term import Note, Term


@dataclass(frozen=True, eq=False)
class CalendarTerm(HolidayTerm):
    """On weekly and coarser data, a row has as much of the effect as it has of the days."""

    rule: Hashable = None  # all that `days_near` depends on
    size_ahead: float = 1.0
    centre: float = 0.0  # for days that every row has some of, such as working days
    most: float = 1.0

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
            counts = count_in(rows, days(rows.ds), spec.period_label)
            if counts.all():
                yield replace(term, centre=float(counts.mean()))
            else:
                yield replace(term, most=max(float(counts.max()), 1))

    @property
    def recipe(self) -> Hashable:
        return self.rule, self.calendar.name, self.label, self.size_ahead, self.centre, self.most

    def write(self, rows: Rows, out: Floats) -> None:
        if len(rows.ds):
            out[0] = (count_in(rows, self.days_near(rows.ds), self.label) - self.centre) / self.most
            out[0, rows.ds > rows.columns.history.last_actual] *= self.size_ahead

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
