"""From a path in the setup to its field, and to its control's id and binding.

A control carries a `data-bind` that tells `controls.mjs` which edit a new value makes.
"""

import json
import typing
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ...files import ReadOptions
from ...model.spec.fields import Slider
from ...model.spec.levers import Lever
from ...model.spec.parsing import models_within
from ...model.spec.spec import Spec
from ...workspace.projects.setup import Setup
from .edits import Path

PARTS: dict[str, type[BaseModel]] = {"spec": Spec, "reading": ReadOptions, "levers": Lever}
# These controls have their field's name as their id, for those who script the page.
NAMED = (*Spec.model_fields, "horizon")


def is_within(key: str, path: Path) -> bool:
    return f"{key}.".startswith(f"{dotted(path)}.")


def is_slider(name: str) -> bool:
    field = (Spec.model_fields | Setup.model_fields)[name]
    return any(isinstance(item, Slider) for item in field.metadata)


def control_id(name: str, part: str = "") -> str:
    return "-".join(filter(None, [name.replace("_", "-"), part]))


def element_id(path: Path, part: str) -> str | dict[str, str]:
    if path[-1] in NAMED and path[:-1] in ((), ("spec",)) and part in ("", "box", "slider"):
        return control_id(str(path[-1]), part.removeprefix("slider"))
    if part == "slider":  # a plain id, which no callback of Dash's matches
        return f"slider-{dotted(path)}".replace(".", "-")
    return {"control": f"{dotted(path)} {part}"}


def bound(path: Path, part: str = "", label: str | None = None, **bind: Any) -> dict[str, Any]:
    return {
        "id": element_id(path, part),
        "data-bind": json.dumps({"path": path, **bind}),
        "aria-label": label or field_at(path).title,
    }


def dotted(path: Path) -> str:
    # Names are hex, since users' text does not belong in an id.
    return ".".join(s["name"].encode().hex() if isinstance(s, dict) else str(s) for s in path)


def fields_at(path: Path) -> Mapping[str, FieldInfo]:
    """The fields of whatever the path leads to."""
    fields: Mapping[str, FieldInfo] = Setup.model_fields
    for step in path:
        if isinstance(step, str) and step in fields:
            models = [PARTS[step]] if step in PARTS else models_within(fields[step].annotation)
            fields = {name: info for model in models for name, info in model.model_fields.items()}
    return fields


def field_at(path: Path) -> FieldInfo:
    """The innermost field on the path."""
    known = fields_at(path[:-1])
    return (
        known[path[-1]] if isinstance(path[-1], str) and path[-1] in known else field_at(path[:-1])
    )


def literals(path: Path) -> list[str]:
    return [value for value in typing.get_args(field_at(path).annotation) if isinstance(value, str)]
