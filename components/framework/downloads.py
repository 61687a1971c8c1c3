"""Files for the browser to save."""

import base64
import codecs

from ...model.errors import InputError
from ...workspace.projects.project_file import EXTENSION, pack
from ...workspace.projects.setup import Setup
from ...workspace.results.study import Study
from ...workspace.workspace import Workspace
from ..exports import FORMATS, file_name
from .channels import Answer, Request
from .view import View, view_of


def download(setup: Setup, ending: str, content: bytes, notice: str = "") -> Answer:
    if ending.endswith(".csv"):
        content = codecs.BOM_UTF8 + content  # or Excel on Windows garbles every accent
    encoded = base64.b64encode(content).decode()
    return {"download": {"name": file_name(setup, ending), "base64": encoded}, "notice": notice}


def export(workspace: Workspace, request: Request) -> Answer:
    """Of what is on screen, which is the last good forecast while a setting has a fault."""
    view, ending = view_of(workspace, request), request.text("format")
    if ending not in FORMATS:
        raise InputError(f"There is no such format: choose from {', '.join(FORMATS)}.")
    if ending == EXTENSION:
        return _project_file(workspace, view)
    setup, chosen = view.on_screen.setup, FORMATS[ending]
    content = chosen.write(Study(workspace, setup))
    return download(setup, f"{chosen.noun}{ending}", content, view.caveat)


def _project_file(workspace: Workspace, view: View) -> Answer:
    """Every edit as it was typed, whether or not it gives a forecast."""
    last_good = view.shown.setup if view.shown and not view.is_current else None
    return download(view.setup, f"project{EXTENSION}", pack(view.setup, workspace.file, last_good))
