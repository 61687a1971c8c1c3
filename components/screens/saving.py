"""Projects on the page: the list on the first screen, and opening, saving and removing them."""

import time
from typing import Any

from dash import html
from dash.development.base_component import Component
from pydantic import BaseModel, Field

from ...model.errors import InputError
from ...model.wording import counted
from ...workspace.projects.losses import without_lost
from ...workspace.projects.setup import Setup
from ...workspace.projects.store import ConflictError, LostFileError, Project
from ...workspace.server import ServerWorkspace
from ..framework.channels import Answer, Request
from ..framework.widgets import button, command, icon_button


class Saved(BaseModel):
    revision: int = Field(ge=0, title="The revision")
    change: int = Field(ge=0, title="The change")


class Listed(BaseModel):
    id: str = Field("", title="The project")
    name: str = Field("", title="The name")


def opened(project: Project) -> Answer:
    fields = project.model_dump(mode="json", exclude_none=True, exclude={"share", "notice"})
    return {"project": fields, "notice": project.notice or ""}


def load(workspace: ServerWorkspace, request: Request) -> Answer:
    return opened(workspace.load(request.given(Listed).id))


def save(workspace: ServerWorkspace, request: Request) -> Answer:
    setup, saved = request.open_setup, request.given(Saved)
    last_good = None if request.last_good == setup else request.last_good
    try:
        if request.action == "copy":
            return _copy(workspace, setup, last_good)
        project = Project(
            id=request.project,
            setup=setup,
            last_good=last_good,
            revision=saved.revision,
            writer=(request.page, saved.change),
        )
        project = workspace.projects.save(project)
        return {"revision": project.revision, "stored": project.setup.stored}
    except ConflictError as conflict:
        return {"conflict": str(conflict)}
    except LostFileError as lost:
        return {"failure": str(lost), "lacks_data": True}


def _copy(workspace: ServerWorkspace, setup: Setup, last_good: Setup | None) -> Answer:
    setup.name = f"{setup.project_name[:280]} (copy)"
    project = Project(setup=setup, last_good=last_good)
    lost = {each for each in project.sources if not workspace.uploads.secure(each)}
    project = without_lost(project, lost)
    copy = workspace.projects.create(project.setup, project.last_good)
    return opened(copy) | {"notice": project.notice or ""}


def listing(workspace: ServerWorkspace, request: Request) -> Answer:
    projects, listed = workspace.projects, request.given(Listed)
    if request.action == "rename":
        projects.rename(listed.id, listed.name)
    elif request.action == "delete":
        projects.delete(listed.id)
    every = projects.all()
    rows = [_row(*entry) for entry in every.items()]
    content = [html.H2("Your projects"), html.Ul(rows, className="card")] if rows else None
    return {"regions": {"projects": content}, "projects": list(every)}


def _row(project_id: str, project: Project | InputError) -> Component:
    name = project.setup.project_name if isinstance(project, Project) else "Unreadable project"
    about: dict[str, Any] = {"id": project_id, "name": name}
    delete = icon_button("trash", f"Delete {name}", **command("deleteProject", **about))
    if isinstance(project, InputError):
        return html.Li([html.Strong(name), html.Span(str(project), className="hint"), delete])
    scenarios = len(project.setup.scenarios)
    facts = [
        scenarios and counted(scenarios, "scenario"),
        project.share and "shared",
        _ago(project.saved),
    ]
    return html.Li(
        [
            button(name, kind="link", **command("openProject", **about)),
            html.Span(" · ".join(str(fact) for fact in facts if fact), className="hint"),
            icon_button("pencil", f"Rename {name}", **command("renameProject", **about)),
            delete,
        ]
    )


def _ago(saved: float) -> str:
    for unit, seconds in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if (count := int((time.time() - saved) / seconds)) > 0:
            return f"saved {counted(count, unit)} ago"
    return "saved just now"
