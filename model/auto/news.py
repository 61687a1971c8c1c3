"""Tells the analyst what Auto changed when it chose again, in plain words."""

from collections.abc import Iterator

from ..terms.seasonality import BUILT_IN
from ..wording import listed, quoted
from .account import MOST_DAYS_NAMED, MOST_RANGES_NAMED
from .said import Settings, choices_in_effect, find_name, is_statement
from .swings import MODE

# Each list of named entries has a verb for a new entry, and one for an entry that is gone.
LIST_VERBS = {
    "calendar_effects": ("singled out", "no longer singled out"),
    "seasonalities": ("added", "dropped"),
    "regressors": ("began to use", "stopped using"),
}
# These settings come and go with the analyst's marks, and are no news to them.
SET_BY_MARKS = ("trust_changepoints", "keep_automatic_changepoints", "trust_events", "trust_types")
# A smaller change in how long growth lasts is not worth a word.
NOTABLE_HALF_LIFE_RATIO = 1.5
# More changes than this would not be read in one sentence.
MOST_CHANGES_NAMED = 5

UNCHANGED = "Auto looked again, and kept its choices."
RETUNED = "Auto looked again, and made only small adjustments."


def news(before: Settings, after: Settings, said: Settings) -> str:
    """Returns one sentence on how two sets of Auto's choices differ, apart from what was said."""
    before = _newsworthy(before, said)
    after = _newsworthy(after, said)
    if before == after:
        return UNCHANGED
    changes = [
        *_pattern_changes(before, after, said),
        *_break_changes(before, after),
        *_entry_changes(before, after),
        *_day_type_changes(before, after),
        *_exclusion_changes(before, after),
        *_trend_changes(before, after),
    ]
    return f"Auto then {listed(changes, MOST_CHANGES_NAMED)}." if changes else RETUNED


def _newsworthy(chosen: Settings, said: Settings) -> Settings:
    choices = choices_in_effect(chosen, said)
    return {name: value for name, value in choices.items() if name not in SET_BY_MARKS}


def _pattern_changes(before: Settings, after: Settings, said: Settings) -> Iterator[str]:
    # Auto takes the log scale for swings that are said to grow, which is no news to the analyst.
    swings = {MODE: said[MODE]} if is_statement(MODE, said.get(MODE)) else {}
    was_on = _patterns_in(before | swings)
    for pattern, is_on in _patterns_in(after | swings).items():
        if is_on != was_on[pattern]:
            yield f"turned {'on' if is_on else 'off'} {pattern}"


def _patterns_in(choices: Settings) -> dict[str, bool]:
    """Returns whether each pattern is on, by the words for it."""
    is_on = {f"the {name} pattern": choices.get(f"{name}_seasonality") != 0 for name in BUILT_IN}
    is_on["the days of the month"] = bool(choices.get("day_of_month_effects"))
    is_on["a week that differs by season"] = bool(choices.get("weekly_by_season"))
    is_proportional = choices.get("log_scale") or choices.get("seasonality_mode")
    is_on["swings that grow with the level"] = bool(is_proportional)
    return is_on


def _break_changes(before: Settings, after: Settings) -> Iterator[str]:
    for change in _entries_only_in(after, before, "pattern_changes"):
        yield f"found a {change['found']} on {change['start']}"
    for change in _entries_only_in(before, after, "pattern_changes"):
        yield f"dropped its {change['found']}"
    if "latest_turn" in after and before.get("latest_turn") != after["latest_turn"]:
        yield f"found a turn on {after['latest_turn']}"
    elif "latest_turn" in before and "latest_turn" not in after:
        yield "dropped its turn"


def _entry_changes(before: Settings, after: Settings) -> Iterator[str]:
    def names(entries: list[Settings]) -> str:
        return listed((quoted(entry["name"]) for entry in entries), MOST_DAYS_NAMED)

    for list_name, (adding, dropping) in LIST_VERBS.items():
        if added := _entries_only_in(after, before, list_name):
            yield f"{adding} {names(added)}"
        if dropped := _entries_only_in(before, after, list_name):
            yield f"{dropping} {names(dropped)}"


def _day_type_changes(before: Settings, after: Settings) -> Iterator[str]:
    if typed := [each for each in _entries_only_in(after, before, "holidays") if "like" in each]:
        names = listed((quoted(entry["name"]) for entry in typed), MOST_DAYS_NAMED)
        yield f"treated {names} like the weekend"


def _exclusion_changes(before: Settings, after: Settings) -> Iterator[str]:
    def dates(ranges: list[Settings]) -> str:
        return listed((f"{each['start']} to {each['end']}" for each in ranges), MOST_RANGES_NAMED)

    if added := _entries_only_in(after, before, "exclusions"):
        yield f"skipped {dates(added)}"
    if dropped := _entries_only_in(before, after, "exclusions"):
        yield f"stopped skipping {dates(dropped)}"


def _entries_only_in(choices: Settings, others: Settings, list_name: str) -> list[Settings]:
    """Returns the entries that this list has in `choices` and lacks in `others`."""
    known = {find_name(list_name, entry) for entry in others.get(list_name, [])}
    entries = choices.get(list_name, [])
    return [entry for entry in entries if find_name(list_name, entry) not in known]


def _trend_changes(before: Settings, after: Settings) -> Iterator[str]:
    if before.get("outcome") != after.get("outcome"):
        yield "changed what it takes the values for"
    if before.get("growth") != after.get("growth"):
        yield f"made the trend {after.get('growth', 'linear')}"
    if before.get("level_wanders") != after.get("level_wanders"):
        yield "held the trend to its shape" if "level_wanders" in after else "let the level wander"
    else:
        yield from _damping_changes(before.get("slope_half_life"), after.get("slope_half_life"))


def _damping_changes(before: float | None, after: float | None) -> Iterator[str]:
    if before and not after:
        yield "let the trend go on without fading"
    elif after and not before:
        yield "let growth fade"
    elif before and after and max(after / before, before / after) >= NOTABLE_HALF_LIFE_RATIO:
        yield f"let growth fade {'later' if after > before else 'sooner'}"
