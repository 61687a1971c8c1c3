"""What follows from the analyst's statements, before Auto chooses anything."""

from ..arrays import moment
from ..data.history import History
from ..diagnostics.other_columns import assumption_for
from ..inference.estimate import Estimate
from ..spec.fields import Fill, Holiday
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..terms.changepoints import marks_of
from .said import SHARED_LISTS, Settings, is_statement

MARKS = ("changepoints", "jumps")


def statements_of(said: Spec) -> Settings:
    """Returns the statements that are set in this spec, even where they equal the default."""
    settings = {name: getattr(said, name) for name in said.model_fields_set}
    return {name: value for name, value in settings.items() if is_statement(name, value)}


def with_consequences(statements: Settings, history: History) -> Settings:
    """Returns the statements, with the settings that they need in order to hold."""
    settings = statements | settings_for_marks(statements)
    if statements.get("growth") in ("flat", "step"):
        # A level that wanders would make such a trend look like any other.
        settings["level_wanders"] = False
    settings["fills"] = _fills_with_assumptions(statements, history)
    return settings


def settings_for_marks(statements: Settings) -> Settings:
    """Returns the analyst's marks, and the settings that make a fit believe marks and events."""
    settings = {name: dates for name, dates in statements.items() if name in MARKS}
    if statements.get("changepoints"):
        settings["trust_changepoints"] = statements.get("trust_changepoints", True)
        settings["keep_automatic_changepoints"] = True
    if any(statements.get(name) for name in ("events", "country", "calendar_effects")):
        settings["trust_events"] = True
    return settings


def without_idle_marks(statements: Settings, estimate: Estimate) -> Settings:
    """Returns the statements, less the changepoints and jumps at which this fit found no change."""
    changepoint_kind = estimate.design.shape.changes
    marks = marks_of(estimate.spec, changepoint_kind).values()
    idle = {mark for mark in marks if mark not in estimate.design.marks}
    confirmed = dict(statements)
    for name, kind in (("changepoints", changepoint_kind), ("jumps", "level")):
        dates = statements.get(name) or ()
        kept = tuple(date for date in dates if (moment(date), kind) not in idle)
        if kept:
            confirmed[name] = kept
        elif dates:
            # An empty list would be a statement too: that the trend never turns.
            del confirmed[name]
    return confirmed


def autos_own_part(spec: Spec, statements: Settings) -> Settings:
    """Returns the spec as JSON, without the statements."""
    own = {name: getattr(spec, name) for name in Spec.model_fields if name not in statements}
    for name in SHARED_LISTS:
        if name in statements:
            entries = getattr(spec, name)
            own[name] = tuple(entry for entry in entries if entry not in statements[name])
    own["holidays"] = list(filter(None, (_autos_part(each, statements) for each in spec.holidays)))
    return parse_spec(own).model_dump(mode="json", exclude_defaults=True)


def _autos_part(holiday: Holiday, statements: Settings) -> Settings:
    """Returns what Auto set of its type of day, its strength and its switch, or nothing."""
    entries = (each for each in statements.get("holidays", ()) if each.name == holiday.name)
    said = next(entries, Holiday(name=holiday.name))
    names = {"like", "likeness"} if holiday.like and not said.like else set()
    if holiday.prior_scale and not said.prior_scale:
        names.add("prior_scale")
    if said.enabled and not holiday.enabled:
        names.add("enabled")
    return holiday.model_dump(include={"name", *names}) if names else {}


def _fills_with_assumptions(statements: Settings, history: History) -> tuple[Fill, ...]:
    """Returns the analyst's fills, and Auto's for each regressor that they adopted from it.

    Such a regressor is no longer found anew, and it would otherwise lose its assumed future.
    """
    fills = {fill.name: fill for fill in statements.get("fills", ())}
    for regressor in statements.get("regressors", ()):
        name = regressor.name
        if regressor.found and name in history.table:
            fills[name] = assumption_for(history, fills.get(name, Fill(name=name)))
    return tuple(fills.values())
