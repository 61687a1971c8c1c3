"""Fit each fold on what was known at its cutoff, and forecast the actuals that followed."""

from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Flags, date_text
from ..data.columns import Rows
from ..data.history import History
from ..errors import InputError
from ..forecast.fitting import columns_of, fit_part
from ..forecast.prediction import predict
from ..inference.solving import check_trend, usable_values
from ..spec.spec import Spec
from ..terms.seasonality import built_in_orders
from ..threads import one_thread
from .cutoffs import Plan
from .naive import seasonal_naive


def run_folds(history: History, spec: Spec, plan: Plan) -> pd.DataFrame:
    """A row for each actual that a fold forecast. Rows that the spec excludes are not scored."""
    spec = with_fixed_seasons(spec, history)
    columns = columns_of(history, spec)
    check_trend(columns, spec)
    y = usable_values(columns, spec)
    usable = ~np.isnan(y)
    folds = []
    positions = history.calendar.position(history.ds)
    with one_thread():
        for cutoff, end in zip(plan.cutoffs, plan.ends, strict=True):
            known = usable & (history.ds <= cutoff)
            scored = usable & (history.ds > cutoff) & (history.ds <= end)
            if not scored.any():
                continue
            fold = _forecast(history, spec, cutoff, scored)
            season = history.calendar.season_lengths[0]
            naive, scale = seasonal_naive(positions[known], y[known], positions[scored], season)
            ahead = positions[scored] - history.calendar.position(cutoff)
            fold |= {"naive": naive, "naive_error": np.full(len(naive), scale), "ahead": ahead}
            folds.append(fold)
    names = folds[0] if folds else ()
    return pd.DataFrame({name: np.concatenate([fold[name] for fold in folds]) for name in names})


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
        reason = str(error)[0].lower() + str(error)[1:]
        raise InputError(
            f"In the fold that ends on {date_text(cutoff)}, {reason}", error.field
        ) from None
    forecast = {
        name: values[name] for name in ("yhat", "yhat_lower", "yhat_upper") if name in values
    }
    return {
        "ds": rows.ds,
        "cutoff": np.full(len(rows.ds), cutoff),
        "y": history.y[scored],
    } | forecast
