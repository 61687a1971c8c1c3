"""The forecast of each part of a group, against a year before."""

import numpy as np
import pandas as pd

from ...workspace.results.explanation import figures_of_parts, parts_of
from ...workspace.results.outlook import Outlook
from .blocks import CHANGE, Table
from .tables import amounts


def series_table(outlook: Outlook) -> Table | None:
    """Returns the first year ahead, the largest part first, or nothing for a single series."""
    planned = outlook.planned
    parts = parts_of(outlook)
    if planned is None or not len(parts) or not outlook.has_future:
        return None
    timeline = outlook.timeline
    span = timeline.first_year_ahead
    now = figures_of_parts(outlook, timeline.rows(span))
    earlier = timeline.rows_a_year_before(span)
    then = np.full(len(parts), np.nan) if earlier is None else figures_of_parts(outlook, earlier)
    data = pd.DataFrame(
        {
            "Series": [planned.family.label(planned.tree.names[node]) for node in parts],
            "Forecast": now,
            "A year before": then,
            "Difference": now - then,
            "Change": np.divide(now, then, out=np.full(len(now), np.nan), where=then > 0) - 1,
        }
    )
    usual = amounts(outlook)
    data = data.sort_values("Forecast", ascending=False, kind="stable", ignore_index=True)
    return Table(data, usual, {"Difference": usual.difference, "Change": CHANGE})
