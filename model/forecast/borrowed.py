"""What a holiday gets from being treated like another weekday.

It is fitted as a part of the weekly pattern, and reported as a part of the holiday's effect.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..data.columns import Rows
from ..inference.estimate import Estimate
from ..terms.day_types import rows_by_type
from ..terms.holidays import HolidayTerm
from ..terms.seasonality import Season


def borrowed_effects(
    estimate: Estimate, rows: Rows
) -> Iterator[tuple[Season, HolidayTerm, Floats]]:
    """Yields each pattern's part in each such term's effect, in the coefficients' units.

    An amount cannot be told as a share, so a pattern of the other mode keeps its part.
    """
    terms = {term.name: term for term in estimate.design.of_kind(HolidayTerm)}
    for season in estimate.design.of_kind(Season):
        for day_type, places, shares in rows_by_type(season.day_types, rows):
            term = terms[day_type.name]
            if term.mode == season.mode:
                effect = np.zeros(len(rows.ds))
                effect[places] = shares * change_to(
                    estimate, season, day_type.weekday, rows, places
                )
                yield season, term, effect


def change_to(estimate: Estimate, season: Season, weekday: int, rows: Rows, places: Ints) -> Floats:
    """Returns how far the fitted pattern would move, if these rows fell on that weekday."""
    return np.asarray(estimate.coefficients(season) @ season.change_to(weekday, rows, places))


def usual_borrowed(estimate: Estimate, term: HolidayTerm) -> float:
    """Returns its mean over the term's days in the history."""
    rows = estimate.rows
    own_rows = np.count_nonzero(term.shares(rows))
    parts = (effect for _, each, effect in borrowed_effects(estimate, rows) if each is term)
    return float(sum(effect.sum() for effect in parts)) / max(int(own_rows), 1)
