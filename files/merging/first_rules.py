"""How the first release read the files of an update, which the projects that it saved keep."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ...model.errors import InputError
from ...model.numbers import integer
from ...model.wording import counted, quoted
from ..options import ReadOptions
from ..read import read_series
from ..report import Reading, written


def read_each(files: Sequence[tuple[str, bytes]], options: ReadOptions) -> Reading:
    """Reads each named file by itself, oldest first. A newer series stands from its first date."""
    name, data = files[-1]
    reading = read_series(data, name, options)
    for name, data in reversed(files[:-1]):
        try:
            older = read_series(data, name, options)
        except InputError as error:
            if error.field not in ("start", "filters"):  # these may leave none of its rows
                raise
        else:
            reading = _joined(older, name, reading)
    return reading


def _joined(older: Reading, name: str, newer: Reading) -> Reading:
    old = older.frame
    new = newer.frame
    first = new["ds"].iloc[0]
    past = old[old["ds"] < first]
    if past.empty:
        return newer
    planned = old[(old["ds"] > new["ds"].iloc[-1]) & old["y"].isna()]
    columns = list(dict.fromkeys([*new.columns, *old.columns]))
    frame = pd.concat([past, new, planned], ignore_index=True)[columns]
    known = frame["ds"][frame["y"].notna()]
    summary = dict(max(older, newer, key=lambda reading: len(reading.frame)).summary)
    summary["Range"] = f"{written(known.iloc[0])} to {written(known.iloc[-1])}"
    summary["Rows used"] = f"{integer(len(known))}, from more than one file"
    note = f"Kept {counted(len(past), 'row')} before {written(first)} from {quoted(name)}."
    notes = tuple(dict.fromkeys([note, *newer.notes, *older.notes]))
    return replace(newer, frame=frame, summary=tuple(summary.items()), notes=notes)
