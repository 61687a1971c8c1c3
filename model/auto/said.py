"""What the analyst said, and how it goes together with what Auto chose.

Auto is told the statements about the business, and chooses around them. All else that the analyst
set is laid over its choices, and it never sees that. So the settings depend on the data and on what
was said, and not on the order in which it was said.

Settings are JSON here, as they were typed, and may have faults.
"""

import re
from typing import Any

from ..numbers import significant
from ..spec.spec import Spec
from ..terms.seasonality import BUILT_IN
from ..terms.varying_patterns import WEEK_BY_SEASON

Settings = dict[str, Any]

CALENDAR = {"country", "subdivision", "holidays", "events", "calendar_effects", "period_label"}
ROWS_AND_COLUMNS = {"regressors", "fills", "exclusions", "exclude_below", "exclude_above"}
SHAPE = {
    "growth",
    "cap",
    "floor",
    "estimate_cap",
    "changepoints",
    "trust_changepoints",
    "jumps",
    "trust_jumps",
    "latest_turn",
}
STATEMENTS = {
    *CALENDAR,
    *ROWS_AND_COLUMNS,
    *SHAPE,
    *("outcome", "log_scale", "log_offset", "seasonalities", "pattern_changes", "declined"),
}
# These lists hold both the analyst's entries and Auto's. The analyst's come first.
SHARED_LISTS = (
    "seasonalities",
    "pattern_changes",
    "calendar_effects",
    "regressors",
    "exclusions",
    "fills",
)
OWN_SCALES = [f"{name}_prior_scale" for name in (*BUILT_IN, "day_of_month", WEEK_BY_SEASON)]
MODES = [f"{name}_mode" for name in ("seasonality", "holidays", *BUILT_IN)]
# This is what `declined` calls the turn that Auto found.
LATEST_TURN = "latest turn"
# A spec accepts no prior scale outside these.
SCALE_LIMITS = (1e-6, 1e6)


def spoken(said: Settings) -> Settings:
    """Returns what was said, without the empty statements such as no country."""
    return {name: value for name, value in said.items() if not _is_empty_statement(name, value)}


def statements_in(said: Settings) -> Settings:
    """Returns the part of what was said that Auto is told."""
    return {name: value for name, value in spoken(said).items() if is_statement(name, value)}


def is_statement(name: str, value: Any) -> bool:
    """Swings that grow with the level need another scale, and priors in other units."""
    return name in STATEMENTS or (name == "seasonality_mode" and value == "multiplicative")


def combined(chosen: Settings, said: Settings) -> Settings:
    """Returns the settings in effect: what was said, over those choices that do not defeat it."""
    chosen = _giving_way(chosen, said)
    settings = chosen | spoken(said)
    for name in SHARED_LISTS:
        analysts = said.get(name) or []
        if chosen.get(name) and isinstance(analysts, list):
            settings[name] = [*analysts, *autos_entries(name, chosen, said)]
    if chosen.get("fills"):
        # The analyst may give a column's future values, and leave the rule beyond them to Auto.
        autos = {fill["name"]: fill for fill in chosen["fills"]}
        settings["fills"] = [autos.get(fill.get("name"), {}) | fill for fill in settings["fills"]]
    if chosen.get("holidays") and isinstance(said.get("holidays") or [], list):
        settings["holidays"] = _with_autos_types(said.get("holidays") or [], chosen["holidays"])
    return settings


def _with_autos_types(own: list[Settings], chosen: list[Settings]) -> list[Settings]:
    """The analyst may set a holiday's window or strength, and leave its type of day to Auto."""
    autos = {entry["name"]: entry for entry in chosen}
    holidays = []
    for entry in own:
        typed = autos.pop(entry.get("name"), {})
        if entry.get("like"):
            typed = {name: value for name, value in typed.items() if name == "prior_scale"}
        holidays.append(typed | entry)
    return [*holidays, *autos.values()]


def choices_in_effect(chosen: Settings, said: Settings) -> Settings:
    """Returns those of Auto's choices that the analyst has left to it."""
    left = {name: value for name, value in chosen.items() if name not in said}
    left |= {name: autos_entries(name, chosen, said) for name in SHARED_LISTS}
    return {name: value for name, value in left.items() if value != []}


def autos_entries(name: str, chosen: Settings, said: Settings) -> list[Settings]:
    """Returns Auto's entries in the list `name`, less those that were adopted or declined."""
    replaced: set[str] = set()
    if name != "fills":  # A declined column's fill may still serve the analyst's own regressor.
        replaced.update(said.get("declined") or ())
    if name != "exclusions":  # Ranges may overlap, so one never replaces another.
        for entry in said.get(name) or ():
            replaced |= {entry.get("name"), find_name(name, entry)}
    return [entry for entry in chosen.get(name, []) if find_name(name, entry) not in replaced]


