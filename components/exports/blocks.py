"""The blocks of a document. They hold numbers with their units, and each output writes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...files.cells.units import Unit
from ...model.arrays import Flags
from ...model.numbers import MISSING, number, percent
from ..text.peak_words import weekday_and_time
from ..text.words import chance_text

Kind = Literal["amount", "difference", "share", "change", "chance", "number"]
Topic = Literal[
    "outlook",
    "range",
    "budget",
    "peak",
    "limit",
    "changes",
    "typed figures",
    "warning",
    "target",
    "answer",
    "trust",
]
NEGLIGIBLE = 1e-4  # A difference below this share of the amounts' size reads as none.


@dataclass(frozen=True)
class Sentence:
    """An output places it by its topic, and never looks into its words."""

    topic: Topic
    text: str


@dataclass(frozen=True)
class Quantity:
    """What the numbers of a column are."""

    kind: Kind = "amount"
    unit: Unit = field(default_factory=Unit)
    size: float = 0  # of the amounts, which sets the decimals that are worth showing

    @property
    def difference(self) -> "Quantity":
        return replace(self, kind="difference")

    def write(self, value: float) -> str:
        if np.isnan(value):
            return MISSING
        match self.kind:
            case "amount":
                return self.unit.write(value)
            case "difference":
                return self.unit.write(value if abs(value) >= NEGLIGIBLE * self.size else 0, True)
            case "share" | "change":
                return percent(value, signed=self.kind == "change")
            case "chance":
                return chance_text(value)
            case "number":
                return number(value)


SHARE = Quantity("share")
CHANGE = Quantity("change")
CHANCE = Quantity("chance")
NUMBER = Quantity("number")


@dataclass(frozen=True, eq=False)
class Table:
    """Its columns are found by their keys. A key is also the heading, unless one is given."""

    data: pd.DataFrame
    usual: Quantity = field(default_factory=Quantity)
    quantities: Mapping[str, Quantity] = field(default_factory=dict)  # of the columns that differ
    headings: Mapping[str, str] = field(default_factory=dict)
    bold: Flags | None = None  # by row

    @property
    def frame(self) -> pd.DataFrame:
        """The numbers, under their headings."""
        return self.data.rename(columns=self.headings)

    def quantity(self, key: str) -> Quantity:
        return self.quantities.get(key, self.usual)

    def without(self, *keys: str) -> "Table":
        return replace(self, data=self.data.drop(columns=list(keys), errors="ignore"))

    def only(self, *keys: str) -> "Table":
        return replace(self, data=self.data[list(keys)])

    def where(self, is_kept: Any) -> "Table":
        rows = np.asarray(is_kept, bool)
        bold = None if self.bold is None else self.bold[rows]
        return replace(self, data=self.data[rows].reset_index(drop=True), bold=bold)

    def texts(self, key: str) -> list[str]:
        write = self.quantity(key).write
        column = self.data[key]
        if column.dtype.kind == "M":
            return [weekday_and_time(each) for each in column.to_numpy()]
        return [each if isinstance(each, str) else write(each) for each in column]

    def written(self) -> pd.DataFrame:
        """Returns it as text for people, without the columns that have nothing to say."""
        columns = {self.headings.get(key, key): self.texts(key) for key in self.data.columns}
        said = {name: cells for name, cells in columns.items() if set(cells) - {MISSING, ""}}
        return pd.DataFrame(said)
