"""A term: one named effect in the model, made of one or more columns of the design."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..data.columns import Rows
from ..spec.fields import Mode


@dataclass(frozen=True, eq=False)
class Term(ABC):
    name: str
    mode: Mode
    prior_scale: float
    setting: str  # the path in the spec that it comes from

    @property
    @abstractmethod
    def width(self) -> int:
        """How many coefficients it has."""

    @abstractmethod
    def write(self, rows: Rows, out: Floats) -> None:
        """Write its features into `out`, which is zeroed and has a row per coefficient."""

    def features(self, rows: Rows) -> Floats:
        features = np.zeros((self.width, len(rows.ds)))
        self.write(rows, features)
        return features

    @property
    def total(self) -> str | None:
        """The column of the forecast that sums terms of this kind."""
        return None

    @property
    def reads(self) -> str | None:
        """The column of the data that it needs."""
        return None
