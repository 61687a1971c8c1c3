"""The work of each of many series. A setup has one of them on screen, and the others shelved."""

from itertools import accumulate
from typing import Any

from ...model.auto.knowledge import KNOWLEDGE, knowledge_in
from ...model.auto.options import Settings
from ...model.errors import InputError
from ...model.spec.levers import Lever
from ...model.spec.parsing import parse_spec
from ...model.spec.spec import Spec
from .setup import MAX_SCENARIOS, Auto, Choices, Scenario, Setup, Shelved, Work, in_effect

# Levels that were set for one series make no sense for another.
SHARED_KNOWLEDGE = KNOWLEDGE - {"exclude_below", "exclude_above", "upper_limit"}
TELLING = ("kind", "name", "how", "start", "end", "size", "locked")


def _only(names: set[str], spec: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in in_effect(spec).items() if name in names}


def _known(spec: dict[str, Any]) -> Settings | None:
    """What the user has told Auto, and not what it found itself. Nothing, if it has a fault."""
    try:
        known = knowledge_in(parse_spec(_only(KNOWLEDGE, spec)))
    except InputError:
        return None
    used = {each.name for each in known["regressors"]}
    return known | {"fills": [each for each in known["fills"] if each.name in used]}


def shelf(setup: Setup) -> dict[str, Shelved]:
    """What each series has of its own, the one on screen included."""
    batch = setup.batch
    if batch.auto:
        is_shared = setup.has_autos_spec and _known(setup.spec) == _known(batch.spec)
    else:
        is_shared = in_effect(setup.spec) == in_effect(batch.spec)
    work = {field: getattr(setup, field) for field in Work.model_fields}
    shown = Shelved(name=setup.series or "", spec=None if is_shared else setup.spec, **work)
    every = {each.name: each for each in setup.shelved} | {shown.name: shown}
    return {name: each for name, each in every.items() if each != Shelved(name=name)}


def showing(setup: Setup, series: str | None, forget_spec: bool = False) -> Setup:
    """Another series on screen, with its own work. Nothing of the last one's is lost."""
    kept, name = _with_turns(shelf(setup)), series or ""
    # Those that cover the whole tree stay in view.
    shared = [each for each in setup.scenarios if each.rest]
    if left := kept.get(setup.series or ""):
        left.scenarios = [each for each in left.scenarios if not each.rest]
    own = kept.pop(name, Shelved(name=name))
    if len(scenarios := [*own.scenarios, *shared]) > MAX_SCENARIOS:
        raise InputError(f"That series would have over {MAX_SCENARIOS} scenarios: delete some.")
    work = {field: getattr(own, field) for field in Work.model_fields}
    changes = {"series": series, "shelved": list(kept.values()), "scenarios": scenarios}
    return setup.model_copy(
        update=work | changes | settings_of(setup, None if forget_spec else own.spec)
    )


def settings_of(setup: Setup, own: dict[str, Any] | None) -> dict[str, Any]:
    """The fields of a setup for a series that has this spec of its own, or has none."""
    if own is not None:
        return {"spec": own, "auto": None}
    return {
        "spec": setup.batch.spec,
        "auto": Auto(spec=setup.batch.spec) if setup.batch.auto else None,
    }


def applied_to_all(setup: Setup, auto: bool) -> Setup:
    """The spec on screen for every series without its own, or Auto with what that spec knows.

    Its holidays and events also reach those that have their own.
    """
    spec = _only(SHARED_KNOWLEDGE, setup.spec) if auto else setup.spec
    batch = setup.batch.model_copy(update={"spec": spec, "auto": auto})
    shelved = [
        each
        if each.spec is None
        else each.model_copy(update={"spec": _with_calendar(each.spec, spec)})
        for each in setup.shelved
    ]
    changed, rest = (
        setup.model_copy(update={"batch": batch, "shelved": shelved}),
        set(Spec.model_fields) - SHARED_KNOWLEDGE,
    )
    is_untuned = setup.auto and _only(rest, setup.auto.spec) == _only(rest, setup.spec)
    return showing(changed, setup.series, forget_spec=True) if auto and is_untuned else changed


