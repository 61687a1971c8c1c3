"""CSV that a spreadsheet can open without running any of it. pandas writes several times slower."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import orjson
import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NEEDS_QUOTES = re.compile(r'[,"\n]')
BATCH_ROWS = 50_000


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with floats that read back exactly, and dates without a time when none has one."""
    header = ",".join(_as_text(str(name)) for name in frame.columns)
    columns = [_cells(frame.iloc[:, position]) for position in range(frame.shape[1])]
    parts = [f"{header}\n".encode()]
    for batch in zip(*columns, strict=True):
        # A line with nothing on it would be skipped.
        lines = (line or '""' for line in map(",".join, zip(*batch, strict=True)))
        parts.append("\n".join([*lines, ""]).encode())
    return b"".join(parts)


def _cells(column: "pd.Series[Any]") -> Iterator[list[str]]:
    """As text, a batch of rows at a time."""
    batches = [slice(start, start + BATCH_ROWS) for start in range(0, len(column), BATCH_ROWS)]
    if column.dtype == np.float64 and not np.isinf(column).any():
        numbers = np.ascontiguousarray(column)
        listed = (
            orjson.dumps(numbers[rows], option=orjson.OPT_SERIALIZE_NUMPY) for rows in batches
        )
        return (each[1:-1].decode().replace("null", "").split(",") for each in listed)
    texts: Iterable[str]
    if column.dtype == object:  # not by distinct value, since 1 and True are equal
        codes = np.where(column.isna(), -1, np.arange(len(column)))
        texts = map(_as_text, column)
    else:
        codes, distinct = pd.factorize(column)
        texts = map(_as_text, distinct) if column.dtype.kind == "O" else distinct.astype(str)
    cells = np.array([*texts, ""], dtype=object)
    return (cells[codes[rows]].tolist() for rows in batches)


def _as_text(cell: Any) -> str:
    # A lone carriage return would start a new row in a spreadsheet.
    text = str(cell).replace("\r", "\n")
    if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if NEEDS_QUOTES.search(text) else text
