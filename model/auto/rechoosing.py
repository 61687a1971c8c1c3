"""Auto at an earlier date: what it would have chosen then, around what the analyst says now."""

from typing import NamedTuple

import numpy as np

from ..arrays import moment
from ..data.history import History
from ..errors import InputError
from ..evaluation.folds import in_the_fold, unplanned_columns
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from .said import Settings, combined, statements_in
from .suggestion import unchecked_suggestion


class Rechoice(NamedTuple):
    """It rests on the statements alone, and so serves for any other settings."""

    last_actual: np.datetime64
    choices: Settings | None  # There are none if Auto is off.

    def spec(self, said: Settings) -> Spec:
        then = said_as_of(said, self.last_actual)
        return parse_spec(then if self.choices is None else combined(self.choices, then))


def rechoose(
    whole: History,
    said: Settings,
    cutoff: np.datetime64,
    is_percent: bool = False,
    like_for_like: History | None = None,
) -> Rechoice:
    """Auto sees the actuals up to the cutoff, and after it only the columns that are planned.

    A group of a tree is chosen for on its `like_for_like` history.
    """
    then = (like_for_like or whole).as_of(cutoff)
    try:
        if len(np.unique(then.actual_dates)) < 2:
            raise InputError("There are too few actuals: give it a longer first history.")
        statements = parse_spec(statements_in(said_as_of(said, then.last_actual)))
        then = then.without_later(unplanned_columns(whole, statements), cutoff)
        choices = unchecked_suggestion(then, statements, is_percent).choices
    except InputError as error:
        raise in_the_fold(error, cutoff) from None
    if "fills" in choices:  # A column that had no gap until then may have one later.
        choices["fills"] = [fill | {"gaps": "interpolate"} for fill in choices["fills"]]
    return Rechoice(then.last_actual, choices)


def said_as_of(said: Settings, last_actual: np.datetime64) -> Settings:
    """Returns what was said, without the later marks and without sizes for today's future."""
    then = dict(said)
    for name in ("changepoints", "jumps", "latest_turn"):
        if not said.get(name):
            continue
        marks = getattr(parse_spec({name: said[name]}), name)
        marks = marks if isinstance(marks, tuple) else (marks,)
        earlier = [when for when in marks if moment(when) < last_actual]
        if not earlier:
            del then[name]  # An empty list would say that the trend never turns.
        elif name != "latest_turn":
            then[name] = earlier
    if effects := said.get("calendar_effects"):
        then["calendar_effects"] = [entry | {"size": 100} for entry in effects]
    return then


def with_autos_ranges_scored(spec: Spec, said: Settings) -> Spec:
    """Returns it with the analyst's exclusions alone. Nobody knew of Auto's beforehand."""
    own = parse_spec({"exclusions": said.get("exclusions") or []}).exclusions
    return spec.model_copy(update={"exclusions": own})
