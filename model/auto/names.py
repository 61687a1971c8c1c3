"""The names that Auto's finds cannot have."""

from ..data.history import History
from ..spec.spec import Spec
from ..terms.holidays import public_holiday_names


def taken_names(spec: Spec, history: History) -> set[str]:
    """Returns the names of the spec's own terms and of its country's holidays."""
    names = set(public_holiday_names(spec, history.ds))
    for entries in (spec.events, spec.calendar_effects, spec.regressors, spec.seasonalities):
        names.update(entry.name for entry in entries)
    return names


def unused_name(title: str, taken: set[str]) -> str:
    """Returns the title, or if that is taken, the first free one of "title (2)", "title (3)"..."""
    name = title
    number = 1
    while name in taken:
        number += 1
        name = f"{title} ({number})"
    return name
