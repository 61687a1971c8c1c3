"""How the page asks the server for things: JSON over a plain route, one for each channel.

`asking.mjs` keeps one request in flight on each and lets the latest win. Dash's own callbacks
would send every step of a drag and paint none, and their bookkeeping takes longer than the fit.
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict

import flask
from dash import Dash
from pydantic import BaseModel, Field
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from ...model.errors import InputError
from ...model.numbers import ENGLISH, Locale, written_for
from ...model.planning.periods import Period
from ...model.spec.fields import When
from ...model.spec.parsing import Model, parse
from ...workspace.projects.setup import Auto, Setup
from ...workspace.runtime.faults import log_fault
from ..charts.style import to_json
from .edits import Edit

UNEXPECTED = "Something went wrong on our side: undo the last change. The server's log has details."
WITH_FILES = ("open", "import", "update", "plan", "template")
MAX_SETUP_BYTES = 16 * 2**20
Screen = Literal["blocked", "fitting", "stale", "ready"]


class Look(BaseModel):
    """What the user is looking at. It is not part of the setup, so undo leaves it alone."""

    tab: str = "overview"  # the name of a page
    theme: Literal["light", "dark"] = "light"
    zoom: Literal["all", "recent"] | tuple[When, When] | None = None
    period: Period | None = None  # that the main chart adds its rows up to
    running: bool = False
    last_year: bool = False
    rewind: When | None = None  # the date that the forecast is made from, in place of today
    is_dragging: bool = False  # that date is still being moved
    models: tuple[str, str] | None = None  # the two that are compared
    ghost: bool = True  # whether the last change is shown
    width: int = Field(1100, ge=200, le=100_000)  # of the results, in pixels
    locale: Locale = ENGLISH
    explained: When | None = None  # a date that was clicked, on the chart or in the plan
    explained_by: Period | None = None  # the period around it. Otherwise the chart's.
    older: str | None = None  # the ids of the versions that are compared
    newer: str = ""
    over: int | None = None  # the number of the year to compare them over
    every_row: bool = False  # whether the plan lists rows in place of periods
    question: Literal["compare", "target", "money", "past"] = "compare"  # of the Scenarios tab
    # Of the table of all series.
    sort: Literal[
        "name", "volume", "forecast", "change", "weight", "error", "skill", "coverage", "remark"
    ] = "weight"
    opened: list[str] = []  # the groups whose parts are listed
    folded: list[str] = []  # those whose parts are not, though one of them may be on screen
    search: str = Field("", max_length=200)
    first_id: str | None = None  # the column that the total is split by first
    against: str = ""  # what its bridge sets out from
    descending: bool = True
    page: int = Field(0, ge=0)
    events_page: int = Field(-1, ge=-1)  # -1 is the last, where a new event goes
    recurring_page: int = Field(0, ge=-1)

    @property
    def main_column(self) -> int:
        """The room for a chart in the wider of two cards, which a narrow page stacks."""
        return (self.width * 3 // 5 if self.width > 760 else self.width) - 32


class Before(BaseModel):
    """The parts of the setup that steer the forecast, as they were before the last change."""

    spec: dict[str, Any] = {}
    auto: Auto | None = None
    levers: list[dict[str, Any]] = []


class Request(BaseModel):
    page: str = Field("", max_length=64)  # one for each load of the page
    project: str = Field("", max_length=64)
    setup: Setup | None = None
    last_good: Setup | None = None
    before: Before | None = None
    is_news_old: bool = False  # Auto's last word on its choices is of an earlier step
    tuned: Setup | None = None  # when the tuner was last started
    look: Look = Look()
    payload: dict[str, Any] = {}

    @property
    def action(self) -> str | None:
        """Such as `start` or `cancel`, for the channel's job."""
        return self.text("action") or None

    def text(self, name: str) -> str:
        return str(self.payload.get(name) or "")

    def given(self, model: type[Model]) -> Model:
        return parse(model, self.payload)

    @property
    def open_setup(self) -> Setup:
        if self.setup is None:
            raise InputError("No file is open: drop one on the page, or pick a sample.")
        return self.setup

    def as_before(self, setup: Setup) -> Setup | None:
        """This setup without its last change, if it then had a forecast."""
        earlier = setup.model_copy(update=dict(self.before)) if self.before else None
        return None if earlier is None or (earlier.auto and not earlier.has_choices) else earlier

    @property
    def working_setup(self) -> Setup:
        """The setup of the forecast on screen."""
        if self.last_good is None:
            raise InputError("There is no forecast yet: open a file first.")
        return self.last_good


class Answer(TypedDict, total=False):
    figure: dict[str, Any]  # the forecast chart, which is painted before all else
    regions: dict[str, Any]  # the children of elements, by id
    screen: Screen
    pages: dict[str, bool]  # whether each of those that are not always there applies
    again: bool  # a job is running, so the page should ask again
    fresh: bool  # a job's regions are now those of the current setup
    sampled: bool  # the posterior is ready, or in the results: is shown
    adding: bool  # in the results: the tree is still to be forecast. In its job: it now is.
    choosing: bool  # the results rest on Auto's earlier choices, and it is to choose again
    edits: list[Edit]
    amendments: list[Edit]  # edits that are no step to undo, and lapse if the setup has changed
    notice: str
    failure: str
    choices: list[dict[str, Any]]  # other ways to make the request
    download: dict[str, str]  # its name, and its bytes in base64
    project: dict[str, Any]  # to open, in place of the one that is open
    pointing: str  # why the file that is opened needs its cells pointed at
    source: dict[str, Any]  # that file, if it is newer data
    window: dict[str, Any]  # of a file's cells
    preview: dict[str, Any]  # of the series in the cells that are pointed at
    revision: int  # of the project, once saved
    stored: dict[str, str]  # the series that were stored as the project was saved
    conflict: str
    lacks_data: bool  # saving failed, and will work once the user has chosen the file again
    projects: list[str]  # the ids of all that there are
    tab: str  # to show
    slide: dict[str, Any]
    link: str
    series: str | None  # that the link shows


Handler = Callable[[Request], Answer]


def open_channels(app: Dash, handlers: Mapping[str, Handler]) -> None:
    server: flask.Flask = app.server

    @server.post("/ask/<channel>")
    def ask(channel: str) -> flask.Response:
        handler = handlers.get(channel) or flask.abort(404)
        if channel not in WITH_FILES:
            flask.request.max_content_length = MAX_SETUP_BYTES

        def handle(data: dict[str, Any]) -> Answer:
            request = parse(Request, data)
            with written_for(request.look.locale):
                return handler(request)

        return answered(handle)


def answered(handle: Callable[[dict[str, Any]], Answer]) -> flask.Response:
    # Only JSON is accepted, which another site's page cannot send without asking first.
    answer = _guarded(lambda: handle(flask.request.get_json()))
    return flask.Response(to_json(answer), mimetype="application/json")


def _guarded(work: Callable[[], Answer]) -> Answer:
    """The one error boundary: a plain reason for the user, and a fault of ours in the log."""
    try:
        return work()
    except InputError as error:
        return {"failure": str(error)}
    except RequestEntityTooLarge:
        return {"failure": "That is more than the server takes at once: undo the last change."}
    except HTTPException:
        raise
    except Exception as error:
        log_fault("A request failed", error)
        return {"failure": UNEXPECTED}
