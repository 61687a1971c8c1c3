"""Notes on what the values of a series leave out, and on stretches that hold no real ones."""

import numpy as np
import pandas as pd

from ...model.arrays import Dates, Flags
from ...model.wording import counted, quoted
from ..cells.moments import ONE_DAY
from ..report import Report, written
from .unlike import are_opposites

MIN_HISTORY = 6


def note_one_side(name: str, measures: list[str], report: Report) -> None:
    """Only the user knows whether money in or money out is meant, so this is said first."""
    if opposite := next((other for other in measures if are_opposites(name, other)), None):
        report.change(
            f"Only {quoted(name)} is forecast, and {quoted(opposite)} is not set against it. "
            "To forecast that instead, choose it as the Value (--value).",
            first=True,
        )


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
