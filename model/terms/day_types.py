"""Days that are treated like another weekday, as a holiday is like a Sunday.

Such a day has no coefficients for it. The patterns that depend on the weekday are read at the same
time of that other day, so it takes that day's level and shape, whichever weekday it falls on.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..data.columns import Rows


@dataclass(frozen=True, eq=False)
class DayType:
    name: str  # of the holiday, event or calendar effect
    weekday: int  # that its days are like, with Monday as 0
    shares: Callable[[Rows], Floats]  # how far each row is like it, which is 0 on other days
    recipe: Hashable  # all that `shares` depends on


def rows_by_type(
    day_types: Sequence[DayType], rows: Rows
) -> Iterator[tuple[DayType, Ints, Floats]]:
    """Yields each with the places of its rows and their shares. A day belongs to the first."""
    is_taken = np.zeros(len(rows.ds), bool)
    for day_type in day_types:
        shares = day_type.shares(rows)
        places = np.flatnonzero((shares != 0) & ~is_taken)
        is_taken[places] = True
        if len(places):
            yield day_type, places, shares[places]
