"""Writes settings.md from the fields of `Spec`: run `.venv/bin/python docs/make_settings.py`."""

import json
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from forecastle.model import Spec
from forecastle.model.spec.levers import Lever
from forecastle.model.spec.parsing import models_within

PAGE = Path(__file__).with_name("settings.md")
INTRODUCTION = """# Settings

A spec is a JSON object for `--spec`, or keyword arguments for `Spec`. Every field is optional, and
`{}` is Prophet's default model. Dates are written `2024-01-31` or `2024-01-31 09:00`. A cap or
floor is a number, a column's name, or `[[date, value], ...]`.

`docs/make_settings.py` generates this page from the fields of `Spec`. A [lever](#lever) is no part
of a spec: it goes to `Fitted.forecast`, or in a project.
"""


def choices(annotation: Any) -> list[str]:
    if typing.get_origin(annotation) is typing.Literal:
        return [f"`{value}`" for value in typing.get_args(annotation)]
    return [value for inner in typing.get_args(annotation) for value in choices(inner)]


def row(name: str, field: FieldInfo) -> str:
    default = "required" if field.is_required() else f"`{json.dumps(field.default)}`"
    parts = [f"[{m.__name__}](#{m.__name__.lower()})" for m in models_within(field.annotation)]
    words = choices(field.annotation)
    extra = f" See {', '.join(parts)}." if parts else ""
    extra += f" One of {', '.join(words)}." if len(words) > 1 else ""
    return f"| `{name}` | {default} | {field.title} | {field.description}{extra} |"


def all_models(model: type[BaseModel]) -> Iterator[type[BaseModel]]:
    yield model
    for field in model.model_fields.values():
        for inner in models_within(field.annotation):
            yield from all_models(inner)


def page() -> str:
    lines = [INTRODUCTION]
    for model in dict.fromkeys([*all_models(Spec), Lever]):
        lines += [f"## {model.__name__}\n", *([f"{model.__doc__}\n"] if model.__doc__ else [])]
        lines += ["| Field | Default | On the page | Meaning |", "|---|---|---|---|"]
        lines += [*(row(name, field) for name, field in model.model_fields.items()), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
