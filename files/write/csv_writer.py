"""CSV that a spreadsheet can open without running any of it."""

from typing import Any

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with floats that read back exactly, and dates without a time when none has one."""
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            cells = frame.iloc[:, position].map(_as_text, na_action="ignore")
            safe.isetitem(position, cells.array)
    header = [_as_text(str(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\n").encode()


def _as_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    # A lone carriage return is not quoted, and would start a new row in a spreadsheet.
    text = cell.replace("\r", "\n")
    return f"'{text}" if cell.lstrip(" ").startswith(FORMULA_STARTS) else text
