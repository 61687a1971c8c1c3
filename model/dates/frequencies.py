"""What goes with each frequency of data. A series takes the first row that its step fits."""

import math
from typing import Literal, NamedTuple

YEAR = 365.25


class Frequency(NamedTuple):
    name: str
    longest_step: float  # in days, as the seasons and the horizon are
    grain: Literal["time", "day", "week", "month"]  # the finest thing that tells its rows apart
    seasons: tuple[float, ...]  # shortest first
    horizon: float  # the customary one

    @property
    def has_times(self) -> bool:
        return self.grain == "time"

    @property
    def has_days(self) -> bool:
        """Whether a weekday or a holiday has rows of its own."""
        return self.grain in ("time", "day")

    @property
    def in_months(self) -> bool:
        return self.grain == "month"


FREQUENCIES = (
    Frequency("minutes", 0.04, "time", (1, 7), 2),
    Frequency("hours", 0.999, "time", (1, 7), 7),
    Frequency("days", 1, "day", (7,), 90),
    Frequency("weeks", 20, "week", (YEAR,), 182),
    Frequency("weeks", 27.999, "week", (YEAR,), 365),
    Frequency("months", 32, "month", (YEAR,), 365),
    Frequency("quarters", 300, "month", (YEAR,), 730),
    Frequency("years", math.inf, "month", (YEAR,), 730),
)
