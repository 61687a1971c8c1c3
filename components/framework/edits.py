"""Changes to the setup, as data. Controls, buttons and gestures all send these to `state.mjs`.

A path is a list of keys and list positions. A step `{"name": x}` means the entry with that name,
which is added if it is not there, with any other fields that the step has.
"""

import json
from typing import Any

Step = str | int | dict[str, Any]
Path = tuple[Step, ...]
Edit = dict[str, Any]


def put(path: Path, value: Any) -> Edit:
    """None removes the key or list entry, which restores its default."""
    return {"path": path, "value": value}


def put_none(path: Path) -> Edit:
    """Sets a key to None, which says "no value" where removing it would leave it to Auto."""
    return {"path": path, "value": None, "explicit": True}


def append(path: Path, value: Any) -> Edit:
    return {"path": path, "value": value, "append": True}


def on_click(*edits: Edit) -> dict[str, Any]:
    """The props that make any element apply these edits when it is clicked."""
    return {"data-edits": json.dumps(edits)}


def value_at(tree: Any, path: Path) -> Any:
    for step in path:
        if isinstance(tree, dict):
            tree = tree.get(step) if isinstance(step, str) else None
        elif isinstance(tree, list) and isinstance(step, dict):
            tree = next((entry for entry in tree if entry.get("name") == step["name"]), None)
        elif isinstance(tree, list) and isinstance(step, int) and step < len(tree):
            tree = tree[step]
        else:
            return None
    return tree


def unused_name(wanted: str, settings: dict[str, Any]) -> str:
    lists = ("seasonalities", "events", "calendar_effects", "regressors")
    taken = {entry.get("name") for key in lists for entry in settings.get(key, [])}
    candidates = (wanted, *(f"{wanted} {count}" for count in range(2, len(taken) + 3)))
    return next(name for name in candidates if name not in taken)
