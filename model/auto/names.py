"""The names that Auto's finds cannot have."""

from ..data.history import History
from ..spec.spec import Spec
from ..terms.holidays import public_holiday_names


def names_in(spec: Spec, history: History) -> set[str]:
    lists = (spec.events, spec.calendar_effects, spec.regressors, spec.seasonalities)
    return {each.name for own in lists for each in own} | {*public_holiday_names(spec, history.ds)}
