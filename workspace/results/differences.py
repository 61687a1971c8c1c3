"""How two readings of the same files differ, in words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...files import Reading
from ...model.arrays import date_text
from ...model.numbers import integer, number
from ...model.wording import counted, listed, quoted


@dataclass(frozen=True)
class Difference:
    old: str
    new: str
    is_question: bool = False  # whether `new` is what the reader asks, in place of a series


def difference(old: Reading, new: Reading) -> Difference | None:
    """Returns None if `new` has all the rows and figures of `old`, and no further rows."""
    before = _in_order(old)
    after = _in_order(new)
    if len(before) != len(after):
        changed = ["ds"]
    else:
        changed = [name for name in before.columns if not _is_same(before[name], after.get(name))]
    if not changed:
        return None
    if gist(old) != gist(new):
        return Difference(gist(old), gist(new))
    own_names = {"ds": "the dates", "y": quoted(old.value_name)}
    columns = listed(own_names.get(name, quoted(name)) for name in changed)
    return Difference(gist(old), f"much the same, with a difference in {columns}")


def gist(reading: Reading) -> str:
    known = reading.frame.dropna(subset="y")
    first = date_text(known["ds"].to_numpy()[0])
    dates = f"{counted(known['ds'].nunique(), 'date')} from {first}"
    text = f"{quoted(reading.value_name)} on {dates}, averaging {number(known['y'].mean())}"
    if reading.options.by:
        return f"{integer(known.iloc[:, 2].nunique())} series of {text}"
    return text


def _in_order(reading: Reading) -> pd.DataFrame:
    frame = reading.frame
    if not reading.options.by:
        return frame
    return frame.sort_values(["ds", frame.columns[2]], kind="stable", ignore_index=True)


def _is_same(old: "pd.Series", new: "pd.Series | None") -> bool:
    if new is None:
        return False
    if old.dtype.kind == new.dtype.kind == "f":
        return bool(np.allclose(old, new, rtol=1e-9, atol=0, equal_nan=True))
    return old.equals(new)
