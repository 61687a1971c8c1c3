"""The band's width belongs to the project: the one that is said on screen holds for every series.

It is no part of a series' own settings, or of a scenario.
"""

from ...model.auto.said import Settings
from ...model.spec.parsing import parse_spec

WIDTH = "interval_width"


def without_width(said: Settings) -> Settings:
    return {name: value for name, value in said.items() if name != WIDTH}


def with_width_of(said: Settings, source: Settings) -> Settings:
    """Returns what was said, with the width that `source` says, or with none if it says none."""
    if WIDTH in source:
        return said | {WIDTH: source[WIDTH]}
    return without_width(said)


def width_in(said: Settings) -> float:
    return parse_spec(with_width_of({}, said)).interval_width
