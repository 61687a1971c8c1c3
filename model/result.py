"""A forecast, with all that a view may read of the fit behind it."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from .arrays import Dates, Flags, Floats, Ints, Span
from .data.columns import Rows, Values
from .data.history import History
from .dates.calendars import Calendar
from .diagnostics.evidence import Evidence, Finding
from .diagnostics.findings import findings
from .diagnostics.idle import idle_settings
from .diagnostics.notes import notes
from .evaluation.backtesting import Scored
from .forecast.changes import TrendChanges
from .forecast.contributions import contributions
from .forecast.effects import ResponseCurve, effects_of, effects_table, response_curve
from .forecast.extrapolation import Extrapolation
from .forecast.fitting import fit_history
from .forecast.prediction import (
    LONG_ROWS,
    Prediction,
    forecast_rows,
    predict_in_parts,
    with_effect_bounds,
)
from .forecast.predictive import Predictive
from .forecast.uncertainty import Uncertainty
from .hierarchy.base import Base
from .inference.draws import Diagnostics, Draws
from .inference.estimate import Estimate
from .numbers import ENGLISH, written_for
from .planning.adjustment import Adjustment
from .planning.columns import ADDED_COLUMNS, adjusted_columns, reconciled_columns
from .planning.levered import Levered
from .planning.totals import Measure
from .planning.worth import Worth, worth_of
from .spec.levers import Lever
from .spec.spec import Spec
from .terms.drivers import Driver
from .terms.saturation import Saturation
from .terms.seasonality import Profile, Season
from .terms.term import Effect, Kind, Note, Term
from .terms.varying_patterns import pattern_in_effect
from .threads import one_thread


@dataclass(frozen=True, eq=False)
class Forecast:
    _estimate: Estimate
    spec: Spec
    history: History
    ds: Dates  # each date of the history once, then the horizon
    values: Prediction
    rows: Rows  # those that were fitted
    y: Floats  # the history's values as the fit saw them: NaN where left out
    used: Flags  # the history's rows that were fitted
    saturation: Saturation | None
    diagnostics: Diagnostics | None  # if the posterior was sampled
    seconds: float
    tree_notes: tuple[Note, ...] = ()  # on the other series that it is forecast with
    is_stand_in: bool = False  # whether it was fitted in place of a history, and so says nothing

    @property
    def calendar(self) -> Calendar:
        return self.history.calendar

    @property
    def horizon(self) -> int:
        return int(self.future.sum())

    @cached_property
    def future(self) -> Flags:
        return self.ds > self.history.last_actual

    @cached_property
    def left_out(self) -> Flags:
        """The history's values that were not fitted, though the business was open."""
        return self._estimate.left_out

    @property
    def has_intervals(self) -> bool:
        """Whether the effects have any, and the band allows for them."""
        return self._estimate.covariance is not None

    @property
    def errors(self) -> Floats:
        """Actual less fit, in the fitted rows."""
        return self._estimate.errors

    @cached_property
    def changes(self) -> TrendChanges:
        return TrendChanges.of(self._estimate)

    @property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self._estimate, self.ds)

    @cached_property
    def notes(self) -> list[Note]:
        with written_for(ENGLISH):  # they are kept for every reader
            own = [] if self.is_stand_in else notes(self._estimate, self.ds[-1])
        return [*own, *self.tree_notes]

    def idle_settings(self, names: Collection[str]) -> dict[str, str]:
        """Why each setting within these fields has no effect on this forecast, by its path."""
        rows = Rows(self.ds, self._estimate.columns)
        with one_thread():
            return idle_settings(self._estimate, rows, self.values, names)

    def assumes(self, column: str) -> bool:
        return self._estimate.columns.is_extended(column, self.ds[-1])

    @property
    def inputs(self) -> dict[str, Values]:
        """The history's other columns that it takes to make this fit again."""
        return self._estimate.other_columns

    @property
    def all_terms(self) -> tuple[Term, ...]:
        return self._estimate.design.terms

    def terms(self, kind: type[Kind]) -> list[Kind]:
        return self._estimate.design.of_kind(kind)

    def effects(self, kind: type[Term] = Term) -> list[Effect]:
        with one_thread():
            return effects_of(self._estimate, kind)

    def effects_table(self, subject: str) -> pd.DataFrame:
        with one_thread():
            return effects_table(self._estimate, subject)

    def response(self, driver: Driver) -> ResponseCurve:
        return response_curve(self._estimate, driver)

    @property
    def has_incomplete_end(self) -> bool:
        """Whether the last actual was left out, as being of only a part of its period."""
        return self._estimate.set_aside

    def profile(self, season: Season) -> Profile:
        """For a pattern that changed, this is the whole of it since then."""
        terms = pattern_in_effect(season, self.terms(Season))
        return season.profile(self.rows, partial(self._estimate.measure_together, terms))

    def with_bounds(self, rows: Flags | Ints | slice = slice(None), only: str = "") -> Prediction:
        """Its values in these rows, or `only` one of them, and the bounds of each effect."""
        values = (
            {name: self.values[name][rows] for name in ("trend", only)}
            if only
            else self._values_in(rows)
        )
        with one_thread():
            return with_effect_bounds(
                self._estimate, Rows(self.ds[rows], self._estimate.columns), values
            )

    def contributions(self, rows: Flags | slice = slice(None)) -> dict[str, Floats]:
        """The forecast as a plain sum of its parts, by their labels."""
        values = self._values_in(rows)
        added = {label: values[name] for name, label in ADDED_COLUMNS.items() if name in values}
        return contributions(self._estimate, values) | added

    def findings(self, scored: Scored | None, autos: Spec | None = None) -> list[Finding]:
        """Given Auto's spec for the series, they agree with what Auto found."""
        # A shock that is over says nothing of the band or of the model.
        usual = scored and scored.in_usual_times(self.spec)
        with one_thread():
            return findings(Evidence(self._estimate, self.horizon, usual, autos))

    @property
    def extrapolation(self) -> Extrapolation:
        return Extrapolation.within(self._estimate, self.ds, self.values)

    def base(self, recent: Dates, ds: Dates) -> Base:
        """What it takes to reconcile it with other series on these dates."""
        return Base.of(self._estimate, self.ds, self.values, recent, ds)

    def worth(self, span: Span, measure: Measure, held: Sequence[str] | None) -> Worth:
        with one_thread():
            return worth_of(self._estimate, span, measure, held)

    def reconciled(self, statistical: Predictive, new_items: Floats | None = None) -> "Forecast":
        """With this as its future, in place of the model's own."""
        return replace(self, values=reconciled_columns(self.values, statistical, new_items))

    def noting(self, messages: Sequence[str]) -> "Forecast":
        """Returns it with these notes on the series that it is forecast with."""
        if not messages:
            return self
        return replace(self, tree_notes=tuple(Note(message, "batch") for message in messages))

    def adjusted(self, adjustment: Adjustment, final: Predictive) -> "Forecast":
        values = adjusted_columns(self.values, adjustment, final)
        return self if values is self.values else replace(self, values=values)

    def with_levers(self, levers: Sequence[Lever]) -> "Forecast":
        """For a series that stands alone."""
        if not levers:
            return self
        levered = Levered.alone(self.extrapolation, levers)
        return self.adjusted(levered.adjustment(), levered.final_of())

    def _values_in(self, rows: Flags | Ints | slice) -> Prediction:
        return {name: column[rows] for name, column in self.values.items()}


def make_forecast(
    history: History,
    spec: Spec,
    horizon: int | str,
    draws: Draws | None = None,
    with_past: bool = True,
) -> Forecast:
    """Without the past, its rows begin at the last actual."""
    started = time.perf_counter()
    with one_thread():
        found = replace(fit_history(history, spec), draws=draws)
        found = found.lean() if len(history.ds) > LONG_ROWS else found
        rows = forecast_rows(found, horizon)
        if not with_past:
            rows = Rows(
                rows.ds[rows.ds.searchsorted(history.last_actual).clip(max=len(rows.ds) - 1) :],
                rows.columns,
            )
        values = predict_in_parts(found, rows)
        found = found.lean()  # Several forecasts are kept at a time.
    fitted = (found.rows, found.y, found.used, found.design.saturation)
    diagnostics = draws.diagnostics if draws else None
    seconds = time.perf_counter() - started
    return Forecast(found, spec, history, rows.ds, values, *fitted, diagnostics, seconds)
