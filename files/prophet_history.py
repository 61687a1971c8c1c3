"""The data in a model that Prophet saved, as it was given to Prophet."""

import json
import math
from typing import Any

import pandas as pd

from ..model.wording import quoted

Saved = dict[str, Any]
SURE_DECIMALS = 9  # of the ten that Prophet writes
LEAST_KEPT = 1e-7  # a smaller figure is left with under three digits
# The history is Prophet's as it stands, so the reader is left nothing to guess.
EXACT_READING = {
    "encoding": "utf-8",
    "separator": "comma",
    "header_row": 1,
    "layout": "rows",
    "date": ["ds"],
    "value": "y",
    "decimal": "point",
    "placeholders": "keep",
    "combine": "keep",
    "absent": "gaps",
}


def saved_table(text: str) -> pd.DataFrame:
    table = pd.DataFrame(json.loads(text)["data"])
    if table.empty:
        return pd.DataFrame({"ds": pd.to_datetime([]), "holiday": []})
    return table.assign(ds=pd.to_datetime(table["ds"], format="ISO8601").dt.tz_localize(None))


def as_given(saved: Saved, notes: list[str]) -> pd.DataFrame:
    """Returns the history with its regressors and its smallest figures restored."""
    table = saved_table(saved["history"])
    scale = saved["y_scale"]
    if not saved["logistic_floor"]:
        table["floor"] = saved.get("y_min", 0.0) if is_minmax(saved) else 0.0
    for name in ("y", "cap"):
        if scale < 1 and f"{name}_scaled" in table:  # then the scaled column has more digits
            restored = _unscaled(table[f"{name}_scaled"], scale, table["floor"])
            has_lost_digits = (restored - table[name]).abs() > scale * 10.0**-SURE_DECIMALS
            table[name] = restored if has_lost_digits.any() else table[name]
    for name, each in saved["extra_regressors"][1].items():
        if (each["mu"], each["std"]) != (0, 1):
            table[name] = _unscaled(table[name], each["std"], each["mu"])
        elif table[name].abs().max() < LEAST_KEPT:
            notes.append(
                f"{quoted(name)} is 0 or nearly so, and Prophet saves only ten decimals of a "
                "regressor that is not standardised: upload its real values if they matter."
            )
    return table


def is_minmax(saved: Saved) -> bool:
    return bool(saved.get("scaling") == "minmax")


def _unscaled(
    scaled: "pd.Series[float]", scale: float, shift: "float | pd.Series[float]"
) -> "pd.Series[float]":
    """Rounds to the digits that the scaled values can vouch for, so that 10.5 is 10.5 again."""
    decimals = max(SURE_DECIMALS - math.ceil(math.log10(scale)), 0)
    return (scaled * scale + shift).map(lambda value: round(value, decimals) + 0.0)


def exact_reading(dates: "pd.Series[pd.Timestamp]") -> dict[str, Any]:
    """Returns the reader's options. They also keep a first or last date far from the others."""
    reading: dict[str, Any] = dict(EXACT_READING)
    moments = sorted(set(dates))
    if len(moments) > 3:
        core = moments[-2] - moments[1]
        if moments[1] - moments[0] > core:
            reading["start"] = moments[0].date().isoformat()
        if moments[-1] - moments[-2] > core:
            reading["end"] = moments[-1].date().isoformat()
    return reading
