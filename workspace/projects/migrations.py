"""Projects of earlier formats, brought to today's with the same numbers.

Until version 2 a project had one flat spec, beside the spec that Auto last gave. What the analyst
said is the difference between the two.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from ...files.merging.data_files import WRITING
from ...model.auto.candidates import Candidate
from ...model.auto.said import (
    CALENDAR,
    ROWS_AND_COLUMNS,
    SHARED_LISTS,
    Settings,
    combined,
    find_name,
    spoken,
    statements_in,
)
from ...model.dates.public_holidays import has_own_working_days
from ...model.errors import InputError
from ...model.spec.fields import CalendarEffect, Regressor
from ...model.spec.spec import Spec
from .setup import Setup, in_effect

Document = dict[str, Any]

SECOND_RULES = 2
# The settings that Auto was told, and never chose, until version 2.
KNOWLEDGE = {*CALENDAR, *ROWS_AND_COLUMNS, "upper_limit", "interval_width"}
DEFAULTS = Spec().model_dump(mode="json")
REFITTED = (
    "This project's forecast was refitted, so its numbers may differ from those that you saw: "
    "“Follow the latest values” is now a part of the model itself. If Auto chose these settings, "
    "let it choose again."
)
JOINED = (
    "Where a day that Auto found is also one of your holidays or events, the two now have one "
    "effect. So this project's numbers on such days may differ a little from those that you saw."
)
REDRAWN = (
    "The ranges of series that add up now come from one simulation, and their backtests are of the "
    "forecasts as they add up. So both may differ a little from those that you saw. A typed total "
    "that runs past the horizon now allows for changes to other series. The band's width is now "
    "the same for every series, and is no setting of a series' own. A group's own settings no "
    "longer hold its total against those of its parts: lock it for that."
)
CHOSEN_ANEW = "Auto has improved, and chooses anew for each series that you have not worked on."
OWN_WEEK = "Working days now follow your country's own week, so their effects may differ."


def migrate(document: Document) -> None:
    """Changes a project's JSON in place, and gives it a notice if its numbers may move."""
    setups = [document[name] for name in ("setup", "last_good") if document.get(name)]
    if document["version"] <= 2:
        document["notice"] = " ".join(_notices(document)) or None
        document["has_old_priors"] = document["version"] == 2 and _carries_errors(document["setup"])
        for setup in setups:
            _keep_rules(setup, document["version"])
            _part_said_from_chosen(setup)
            _say_what_the_budget_is(setup)


def _notices(document: Document) -> Iterator[str]:
    setup = document["setup"]
    if document["version"] == 1 and _carries_errors(setup):
        yield REFITTED
    elif _may_have_twin_days(setup):
        yield JOINED
    batch = setup.get("batch", {})
    # Every new project would add up, so only one that has been used for many series counts.
    if setup.get("series") or setup.get("shelved") or batch.get("split") or batch.get("new"):
        if batch.get("add_up"):
            yield REDRAWN
        if batch.get("add_up") and batch.get("auto", True):
            yield CHOSEN_ANEW
    if any(map(_has_own_working_days, _specs(setup))):
        yield OWN_WEEK


def _has_own_working_days(spec: Settings) -> bool:
    rules = [str(entry.get("on")).lower() for entry in spec.get("calendar_effects", [])]
    with suppress(InputError):  # A country that is not known is reported by the fit.
        if any("working day" in rule for rule in rules):
            return has_own_working_days(spec.get("country"))
    return False


def _carries_errors(setup: Document) -> bool:
    return any(spec.get("carry_errors") for spec in _specs(setup))


def _scenarios(setup: Document) -> list[Document]:
    works = [setup, *setup.get("shelved", [])]
    return [scenario for work in works for scenario in work.get("scenarios", [])]


def _specs(setup: Document) -> list[Settings]:
    """Those of every series and scenario."""
    holders = [setup, setup.get("batch", {}), *setup.get("shelved", []), *_scenarios(setup)]
    for scenario in _scenarios(setup):
        holders += (scenario.get("rest") or {}).get("shelved", [])
    return [holder.get("spec") or {} for holder in holders]


def _say_what_the_budget_is(setup: Document) -> None:
    """Its figures were read as the headline's are. They must not change when that does."""
    if not (measure := setup.get("headline")):
        return
    if (budget := setup.get("budget", {})).get("file") or budget.get("column"):
        budget["measure"] = measure
    for work in (setup, *setup.get("shelved", [])):
        for entry in work.get("budgeted", []):
            entry["measure"] = measure


def _keep_rules(setup: Document, rules: int) -> None:
    """Names the rules that its files were read by, which have the number of its version."""
    if rules == SECOND_RULES and setup.get("reading", {}).get("rules") == 1:
        # The second release merged the rows of such a project, as it did those of any other.
        writing = {name: value for name, value in setup["reading"].items() if name in WRITING}
        for file in setup.get("older", []):
            file.setdefault("reading", writing)
    holders = [setup]
    if budget := setup.get("budget", {}).get("file"):
        holders.append(budget)
    # Auto would choose again if the reading that it chose on were no longer the setup's.
    for holder in (setup, *(scenario.get("rest") or {} for scenario in _scenarios(setup))):
        auto = holder.get("auto") or {}
        if auto.get("reading") is not None:
            holders.append(auto)
    for holder in holders:
        reading = holder.get("reading") or {}
        holder["reading"] = reading | {"rules": reading.get("rules") or rules}


