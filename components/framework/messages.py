"""Errors and notes, each with the setting that it belongs beside."""

from dataclasses import dataclass

from dash.development.base_component import Component

from ...files import Question
from ...model.terms.term import Note
from ...workspace.projects.setup import Setup
from .edits import put
from .view import View
from .widgets import button


@dataclass(frozen=True)
class Message:
    key: str  # the dotted path of its setting
    text: str
    level: str
    fix: Component | None = None


def fix_button(note: Note) -> Component | None:
    if note.fix is None:
        return None
    path = ("spec", *(int(step) if step.isdigit() else step for step in note.field.split(".")))
    label = note.fix_label or (f"Set it to {note.fix}" if note.fix else "Turn it off")
    return button(label, put(path, note.fix), kind="link")


def messages_of(view: View) -> list[Message]:
    def key(part: str, field: str) -> str:
        return field if field.partition(".")[0] in Setup.model_fields else f"{part}.{field}"

    if isinstance(view.problem, Question) and not view.shown:
        return []  # it fills the screen, and is nobody's fault
    if view.problem:
        return [Message(key(view.problem_in, view.problem.field or ""), str(view.problem), "error")]
    messages = []
    for note in view.shown.forecast.notes if view.shown else []:
        level = "warning" if note.is_warning else "info"
        messages.append(Message(key("spec", note.field), note.message, level, fix_button(note)))
    return messages
