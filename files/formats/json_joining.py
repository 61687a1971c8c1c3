"""Joins the parts of a JSON document that are alike, with what tells them apart as ids."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from ..cells.kinds import is_year
from ..vocabulary import ID_WORDS, VALUE_WORDS, date_part, mentions, words
from .json_cells import (
    LEAST_ROWS,
    Record,
    are_dates,
    are_numbers,
    date_field,
    has_figures,
    is_dated,
    names_in,
    text_of,
)
from .json_search import Part

PAGING_WORDS = frozenset(
    {"page", "pages", "paging", "pagination", "offset", "skip", "cursor", "token", "next", "prev"}
    | {"previous", "more", "links", "self", "request", "took"}
)
COUNT_WORDS = frozenset({"count", "total", "size", "length", "limit", "sum"})
# A field with such a name does not say what is measured, so two tables may hold unlike things.
VAGUE_WORDS = VALUE_WORDS[0] | {"values", "val", "v", "y", "data", "count", "amount", "total"}
# Tables that differ in one of these words never make one series together.
KIND_WORDS = frozenset(
    {"minutely", "hourly", "daily", "weekly", "monthly", "quarterly", "yearly", "annual"}
    | {"hours", "days", "weeks", "months", "quarters", "years"}
    | {"hour", "day", "week", "month", "quarter", "year"}
    | {"forecast", "forecasts", "prediction", "predictions"}
)
LEAST_SHARED = 2 / 3  # of their fields, for tables under different keys to be alike
TOP_LEVEL = "(top level)"


@dataclass(eq=False)
class JsonTable:
    parts: list[Part]

    @property
    def name(self) -> str:
        """It is the path to the table, with * for a key that differs among its parts."""
        steps = zip(*(part.place.path for part in self.parts), strict=True)
        return ".".join(keys[0] if len(set(keys)) == 1 else "*" for keys in steps) or TOP_LEVEL

    @cached_property
    def own_rows(self) -> list[Record]:
        return [row for part in self.parts for row in part.rows]

    @cached_property
    def rows(self) -> list[Record]:
        if not self.ids:
            return self.own_rows
        rows = []
        for number, part in enumerate(self.parts):
            labels = {name: cells[number] for name, cells in self.ids.items()}
            rows += [labels | row for row in part.rows]
        return rows

    @cached_property
    def ids(self) -> dict[str, list[str]]:
        """The columns that tell the parts apart or date them, with a cell for each part."""
        ids = self._keys()
        fields = self._fields_beside()
        ids |= {name: cells for name, cells in fields.items() if self._is_label(name, cells)}
        if not ids and self._parts_share_dates():
            ids = self._numbering(fields)
        taken = set(names_in(self.own_rows)) if ids else set()
        return {f"outer {name}" if name in taken else name: cells for name, cells in ids.items()}

    @property
    def is_vague(self) -> bool:
        """Whether only its ids can say what each part measures."""
        names = names_in(self.parts[0].rows)
        return any(set(words(name)) <= VAGUE_WORDS | {"column"} for name in names)

    @cached_property
    def is_dated(self) -> bool:
        return is_dated(self.rows)

    @property
    def worth(self) -> tuple[int, ...]:
        """The table that is likeliest to be the series has the highest."""
        size = len(self.own_rows)
        if size < LEAST_ROWS * len(self.parts) and self.is_dated and is_dated(self.own_rows):
            size = max(len(part.rows) for part in self.parts)
        is_series = self.is_dated and len(self.own_rows) >= LEAST_ROWS
        return is_series, self.is_dated, has_figures(self.own_rows), is_dated(self.own_rows), size

    @cached_property
    def _dates(self) -> str | None:
        return date_field(self.own_rows)

    def _keys(self) -> dict[str, list[str]]:
        columns: dict[str, list[str]] = {}
        for step in zip(*(part.place.path for part in self.parts), strict=True):
            keys = list(step)
            if len(set(keys)) == 1:
                continue
            name = "key"
            if all(map(is_year, keys)):
                name = "year"
            elif self._dates is None and are_dates("date", keys):
                name = "date"
            columns[f"{name} {len(columns) + 1}" if name in columns else name] = keys
        return columns

    def _fields_beside(self) -> dict[str, list[str]]:
        beside = [part.place.beside for part in self.parts]
        names = [name for name in names_in(beside) if not mentions(name, PAGING_WORDS)]
        return {name: [text_of(fields.get(name)) for fields in beside] for name in names}

    def _is_label(self, name: str, cells: list[str]) -> bool:
        """Figures beside a table, such as its total, must not pass for its values."""
        varies = len(set(cells)) > 1
        if date_part(name) or are_dates(name, cells):
            completes = is_dated(self.own_rows) and (date_part(name) or name == "date")
            return self._dates is None and bool(varies or completes)
        return varies and (not are_numbers(cells) or mentions(name, ID_WORDS))

    def _parts_share_dates(self) -> bool:
        """Pages follow on, where series cover the same dates."""
        if self._dates is None or len(self.parts) < 2:
            return False
        dates = [{text_of(row.get(self._dates)) for row in part.rows} for part in self.parts]
        return len(set.union(*dates)) <= LEAST_SHARED * sum(map(len, dates))

    def _numbering(self, fields: dict[str, list[str]]) -> dict[str, list[str]]:
        """Returns a field such as a store's number, or else the parts' positions."""
        for name, cells in fields.items():
            is_whole = all(map(str.isdecimal, cells))
            if (
                is_whole
                and len(set(cells)) > 1
                and not mentions(name, COUNT_WORDS | VALUE_WORDS[1])
            ):
                return {name: cells}
        is_paged = any(mentions(name, PAGING_WORDS) for name in self.parts[0].place.beside)
        if is_paged or not self.is_vague:
            return {}
        return {"table": [f"Table {number + 1}" for number in range(len(self.parts))]}


def joined(parts: list[Part]) -> list[JsonTable]:
    """Returns the tables that the parts make, the likeliest to be the series first."""
    groups: dict[tuple[int, frozenset[str]], list[tuple[set[str], JsonTable]]] = defaultdict(list)
    for part in parts:
        names = set(names_in(part.rows))
        if not names:
            continue
        candidates = groups[len(part.place.path), _kind(part)]
        for known, table in candidates:
            if _are_alike(names, known, part.place.path[-1:] == table.parts[0].place.path[-1:]):
                table.parts.append(part)
                break
        else:
            candidates.append((names, JsonTable([part])))
    tables = [table for candidates in groups.values() for _, table in candidates]
    if len(tables) == 1:
        return tables
    return sorted(tables, key=lambda table: table.worth, reverse=True)


def _kind(part: Part) -> frozenset[str]:
    """Monthly figures may have the fields of daily ones, and a forecast those of its history."""
    labels = [cell for cell in part.place.beside.values() if isinstance(cell, str)]
    keys = [word for key in part.place.path for word in words(key)]
    return KIND_WORDS.intersection([*keys, *map(str.lower, labels)])


def _are_alike(names: set[str], others: set[str], has_same_key: bool) -> bool:
    """Records may lack a field or two. Under another key, other fields mean other things."""
    shared = len(names & others)
    fewest = min(len(names), len(others))
    if has_same_key:
        return 2 * shared > fewest
    return shared == fewest and shared >= LEAST_SHARED * len(names | others)
