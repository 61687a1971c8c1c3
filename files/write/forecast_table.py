"""The forecast as a table for people: the answer first, then what it is made of."""

import io
from typing import Any

import numpy as np
import pandas as pd

from ...model.arrays import on_dates
from ...model.result import Forecast

LEADING = (
    *("ds", "y", "yhat", "yhat_lower", "yhat_upper", "yhat_statistical", "adjustments"),
    *("trend", "trend_lower", "trend_upper"),
)


def forecast_columns(forecast: Forecast, with_history: bool) -> dict[str, Any]:
    """With the history come its actuals, averaged where a date has several."""
    rows = forecast.future | with_history
    columns: dict[str, Any] = {"ds": forecast.ds[rows]} | forecast.with_bounds(rows)
    if with_history:
        columns["y"] = on_dates(forecast.ds, *forecast.history.by_date, np.nan)
    others = [name for name in columns if name not in LEADING and not _repeats(columns, name)]
    return {name: columns[name] for name in (*LEADING, *others) if name in columns}


def _repeats(columns: dict[str, Any], name: str) -> bool:
    """Whether a column is a component's bound that only repeats the component."""
    component, _, side = name.rpartition("_")
    is_bound = side in ("lower", "upper") and component in columns
    return is_bound and np.array_equal(columns[name], columns[component])


def to_parquet(frame: pd.DataFrame) -> bytes:
    out = io.BytesIO()
    frame.to_parquet(out, index=False)
    return out.getvalue()
