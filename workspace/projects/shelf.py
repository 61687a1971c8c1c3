"""The work of each of many series. A setup has one of them on screen, and the others shelved."""

from typing import Any

from ...model.auto.said import CALENDAR, ROWS_AND_COLUMNS, Settings, spoken
from ...model.errors import InputError
from ...model.numbers import machine_text
from ...model.planning.series_levers import in_listed_order
from ...model.spec.levers import Lever
from .band_width import with_width_of, without_width
from .setup import MAX_SCENARIOS, Auto, Choices, Scenario, Setup, Shelved, Work, in_effect
from .typed import on_the_plan

# These are in one series' own units.
LEVELS = ("cap", "floor", "lower_limit", "upper_limit", "exclude_below", "exclude_above")
TELLING = ("kind", "name", "how", "start", "end", "size", "locked")


def _word(said: Settings | None, uses_auto: bool) -> tuple[Settings, bool] | None:
    """Equal for those who said the same. To Auto, setting a default says something too."""
    if said is None:
        return None
    said = without_width(said)
    return (spoken(said) if uses_auto else in_effect(said)), uses_auto


def shelf(setup: Setup) -> dict[str, Shelved]:
    """What each series has of its own, the one on screen included."""
    work = {field: getattr(setup, field) for field in Work.model_fields}
    shown = Shelved(name=setup.series or "", spec=setup.spec, auto=setup.auto, **work)
    every = {each.name: _with_own_spec(each, setup) for each in (*setup.shelved, shown)}
    return {name: each for name, each in every.items() if each != Shelved(name=name)}


def _with_own_spec(work: Shelved, setup: Setup) -> Shelved:
    """Returns the work with a spec only if that says something else than the batch's does."""
    if work.spec is None:
        return work
    if _word(work.spec, work.auto is not None) == _word(setup.batch.spec, setup.batch.auto):
        return work.model_copy(update={"spec": None, "auto": None})
    return work.model_copy(update={"spec": without_width(work.spec)})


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
    settings = settings_of(setup, None if forget_spec else own)
    return setup.model_copy(update=work | changes | settings)


def settings_of(setup: Setup, own: Shelved | None) -> dict[str, Any]:
    """The fields of a setup for a series with this work, which may have no settings of its own."""
    if own is not None and own.spec is not None:
        return {"spec": with_width_of(own.spec, setup.spec), "auto": own.auto}
    spec = with_width_of(setup.batch.spec, setup.spec)
    return {"spec": spec, "auto": Auto() if setup.batch.auto else None}


def applied_to_all(setup: Setup, auto: bool) -> Setup:
    """For every series without its own: the settings on screen, or Auto with what was said.

    The holidays and events also reach those that have their own.
    """
    spec = _for_any_series(setup) if auto else setup.settings
    shared = with_width_of(spec, setup.batch.spec)  # a tree's weights depend a little on it
    batch = setup.batch.model_copy(update={"spec": shared, "auto": auto})
    shelved = [
        each
        if each.spec is None
        else each.model_copy(update={"spec": _with_calendar(each.spec, spec)})
        for each in setup.shelved
    ]
    on_screen = {} if auto else {"spec": spec, "auto": None}
    return setup.model_copy(update={"batch": batch, "shelved": shelved} | on_screen)


def _for_any_series(setup: Setup) -> Settings:
    """What was said, less what suits only the series on screen or Prophet's model."""
    said = spoken(setup.spec)
    if setup.auto is None:
        said = {name: said[name] for name in said if name in CALENDAR | ROWS_AND_COLUMNS}
    left_out = {*levels_in(said), "band_calibration"}
    if "cap" in left_out:
        left_out.add("growth")
    return {name: value for name, value in said.items() if name not in left_out}


def levels_in(spec: dict[str, Any]) -> list[str]:
    """The settings that are in one series' own units, and so may not suit another."""
    return [name for name in LEVELS if spec.get(name) and not isinstance(spec[name], str)]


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

    def own_turns(work: Shelved) -> list[int]:
        stored = [work.turns.get(_key(lever), latest) for lever in work.levers]
        return in_listed_order(stored, [bool(lever.get("typed")) for lever in work.levers])

    return {name: own_turns(work) for name, work in works.items()}


def _key(lever: dict[str, Any]) -> str:
    given = in_effect(lever, Lever)
    values = [given.get(name, "") for name in TELLING]
    values += [given[name] for name in ("weekdays", "hours") if name in given]
    return " ".join(
        machine_text(v, ".12g") if isinstance(v, int | float) else str(v) for v in values
    )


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
    """The horizon and the typed plan stay, so that scenarios differ only in their what-ifs."""
    changes: dict[str, Any] = scenario.model_dump(include={"spec", "levers"})
    changes["spec"] = with_width_of(changes["spec"], setup.spec)
    changes["auto"] = scenario.auto
    if scenario.rest is None:
        changes["levers"] = on_the_plan(scenario.levers, setup.levers)
        return setup.model_copy(update=changes)
    changes |= dict(scenario.rest) | {
        "shelved": [Shelved(**dict(c)) for c in scenario.rest.shelved]
    }
    then, now, name = shelf(setup.model_copy(update=changes)), shelf(setup), setup.series or ""

    def restored(name: str) -> Shelved:
        chosen = then.get(name, Shelved(name=name))
        work = now.get(name, Shelved(name=name))
        choices = {field: getattr(chosen, field) for field in Choices.model_fields}
        choices["levers"] = on_the_plan(chosen.levers, work.levers)
        choices["turns"] = work.turns | chosen.turns
        return work.model_copy(update=choices)

    own, others = restored(name), [restored(each) for each in {**now, **then} if each != name]
    changes = {"levers": own.levers, "turns": own.turns, "shelved": others}
    if own.spec is not None:
        changes |= settings_of(setup, own)
    elif name in now and now[name].spec is not None:
        changes |= settings_of(setup, None)
    return setup.model_copy(update=changes)


def is_in(setup: Setup, scenario: Scenario) -> bool:
    """Whether the setup says what the scenario does, whatever Auto has chosen since."""

    def state(work: Setup | Shelved) -> list[object]:
        levers = (in_effect(lever, Lever) for lever in work.levers if not lever.get("typed"))
        return [_word(work.spec, work.auto is not None), *levers]

    def states(of: Setup) -> dict[str, list[object]]:
        every = {name: state(each) for name, each in shelf(of).items()}
        return {name: each for name, each in every.items() if each != [None]}

    then = under(setup, scenario)
    if scenario.rest:
        return states(setup) == states(then)
    word, *levers = state(setup)
    word_then, *levers_then = state(then)
    has_its_settings = word == word_then or in_effect(setup.settings) == in_effect(then.settings)
    return has_its_settings and levers == levers_then
