"""A regressor's effect on later periods: after a lag, and fading."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solve_banded

from ..arrays import Floats, Ints
from ..data.columns import Rows, Values
from ..errors import InputError
from ..spec.fields import Regressor
from ..wording import quoted

MOST_PERIODS = 5_000_000
HALF_LIVES = 40  # after which nothing is left


class Earlier(NamedTuple):
    rows: Rows
    values: Values
    places: Ints


def delayed(entry: Regressor, columns: Floats) -> Floats:
    """Periods are the last axis. With a fade, the columns again as an average of earlier ones."""
    columns = _shifted(columns, entry.lag)
    if not entry.fade or not columns.size:
        return np.concatenate([columns] * (2 if entry.fade else 1), axis=-2)
    kept = 0.5 ** (1 / entry.fade)
    count = columns.shape[-1]
    # The recursion as a banded solve, since scipy.signal takes half a second to import.
    bands = np.outer([1, -kept], np.ones(count))
    flat = _shifted(columns, 1).reshape(-1, count)
    after = solve_banded((1, 0), bands, (1 - kept) * flat.T, check_finite=False).T
    return np.concatenate([columns, after.reshape(columns.shape)], axis=-2)


def with_earlier(entry: Regressor, rows: Rows) -> tuple[int, Ints, Earlier]:
    """How many periods bear on these rows, the rows' places among them, and the other values."""
    calendar = rows.calendar
    columns = rows.columns
    positions = calendar.position(rows.ds)
    history = columns.history
    first = int(positions[0]) - entry.lag - int(HALF_LIVES * (entry.fade or 0)) - 1
    if (periods := int(positions[-1]) - first + 1) > MOST_PERIODS:
        raise InputError(
            f"These dates span too many periods to delay {quoted(entry.name)}: clear its lag and "
            "its fading, or resample the data.",
            "regressors",
        )
    future = np.arange(max(first, int(calendar.position(history.last_actual)) + 1), positions[-1])
    ahead = Rows(calendar.at(np.setdiff1d(future, positions)), columns)
    ds = history.ds[history.ds <= min(history.last_actual, rows.ds[-1])]
    past = Rows(ds[calendar.position(ds) >= first], columns)
    values = np.append(past.lookup(entry.name), ahead.column(entry.name))
    ds = np.append(past.ds, ahead.ds)[present := ~pd.isna(values)]
    earlier = Earlier(Rows(ds, columns), values[present], calendar.position(ds) - first)
    return periods, positions - first, earlier


def _shifted(columns: Floats, by: int) -> Floats:
    result = np.zeros(columns.shape)
    result[..., by:] = columns[..., : max(columns.shape[-1] - by, 0)]
    return result
