"""The entries of the spec's lists, in which Auto's finds follow the analyst's own."""

from dataclasses import dataclass
from typing import Any

from dash import html
from dash.development.base_component import Component

from ...model.auto.said import find_name
from ...workspace.projects.setup import Setup
from .edits import Edit, Path, append, put

DECLINED = ("spec", "declined")


@dataclass(frozen=True)
class Entry:
    path: Path  # an edit through it makes an entry of Auto's the analyst's own
    fields: dict[str, Any]
    is_autos: bool
    removal: list[Edit]  # these also keep Auto from finding it again

    @property
    def name(self) -> str:
        return str(self.fields.get("name", ""))

    @property
    def tag(self) -> Component | None:
        """It tells Auto's entries from the analyst's."""
        advice = "Auto found this. Change it, and it is yours."
        return html.Span("Auto", className="tag", title=advice) if self.is_autos else None


def entries_of(setup: Setup, name: str) -> list[Entry]:
    """Those in effect, in the order that the spec in effect has them."""
    own_count = len(setup.spec.get(name) or ())
    entries = []
    for index, fields in enumerate(setup.settings.get(name) or ()):
        is_autos = index >= own_count
        path = ("spec", name, fields if is_autos else index)
        removal = [] if is_autos else [put(path, None)]
        could_be_found = is_autos or fields.get("found") or name == "regressors"
        is_declined = find_name(name, fields) in (setup.spec.get("declined") or ())
        if setup.auto and could_be_found and not is_declined:
            removal.append(append(DECLINED, find_name(name, fields)))
        entries.append(Entry(path, fields, is_autos, removal))
    return entries
