"""Small uploads that go into a spec: a list of events, and a column's future values."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..model.arrays import date_text
from ..model.errors import InputError
from ..model.numbers import integer

NAME_HEADERS = ("holiday", "event", "name")
END_HEADER = re.compile(r"(^|[_(])(end|ends|to|until|till|through|last|finish|upper|bis|ende|fin)")
EVENT_SETTINGS = ("lower_window", "upper_window", "prior_scale")
MAX_ROWS = 20_000


def events_from(table: pd.DataFrame, default_name: str) -> tuple[list[dict[str, Any]], list[str]]:
    """Events, and notes on how they were read.

    Rows have a name and a date or range, with Prophet's optional columns. Or else each 0/1 column
    is an event, on the dates where it is 1.
    """
    start, *other_dates = _date_columns(table)
    plain = {header: header.strip().lower().replace(" ", "_") for header in table.columns}
    end = next((header for header in other_dates if END_HEADER.search(plain[header])), start)
    settings = {header: plain[header] for header in plain if plain[header] in EVENT_SETTINGS}
    rest = [header for header in plain if header not in (start, end, *settings)]
    texts = [header for header in rest if table[header].dtype.kind == "O"]
    named_by = sorted(texts, key=lambda header: plain[header] not in NAME_HEADERS)[:1]
    flags = [
        h for h in rest if table[h].dtype.kind == "f" and table[h].fillna(0).isin((0, 1)).all()
    ]
    if flags and not (named_by and table[named_by[0]].notna().all()):
        groups, used = [(flag, table[table[flag] == 1]) for flag in flags], flags
    else:
        names = table[named_by[0]] if named_by else pd.Series(default_name, index=table.index)
        _require_filled(names, "name")
        groups, used = (
            [(str(name), rows) for name, rows in table.groupby(names, sort=False)],
            named_by,
        )

    events, notes = [], [f"“{header}” was not used." for header in rest if header not in used]
    for name, rows in groups:
        alike = rows.groupby(list(settings), dropna=False, sort=False) if settings else [((), rows)]
        for count, (values, part) in enumerate(alike, start=1):
            given = zip(settings.values(), values, strict=True)
            event = {
                setting: np.asarray(value).item() for setting, value in given if pd.notna(value)
            }
            title = name if count == 1 else f"{name} ({count})"
            events.append({"name": title, "dates": _dates(name, part[start], part[end]), **event})
            if count == 2:
                notes.append(f"“{name}” has different windows or strengths, so each is an event.")
    return events, notes


def _dates(name: str, starts: "pd.Series[Any]", ends: "pd.Series[Any]") -> list[Any]:
    dates: list[Any] = []
    for start, end in zip(starts.to_numpy(), ends.to_numpy(), strict=True):
        first = date_text(start)
        if end < start:
            raise InputError(f"“{name}” ends before it starts on {first}: swap the dates.")
        dates.append({"start": first, "end": date_text(end)} if end > start else first)
    return dates


def values_from(table: pd.DataFrame, column: str) -> list[tuple[str, float | str]]:
    """The dated values of the column with this name, or of the only other column."""
    date = _date_columns(table)[0]
    others = [header for header in table.columns if table[header].dtype.kind != "M"]
    matching = [header for header in others if header.casefold() == column.casefold()] or others
    if len(matching) != 1:
        raise InputError(f"The file has no column called “{column}”: give one that heading.")
    rows = table.dropna(subset=matching)
    if rows.empty:
        raise InputError(f"The file's column “{matching[0]}” is empty: fill it in.")
    return list(zip(map(date_text, rows[date].to_numpy()), rows[matching[0]].tolist(), strict=True))


def _date_columns(table: pd.DataFrame) -> list[str]:
    if len(table) > MAX_ROWS:
        raise InputError(
            f"The file has over {integer(MAX_ROWS)} rows: put this data in the main file."
        )
    found = [header for header in table.columns if table[header].dtype.kind == "M"]
    if not found:
        raise InputError("The file has no column of dates: add one, written like 2024-01-31.")
    _require_filled(table[found[0]], "date")
    return found


def _require_filled(column: "pd.Series[Any]", what: str) -> None:
    if column.isna().any():
        row = int(column.isna().to_numpy().argmax()) + 1
        raise InputError(f"Row {row} of the table has no {what}: fill it in or remove the row.")
