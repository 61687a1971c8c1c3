"""Presenting: on the page, and behind a share link, whose holder has these routes and no others."""

from typing import Any

import flask

from ...model.errors import InputError
from ...model.numbers import written_for
from ...model.spec.parsing import parse
from ...workspace.projects.setup import number_in
from ...workspace.projects.shelf import showing
from ...workspace.projects.store import Project
from ...workspace.server import ServerWorkspace
from ...workspace.study import Study
from ..exports import room
from ..exports.rewound_slide import rewind_on_slide
from ..exports.slide import Choice, OwnersChoice, slide
from ..framework.channels import Answer, Request, answered
from ..framework.view import view_of
from ..text.templates import ASSETS, plotly_path, render
from .series_picker import as_columns

REVOKED = "This link no longer works: ask its owner for a new one."


def present(workspace: ServerWorkspace, request: Request) -> Answer:
    view = view_of(workspace, request)
    choice = request.given(OwnersChoice)
    number_in(choice.target, "The target")
    own = view.on_screen.setup
    study = Study(workspace, room.setup_in_the_room(workspace, own, choice))
    shown = slide(study, choice, workspace.scored_if_done, room.lever_asked(choice))
    outlook = [case.outlook for case in study.cases if case.outlook][shown["chosen"]]
    if shown["state"]:  # Levers have been moved, or one was asked for.
        outlook = workspace.outlook(
            outlook.setup.model_copy(update={"levers": shown["state"]["levers"]})
        )
    shown |= room.explanation(study, outlook, choice)
    shown |= rewind_on_slide(workspace, outlook, choice)
    shown["questions"] = room.questions(study, outlook, choice)
    if study.setup.series != own.series:
        shown["state"] = None  # A scenario is pinned on the series that the page shows.
        label = workspace.readings.family(own).label(study.setup.series or "")
        shown["subtitle"] = f"{label}. {shown['subtitle']}"
    return {"slide": shown, "notice": view.caveat}


def link(workspace: ServerWorkspace, request: Request) -> Answer:
    """Makes the project's link, or revokes it."""
    projects = workspace.projects
    is_shared = request.action != "revoke"
    setup = as_columns(workspace, projects.read(request.project).setup)
    project = projects.share(request.project, is_shared, setup.series)
    if project.share is None:
        return {"notice": "The link is revoked."}
    return {"link": f"share/{project.share}", "series": project.shared_series}


def routes(workspace: ServerWorkspace) -> flask.Blueprint:
    share = flask.Blueprint("share", __name__, url_prefix="/share/<token>")

    @share.before_request
    def find_project() -> Any:
        token = (flask.request.view_args or {}).pop("token")
        flask.g.token = token
        flask.g.project = workspace.projects.shared(token)
        if flask.g.project:
            return None
        if flask.request.method == "POST":
            return {"failure": REVOKED}, 404
        return render("notice.html", message=REVOKED), 404

    @share.get("")
    def page() -> str:
        return render("shared.html", base=flask.g.token)

    @share.post("/slide")
    def shared_slide() -> flask.Response:
        flask.request.max_content_length = 10_000
        return answered(lambda data: _slide(workspace, flask.g.project, parse(Choice, data)))

    @share.get("/assets/<path:name>")
    def asset(name: str) -> flask.Response:
        return flask.send_from_directory(ASSETS, name)

    @share.get("/plotly.js")
    def plotly() -> flask.Response:
        return flask.send_file(plotly_path(), max_age=86_400)

    return share


def _slide(workspace: ServerWorkspace, project: Project, choice: Choice) -> Answer:
    """As on its owner's screen: the last good forecast, while a setting has a fault."""
    for saved in filter(None, (project.setup, project.last_good)):
        try:
            setup = as_columns(workspace, saved)
            setup = (
                saved
                if setup.series == project.shared_series
                else showing(setup, project.shared_series)
            )
            workspace.outlook(setup := workspace.settled(setup))
        except InputError:
            continue
        with written_for(choice.locale):
            shown = slide(Study(workspace, setup), choice, workspace.scored_if_done)
        return {"slide": shown | {"state": None}}
    raise InputError("This forecast needs its owner's attention: try again later.")
