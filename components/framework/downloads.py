"""Files for the browser to save, and those that it sends."""

import base64
import codecs

from ...files import MAX_FILE_BYTES, Question
from ...files.formats.archives import bundle
from ...files.write.deck_template import open_template
from ...model.errors import InputError
from ...model.wording import quoted
from ...workspace.projects.losses import lost_among, without_lost
from ...workspace.projects.project_file import EXTENSION
from ...workspace.projects.setup import Setup
from ...workspace.projects.store import Project
from ...workspace.server import ServerWorkspace
from ...workspace.study import Study
from ..exports import FORMATS, file_name
from .channels import Answer, Request
from .edits import put
from .view import View, view_of


def download(setup: Setup, ending: str, content: bytes, notice: str = "") -> Answer:
    if ending.endswith(".csv"):
        content = codecs.BOM_UTF8 + content  # or Excel on Windows garbles every accent
    encoded = base64.b64encode(content).decode()
    return {"download": {"name": file_name(setup, ending), "base64": encoded}, "notice": notice}


def export(workspace: ServerWorkspace, request: Request) -> Answer:
    """Of what is on screen, which is the last good forecast while a setting has a fault."""
    view, ending = view_of(workspace, request), request.text("format")
    if ending not in FORMATS:
        raise InputError(f"There is no such format: choose from {', '.join(FORMATS)}.")
    if ending == EXTENSION:
        return _project_file(workspace, view)
    setup, chosen = view.on_screen.setup, FORMATS[ending]
    if request.look.period and request.look.tab != "plan":  # the period on screen
        totals = setup.totals.model_copy(update={"period": request.look.period})
        setup = setup.model_copy(update={"totals": totals})
    content = chosen.write(Study(workspace, setup))
    return download(setup, f"{chosen.noun}{ending}", content, view.caveat)


def _project_file(workspace: ServerWorkspace, view: View) -> Answer:
    """Every edit as it was typed, whether or not it gives a forecast."""
    last_good = view.shown.setup if view.shown and not view.is_current else None
    content = workspace.project_file(view.setup, last_good)
    lost = lost_among(view.setup.sources, workspace.file)
    notices = [without_lost(Project(setup=view.setup), lost).notice]
    if len(content) > MAX_FILE_BYTES:
        notices.append(
            f"The page opens files of up to {MAX_FILE_BYTES // 2**20} MB, so only the command line "
            "can open this one."
        )
    return download(view.setup, f"project{EXTENSION}", content, " ".join(filter(None, notices)))


def choose_template(workspace: ServerWorkspace, request: Request) -> Answer:
    """The project keeps it, for every deck from now on."""
    if request.action == "remove":
        return {"edits": [put(("template",), None)], "notice": "Decks now have the plain design."}
    name, data = uploaded(request)
    open_template(data)
    source = {"id": workspace.uploads.add(data), "name": name}
    return {
        "edits": [put(("template",), source)],
        "notice": f"Decks now use the design of {quoted(name)}.",
        "choices": [{"label": "Use the plain design", "action": "remove"}],
    }


def uploaded(request: Request) -> tuple[str, bytes]:
    """Several that come together are kept as one."""
    names, contents = (
        each if isinstance(each := request.payload.get(key), list) else [request.text(key)]
        for key in ("name", "contents")
    )
    try:
        files = [
            (str(name)[:250], base64.b64decode(str(content).partition(",")[2]))
            for name, content in zip(names, contents, strict=True)
        ]
    except ValueError:
        files = []
    if not files:
        raise InputError("The file did not arrive whole: try again.")
    return bundle(files)


def asked(question: Question) -> Answer:
    choices = [
        {"label": label, "reading": {question.field: value}} for value, label in question.choices
    ]
    return {"failure": str(question), "choices": choices}
