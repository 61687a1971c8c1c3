"""Why a period's figure is what it is: the way from last year's actual to this forecast."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Span
from ...model.planning.totals import Total
from .outlook import Outlook

LAST_YEAR = "A year before"
LENGTH = "Number of dates"
ONE_OFFS_THEN = "One-offs then"
ONE_OFFS_NOW = "One-offs so far"


@dataclass(frozen=True)
class Explanation:
    """The steps add up to the total. The first is last year's figure, or else the trend."""

    span: Span
    total: Total
    steps: dict[str, float]

    @property
    def is_from_last_year(self) -> bool:
        return LAST_YEAR in self.steps


def explain(outlook: Outlook, span: Span) -> Explanation:
    timeline = outlook.timeline
    total = timeline.total(span, outlook.measure)
    count = total.rows if outlook.measure == "total" else 1
    now, unexplained = _average_parts(outlook, timeline.rows(span))
    if (earlier := timeline.rows_a_year_before(span)) is None:
        steps = {name: count * part for name, part in now.items()}
    else:
        then, unexplained_then = _average_parts(outlook, earlier)
        usual = float(timeline.values[earlier].mean())
        steps = {LAST_YEAR: total.last_year, LENGTH: count * usual - total.last_year}
        steps |= {name: count * (now.get(name, 0) - then.get(name, 0)) for name in now | then}
        steps[ONE_OFFS_THEN] = -count * unexplained_then
    steps[ONE_OFFS_NOW] = count * unexplained

    least = 1e-9 * sum(map(abs, steps.values()))
    first = next(iter(steps))
    kept = {name: size for name, size in steps.items() if name == first or abs(size) > least}
    return Explanation(span, total, kept)


def _average_parts(outlook: Outlook, rows: slice) -> tuple[dict[str, float], float]:
    """Of the model, and what it leaves of the actuals."""
    forecast = outlook.forecast
    timeline = outlook.timeline
    by_row = forecast.contributions(np.isin(forecast.ds, timeline.ds[rows]))
    # What the latest values add is no pattern: in the past, it is the model following one-offs.
    if (latest := by_row.get("Latest values")) is not None:
        dates = forecast.ds[np.isin(forecast.ds, timeline.ds[rows])]
        by_row["Latest values"] = latest * (dates > forecast.history.last_actual)
    parts = {name: float(part.sum()) / (rows.stop - rows.start) for name, part in by_row.items()}
    return parts, float(timeline.values[rows].mean()) - sum(parts.values())
