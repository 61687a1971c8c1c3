"""Errors and notes, each with the setting that it belongs beside."""

from dataclasses import dataclass

from dash.development.base_component import Component

from ...files import Question
from ...model.auto.said import SHARED_LISTS
from ...model.diagnostics.idle import CANDIDATES
from ...model.numbers import in_readers_marks
from ...model.terms.term import Note
from ...workspace.projects.setup import Setup
from .binding import dotted
from .edits import Path, put
from .entries import entries_of
from .view import View
from .widgets import button


@dataclass(frozen=True)
class Message:
    key: str  # the dotted path of its setting
    text: str
    level: str
    fix: Component | None = None


def fix_button(note: Note, setup: Setup) -> Component | None:
    if note.fix is None:
        return None
    label = note.fix_label or (f"Set it to {note.fix}" if note.fix else "Turn it off")
    return button(label, put(_path_of(note.field, setup), note.fix), kind="link")


def messages_of(view: View) -> list[Message]:
    if isinstance(view.problem, Question) and not view.shown:
        return []  # it fills the screen, and is nobody's fault
    if view.problem:
        field = view.problem.field or ""
        is_of_spec = view.problem_in == "spec"
        key = _key(field, view.setup) if is_of_spec else _within(view.problem_in, field)
        return [Message(key, str(view.problem), "error")]
    if view.shown is None:
        return []
    outlook = view.shown.outlook
    messages = []
    for note in outlook.forecast.notes:
        level = "warning" if note.is_warning else "info"
        fix = fix_button(note, outlook.setup)
        messages.append(
            Message(_key(note.field, outlook.setup), in_readers_marks(note.message), level, fix)
        )
    # These sliders say beforehand that a drag would come to nothing.
    idle = outlook.own.idle_settings(CANDIDATES) | outlook.idle
    return messages + [Message(_key(f, outlook.setup), why, "idle") for f, why in idle.items()]


def _within(part: str, field: str) -> str:
    return field if field.partition(".")[0] in Setup.model_fields else f"{part}.{field}"


def _key(field: str, setup: Setup) -> str:
    return (
        field if field.partition(".")[0] in Setup.model_fields else dotted(_path_of(field, setup))
    )


def _path_of(field: str, setup: Setup) -> Path:
    """The path of a field's control. Some lists' entries are reached by name, and not by place."""
    name, *steps = (int(step) if step.isdigit() else step for step in field.split("."))
    if name not in (*SHARED_LISTS, "holidays") or not steps or not isinstance(steps[0], int):
        return ("spec", name, *steps)
    entries = entries_of(setup, str(name))
    if steps[0] >= len(entries) or name == "exclusions":
        return ("spec", name, *steps)
    entry = entries[steps[0]]
    start = ("spec", name, {"name": entry.name}) if name in ("fills", "holidays") else entry.path
    return (*start, *steps[1:])