def _may_have_twin_days(setup: Document) -> bool:
    """Whether a spec has days that Auto found before it knew of the holidays or the events."""
    autos = (setup.get("auto") or {}).get("spec", {})
    batch = setup.get("batch", {})
    if batch.get("auto", True) and batch.get("spec", {}).get("events"):
        return True
    return any(
        any(entry.get("found") for entry in spec.get("calendar_effects", []))
        and any(
            spec.get(name) and spec[name] != autos.get(name)
            for name in ("country", "subdivision", "events")
        )
        for spec in _specs(setup)
    )


def _part_said_from_chosen(setup: Document) -> None:
    batch = setup.get("batch", {})
    shared = None
    if batch.get("auto", True):
        shared = batch["spec"] = _knowledge_in(batch.get("spec", {}), with_all_fills=True)
    old_auto = setup.get("auto")
    data = {name: setup[name] for name in ("source", "older", "reading", "budget") if name in setup}
    grounds = Setup.model_validate(data).grounds.model_dump(exclude_none=True)

    for scenario in setup.get("scenarios", []):
        if scenario.get("rest"):
            _part(scenario, scenario["rest"].pop("auto", None), grounds, shared)
        elif scenario.get("spec", {}).get("carry_errors") and old_auto and old_auto.get("why"):
            _part(scenario, old_auto | {"reading": grounds["reading"]}, grounds, shared)
    _part(setup, old_auto, grounds, shared)


def _part(
    holder: Document, auto: Document | None, grounds: Document, shared: Settings | None
) -> None:
    """Parts the flat spec of a setup or a scenario. `shared` was said of all its series."""
    flat = holder.get("spec", {})
    holder["auto"] = None
    if auto is None:
        return
    autos = auto.get("spec", {})
    is_untouched = in_effect(flat) == in_effect(autos)
    if not is_untouched and auto.get("reading") is None:
        return  # the analyst changed a setting before Auto had chosen

    said = _knowledge_in(flat)
    if is_untouched and shared is not None and said == _knowledge_in(shared):
        said = shared
    if is_untouched and auto.get("reading") != grounds["reading"]:
        holder |= {"spec": said, "auto": {}}
        return

    choices = {name: value for name, value in autos.items() if name not in KNOWLEDGE}
    choices |= {name: _autos_entries(name, flat, autos) for name in SHARED_LISTS}
    choices = {name: value for name, value in choices.items() if value != []}
    said = said | _changes(flat, autos, choices, said)
    grounds = grounds | {"statements": statements_in(said)}
    holder["spec"] = said
    holder["auto"] = {"choices": choices, "grounds": grounds, "why": auto.get("why", "")}


def _name_today(name: str, entry: Settings) -> str:
    """Returns what Auto would now call this find, so that it stays away."""
    if name != "calendar_effects" or not (entry.get("first") or entry.get("last")):
        return find_name(name, entry)
    days = Candidate(entry["on"], entry.get("first", 0), entry.get("last", 0))
    return days.as_effect(set(), closed=bool(entry.get("closed"))).name


def _changes(flat: Settings, autos: Settings, choices: Settings, known: Settings) -> Settings:
    """What more must be said for Auto's choices to come to the flat spec."""
    changes: Settings = {}
    cycles = flat.get("seasonalities", [])
    if own := [each for each in cycles if each not in choices.get("seasonalities", [])]:
        changes["seasonalities"] = own
    declined = [
        called
        for name in set(SHARED_LISTS) - {"fills"}
        for entry in _autos_entries(name, autos, autos)
        if find_name(name, entry) not in {find_name(name, each) for each in flat.get(name, [])}
        for called in {find_name(name, entry), _name_today(name, entry)}
    ]
    found_fills = choices.get("fills", [])
    if own_fills := [each for each in found_fills if each not in autos.get("fills", [])]:
        changes["fills"] = [*known.get("fills", []), *own_fills]
    if declined:
        changes["declined"] = sorted(declined)
    for _ in range(2):  # a setting of the analyst's can make another of Auto's give way
        now = DEFAULTS | combined(choices, known | changes)
        for name, value in (DEFAULTS | flat).items():
            if name not in (*SHARED_LISTS, "declined") and now.get(name) != value:
                changes[name] = value
    if any(each not in cycles for each in combined(choices, changes).get("seasonalities", [])):
        changes["seasonalities"] = cycles
    return changes


def _knowledge_in(spec: Settings, with_all_fills: bool = False) -> Settings:
    """What the analyst had told Auto, without what it found itself."""
    known = {name: value for name, value in in_effect(spec).items() if name in KNOWLEDGE}
    for name in set(SHARED_LISTS) & set(known):
        found = [] if name == "fills" and with_all_fills else _autos_entries(name, spec, spec)
        known[name] = [entry for entry in known[name] if entry not in found]
    return spoken(known)


def _autos_entries(name: str, spec: Settings, autos: Settings) -> list[Settings]:
    """The entries of a list in `spec` that Auto found, and that are as it left them."""
    entries = spec.get(name, [])
    if name == "seasonalities":
        return [entry for entry in entries if entry in autos.get(name, [])]
    if name == "fills":
        columns = {entry["name"] for entry in _autos_entries("regressors", spec, autos)}
        return [entry for entry in entries if entry.get("name") in columns]
    return [entry for entry in entries if _is_untouched(name, entry)]


def _is_untouched(name: str, entry: Settings) -> bool:
    try:
        if name == "regressors":
            return Regressor.model_validate(entry).is_untouched
        if name == "calendar_effects":
            return CalendarEffect.model_validate(entry).is_untouched
    except ValidationError:
        return False
    return bool(entry.get("found"))
