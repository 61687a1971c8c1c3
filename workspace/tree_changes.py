"""Which series explain a change in a total."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model.arrays import Floats, Ints
from ..model.errors import InputError
from .results.tree.figures import against_last_year, totals_of
from .results.tree.planned import Planned
from .results.versions import version_of
from .study import Study

LAST_YEAR, STATISTICAL = "", "statistical"
MOST_PARTS = 8


@dataclass(frozen=True)
class Change:
    """`before` and the parts add up to `after`."""

    before: float
    after: float
    parts: dict[str, float]  # the largest, by name
    rest: float


def starting_points(study: Study, planned: Planned) -> dict[str, str]:
    """Their titles, by their keys."""
    points = {LAST_YEAR: "Last year"} if against_last_year(planned)[0].any() else {}
    points[STATISTICAL] = "The statistical forecast"
    points |= {f"scenario {n}": s.name for n, s in enumerate(study.setup.scenarios) if s.rest}
    return points | {each.id: each.name for each in study.setup.versions}


def change_of(study: Study, planned: Planned, key: str, node: int, children: Ints) -> Change:
    nodes, now = np.append(node, children), planned.final.sum(axis=1)
    names = [planned.tree.names[each] for each in nodes.tolist()]
    if key == LAST_YEAR:
        before, after = (each[nodes] for each in against_last_year(planned)[:2])
    elif key == STATISTICAL:
        before, after = planned.statistical[nodes].sum(axis=1), now[nodes]
    elif key.startswith("scenario "):
        case = study.cases[int(key.split()[1])]
        if case.outlook is None or (theirs := case.outlook.planned) is None:
            raise InputError(case.problem or "That scenario is not forecast yet.")
        before, after = theirs.final[nodes].sum(axis=1), now[nodes]
    else:
        before, after = _since_version(study, planned, key, nodes, names)
    gaps = pd.Series((after - before)[1:], names[1:]).dropna()
    largest = gaps[gaps.abs().nlargest(MOST_PARTS).index]
    rest = float(after[0] - before[0] - largest.sum())
    return Change(float(before[0]), float(after[0]), {str(n): v for n, v in largest.items()}, rest)


def _since_version(
    study: Study, planned: Planned, key: str, nodes: Ints, names: list[str]
) -> tuple[Floats, Floats]:
    """Over the dates that it forecast and that are now actual or forecast."""
    source = next(each for each in study.setup.versions if each.id == key)
    stored = study.workspace.file(key)
    versions = [version_of(source, name, stored) for name in names]
    if versions[0] is None:
        raise InputError("That version does not hold this series.")
    ds, members = versions[0].numbers.future, planned.family.members
    past, ahead = np.intersect1d(ds, members.past), np.isin(planned.ds, ds)
    dates = np.append(past, planned.ds[ahead])
    before = [
        v.numbers.values[np.isin(v.numbers.ds, dates)].sum() if v else np.nan for v in versions
    ]
    actuals = totals_of(planned.family, planned.tree, past)[nodes]
    return np.array(before), actuals + planned.final[nodes][:, ahead].sum(axis=1)
