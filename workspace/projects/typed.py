"""The plan's typed figures, as a setup holds them: levers that are marked as typed.

They belong to the project. Every scenario is a what-if on top of them, so no scenario holds any.
"""

from collections.abc import Sequence
from typing import Any

Stored = dict[str, Any]  # a lever as JSON


def typed_lever(dates: dict[str, str], column: str | None) -> Stored:
    """A figure of this column of the data, without its way and its size."""
    named = {"name": column} if column else {}
    return {"kind": "override", "typed": "forecast", "presented": False} | named | dates


def on_the_plan(what_ifs: Sequence[Stored], levers: Sequence[Stored]) -> list[Stored]:
    """These what-ifs, with the typed figures that are among the `levers`."""
    own = [each for each in what_ifs if not each.get("typed")]
    return [*own, *(each for each in levers if each.get("typed"))]


def is_replayed(lever: Stored) -> bool:
    """Whether it was typed before version 3, when a plan was a list of overrides in order."""
    is_dated = lever.get("kind") == "override" and lever.get("start") and lever.get("end")
    is_sure = not lever.get("give_or_take") and lever.get("how") not in ("amount", "value")
    return bool(is_dated and is_sure and lever.get("presented") is False and not lever.get("typed"))
