"""Small uploads that go into a spec: a list of events, and a column's future values."""

from typing import Any

import numpy as np
import pandas as pd

from ..model.arrays import date_text
from ..model.errors import InputError

NAME_HEADERS = ("holiday", "event", "name")
EVENT_SETTINGS = ("lower_window", "upper_window", "prior_scale")
MAX_ROWS = 20_000


def events_from(table: pd.DataFrame, default_name: str) -> list[dict[str, Any]]:
    """Rows of a name and a date (or two, for a range), with Prophet's optional columns."""
    table = table.rename(columns=lambda header: header.strip().lower().replace(" ", "_"))
    dates = _date_columns(table)[:2]
    texts = [header for header in table.columns if table[header].dtype.kind == "O"]
    named_by = next((header for header in (*NAME_HEADERS, *texts) if header in table), None)
    names = table[named_by] if named_by else pd.Series(default_name, index=table.index)
    _require_filled(names, "name")
    return [_event(str(name), rows, dates) for name, rows in table.groupby(names, sort=False)]


def _event(name: str, rows: pd.DataFrame, date_columns: list[str]) -> dict[str, Any]:
    starts, ends = (rows[date_columns[side]].to_numpy() for side in (0, -1))
    event: dict[str, Any] = {"name": name, "dates": []}
    for start, end in zip(starts, ends, strict=True):
        span = {"start": date_text(start), "end": date_text(end)} if end > start else None
        if end < start:
            raise InputError(
                f"“{name}” ends before it starts on {date_text(start)}: swap the dates."
            )
        event["dates"].append(span or date_text(start))
    for setting in EVENT_SETTINGS:
        values = rows[setting].dropna().unique() if setting in rows else []
        if len(values) > 1:
            raise InputError(
                f"“{name}” has several values of {setting}: give it one, or use a name for each."
            )
        if len(values):
            event[setting] = np.asarray(values[0]).item()
    return event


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
        raise InputError(f"The file has over {MAX_ROWS:,} rows: put this data in the main file.")
    found = [header for header in table.columns if table[header].dtype.kind == "M"]
    if not found:
        raise InputError("The file has no column of dates: add one, written like 2024-01-31.")
    _require_filled(table[found[0]], "date")
    return found


def _require_filled(column: "pd.Series[Any]", what: str) -> None:
    if column.isna().any():
        row = int(column.isna().to_numpy().argmax()) + 1
        raise InputError(f"Row {row} of the table has no {what}: fill it in or remove the row.")
