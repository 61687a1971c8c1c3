"""`fit`, and the fitted model that it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, Self

import pandas as pd

from .arrays import Floats
from .data.columns import Rows
from .data.history import History, sorted_by_date
from .dates.lengths import future_dates
from .diagnostics.notes import notes
from .errors import InputError
from .forecast.effects import effects_table
from .forecast.extrapolation import Extrapolation
from .forecast.fitting import fit_history
from .forecast.prediction import as_frame, forecast_rows, predict, with_effect_bounds
from .forecast.simulation import predictive_draws
from .forecast.storage import dumps, loads
from .inference.draws import Diagnostics
from .inference.estimate import Estimate
from .inference.mcmc import inference_data, sample_posterior
from .planning.columns import adjusted_columns
from .planning.goal_seek import Goal, seek
from .planning.levered import Levered
from .planning.totals import Measure
from .planning.what_ifs import Money, WhatIfs
from .planning.worth import worth_of
from .spec.fields import DateRange, DayRange
from .spec.levers import Lever, parse_levers
from .spec.parsing import parse
from .spec.spec import Spec
from .threads import one_thread

Levers = Sequence[Mapping[str, Any]]


class Fitted:
    """A model fitted to a history. Made by `fit`."""

    def __init__(self, estimate: Estimate) -> None:
        self._estimate = estimate

    @property
    def spec(self) -> Spec:
        return self._estimate.spec

    @property
    def log_posterior(self) -> float:
        """At the mode, without constants: comparable with Prophet's `params["lp__"]`."""
        return self._estimate.mode.log_posterior

    @property
    def notes(self) -> list[str]:
        """Plain sentences on what was assumed or left out, and on settings that look unwise."""
        return [note.message for note in notes(self._estimate)]

    @property
    def diagnostics(self) -> Diagnostics | None:
        """How well the sampler did, or None if `mcmc_samples` is 0."""
        draws = self._estimate.draws
        return draws.diagnostics if draws else None

    def forecast(self, horizon: int | str, levers: Levers = ()) -> pd.DataFrame:
        """The history and `horizon` more: a count of periods, or text such as "90 days"."""
        return self._frame(forecast_rows(self._estimate, horizon), parse_levers(levers))

    def predict(self, dates: pd.DataFrame) -> pd.DataFrame:
        """The forecast, in date order, for a frame with `ds` and the columns the spec needs."""
        return self._frame(self._rows(dates))

    def effects(self) -> pd.DataFrame:
        """A row for each regressor, event and holiday, with its range and a sentence."""
        with one_thread():
            return effects_table(self._estimate)

    def what_if(
        self,
        horizon: int | str,
        levers: Levers,
        baseline: Levers = (),
        price: float | str | None = None,
        unit_cost: float | None = None,
    ) -> pd.DataFrame:
        """The horizon's total against that with `baseline`. `price` may name a regressor."""
        with one_thread():
            money = None if price is None else Money(price, unit_cost)
            cases = parse_levers(levers), parse_levers(baseline)
            found = self._what_ifs(horizon).compare(*cases, money, self._measure)
        return pd.DataFrame(map(asdict, found.values()), index=list(found))

    def goal_seek(
        self,
        lever: Mapping[str, Any],
        target: float,
        horizon: int | str,
        start: Any = None,
        end: Any = None,
        chance: float | None = None,
        levers: Levers = (),
    ) -> dict[str, Any]:
        """The lever, sized so that the total reaches `target`, beside the other `levers`."""
        given = parse(DateRange, {"start": start, "end": end})
        with one_thread():
            what_ifs = self._what_ifs(horizon)
            span = what_ifs.timeline(()).span_of(given)
            pulled = parse_levers([*levers, lever])
            found = seek(what_ifs, pulled, len(levers), Goal(target, span, self._measure, chance))
        return dict(lever) | {"size": found.size}

    def worth(self, start: Any, end: Any, held: Sequence[str] | None = None) -> dict[str, float]:
        """The actuals against the forecast from before them, with `held` regressors as usual."""
        span = parse(DayRange, {"start": start, "end": end}).bounds
        with one_thread():
            found = worth_of(self._estimate, span, self._measure, held)
        names = ("actual", "expected", "worth", "lower", "upper", "chance_of_gain")
        return {name: getattr(found, name) for name in names}

    def predictive_samples(self, dates: pd.DataFrame) -> dict[str, Floats]:
        """Simulated `trend` and `yhat`: a row per date, in date order, and a column per draw."""
        with one_thread():
            return predictive_draws(self._estimate, self._rows(dates))

    def to_arviz(self) -> Any:
        """The posterior as an `arviz.InferenceData`, in the model's scaled units."""
        return inference_data(self._estimate)

    def to_json(self) -> str:
        """All that `from_json` needs, the history included."""
        with one_thread():
            return dumps(self._estimate)

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Fits nothing. Raises `InputError` for a damaged or newer file."""
        with one_thread():
            return cls(loads(text))

    @property
    def _measure(self) -> Measure:
        """A share or a running total is averaged where anything else is summed."""
        return "average" if self.spec.is_a_level else "total"

    def _rows(self, dates: pd.DataFrame) -> Rows:
        table, ds = sorted_by_date(dates)
        return Rows(ds, self._estimate.columns, table)

    def _what_ifs(self, horizon: int | str) -> WhatIfs:
        history = self._estimate.history
        ds = future_dates(history.calendar, history.last_actual, horizon)
        if not len(ds):
            raise InputError("The horizon is 0, so there is nothing to change: lengthen it.")
        return WhatIfs.alone(Extrapolation.of(self._estimate, Rows(ds, self._estimate.columns)))

    def _frame(self, rows: Rows, levers: Sequence[Lever] = ()) -> pd.DataFrame:
        warnings: list[str] = []
        with one_thread():
            values = predict(self._estimate, rows)
            if levers:
                model = Extrapolation.within(self._estimate, rows.ds, values)
                levered = Levered.alone(model, levers)
                values = adjusted_columns(values, levered.adjustment(), levered.final_of())
                warnings = list(levered.adjustment().warnings.values())
            values = with_effect_bounds(self._estimate, rows, values)
        frame = as_frame(rows.ds, values)
        if warnings:
            frame.attrs["warnings"] = warnings
        return frame


def fit(frame: pd.DataFrame, spec: Spec | None = None) -> Fitted:
    """Fit a frame with `ds`, `y` and any columns that the spec names. Raises `InputError`."""
    found = fit_history(History.from_frame(frame), spec or Spec())
    return Fitted(
        replace(found, draws=sample_posterior(found)) if found.spec.mcmc_samples else found
    )
