"""What the user knows and the data cannot tell. Auto keeps it."""

from ..data.history import History
from ..spec.spec import Spec
from ..terms.holidays import public_holiday_names
from .options import Settings

KNOWLEDGE = {
    *("country", "subdivision", "holidays", "events", "calendar_effects", "period_label"),
    *("regressors", "fills", "exclusions", "exclude_below", "exclude_above", "upper_limit"),
    "interval_width",
}


def knowledge_in(spec: Spec) -> Settings:
    """Without what Auto itself found, which may have been in other data."""
    own = {
        "exclusions": tuple(each for each in spec.exclusions if not each.found),
        "regressors": tuple(each for each in spec.regressors if not each.is_untouched),
        "calendar_effects": tuple(each for each in spec.calendar_effects if not each.is_untouched),
    }
    return {name: getattr(spec, name) for name in KNOWLEDGE} | own


def names_in(spec: Spec, history: History) -> set[str]:
    lists = (spec.events, spec.calendar_effects, spec.regressors, spec.seasonalities)
    return {each.name for own in lists for each in own} | {*public_holiday_names(spec, history.ds)}
