"""Tells whether the last value is that of a period which was not yet over."""

import numpy as np

from ..data.outliers import MAD_TO_SIGMA
from .estimate import Estimate

# Fewer rows than this cannot show what is usual, and it is judged by no more than the latest.
LEAST_ROWS = 8
LATEST_ROWS = 90
# An incomplete value is under this share of what was expected, and this many usual errors low.
INCOMPLETE_SHARE = 0.8
LEAST_SHORTFALL = 3.5
# Its share is also under this much of the lowest earlier share, once the lowest one in so many rows
# is passed over. So a series that often dips keeps its last value.
BELOW_EARLIER_DIPS = 0.9
ROWS_PER_EXCUSED_DIP = 30
# This keeps a share finite where nothing was expected.
LEAST_EXPECTED = 1e-300


def ends_incomplete(estimate: Estimate) -> bool:
    """Returns whether the last value is far below its forecast, as no other has lately been."""
    y = estimate.y[estimate.used]
    if len(y) < LEAST_ROWS or y.min() < 0 or estimate.rows.ds[-1] != estimate.history.last_actual:
        return False

    actual = y[-LATEST_ROWS:]
    expected = actual - estimate.errors[-LATEST_ROWS:]
    shares = actual / np.maximum(expected, LEAST_EXPECTED)
    if shares[-1] >= INCOMPLETE_SHARE:
        return False
    errors = estimate.innovations[-LATEST_ROWS:]
    usual_error = MAD_TO_SIGMA * np.median(np.abs(errors))
    earlier_dip = np.sort(shares[:-1])[len(shares) // ROWS_PER_EXCUSED_DIP]

    is_low = errors[-1] < -LEAST_SHORTFALL * usual_error
    is_rare = shares[-1] < BELOW_EARLIER_DIPS * earlier_dip
    is_sudden = shares[-2] > INCOMPLETE_SHARE
    return bool(is_low and is_rare and is_sudden)
