"""The page beneath the browser: its controls, the edits that they make, and what it then shows."""

import json
from copy import copy

import numpy as np
from dash.development.base_component import Component

from forecastle.components import sidebar, tabs
from forecastle.components.framework.channels import Look
from forecastle.components.framework.form import Form
from forecastle.components.framework.view import Shown, View
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.examples import EXAMPLES
from forecastle.workspace.projects.setup import Setup


def edited(tree, edits):
    """As `edits.mjs` does it, on JSON."""
    for edit in json.loads(json.dumps(edits)):
        tree = _applied(tree, edit["path"], edit)
    return tree


def _applied(tree, path, edit):
    if not path:
        return [*(tree or []), edit["value"]] if edit.get("append") else edit["value"]
    step, *rest = path
    if isinstance(step, str):
        tree = dict(tree or {})
        tree[step] = _applied(tree.get(step), rest, edit)
        if tree[step] is None and not edit.get("explicit"):
            del tree[step]
        return tree
    entries = list(tree or [])
    if isinstance(step, dict):
        if all(each.get("name") != step["name"] for each in entries):
            entries.append(step)
        step = [each.get("name") for each in entries].index(step["name"])
    value = _applied(entries[step], rest, edit)
    entries[step : step + 1] = [] if value is None else [value]
    return entries


def components_in(node):
    if isinstance(node, dict):
        node = list(node.values())
    if isinstance(node, list | tuple):
        for child in node:
            yield from components_in(child)
    elif isinstance(node, Component):
        yield node
        yield from components_in(getattr(node, "children", None))


def text_of(node):
    if isinstance(node, str):
        return node
    if isinstance(node, list | tuple):
        return " ".join(filter(None, map(text_of, node)))
    return text_of(node.children) if getattr(node, "children", None) else ""


class Page:
    """A project as it is once Auto has chosen. An edit gives a new one, and leaves this."""

    def __init__(self, workspace, setup):
        self.workspace = copy(workspace)
        self.setup = self.workspace.setup = workspace.settled(setup)

    @classmethod
    def of(cls, data, name="series.csv", **setup):
        """`data` is a frame or a file's bytes."""
        content = data if isinstance(data, bytes) else data.to_csv(index=False).encode()
        workspace = LocalWorkspace(name, content, lambda results, *_: results)
        return cls(workspace, Setup.model_validate(workspace.setup.as_json() | setup))

    @classmethod
    def sample(cls, key):
        example = EXAMPLES[key]
        start = {"spec": example.spec, "auto": {} if example.uses_auto else None}
        return cls.of(example.csv(), **start, **example.work)

    def edit(self, *edits):
        return Page(self.workspace, Setup.model_validate(edited(self.setup.as_json(), edits)))

    def say(self, **settings):
        return self.edit(*({"path": ["spec", k], "value": v} for k, v in settings.items()))

    def press(self, name, tab="overview"):
        """The one button with this id, title or text."""
        (button,) = (
            each
            for each in self.components(tab)
            if hasattr(each, "data-edits")
            and not getattr(each, "hidden", False)
            and name in (getattr(each, "id", 0), getattr(each, "title", 0), text_of(each))
        )
        return self.edit(*json.loads(getattr(button, "data-edits")))

    def enter(self, label, value, tab="overview"):
        """Gives a value to the last control with this label, as the browser would parse it."""
        controls = [each for each in self.controls(tab) if getattr(each, "aria-label") == label]
        return self.edit(*edits_for(controls[-1], value))

    @property
    def outlook(self):
        return self.workspace.outlook(self.setup)

    @property
    def ahead(self):
        """The forecast's own rows."""
        return self.outlook.table(with_history=False).set_index("ds")

    def shown(self, **look):
        return Shown(self.outlook, Look(**look))

    def view(self, **look):
        shown = self.shown(**look)
        return View(self.setup, shown.look, shown.dataset, shown)

    def components(self, tab="overview"):
        form = Form(self.view(tab=tab))
        return list(components_in(tabs.controls(form) | sidebar.regions(form)))

    def controls(self, tab="overview"):
        return [each for each in self.components(tab) if hasattr(each, "data-bind")]

    def messages(self, tab="overview"):
        """The text of each message, by the path of the control that it is beside."""
        boxes = (
            each for each in self.components(tab) if getattr(each, "className", 0) == "messages"
        )
        return {box.id["messages"]: text_of(box) for box in boxes if box.children}

    def has_the_numbers_of(self, other, share=1e-9):
        mine, theirs = (each.outlook.forecast.values for each in (self, other))
        if not np.array_equal(mine.get("cap", 0), theirs.get("cap", 0)):
            return False
        return all(
            name in theirs
            and mine[name].shape == theirs[name].shape
            and np.abs(mine[name] - theirs[name]).max() <= share * np.abs(mine["yhat"]).mean()
            for name in ("yhat", "yhat_lower", "yhat_upper", "trend")
            if name in mine
        ) and ("yhat_lower" in mine) == ("yhat_lower" in theirs)


def binding_of(control):
    return json.loads(getattr(control, "data-bind"))


def edits_for(control, value):
    """As `controls.mjs` makes them."""
    bind = binding_of(control)
    plain = {"path": bind["path"], "value": value, "explicit": bind.get("explicit")}
    special = bind.get("choices", {}).get(value) if isinstance(value, str) else None
    return [*(special or [plain]), *bind.get("then", [])]
