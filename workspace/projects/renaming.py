"""Moving the work on series to other names, wherever a setup mentions them."""

from collections.abc import Mapping
from typing import Any, TypeVar

from .setup import MAX_SCENARIOS, Choices, Rest, Scenario, Setup, Shelved
from .shelf import showing

Named = TypeVar("Named", Shelved, Choices)


def renamed(setup: Setup, names: Mapping[str, str]) -> Setup:
    """Returns the setup with the new name, from `names`, in place of each old one."""
    on_screen = setup.series and names.get(setup.series, setup.series)
    setup = showing(setup, None)
    shelved = [
        each.model_copy(update={"scenarios": _scenarios(each.scenarios, names)})
        for each in _moved(setup.shelved, names)
    ]
    items = [
        item.model_copy(update={"like": item.like and names.get(item.like, item.like)})
        for item in setup.batch.new
    ]
    changes = {
        "shelved": shelved,
        "scenarios": _scenarios(setup.scenarios, names),
        "batch": setup.batch.model_copy(update={"new": items}),
    }
    return showing(setup.model_copy(update=changes), on_screen)


def _scenarios(scenarios: list[Scenario], names: Mapping[str, str]) -> list[Scenario]:
    def moved(rest: Rest) -> Rest:
        series = rest.series and names.get(rest.series, rest.series)
        return rest.model_copy(update={"series": series, "shelved": _moved(rest.shelved, names)})

    return [each.model_copy(update={"rest": each.rest and moved(each.rest)}) for each in scenarios]


def _moved(works: list[Named], names: Mapping[str, str]) -> list[Named]:
    """Where the new name has work already, that comes after the old name's."""
    moved: dict[str, Named] = {}
    for work in sorted(works, key=lambda work: work.name not in names):
        name = names.get(work.name, work.name)
        later = work.model_copy(update={"name": name})
        moved[name] = _merged(moved[name], later) if name in moved else later
    return list(moved.values())


def _merged(earlier: Named, later: Named) -> Named:
    """Lists run on. Of all else, the later stands wherever it says something."""
    changes: dict[str, Any] = {}
    for field in later.model_dump(exclude_defaults=True):
        old: Any = getattr(earlier, field)
        new: Any = getattr(later, field)
        if isinstance(new, list):
            new = [*(each for each in old if each not in new), *new]
        changes[field] = new
    changes["turns"] = earlier.turns | later.turns
    if later.spec is not None:
        changes["auto"] = later.auto
    if "scenarios" in changes:
        changes["scenarios"] = changes["scenarios"][-MAX_SCENARIOS:]
    return earlier.model_copy(update=changes)
