"""What the analyst said, and how it goes together with what Auto chose.

Auto is told the statements about the business, and chooses around them. All else that the analyst
set is laid over its choices, and it never sees that. So the settings depend on the data and on what
was said, and not on the order in which it was said.

Settings are JSON here, as they were typed, and may have faults.
"""

import re
from collections.abc import Iterator
from typing import Any

from ..spec.spec import Spec
from ..terms.seasonality import BUILT_IN

Settings = dict[str, Any]

CALENDAR = {"country", "subdivision", "holidays", "events", "calendar_effects", "period_label"}
ROWS_AND_COLUMNS = {"regressors", "fills", "exclusions", "exclude_below", "exclude_above"}
SHAPE = {"growth", "cap", "floor", "estimate_cap", "changepoints", "trust_changepoints", "jumps"}
STATEMENTS = {
    *CALENDAR,
    *ROWS_AND_COLUMNS,
    *SHAPE,
    *("outcome", "log_scale", "seasonalities", "declined"),
}
# The lists that hold entries of both. The analyst's come first.
SHARED_LISTS = ("seasonalities", "calendar_effects", "regressors", "exclusions", "fills")
OWN_SCALES = [f"{name}_prior_scale" for name in (*BUILT_IN, "day_of_month")]
MODES = [f"{name}_mode" for name in ("seasonality", "holidays", *BUILT_IN)]
SCALE_LIMITS = (1e-6, 1e6)


def spoken(said: Settings) -> Settings:
    """Without the empty statements, such as no country. An empty list of changepoints is one."""

    def is_empty(name: str, value: object) -> bool:
        return name in STATEMENTS and (value is None or (value == [] and name != "changepoints"))

    return {name: value for name, value in said.items() if not is_empty(name, value)}


def statements_in(said: Settings) -> Settings:
    """The part that Auto is told."""
    return {name: value for name, value in spoken(said).items() if name in STATEMENTS}


def combined(chosen: Settings, said: Settings) -> Settings:
    """The settings in effect: Auto's choices, but for those that would defeat what was said."""
    chosen = _giving_way(chosen, said)
    settings = chosen | spoken(said)
    for name in SHARED_LISTS:
        if chosen.get(name) and isinstance(own := said.get(name) or [], list):
            settings[name] = [*own, *autos_entries(name, chosen, said)]
    if chosen.get("fills"):  # a column's rule for the future may be Auto's, and its values not
        usual = {fill["name"]: fill for fill in chosen["fills"]}
        settings["fills"] = [usual.get(fill.get("name"), {}) | fill for fill in settings["fills"]]
    return settings


def choices_in_effect(chosen: Settings, said: Settings) -> Settings:
    """Those of Auto's choices that the analyst has left to it."""
    left = {name: value for name, value in chosen.items() if name not in said}
    lists = {name: autos_entries(name, chosen, said) for name in SHARED_LISTS}
    return {name: value for name, value in (left | lists).items() if value != []}


def autos_entries(name: str, chosen: Settings, said: Settings) -> list[Settings]:
    """Auto's entries in a list, less those that the analyst has taken over or turned down."""
    replaced = set() if name == "fills" else set(said.get("declined") or ())
    for entry in said.get(name) or ():
        if name != "exclusions":
            replaced |= {entry.get("name"), find_name(name, entry)}
    return [entry for entry in chosen.get(name, []) if find_name(name, entry) not in replaced]


def find_name(name: str, entry: Settings) -> str:
    """What `declined` calls an entry of this list. It stays the same when Auto finds it again."""
    if name == "exclusions":
        return str(entry.get("start"))
    if name == "calendar_effects" and entry.get("found"):
        return re.sub(r" \(\d+\)$", "", entry["found"])  # the number only avoids a taken name
    return str(entry.get("name"))


def flexibility_anchor(settings: Settings) -> Settings:
    """What to say with a new trend flexibility, if the level of these settings would ignore it."""
    flexibility = settings.get("changepoint_prior_scale", Spec().changepoint_prior_scale)
    is_unanchored = settings.get("carry_errors") and not settings.get("neutral_flexibility")
    if is_unanchored and isinstance(flexibility, int | float):
        return {"neutral_flexibility": flexibility}
    return {}


def anchored(given: Settings, settings: Settings) -> Settings:
    """What is given, with the anchor that a new flexibility needs over these settings."""
    return flexibility_anchor(settings) | given if "changepoint_prior_scale" in given else given


def _giving_way(chosen: Settings, said: Settings) -> Settings:
    chosen = dict(chosen)
    if said.get("yearly_seasonality", "auto") != "auto":
        chosen.pop("month_effects", None)
    daily = said.get("daily_seasonality")
    if isinstance(daily, int) and daily is not True and chosen.get("weekly_seasonality"):
        # Every seventh wave of a week is one of a day, and would bring the detail back.
        chosen["weekly_seasonality"] = min(chosen["weekly_seasonality"], 7 * daily + 6)
    if chosen.get("log_scale") and "additive" in _modes(said) and not said.get("log_scale"):
        del chosen["log_scale"]
        chosen["seasonality_mode"] = "multiplicative"
    strength = said.get("seasonality_prior_scale")
    if isinstance(strength, int | float):
        ratio = strength / chosen.get("seasonality_prior_scale", Spec().seasonality_prior_scale)
        chosen |= {name: _scaled(chosen[name], ratio) for name in OWN_SCALES if name in chosen}
        if cycles := chosen.get("seasonalities"):
            chosen["seasonalities"] = [
                cycle | {"prior_scale": _scaled(cycle["prior_scale"], ratio)}
                if "prior_scale" in cycle
                else cycle
                for cycle in cycles
            ]
    return chosen


def _modes(said: Settings) -> Iterator[object]:
    yield from (said.get(name) for name in MODES)
    for name in ("seasonalities", "regressors"):
        yield from (entry.get("mode") for entry in said.get(name) or ())


def _scaled(scale: float, ratio: float) -> float:
    least, most = SCALE_LIMITS
    return min(max(float(f"{scale * ratio:.3g}"), least), most)
