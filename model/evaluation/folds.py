"""Fit each fold on what was known at its cutoff, and forecast the actuals that followed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Flags, date_text
from ..data.columns import Rows
from ..data.history import History
from ..errors import InputError
from ..forecast.fitting import columns_of, fit_part
from ..forecast.prediction import predict
from ..inference.solving import check_trend, columns_named, usable_values
from ..spec.spec import Spec
from ..terms.seasonality import built_in_orders
from ..threads import one_thread
from .cutoffs import Plan
from .rivals import planners_rules, seasonal_naive


def run_folds(
    history: History, spec: Spec, plan: Plan, rechosen: Sequence[Spec] | None = None
) -> pd.DataFrame:
    """Returns a row for each actual that a fold forecast, but for those that `spec` excludes.

    With `rechosen`, each fold has a spec of its own, and knows only the columns that are planned.
    """
    spec = with_fixed_seasons(spec, history)
    columns = columns_of(history, spec)
    check_trend(columns, spec)
    y = usable_values(columns, spec)
    usable = ~np.isnan(y)
    calendar = history.calendar
    positions = calendar.position(history.ds)
    folds = []
    with one_thread():
        for number, (cutoff, end) in enumerate(zip(plan.cutoffs, plan.ends, strict=True)):
            known = usable & (history.ds <= cutoff)
            scored = usable & (history.ds > cutoff) & (history.ds <= end)
            if not scored.any():
                continue
            if rechosen:
                own = rechosen[number]
                then = history.without_later(unplanned_columns(history, own), cutoff)
                fold = _forecast(then, own, cutoff, scored)
            else:
                fold = _forecast(history, spec, cutoff, scored)
            given = (positions[known], y[known], positions[scored])
            fold["naive"], scale = seasonal_naive(*given, calendar.season_lengths[0])
            fold["naive_error"] = np.full(scored.sum(), scale)
            fold |= planners_rules(*given, calendar)
            fold["ahead"] = positions[scored] - calendar.position(cutoff)
            folds.append(fold)
    names = folds[0] if folds else ()
    return pd.DataFrame({name: np.concatenate([fold[name] for fold in folds]) for name in names})


def unplanned_columns(history: History, spec: Spec) -> list[str]:
    """Returns the columns whose future is not known today, and so was not at a cutoff.

    One that the spec reads, and has no rule to extend, must be taken as known all the same.
    """
    columns = columns_of(history, spec)
    needed = columns_named(spec) - {fill.name for fill in spec.fills if fill.future}
    others = [name for name in history.table.columns.drop(["ds", "y"]) if name not in needed]
    return [name for name in others if not (columns.known(name)[0] > history.last_actual).any()]


def in_the_fold(error: InputError, cutoff: np.datetime64) -> InputError:
    reason = str(error)[0].lower() + str(error)[1:]
    return InputError(f"In the fold that ends on {date_text(cutoff)}, {reason}", error.field)


def with_fixed_seasons(spec: Spec, history: History) -> Spec:
    """Every fold has the seasonalities that the whole history switches on."""
    orders = built_in_orders(spec, history.actual_dates)
    return spec.model_copy(update={f"{name}_seasonality": n for name, n in orders.items()})


def _forecast(history: History, spec: Spec, cutoff: np.datetime64, scored: Flags) -> dict[str, Any]:
    try:
        fitted = fit_part(history.as_of(cutoff), spec)
        rows = Rows(
            history.ds[scored], columns_of(history, spec), history.table, scored, in_hindsight=True
        )
        values = predict(fitted, rows)
    except InputError as error:
        raise in_the_fold(error, cutoff) from None
    forecast = {
        name: values[name] for name in ("yhat", "yhat_lower", "yhat_upper") if name in values
    }
    return {
        "ds": rows.ds,
        "cutoff": np.full(len(rows.ds), cutoff),
        "y": history.y[scored],
    } | forecast
