"""Turn untrusted settings into a `Spec`, or into one plain sentence about the first fault."""

import difflib
import typing
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from ..errors import InputError
from ..numbers import exact, integer
from .fields import Slider
from .spec import Spec

# A union reports a fault for each of its branches. These say only "not this branch".
WRONG_BRANCH = ("_type", "_parsing", "literal_error", "extra_forbidden", "missing")
BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
Model = TypeVar("Model", bound=BaseModel)


def parse_spec(settings: Any) -> Spec:
    if not isinstance(settings, dict):
        raise InputError('A spec is a JSON object, such as {"growth": "flat"}.')
    return parse(Spec, settings)


def parse(model: type[Model], settings: dict[str, Any]) -> Model:
    try:
        return model.model_validate(settings)
    except ValidationError as invalid:
        raise _plain_error(model, invalid) from None


def _plain_error(model: type[BaseModel], invalid: ValidationError) -> InputError:
    faults = [
        fault for fault in invalid.errors() if fault["loc"][:1] == invalid.errors()[0]["loc"][:1]
    ]
    telling = [fault for fault in faults if not fault["type"].endswith(WRONG_BRANCH)]
    fault = (telling or [f for f in faults if f["type"] == "int_parsing"] or faults)[0]
    path, field, known = _locate(model, fault["loc"])
    if isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
        return InputError(str(cause), path)
    if not fault["loc"]:
        return InputError(f"Settings are a JSON object, not “{str(fault['input'])[:60]}”.")
    if fault["type"] == "extra_forbidden" or field is None:
        unknown = str(fault["loc"][-1])
        close = difflib.get_close_matches(unknown, known, n=1)
        advice = f"did you mean “{close[0]}”?" if close else "remove it."
        return InputError(f"There is no setting called “{unknown}”: {advice}", path)
    title = field.title or f"“{path}”"
    if fault["type"] in ("missing", "too_short", "string_too_short", "string_pattern_mismatch"):
        return InputError(f"{title} is empty: fill it in.", path)
    return InputError(f"{title} {_rule(fault, field)}.", path)


def _rule(fault: Any, field: FieldInfo) -> str:
    in_per_cent = any(isinstance(item, Slider) and item.percent for item in field.metadata)

    def written(value: Any) -> str:
        if not isinstance(value, int | float):
            return f"“{str(value)[:60]}”"
        return f"{exact(100 * value)}%" if in_per_cent else exact(value)

    if fault["type"] in BOUNDS:
        rule = f"should be {BOUNDS[fault['type']]} {written(*fault['ctx'].values())}"
    elif fault["type"] == "too_long":
        return f"may number {integer(fault['ctx']['max_length'])} at most: remove some"
    elif fault["type"].startswith(("float_", "int_")):
        rule = f"should be a {'whole ' * fault['type'].startswith('int_')}number"
    else:
        rule = fault["msg"].split(" ", 1)[1]  # after "Input", "String" or "Tuple"
    return f"{rule}, not {written(fault['input'])}"


def _locate(
    root: type[BaseModel], steps: tuple[int | str, ...]
) -> tuple[str, FieldInfo | None, list[str]]:
    """The path of the field that pydantic's location points into, without union branches."""
    path: list[str] = []
    field = None
    fields: dict[str, FieldInfo] = dict(root.model_fields)
    for step in steps:
        if isinstance(step, int):
            path.append(str(step))
        elif step in fields:
            path.append(step)
            field = fields[step]
            inner = [model.model_fields for model in models_within(field.annotation)]
            fields = {name: info for known in inner for name, info in known.items()}
    return ".".join(path), field, list(fields)


def models_within(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from models_within(argument)
