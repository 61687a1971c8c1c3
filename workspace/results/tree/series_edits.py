"""Changes to what the series are: two are one, one has closed, or another column tells them apart.

The work on a series follows it to its new name.
"""

from collections.abc import Mapping, Sequence

from ....model.errors import InputError
from ....model.hierarchy.tree import Tree
from ....model.wording import quoted
from ...projects.renaming import renamed
from ...projects.setup import Closed, Joined, Setup
from ...projects.shelf import shelf
from ..readings import Readings


def with_joined(readings: Readings, setup: Setup, pairs: Sequence[tuple[str, str]]) -> Setup:
    """Returns the setup in which the first series of each pair goes on as the second."""
    before = readings.family(setup)
    panel = before.panel
    if not pairs or any(old == new for old, new in pairs):
        raise InputError("Choose another series for it to go on as.")
    entry = Joined(pairs=[(panel.ids_of(old), panel.ids_of(new)) for old, new in pairs])
    joined = _with_batch(setup, joined=[*setup.batch.joined, entry])
    names = _successors(before.tree, readings.family(joined).tree, dict(pairs))
    works = shelf(setup)
    # Work that is merged with the new name's own cannot be told from it again.
    entry.moved = {old: new for old, new in names.items() if new not in works}
    return renamed(joined, names)


def without_join(readings: Readings, setup: Setup, index: int) -> Setup:
    """Returns the setup with those series apart again, and their work back on the old names."""
    if not 0 <= index < len(setup.batch.joined):
        raise InputError("Those series are apart already.")
    kept = list(setup.batch.joined)
    entry = kept.pop(index)
    apart = _with_batch(setup, joined=kept)
    nodes = readings.family(apart).tree.nodes
    old_names = {new: old for old, new in reversed(entry.moved.items()) if old in nodes}
    return renamed(apart, old_names)


def with_closed(readings: Readings, setup: Setup, names: Sequence[str]) -> Setup:
    panel = readings.family(setup).panel
    for name in panel.current.intersection(names):
        raise InputError(
            f"{quoted(panel.label(name))} has a value on the latest date, so it has not closed. "
            "To plan its closing, show it and set its forecast to 0."
        )
    entry = Closed(series=[panel.ids_of(name) for name in names])
    return _with_batch(setup, closed=[*setup.batch.closed, entry])


def with_split(readings: Readings, setup: Setup, column: str) -> Setup:
    """Returns the setup with another series column.

    Work waits under a name that says its column, such as “Store: Hull”, so that what was said of
    store 1 never lands on product 1.
    """
    split = _with_batch(setup, split=column)
    in_full = _full_names(readings.family(setup).tree)
    plain = {full: name for name, full in _full_names(readings.family(split).tree).items()}
    return renamed(renamed(split, in_full), plain)


def _with_batch(setup: Setup, **changes: object) -> Setup:
    return setup.model_copy(update={"batch": setup.batch.model_copy(update=changes)})


def _successors(before: Tree, after: Tree, leaves: Mapping[str, str]) -> dict[str, str]:
    """Returns the new name of each leaf and group that is no longer in the tree."""
    names = {}
    for node, name in enumerate(before.names):
        first = before.leaves.index[before.first_leaves[node]]
        leaf = after.nodes.get(leaves.get(first, first))
        if name in after.nodes or leaf is None:
            continue
        columns = set(before.telling(before.levels[before.level_of[node]])) & set(after.leaves)
        level = next(n for n, each in enumerate(after.levels) if each >= columns)
        if columns:
            names[name] = after.names[after.above[level, leaf - after.groups]]
    return names | dict(leaves)


def _full_names(tree: Tree) -> dict[str, str]:
    """Returns what each leaf would be called as a group, if one column tells the leaves apart."""
    columns = tree.telling(tree.levels[-1])
    if len(columns) != 1:
        return {}
    labels = tree.leaves[columns[0]]
    return {str(name): f"{columns[0]}: {label}" for name, label in labels.items()}
