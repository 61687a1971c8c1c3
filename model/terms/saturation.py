"""The cap and the floor of a logistic trend."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, date_text, moment, ticks
from ..data.columns import Columns, Rows
from ..errors import InputError
from ..numbers import brief
from ..spec.fields import Limit
from ..spec.spec import Spec

# As multiples of the largest value. Beyond them, rounding swamps the data.
FURTHEST = {"cap": 1e20, "floor": 1e9}


@dataclass(frozen=True)
class Saturation:
    cap: Limit | None  # None when it is estimated
    floor: Limit

    @classmethod
    def from_spec(cls, spec: Spec, columns: Columns) -> Self:
        """As in Prophet, columns called `cap` and `floor` serve when the spec names nothing."""
        limits = {}
        for name, limit in (("cap", spec.cap), ("floor", spec.floor)):
            if name == "cap" and spec.estimate_cap:
                continue
            if limit is None and name in columns.history.table:
                limit = name
            if isinstance(limit, str):
                columns.require(limit, name)
            if limit is not None:
                limits[name] = limit
        if "cap" not in limits and not spec.estimate_cap:
            raise InputError("A logistic trend needs a cap: set one, or have it estimated.", "cap")
        return cls(limits.get("cap"), limits.get("floor", 0.0))

    @property
    def reads(self) -> list[str]:
        return [limit for limit in (self.cap, self.floor) if isinstance(limit, str)]

    def on(self, rows: Rows) -> tuple[Floats | None, Floats]:
        floor = _limit_on(self.floor, rows, "floor")
        if self.cap is None:
            return None, floor
        cap = _limit_on(self.cap, rows, "cap")
        if (crossed := cap <= floor).any():
            row = int(crossed.argmax())
            when = "" if crossed.all() else f" on {date_text(rows.ds[row])}"
            raise InputError(
                f"The cap ({brief(cap[row])}) is not above the floor ({brief(floor[row])}){when}: "
                "raise the cap or lower the floor.",
                "cap",
            )
        return cap, floor

    def check_against(self, rows: Rows, y: Floats) -> None:
        """Peaks may pass a limit, since it holds the trend alone. Most of the data may not."""
        cap, floor = self.on(rows)
        for name, limit in (("cap", cap), ("floor", floor)):
            if limit is not None and 0 < np.abs(y).max() < np.abs(limit).max() / FURTHEST[name]:
                raise InputError(
                    f"The {name} is too far from the data to compute with: bring it closer, or "
                    "choose a linear trend.",
                    name,
                )
        if cap is not None and np.mean(y >= cap) > 0.5:
            raise InputError(
                f"Most of the data is at or above the cap: raise it above {brief(y.max())}.",
                "cap",
            )
        if np.mean(y < floor) > 0.5 or (y <= floor).all():
            raise InputError(
                f"Most of the data is at or below the floor: lower it under {brief(y.min())}.",
                "floor",
            )


def _limit_on(limit: Limit, rows: Rows, setting: str) -> Floats:
    if isinstance(limit, str):
        values = rows.column(limit)
        if values.dtype == object:
            raise InputError(f"“{limit}” holds text: choose a column of numbers.", setting)
        return values
    if isinstance(limit, tuple):
        points = sorted((int(ticks(moment(when))), value) for when, value in limit)
        times, levels = np.array(points).T
        if (np.diff(times) == 0).any():
            raise InputError(f"Two points of the {setting} share a date: change one.", setting)
        return np.asarray(np.interp(ticks(rows.ds), times, levels))
    return np.full(len(rows.ds), float(limit))
