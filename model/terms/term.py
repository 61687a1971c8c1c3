"""A term: one named effect in the model, made of one or more columns of the design.

A new kind is a subclass in a file of its own, and an entry in `kinds.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self, TypeVar

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows
from ..spec.fields import Mode
from ..spec.spec import Spec

# For features with a column per case: the term's fitted effect in each, and its interval's reach.
Measure = Callable[[Floats], tuple[Floats, Floats]]
Kind = TypeVar("Kind", bound="Term")
# These are the forecast's own columns, which no term may be named after.
RESERVED = (
    *("ds", "y", "yhat", "trend", "cap", "floor", "holidays"),
    *("additive_terms", "multiplicative_terms", "recent_errors", "limit_effect"),
    *("yhat_statistical", "adjustments"),
    *("extra_regressors_additive", "extra_regressors_multiplicative"),
)


@dataclass(frozen=True)
class Note:
    message: str
    field: str
    fix: int | None = None  # a value for `field` that settles it
    is_warning: bool = True
    fix_label: str = ""


@dataclass(frozen=True)
class Effect:
    """In the data's units when additive, and as a share of the trend when multiplicative."""

    name: str
    size: float
    mode: Mode
    reach: float = 0.0  # of its credible interval
    per: str = ""
    change: str = ""  # what has it, as the subject of a sentence
    is_elasticity: bool = False
    side: int = 0  # its sign, if that is fixed
    lag: int = 0
    later: "Effect | None" = None  # on all the periods that follow
    stated_share: float | None = None  # how much of it is the user's expectation

    @property
    def figures(self) -> tuple[float, float, float]:
        """Its size and the ends of its range, with a share in per cent."""
        ends = self.size + self.reach * np.array([0, -1, 1])
        ends = np.where(ends * self.side < 0, 0, ends)
        size, low, high = ends * (1 if self.mode == "additive" or self.is_elasticity else 100)
        return float(size), float(low), float(high)

    @property
    def unit(self) -> str:
        unit = "units" if self.mode == "additive" else "%"
        return (
            "elasticity" if self.is_elasticity else f"{unit} for {self.per}" if self.per else unit
        )

    @property
    def could_be_zero(self) -> bool:
        return bool(abs(self.size) < self.reach)


@dataclass(frozen=True, eq=False)
class Term(ABC):
    group: ClassVar[str]  # the title under which a waterfall sums this kind
    name: str
    mode: Mode
    prior_scale: float
    setting: str  # the path in the spec that it comes from

    @classmethod
    @abstractmethod
    def make(cls, spec: Spec, rows: Rows, earlier: Sequence["Term"]) -> Iterator["Term"]:
        """Those of this kind that the spec asks for, for the rows that will be fitted."""

    @property
    @abstractmethod
    def width(self) -> int:
        """How many coefficients it has."""

    @abstractmethod
    def write(self, rows: Rows, out: Floats) -> None:
        """Write its features into `out`, which is zeroed and has a row per coefficient."""

    @property
    def priors(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of each coefficient."""
        return np.zeros(self.width), np.full(self.width, float(self.prior_scale))

    def features(self, rows: Rows) -> Floats:
        features = np.zeros((self.width, len(rows.ds)))
        self.write(rows, features)
        return features

    @property
    def recipe(self) -> Hashable | None:
        """All but the dates that its features depend on, if they are slow to write."""
        return None

    def answers_to(self, name: str) -> bool:
        """Whether a lever on this name means this term."""
        return name == self.name

    @property
    def total(self) -> str | None:
        """The column of the forecast that sums terms of this kind."""
        return None

    @property
    def reads(self) -> str | None:
        """The column of the data that it needs."""
        return None

    def effects(self, rows: Rows, measure: Measure) -> list[Effect]:
        """What it does, in the analyst's terms."""
        return []

    @classmethod
    def notes(
        cls, terms: Sequence[Self], spec: Spec, rows: Rows, until: np.datetime64
    ) -> Iterator[Note]:
        """What the analyst should know about the terms of this kind, for a forecast to `until`."""
        yield from ()
