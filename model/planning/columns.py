"""A forecast's columns, once its future has been reconciled and its levers pulled."""

import numpy as np

from ..arrays import Floats
from ..forecast.prediction import Prediction
from ..forecast.predictive import Predictive
from .adjustment import Adjustment

# The columns that take the model's own components to the forecast, and their labels.
ADDED_COLUMNS = {"adding up": "Adding up", "new items": "New items", "adjustments": "Adjustments"}


def reconciled_columns(
    values: Prediction, statistical: Predictive, new_items: Floats | None = None
) -> Prediction:
    """Returns them with this future, which includes `new_items`. The components add up to it."""
    moved = _with_future(values, statistical)
    change = moved["yhat"] - values["yhat"]
    if new_items is None:
        return moved | {"adding up": change}
    added = _ending_in(np.zeros(len(change)), new_items)
    return moved | {"adding up": change - added, "new items": added}


def adjusted_columns(values: Prediction, adjustment: Adjustment, final: Predictive) -> Prediction:
    if adjustment.changes_nothing:
        return values
    moved = _with_future(values, final)
    if adjustment.cap is not None:
        moved["cap"] = _ending_in(values["cap"], adjustment.cap)
    change = moved["yhat"] - values["yhat"]
    return moved | {"yhat_statistical": values["yhat"], "adjustments": change}


def _with_future(values: Prediction, future: Predictive) -> Prediction:
    ahead = {"yhat": future.mean}
    if "yhat_lower" in values and future.band is not None:
        ahead["yhat_lower"], ahead["yhat_upper"] = future.band
    return values | {name: _ending_in(values[name], column) for name, column in ahead.items()}


def _ending_in(column: Floats, future: Floats) -> Floats:
    return np.append(column[: len(column) - len(future)], future)
