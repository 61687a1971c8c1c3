"""What the reader understood, and the words it is told in."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from ..model.arrays import Ints
from ..model.wording import counted, listed, quoted
from .cells.grid import Cells
from .cells.units import Unit
from .options import ReadOptions
from .vocabulary import AMOUNT_WORDS, FLOW_WORDS, LEVEL_WORDS, PRICE_WORDS, STOCK_WORDS, mentions

Kind = Literal["date", "number", "text", "empty"]


@dataclass(frozen=True)
class ColumnInfo:
    name: str
    kind: Kind
    values: tuple[str, ...] = ()  # what a filter can pick from; empty unless the column is an id


@dataclass(frozen=True)
class Preview:
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class TotalRow:
    """A label whose rows are the sum, or a weighted mean, of those of others."""

    column: str
    label: str
    parts: tuple[str, ...]
    is_mean: bool = False


@dataclass(frozen=True, eq=False)
class Reading:
    frame: pd.DataFrame  # ds, y, the `by` column, then the other usable columns
    options: ReadOptions  # with the guesses filled in
    value_name: str
    columns: tuple[ColumnInfo, ...]
    is_percent: bool  # by the sign after its values, or by its name
    is_log: bool  # of events, so that a date with no row had none
    splits: tuple[str, ...]  # id columns that were combined over, the likeliest first
    alike: tuple[str, ...]  # the value and its like, if each column seems to be a series
    sheets: tuple[str, ...]
    summary: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]
    set_aside: pd.DataFrame  # line, reason, text
    preview: Preview
    unit: Unit = field(default_factory=Unit)
    totals: tuple[TotalRow, ...] = ()

    @property
    def names_an_amount(self) -> bool:
        """Sales add up over time. An average of sales, or a price, does not."""
        name = self.options.value or ""
        return mentions(name, AMOUNT_WORDS) and not mentions(name, LEVEL_WORDS | PRICE_WORDS)

    @property
    def names_a_level(self) -> bool:
        """Whether it is called a rate, a price or a stock, none of which adds up over time."""
        name = self.options.value or ""
        if self.is_percent or mentions(name, LEVEL_WORDS):
            return True
        if mentions(name, FLOW_WORDS):
            return False
        return mentions(name, PRICE_WORDS) or self.names_a_stock

    @property
    def names_a_flow(self) -> bool:
        """Whether it is called something that happens during a period, as sales and visits do."""
        name = self.options.value or ""
        is_vague = not mentions(name, AMOUNT_WORDS - {"total"})
        return mentions(name, FLOW_WORDS) or (self.names_an_amount and not is_vague)

    @property
    def names_a_stock(self) -> bool:
        """Whether it is called something that is there on a date, as a headcount is."""
        name = self.options.value or ""
        is_money = mentions(name, AMOUNT_WORDS - {"total", "units", "amount"})
        is_other = is_money or mentions(name, FLOW_WORDS | PRICE_WORDS | LEVEL_WORDS - {"balance"})
        return mentions(name, STOCK_WORDS | {"balance"}) and not (is_other or self.is_percent)


@dataclass
class Report:
    """Collects what each step assumed or left out."""

    _changes: list[str] = field(default_factory=list)
    _remarks: list[str] = field(default_factory=list)
    _set_aside: list[pd.DataFrame] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        """Those that bear on the numbers come first, since only the first few may be seen."""
        return [*self._changes, *self._remarks]

    def note(self, *sentences: str) -> None:
        self._remarks.extend(sentences)

    def change(self, sentence: str, first: bool = False) -> None:
        self._changes.insert(0 if first else len(self._changes), sentence)

    def set_aside(self, lines: Ints, texts: Cells, reason: str, data: bool = True) -> None:
        """`data` is false for rows that could not have held values, such as titles."""
        if not len(lines):
            return
        rows = pd.DataFrame({"line": lines, "reason": reason, "text": texts.to_pandas()})
        self._set_aside.append(rows)
        distinct = np.unique(lines)
        where = f"{'line' if len(distinct) == 1 else 'lines'} {listed(map(str, distinct[:6]), 5)}"
        tell = self.change if data else self.note
        tell(f"Set aside {counted(len(lines), 'row')} ({where}): {reason}.")

    def include(self, other: "Report", name: str) -> None:
        """What another report says of the file with this name."""
        self._changes += [f"{quoted(name)}: {sentence}" for sentence in other._changes]
        self._remarks += [f"{quoted(name)}: {sentence}" for sentence in other._remarks]
        self._set_aside += [
            rows.assign(reason=rows["reason"] + f", in {quoted(name)}") for rows in other._set_aside
        ]

    def include_all(self, others: dict[str, "Report"]) -> None:
        """A remark that holds for several of them is made once."""
        said: set[str] = set()
        for name, other in others.items():
            remarks = [sentence for sentence in other._remarks if sentence not in said]
            self.include(replace(other, _remarks=remarks), name)
            said.update(remarks)

    def rows_set_aside(self) -> pd.DataFrame:
        if not self._set_aside:
            return pd.DataFrame(columns=["line", "reason", "text"])
        return pd.concat(self._set_aside).sort_values("line", kind="stable", ignore_index=True)


def written(moment: np.datetime64 | pd.Timestamp) -> str:
    return str(pd.Timestamp(moment)).removesuffix(" 00:00:00")
