"""Work on a name that no series has now. It is kept, and counts again once one does."""

from collections.abc import Container

from ....model.errors import InputError
from ....model.wording import listed, quoted
from ...projects.setup import Setup, Shelved
from ...projects.shelf import shelf
from ..readings import Readings

MOST_NAMED = 4


def strays(setup: Setup, names: Container[str]) -> dict[str, list[str]]:
    """Returns the kinds of work on each name that is not among these."""
    kinds = {name: _kinds(work) for name, work in shelf(setup).items() if name not in names}
    return {name: each for name, each in kinds.items() if name and each}


def stray_notes(setup: Setup, names: Container[str]) -> list[str]:
    found = [f"{quoted(name)} ({', '.join(kinds)})" for name, kinds in strays(setup, names).items()]
    if not found:
        return []
    return [
        f"Your work on {listed(found, MOST_NAMED)} is left out, since there is no such series "
        "now. It counts again when there is, as under the earlier series column."
    ]


def notes_without_tree(setup: Setup, readings: Readings) -> list[str]:
    """Returns the same notes, for series that are not added up or not yet."""
    if not any(work.name for work in setup.shelved):
        return []
    return stray_notes(setup, series_names(setup, readings))


def series_names(setup: Setup, readings: Readings) -> Container[str]:
    try:
        return readings.new_items(setup).tree.nodes
    except InputError:  # the data is a single series
        return ()


def _kinds(work: Shelved) -> list[str]:
    kinds = {
        "padlock": any(lever.get("locked") for lever in work.levers),
        "adjustments": any(not lever.get("locked") for lever in work.levers),
        "budget": bool(work.budgeted),
        "own settings": work.spec is not None,
    }
    return [kind for kind, is_there in kinds.items() if is_there]
