"""Which series of a frozen version each of today's series was, once some have been joined."""

from collections import defaultdict
from collections.abc import Collection

from ....model.hierarchy.tree import Tree
from ...projects.setup import Setup
from ..joining import new_names
from ..readings import Readings


def former_names(frozen: Collection[str], setup: Setup, readings: Readings) -> dict[str, list[str]]:
    """Returns, by today's names, those of the frozen series that add up to each."""
    if not setup.batch.joined or readings.panel(setup) is None:
        return {name: [name] for name in frozen}
    batch = setup.batch.model_copy(update={"joined": [], "closed": []})
    apart = readings.family(setup.model_copy(update={"batch": batch}))
    successors = new_names(apart.panel, setup.batch.joined)
    found = defaultdict(list)
    for name in frozen:
        found[successors.get(name, name)].append(name)

    leaves = {name: [name] for name in apart.tree.leaves.index if name in frozen}
    # A version of one series, or of the upper levels alone, has no leaves to make groups of.
    if "" not in frozen or len(leaves) < 2:
        return dict(found)
    then = _members_of_groups(apart.tree, leaves)
    group_with = {members: name for name, members in then.items() if name in frozen}
    for name, members in _members_of_groups(readings.family(setup).tree, found).items():
        if not members:
            found.pop(name, None)
        elif name not in frozen or then.get(name, members) != members:
            found[name] = [group_with[members]] if members in group_with else sorted(members)
    return dict(found)


def _members_of_groups(tree: Tree, of_leaves: dict[str, list[str]]) -> dict[str, frozenset[str]]:
    """Gathers, for each group, the frozen series that its leaves stand for."""
    members = [of_leaves.get(name, []) for name in tree.leaves.index]
    return {
        name: frozenset(each for leaf in tree.leaves_of(node) for each in members[leaf])
        for node, name in enumerate(tree.names[: tree.groups])
    }
