"""The slides that set the scenarios side by side."""

from collections.abc import Iterator

import numpy as np

from ...files.write.slides import Bars, Role, Slide, Table
from ...model.numbers import MISSING
from ...model.wording import listed, quoted, shorten
from ..text.answers import gain_chance
from . import blocks
from .document import Document
from .tables import MONEY, money_columns

LEAST_BARS = 4  # Fewer would only repeat the table.
MOST_BARS = 12


def scenario_slides(document: Document) -> Iterator[Slide]:
    if len(document.study.cases) < 2:
        return
    table = document.scenarios(with_errors=False)
    names = [name for name in MONEY if name.title() in table.data]
    title = _finding(table, "Difference")
    if LEAST_BARS <= table.data["Difference"].count() - 1 <= MOST_BARS:
        baseline = f"{quoted(table.texts('Scenario')[0])}, at {table.texts('Value')[0]}"
        yield Slide(title, _bars(table), footnote=f"Against {baseline}.")
        values = table.data["Value"]
        title = f"The scenarios run from {table.usual.unit.between(values.min(), values.max())}"
    yield Slide(title, _overview(table, has_money=bool(names)))
    if names:
        finding = _finding(table, money_columns(names[-1])[1])
        note = f"The scenarios, in {listed(names)}."
        yield Slide(f"{finding} in {names[-1]}", _in_money(table, names), footnote=note)


def _finding(table: blocks.Table, key: str) -> str:
    """Returns a title about the scenario with the largest difference in this column."""
    names = [quoted(shorten(name, 48)) for name in table.data["Scenario"]]
    gaps = table.data[key].to_numpy()[1:]
    if np.isnan(gaps).all():
        return f"No scenario can be held against {names[0]}"
    largest = int(np.nanargmax(np.abs(gaps)))
    gap = gaps[largest]
    size = table.quantity(key).unit.write(abs(gap))
    place = f"{size} {'above' if gap > 0 else 'below'}" if gap else "level with"
    return f"{names[largest + 1]} is {place} {names[0]}"


def _bars(table: blocks.Table) -> Bars:
    is_a_change = table.data["Difference"].notna() & (table.data.index > 0)
    changes = table.where(is_a_change)
    texts = (changes.texts(key) for key in ("Scenario", "Difference", "Change"))
    bars = []
    for gap, name, size, share in zip(changes.data["Difference"], *texts, strict=True):
        role: Role = "forecast" if gap > 0 else "other"
        bars.append((shorten(name, 48), 0.0, gap, role, f"{size} ({share})"))
    return Bars(bars)


def _overview(table: blocks.Table, has_money: bool) -> Table:
    data = table.data
    ranges = [
        MISSING if np.isnan(low) else table.usual.unit.between(low, high)
        for low, high in zip(data["Low"], data["High"], strict=True)
    ]
    chance = "Chance of more volume" if has_money else "Chance of a gain"
    columns = {
        "Scenario": _names(table),
        table.headings["Value"]: table.texts("Value"),
        "Likely range": ranges,
        "Difference": _differences(table, "Difference"),
        chance: _chances(table, "Chance of a gain"),
        "What differs": [shorten(text, 200) for text in data["What differs"]],
    }
    return Table(list(columns), list(zip(*columns.values(), strict=True)), range(1, 5))


def _in_money(table: blocks.Table, names: list[str]) -> Table:
    columns = {"Scenario": _names(table)}
    for name in names:
        amount, gap, chance = money_columns(name)
        columns[amount] = table.texts(amount)
        columns[gap] = _differences(table, gap)
        columns[chance] = _chances(table, chance)
    return Table(list(columns), list(zip(*columns.values(), strict=True)), range(1, len(columns)))


def _names(table: blocks.Table) -> list[str]:
    return [shorten(name, 90) for name in table.data["Scenario"]]


def _differences(table: blocks.Table, key: str) -> list[str]:
    """The first scenario is what the others differ from."""
    return [MISSING, *table.texts(key)[1:]]


def _chances(table: blocks.Table, key: str) -> list[str]:
    return [gain_chance(chance) or MISSING for chance in table.data[key]]
