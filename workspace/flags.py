"""From the command line's flags to settings, and from errors and findings back to flags."""

import json
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError

from ..files import Question, ReadOptions
from ..files.series.splitting import JOINT
from ..model import InputError
from ..model.dates.public_holidays import known_years
from ..model.diagnostics.evidence import Finding
from ..model.spec.parsing import parse_spec


def reading_options(given: dict[str, Any], flags: dict[str, str]) -> dict[str, Any]:
    wanted: dict[str, list[str]] = {}
    given = given | ({"by": JOINT.join(given["by"])} if "by" in given else {})
    for condition in given.get("filters", []):
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--filter takes COLUMN=VALUE, such as Store=1, not {condition}.")
        wanted.setdefault(column, []).append(value)
    try:
        options = ReadOptions(**given | ({"filters": list(wanted.items())} if wanted else {}))
    except ValidationError as error:
        problem = error.errors()[0]
        flag = flags[str(problem["loc"][0])]
        cause = problem["msg"].replace("Input", flag, 1)
        if flag in ("--start", "--end"):
            cause = f"{flag} should be a day such as 2024-03-14"
        raise InputError(f"{cause}.") from None
    return options.model_dump(mode="json", exclude_unset=True)


def settings_in(country: str | None, changes: list[str]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    if country:
        code, _, region = country.upper().partition("-")
        known_years(code, region or None)  # refuses one that has no calendar
        given = {"country": code, "subdivision": region or None}
    for change in changes:
        name, equals, text = change.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as upper_limit=100, not {change}.")
        try:
            given[name] = json.loads(text)
        except (ValueError, RecursionError):
            given[name] = text
    parse_spec(given)
    return given


@contextmanager
def naming_the_flag(flags: dict[str, str], given: dict[str, Any]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if error.field not in flags:
            raise
        flag, text = flags[error.field], str(error)
        choices = error.choices if isinstance(error, Question) else ()
        earlier = given.get(error.field)
        ways = [_as_flags(flag, value, earlier) or f"no {flag}" for value, _ in choices]
        named = f"{text} ({flag})" if text.endswith("?") else f"{text.removesuffix('.')} ({flag})."
        if ways:
            named += f" Choose from: {' | '.join(ways)}"
        raise InputError(named) from None


def _as_flags(flag: str, value: Any, given: Any) -> str:
    """What to add to the command for this answer."""
    values = value if isinstance(value, tuple) else [] if value is None else [value]
    if values and isinstance(values[0], tuple):
        old = {(column, label) for column, labels in given or () for label in labels}
        pairs = ((column, label) for column, labels in values for label in labels)
        values = ["=".join(pair) for pair in pairs if pair not in old]
    return " ".join(f"{flag} {shlex.quote(str(each))}" for each in values)


def flags_for(finding: Finding) -> str:
    if finding.horizon:
        return f"--horizon {finding.horizon}"
    if set(finding.fix) == {"country"}:
        return f"--country {finding.fix['country']}"
    texts = {
        k: v if isinstance(v, str) else json.dumps(v, ensure_ascii=False)
        for k, v in finding.fix.items()
    }
    return " ".join(f"--set {shlex.quote(f'{name}={text}')}" for name, text in texts.items())