def find_name(name: str, entry: Settings) -> str:
    """Returns what `declined` calls an entry of the list `name`.

    That stays the same when Auto finds the entry again.
    """
    if name == "exclusions":
        return str(entry.get("start"))
    if name == "pattern_changes":
        return str(entry.get("found"))
    if name == "calendar_effects" and entry.get("found"):
        # A number in brackets only avoids a name that was taken.
        return re.sub(r" \(\d+\)$", "", entry["found"])
    return str(entry.get("name"))


def flexibility_anchor(settings: Settings) -> Settings:
    """Returns what must be said with a new trend flexibility, for the level to follow it.

    A joint model's level follows the flexibility's ratio to `neutral_flexibility`. If the settings
    lack that, their present flexibility becomes the neutral one.
    """
    flexibility = settings.get("changepoint_prior_scale", Spec().changepoint_prior_scale)
    is_unanchored = settings.get("carry_errors") and not settings.get("neutral_flexibility")
    if is_unanchored and isinstance(flexibility, int | float):
        return {"neutral_flexibility": flexibility}
    return {}


def anchored(given: Settings, settings: Settings) -> Settings:
    """Returns what is given, with the anchor that a new flexibility needs over these settings."""
    if "changepoint_prior_scale" not in given:
        return given
    return flexibility_anchor(settings) | given


def _is_empty_statement(name: str, value: object) -> bool:
    if name not in STATEMENTS:
        return False
    # An empty list of changepoints does say something: that the trend never turns.
    return value is None or (value == [] and name != "changepoints")


def _giving_way(chosen: Settings, said: Settings) -> Settings:
    """Returns Auto's choices, changed where they would defeat a setting of the analyst's."""
    chosen = dict(chosen)
    if LATEST_TURN in (said.get("declined") or ()) or said.get("growth", "linear") != "linear":
        chosen.pop("latest_turn", None)
    if not said.get("country"):
        chosen.pop("holidays", None)
    if said.get("yearly_seasonality", "auto") != "auto":
        # An effect for each month would take the place of the yearly detail that was asked for.
        chosen.pop("month_effects", None)

    if said.get("weekly_seasonality", "auto") in (0, False):
        chosen.pop(WEEK_BY_SEASON, None)

    daily_order = said.get("daily_seasonality")
    has_daily_order = isinstance(daily_order, int) and daily_order is not True
    if has_daily_order and chosen.get("weekly_seasonality"):
        # Every seventh wave of a week is a wave of a day, and would bring the daily detail back.
        next_daily_wave = 7 * (said["daily_seasonality"] + 1)
        chosen["weekly_seasonality"] = min(chosen["weekly_seasonality"], next_daily_wave - 1)

    if chosen.get("log_scale") and _asks_for_additive(said) and not said.get("log_scale"):
        # On the log scale no effect can be additive. The other effects stay multiplicative.
        del chosen["log_scale"]
        chosen["seasonality_mode"] = "multiplicative"

    strength = said.get("seasonality_prior_scale")
    if isinstance(strength, int | float):
        chosen |= _own_scales_following(chosen, strength)
    return chosen


def _asks_for_additive(said: Settings) -> bool:
    modes = [said.get(name) for name in MODES]
    for name in ("seasonalities", "regressors"):
        modes += [entry.get("mode") for entry in said.get(name) or ()]
    return "additive" in modes


def _own_scales_following(chosen: Settings, strength: float) -> Settings:
    """Returns the single patterns' prior scales, moved in proportion to the seasonal strength."""
    ratio = strength / chosen.get("seasonality_prior_scale", Spec().seasonality_prior_scale)
    moved: Settings = {name: _scaled(chosen[name], ratio) for name in OWN_SCALES if name in chosen}
    if chosen.get("seasonalities"):
        moved["seasonalities"] = [_scaled_cycle(cycle, ratio) for cycle in chosen["seasonalities"]]
    return moved


def _scaled_cycle(cycle: Settings, ratio: float) -> Settings:
    if "prior_scale" not in cycle:
        return cycle
    return cycle | {"prior_scale": _scaled(cycle["prior_scale"], ratio)}


def _scaled(scale: float, ratio: float) -> float:
    """Returns their product to three significant digits, within a spec's limits."""
    least, most = SCALE_LIMITS
    product = significant(scale * ratio, 3)
    return min(max(product, least), most)
