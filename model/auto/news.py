"""What Auto changed when it chose again, in plain words."""

from collections.abc import Iterator

from ..terms.seasonality import BUILT_IN
from ..wording import listed, quoted
from .said import Settings, choices_in_effect, find_name

LISTS = {
    "calendar_effects": ("added", "dropped its own"),
    "seasonalities": ("added", "dropped"),
    "regressors": ("began to use", "stopped using"),
}
FADING_FACTOR = 1.5  # a smaller change in how long growth lasts is not worth a word
# These come and go with the analyst's marks, and are no news to them.
FOR_MARKS = dict.fromkeys(("trust_changepoints", "keep_automatic_changepoints", "trust_events"))
UNCHANGED = "Auto chose again, and kept its choices."
RETUNED = "Auto chose again, and only retuned its strengths."


def news(before: Settings, after: Settings, said: Settings) -> str:
    """One sentence on two sets of Auto's choices. What the analyst has set is not Auto's doing."""
    before = choices_in_effect(before, said)
    after = choices_in_effect(after, said)
    if {**before, **FOR_MARKS} == {**after, **FOR_MARKS}:
        return UNCHANGED
    changes = [*_patterns(before, after), *_entries(before, after), *_trend(before, after)]
    return f"Auto then {listed(changes, 5)}." if changes else RETUNED


def _patterns(before: Settings, after: Settings) -> Iterator[str]:
    def patterns_in(choices: Settings) -> dict[str, bool]:
        found = {
            f"the {name} pattern": choices.get(f"{name}_seasonality") != 0 for name in BUILT_IN
        }
        return found | {
            "the days of the month": bool(choices.get("day_of_month_effects")),
            "swings that grow with the level": bool(
                choices.get("log_scale") or choices.get("seasonality_mode")
            ),
        }

    earlier = patterns_in(before)
    for pattern, is_on in patterns_in(after).items():
        if is_on != earlier[pattern]:
            yield f"turned {'on' if is_on else 'off'} {pattern}"


def _entries(before: Settings, after: Settings) -> Iterator[str]:
    def missing(name: str, of: Settings, among: Settings) -> list[Settings]:
        known = {find_name(name, entry) for entry in among.get(name, [])}
        return [entry for entry in of.get(name, []) if find_name(name, entry) not in known]

    for name, (adding, dropping) in LISTS.items():
        for verb, entries in (
            (adding, missing(name, after, before)),
            (dropping, missing(name, before, after)),
        ):
            if entries:
                yield f"{verb} {listed((quoted(entry['name']) for entry in entries), 3)}"
    for verb, ranges in (
        ("skipped", missing("exclusions", after, before)),
        ("stopped skipping", missing("exclusions", before, after)),
    ):
        if ranges:
            dates = (f"{each['start']} to {each['end']}" for each in ranges)
            yield f"{verb} {listed(dates, 2)}"


def _trend(before: Settings, after: Settings) -> Iterator[str]:
    if before.get("outcome") != after.get("outcome"):
        yield "changed what it takes the values for"
    if before.get("growth") != after.get("growth"):
        yield f"made the trend {after.get('growth', 'linear')}"
    if before.get("level_wanders") != after.get("level_wanders"):
        yield "held the trend to its shape" if "level_wanders" in after else "let the level wander"
        return
    earlier, now = before.get("slope_half_life"), after.get("slope_half_life")
    if earlier and not now:
        yield "let the trend go on without fading"
    elif now and not earlier:
        yield "let growth fade"
    elif now and earlier and max(now / earlier, earlier / now) >= FADING_FACTOR:
        yield f"let growth fade {'later' if now > earlier else 'sooner'}"
