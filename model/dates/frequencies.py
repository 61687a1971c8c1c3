"""What goes with each frequency of data. A series takes the first row that its step fits."""

import math
from typing import Literal, NamedTuple

YEAR = 365.25


class Frequency(NamedTuple):
    longest_step: float  # in days, as the seasons and the horizon are
    grain: Literal["time", "day", "week", "month"]  # the finest thing that tells its rows apart
    seasons: tuple[float, ...]  # shortest first
    horizon: float  # the customary one
    slope_half_life: int  # Auto's, in periods
    recency_half_life: float  # Auto's, as a share of the history
    band_factor: float  # what Auto's band usually needs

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


FREQUENCIES = {
    "minutes": Frequency(0.04, "time", (1, 7), 2, 48, 0.15, 1.12),
    "hours": Frequency(0.999, "time", (1, 7), 7, 48, 0.15, 1.12),
    "days": Frequency(1, "day", (7,), 90, 30, 0.5, 0.92),
    "weeks": Frequency(20, "week", (YEAR,), 182, 12, 0.3, 1.3),
    "three weeks": Frequency(27.999, "week", (YEAR,), 365, 12, 0.3, 1.3),
    "months": Frequency(32, "month", (YEAR,), 365, 6, 0.3, 1.05),
    "quarters and years": Frequency(math.inf, "month", (YEAR,), 730, 6, 0.3, 1.25),
}