def levels_in(spec: dict[str, Any]) -> list[str]:
    """The settings that are in one series' own units, and so may not suit another."""
    names = ("cap", "floor", "lower_limit", "upper_limit", "exclude_below", "exclude_above")
    return [name for name in names if spec.get(name) and not isinstance(spec[name], str)]


def _with_calendar(own: dict[str, Any], shared: dict[str, Any]) -> dict[str, Any]:
    """A series keeps its own country, and its own settings for an event of the same name."""
    spec = dict(own)
    if shared.get("country") and not own.get("country"):
        spec |= {name: shared[name] for name in ("country", "subdivision") if name in shared}
    for kind in ("events", *["holidays"] * (spec.get("country") == shared.get("country"))):
        names = {each.get("name") for each in own.get(kind, [])}
        if more := [each for each in shared.get(kind, []) if each.get("name") not in names]:
            spec[kind] = [*own.get(kind, []), *more]
    return spec


def turns(works: dict[str, Shelved]) -> dict[str, list[int]]:
    """Of each series' levers. Those that have none yet are the latest."""
    latest = 1 + max((n for work in works.values() for n in work.turns.values()), default=0)
    return {
        name: list(accumulate((work.turns.get(_key(each), latest) for each in work.levers), max))
        for name, work in works.items()
    }


def _key(lever: dict[str, Any]) -> str:
    values = (in_effect(lever, Lever).get(name, "") for name in TELLING)
    return " ".join(f"{v:.12g}" if isinstance(v, int | float) else str(v) for v in values)


def _with_turns(works: dict[str, Shelved]) -> dict[str, Shelved]:
    order = turns(works)
    return {
        name: work.model_copy(
            update={"turns": dict(zip(map(_key, work.levers), order[name], strict=True))}
        )
        for name, work in works.items()
    }


def with_levers(setup: Setup, name: str, levers: list[dict[str, Any]]) -> Setup:
    """For any series, whether or not it is on screen."""
    works = _with_turns(shelf(setup))
    works[name] = works.get(name, Shelved(name=name)).model_copy(update={"levers": levers})
    works = _with_turns(works)
    own = works.pop(setup.series or "", Shelved(name=""))
    changes = {"levers": own.levers, "turns": own.turns, "shelved": list(works.values())}
    return setup.model_copy(update=changes)


def under(setup: Setup, scenario: Scenario) -> Setup:
    """The horizon stays, so that scenarios compare on the same dates."""
    changes: dict[str, Any] = {"spec": scenario.spec, "levers": scenario.levers}
    if scenario.rest is None:
        return setup.model_copy(update=changes)
    changes |= dict(scenario.rest) | {
        "shelved": [Shelved(**dict(c)) for c in scenario.rest.shelved]
    }
    then, now, name = shelf(setup.model_copy(update=changes)), shelf(setup), setup.series or ""

    def restored(name: str) -> Shelved:
        chosen = then.get(name, Shelved(name=name))
        return now.get(name, Shelved(name=name)).model_copy(
            update={field: getattr(chosen, field) for field in Choices.model_fields}
        )

    own, others = restored(name), [restored(each) for each in {**now, **then} if each != name]
    changes = {"levers": own.levers, "turns": own.turns, "shelved": others}
    if own.spec is not None:
        changes["spec"] = own.spec
    elif name in now and now[name].spec is not None:
        changes |= settings_of(setup, None)
    return setup.model_copy(update=changes)


def is_in(setup: Setup, scenario: Scenario) -> bool:
    def state(spec: dict[str, Any] | None, levers: list[dict[str, Any]]) -> list[object]:
        return [spec and in_effect(spec), *(in_effect(lever, Lever) for lever in levers)]

    def states(of: Setup) -> dict[str, list[object]]:
        every = {name: state(each.spec, each.levers) for name, each in shelf(of).items()}
        return {name: each for name, each in every.items() if each != [None]}

    if scenario.rest is None:
        return state(setup.spec, setup.levers) == state(scenario.spec, scenario.levers)
    return states(setup) == states(under(setup, scenario))
