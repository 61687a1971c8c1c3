"""Notes on the stretches of a series that hold no real values."""

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags
from ...model.wording import counted
from ..cells.moments import ONE_DAY
from ..report import Report, written

MIN_HISTORY = 6


def note_empty(name: str, dates: Dates, empty: Flags, known: Flags, report: Report) -> None:
    last = dates[known].max()
    future = empty & (dates > last)
    if (gaps := empty & ~future).any():
        report.note(
            f"{name} has no value in {counted(int(gaps.sum()), 'row')}, "
            f"first {written(dates[gaps].min())}: left as gaps."
        )
    if future.any():
        report.note(
            f"{name} ends on {written(last)}, with {counted(int(future.sum()), 'row')} "
            "after it: kept as future rows."
        )


def note_trailing_zeros(frame: pd.DataFrame, report: Report) -> None:
    """A spreadsheet's formulas show 0 for the months that have not happened yet."""
    known = frame["y"].notna().to_numpy()
    dates = frame["ds"].to_numpy()[known]
    sizes = np.abs(frame["y"].to_numpy()[known])
    if not sizes.any() or sizes[-1]:
        return
    after = dates > dates[sizes > 0][-1]
    before = sizes[~after]
    if not after.any() or len(before) < MIN_HISTORY or before.min() <= np.median(before) / 10:
        return
    zeros = np.unique(dates[after])
    end = (zeros[0] - ONE_DAY).astype("M8[D]")
    report.change(
        f"The series ends in zeros on {counted(len(zeros), 'date')}, from {written(zeros[0])}, "
        f"and was never near zero before. If they only mean no data yet, set Until to {end} "
        f"(--end {end})."
    )
