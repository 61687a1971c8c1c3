"""A newer file after an older one, for updates that bring only the latest rows."""

from dataclasses import replace

import pandas as pd

from ..model.wording import counted, quoted
from .report import Reading, written


def joined(older: Reading, name: str, newer: Reading) -> Reading:
    """Where their dates overlap, the newer file stands. `name` is the older file's."""
    old, new = older.frame, newer.frame
    first, last = new["ds"].iloc[0], new["ds"].iloc[-1]
    past, planned = old[old["ds"] < first], old[(old["ds"] > last) & old["y"].isna()]
    if past.empty:
        return newer
    frame = pd.concat([past, new, planned], ignore_index=True)[[*dict.fromkeys([*new, *old])]]
    known = frame["ds"][frame["y"].notna()]
    summary = dict(max(older, newer, key=lambda reading: len(reading.frame)).summary)
    summary |= {"Range": f"{written(known.iloc[0])} to {written(known.iloc[-1])}"}
    summary |= {"Rows used": f"{len(known):,}, from more than one file"}
    note = f"Kept {counted(len(past), 'row')} before {written(first)} from {quoted(name)}."
    notes = tuple(dict.fromkeys([note, *newer.notes, *older.notes]))
    return replace(newer, frame=frame, summary=tuple(summary.items()), notes=notes)
