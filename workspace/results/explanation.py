"""Why a period's figure is what it is: the way from last year's actual to this forecast."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints, Span, largest_first
from ...model.planning.totals import Total
from .outlook import Outlook
from .tree.figures import totals_of

MOST_PARTS = 8
LAST_YEAR = "A year before"
LENGTH = "Number of dates"
ONE_OFFS_THEN = "Last year's surprises"
ONE_OFFS_NOW = "Surprises so far"
# The workbook's columns keep the model's own names for these.
PLAINER = {"Regressors": "Drivers", "Latest values": "Recent results", "Adding up": "Other series"}


@dataclass(frozen=True)
class Explanation:
    """The steps add up to the total. The first is last year's figure, or else the trend."""

    span: Span
    total: Total
    steps: dict[str, float]
    by_series: dict[str, float]  # for a group, what each of its parts adds on a year before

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
    by_series = {} if earlier is None else _by_series(outlook, timeline.rows(span), earlier)
    return Explanation(span, total, kept, by_series)


def parts_of(outlook: Outlook) -> Ints:
    """Returns the nodes that the series on screen is the sum of, if it is a group."""
    planned = outlook.planned
    name = outlook.setup.series or ""
    if planned is None or not planned.holds(name):
        return np.zeros(0, np.int64)
    return planned.tree.children(planned.tree.nodes[name], planned.tree.path())


def figures_of_parts(outlook: Outlook, rows: slice) -> Floats:
    """Returns each part's total or average over these rows of the timeline."""
    planned = outlook.planned
    assert planned is not None
    ds = outlook.timeline.ds[rows]
    actuals = totals_of(planned.family, planned.tree, ds[ds < planned.ds[0]])
    totals = actuals + planned.final[:, np.isin(planned.ds, ds)].sum(axis=1)
    return np.asarray(totals[parts_of(outlook)] / (len(ds) if outlook.measure == "average" else 1))


def _by_series(outlook: Outlook, rows: slice, earlier: slice) -> dict[str, float]:
    """A group's own trend cannot tell a new store from growth in all of them."""
    planned = outlook.planned
    parts = parts_of(outlook)
    if planned is None or not len(parts) or not len(planned.ds):
        return {}
    gaps = figures_of_parts(outlook, rows) - figures_of_parts(outlook, earlier)
    return {
        planned.family.label(planned.tree.names[parts[place]]): float(gaps[place])
        for place in largest_first(np.abs(gaps))[:MOST_PARTS]
    }


def _average_parts(outlook: Outlook, rows: slice) -> tuple[dict[str, float], float]:
    """Of the model, and what it leaves of the actuals."""
    forecast = outlook.forecast
    timeline = outlook.timeline
    by_row = forecast.contributions(np.isin(forecast.ds, timeline.ds[rows]))
    # What the latest values add is no pattern: in the past, it is the model following one-offs.
    if (latest := by_row.get("Latest values")) is not None:
        dates = forecast.ds[np.isin(forecast.ds, timeline.ds[rows])]
        by_row["Latest values"] = latest * (dates > forecast.history.last_actual)
    count = rows.stop - rows.start
    parts = {PLAINER.get(name, name): float(part.sum()) / count for name, part in by_row.items()}
    return parts, float(timeline.values[rows].mean()) - sum(parts.values())
