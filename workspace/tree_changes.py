"""Which series explain a change in a total."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model.arrays import Dates, Floats, Ints
from ..model.errors import InputError
from ..model.planning.totals import Measure
from .results.explanation import MOST_PARTS, parts_of
from .results.outlook import Outlook
from .results.tree.figures import against_last_year, totals_of
from .results.tree.planned import Planned
from .results.versions import every_series_of
from .study import Study

LAST_YEAR = ""
STATISTICAL = "statistical"
BUDGET = "budget"


@dataclass(frozen=True)
class Change:
    """`before` and the parts add up to `after`."""

    before: float
    after: float
    parts: dict[str, float]  # the largest, by name
    rest: float


def starting_points(study: Study, planned: Planned) -> dict[str, str]:
    """Their titles, by their keys."""
    last_year, _ = against_last_year(planned, "total")
    points = {LAST_YEAR: "Last year"} if last_year.any() else {}
    if len(budgeted_dates(study.outlook, planned)):
        points[BUDGET] = "The budget"
    points[STATISTICAL] = "The model's own forecast"
    points |= {f"scenario {n}": s.name for n, s in enumerate(study.setup.scenarios) if s.rest}
    return points | {each.id: each.name for each in study.setup.versions}


def change_of(study: Study, planned: Planned, key: str, node: int, children: Ints) -> Change:
    """It is of totals or of averages, as the headline is."""
    nodes = np.append(node, children)
    names = [planned.tree.names[each] for each in nodes.tolist()]
    measure = study.outlook.measure
    if key == LAST_YEAR:
        before, after = (each[nodes] for each in against_last_year(planned, measure))
    elif key == STATISTICAL:
        before = _over_time(planned.statistical[nodes], measure)
        after = _over_time(planned.final[nodes], measure)
    elif key == BUDGET:
        before, after = against_budget(study.outlook, planned, nodes)
    elif key.startswith("scenario "):
        case = study.cases[int(key.split()[1])]
        if case.outlook is None or (theirs := case.outlook.planned) is None:
            raise InputError(case.problem or "That scenario is not forecast yet.")
        before = _over_time(theirs.final[nodes], measure)
        after = _over_time(planned.final[nodes], measure)
    else:
        before, after = _since_version(study, planned, key, nodes, names)
    gaps = pd.Series((after - before)[1:], names[1:]).dropna()
    largest = gaps[gaps.abs().nlargest(MOST_PARTS).index]
    rest = float(after[0] - before[0] - largest.sum())
    return Change(float(before[0]), float(after[0]), {str(n): v for n, v in largest.items()}, rest)


def parts_since(study: Study, version: str) -> dict[str, float]:
    """Returns how much each part of the series on screen has changed, by its label."""
    planned = study.outlook.planned
    children = parts_of(study.outlook)
    if planned is None or not len(children) or all(v.id != version for v in study.setup.versions):
        return {}
    try:
        node = planned.tree.nodes[study.setup.series or ""]
        found = change_of(study, planned, version, node, children)
    except InputError:  # That version is of one series alone.
        return {}
    return {planned.family.label(name): size for name, size in found.parts.items()}


def budgeted_dates(outlook: Outlook, planned: Planned) -> Dates:
    """Returns the dates ahead on which the series on screen has a budget."""
    budget = outlook.budget
    if budget is None:
        return planned.ds[:0]
    return planned.ds[np.isin(planned.ds, budget.ds[~np.isnan(budget.values)])]


def against_budget(outlook: Outlook, planned: Planned, nodes: Ints) -> tuple[Floats, Floats]:
    """Returns each node's budget and forecast on those dates. A budget that it lacks is NaN."""
    ds = budgeted_dates(outlook, planned)
    budgets = np.array([outlook.budget_on(planned.tree.names[node], ds) for node in nodes])
    forecasts = planned.final[nodes][:, np.isin(planned.ds, ds)].sum(axis=1)
    divisor = len(ds) if outlook.measure == "average" else 1
    return budgets / divisor, forecasts / divisor


def _over_time(rows: Floats, measure: Measure) -> Floats:
    return np.asarray(rows.mean(axis=1) if measure == "average" else rows.sum(axis=1))


def _since_version(
    study: Study, planned: Planned, key: str, nodes: Ints, names: list[str]
) -> tuple[Floats, Floats]:
    """Compares the dates that the version forecast and that are now actual or forecast."""
    source = next(each for each in study.setup.versions if each.id == key)
    held = every_series_of(source, study.setup, study.workspace.readings, names[0], set(names))
    versions = [held.get(name) for name in names]
    if versions[0] is None:
        raise InputError("That version does not hold this series.")
    ds = versions[0].numbers.future
    past = np.intersect1d(ds, planned.family.members.past)
    ahead = np.isin(planned.ds, ds)
    dates = np.append(past, planned.ds[ahead])
    if study.outlook.measure == "total":  # As in the bridge, a date with no actual brought nothing.
        dates = np.union1d(dates, ds[ds <= planned.family.members.past[-1]])
    # A series that began since was forecast as nothing.
    before = np.full(len(nodes), 0 if any(versions[1:]) else np.nan, float)
    for place, version in enumerate(versions):
        if version:
            before[place] = version.numbers.values[np.isin(version.numbers.ds, dates)].sum()
    actuals = totals_of(planned.family, planned.tree, past)[nodes]
    after = actuals + planned.final[nodes][:, ahead].sum(axis=1)
    if study.outlook.measure == "average" and len(dates):
        return before / len(dates), after / len(dates)
    return before, after
