"""The records of a JSON table, and what their fields hold."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ...model.arrays import Floats
from ..cells.date_numbers import UNIX_UNITS, UNIX_ZERO, from_numbers
from ..cells.kinds import cell_kind, is_year
from ..cells.moments import add_seconds
from ..vocabulary import DATE_WORDS, ID_WORDS, date_part, mentions

Record = dict[str, Any]  # its numbers are text, as they were written

SAMPLE = 20  # cells that show what a field holds
DEEPEST_FIELD = 6
LEAST_ROWS = 3  # fewer make no series: they are a remark on the record or file that holds them
PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")
SHORT_DATE_NAMES = ("t", "x", "index")
LONG_DATE_DIGITS = 8  # a shorter number is a date only by its name
HOUR = 3600
DAY = 24 * HOUR
NEAR_1970 = 365 * DAY
FURTHEST_UNIX_TIME = 1e10  # seconds, which reach from the year 1653 to 2286


def is_cell(node: Any) -> bool:
    return not isinstance(node, list | dict)


def text_of(cell: object) -> str:
    return "" if cell is None else str(cell)


def flattened(record: Record, prefix: str = "", depth: int = DEEPEST_FIELD) -> Record:
    """Names nested fields like `store.city`. Lists and values by date stay whole."""
    flat = {}
    for name, cell in record.items():
        if isinstance(cell, dict) and depth and not is_keyed_by_date(cell):
            flat.update(flattened(cell, f"{prefix}{name}.", depth - 1))
        else:
            flat[prefix + name] = cell
    return flat


def is_keyed_by_date(node: Record) -> bool:
    first = next(iter(node), "")
    if cell_kind(first) not in ("date", "number"):
        return False
    keys = list(islice(node, SAMPLE))
    return all(map(is_year, keys)) or are_dates("date", keys)


def are_dates(name: str, cells: Sequence[Any]) -> bool:
    """Whether the first cells are written dates, or numbers that stand for dates."""
    texts = [text_of(cell) for cell in cells[:SAMPLE] if cell and is_cell(cell)]
    if not texts:
        return False
    if not all(map(PLAIN_NUMBER.fullmatch, texts)):
        return 2 * sum(cell_kind(text) == "date" for text in texts) > len(texts)
    if round_unix_times(texts):
        return True
    numbers = np.array(texts, dtype=float)
    found = from_numbers(numbers)
    if found is None or found[1].startswith("Excel"):
        return False
    if name in SHORT_DATE_NAMES or mentions(name, DATE_WORDS - {"data"}):
        return True
    steps = np.diff(numbers)
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    is_long = min(map(len, texts)) >= LONG_DATE_DIGITS
    return bool(is_sorted and is_long and not mentions(name, ID_WORDS))


def round_unix_times(texts: Sequence[str]) -> list[str] | None:
    """Returns Unix times that are all whole hours as written dates, or None for other cells.

    That shows what they are even before 1973, in any order and under any name.
    """
    known = [text for text in texts if text]
    if not all(map(PLAIN_NUMBER.fullmatch, known)) or len(set(known)) < 2:
        return None
    numbers = np.array([text or "nan" for text in texts], dtype=float)
    for per_second in sorted(UNIX_UNITS.values(), reverse=True):
        seconds = numbers / per_second
        if _are_round_times(seconds, per_second):
            moments = np.datetime_as_string(add_seconds(UNIX_ZERO, seconds), "s")
            return [moment.replace("NaT", "") for moment in moments.tolist()]
    return None


def _are_round_times(seconds: Floats, per_second: float) -> bool:
    """Times close to 1970 could be durations, so they must be whole days in a fine unit."""
    furthest = np.nanmax(np.abs(seconds))
    if furthest < NEAR_1970:
        return per_second > 1 and furthest > 0 and not np.nansum(seconds % DAY)
    return bool(furthest < FURTHEST_UNIX_TIME and not np.nansum(seconds % HOUR))


def samples(rows: Sequence[Record]) -> Iterator[tuple[str, list[Any]]]:
    """Yields each field's name with its first cells."""
    first = rows[:SAMPLE]
    for name in names_in(first):
        yield name, [row.get(name) for row in first]


def names_in(rows: Sequence[Record]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def date_field(rows: Sequence[Record]) -> str | None:
    """Returns the first field that holds whole dates."""
    whole = (name for name, cells in samples(rows) if are_dates(name, cells))
    return next(whole, None)


def is_dated(rows: Sequence[Record]) -> bool:
    """Whether a field holds dates, or a part of them such as the month."""
    return date_field(rows) is not None or any(map(date_part, names_in(rows[:SAMPLE])))


def are_numbers(cells: Sequence[Any]) -> bool:
    kinds = [cell_kind(text_of(cell)) for cell in cells[:SAMPLE] if is_cell(cell)]
    return kinds.count("number") > kinds.count("text") + kinds.count("date")


def has_figures(rows: Sequence[Record]) -> bool:
    """Whether a field holds numbers that are neither ids nor dates."""
    return any(
        are_numbers(cells)
        for name, cells in samples(rows)
        if not (mentions(name, ID_WORDS) or date_part(name) or are_dates(name, cells))
    )
