"""What a deck is made of, whatever its design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

Role = Literal["actual", "forecast", "budget", "other"]


@dataclass(frozen=True)
class Lines:
    """Each has its values, with NaN for a gap, and a role that gives its style."""

    categories: Sequence[str]
    series: Sequence[tuple[str, Sequence[float], Role]]
    numbers: str
    band: tuple[str, Sequence[float], Sequence[float]] | None = None  # its name and its two ends


@dataclass(frozen=True)
class Bars:
    """Each runs from one value to another, and has a label."""

    bars: Sequence[tuple[str, float, float, Role, str]]
    floor: float = 0


@dataclass(frozen=True)
class Table:
    """One that is too long for its slide goes on over more."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()  # the columns that are set to the right, and never wrap
    bold: Mapping[int, bool] = field(default_factory=dict)  # by row


@dataclass(frozen=True)
class Figures:
    """Headline numbers side by side, each a title, a value and a detail."""

    figures: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Slide:
    title: str
    body: Lines | Bars | Table | Figures | None
    points: Sequence[str] = ()  # beside a chart, or under figures
    footnote: str = ""
