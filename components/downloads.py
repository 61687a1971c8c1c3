"""Files for the browser to save."""

import base64

from ..model.errors import InputError
from ..workspace.setup import Setup
from ..workspace.study import Study
from ..workspace.workspace import Workspace
from .channels import Answer, Request
from .exports import FORMATS, file_name
from .view import view_of


def download(setup: Setup, ending: str, content: bytes) -> Answer:
    encoded = base64.b64encode(content).decode()
    return {"download": {"name": file_name(setup, ending), "base64": encoded}}


def export(workspace: Workspace, request: Request) -> Answer:
    """Of what is on screen, which is the last good forecast while a setting has a fault."""
    setup, ending = view_of(workspace, request).on_screen.setup, request.text("format")
    if ending not in FORMATS:
        raise InputError(f"There is no such format: choose from {', '.join(FORMATS)}.")
    chosen = FORMATS[ending]
    return download(setup, f"{chosen.noun}{ending}", chosen.write(Study(workspace, setup)))
