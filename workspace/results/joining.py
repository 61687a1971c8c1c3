"""A panel as the analyst has explained it: which of its series are one, and which have closed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ..projects.setup import Closed, Ids, Joined
from .panel import Panel


def explained(panel: Panel, joined: Sequence[Joined], closed: Sequence[Closed]) -> Panel:
    if names := new_names(panel, joined):
        reading = replace(panel.reading, frame=_relabelled(panel, names))
        panel = Panel(reading)
    ended = frozenset(name for each in closed for name in closed_names(panel, each))
    return replace(panel, closed=ended) if ended else panel


def closed_names(panel: Panel, closed: Closed) -> list[str]:
    """Returns the series that this closes. One that has values again is not among them."""
    names = [
        name
        for ids in closed.series
        if set(ids) <= set(panel.ids)
        for name in panel.ids.index[_matches(panel.ids, ids)]
    ]
    return [name for name in names if name not in panel.current]


def _matches(table: pd.DataFrame, ids: Ids) -> pd.Series:
    """Returns which rows have these labels, in those of the columns that the table has."""
    columns = [column for column in ids if column in table]
    return (table[columns] == [ids[column] for column in columns]).all(axis=1)


def new_names(panel: Panel, joined: Sequence[Joined]) -> dict[str, str]:
    """A join is stored as labels, so that it holds under another series column too."""
    ids = panel.ids.copy()
    for old, new in (pair for each in joined for pair in each.pairs):
        columns = [column for column in old if column in ids and column in new]
        rows = _matches(ids, old)
        if len(columns) < len(old):
            # These series are sums of those that were joined, so one must follow the other.
            ended = panel.spans["last"][rows].max()
            began = panel.spans["first"][_matches(ids, new)].min()
            if not ended < began:
                continue
        ids.loc[rows, columns] = [new[column] for column in columns]
    changed = ids[(ids != panel.ids).any(axis=1)]
    return {str(name): panel.name_of(labels) for name, labels in changed.iterrows()}


def _relabelled(panel: Panel, names: Mapping[str, str]) -> pd.DataFrame:
    """Returns the rows under their new names, with the other ids that go with those."""
    frame = panel.reading.frame.copy()
    by_series = frame.drop(columns=["ds", "y"]).groupby(panel.by)
    most_labels = by_series.nunique().max()
    labels = by_series.first()
    is_moved = frame[panel.by].isin(names)
    frame.loc[is_moved, panel.by] = frame.loc[is_moved, panel.by].map(names)
    is_known = is_moved & frame[panel.by].isin(labels.index)
    for column in most_labels.index[most_labels == 1]:
        frame.loc[is_known, column] = frame.loc[is_known, panel.by].map(labels[column])
    return _one_row_a_date(panel, frame, frame[panel.by].isin(names.values()))


def _one_row_a_date(panel: Panel, frame: pd.DataFrame, is_joined: pd.Series) -> pd.DataFrame:
    """On a date that both names have, amounts add up and rates are averaged."""
    groups = frame[is_joined].groupby(["ds", panel.by])
    rows = groups.last()
    rows["y"] = groups["y"].mean() if panel.is_a_rate else groups["y"].sum(min_count=1)
    together = pd.concat([frame[~is_joined], rows.reset_index()])
    return together.sort_values("ds", kind="stable", ignore_index=True)
