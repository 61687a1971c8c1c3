"""How the page asks the server for things: JSON over a plain route, one for each channel.

`channels.mjs` keeps one request in flight on each and lets the latest win. Dash's own callbacks
would send every step of a drag and paint none, and their bookkeeping takes longer than the fit.
"""

import logging
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypedDict

import flask
import numpy as np
import orjson
from dash import Dash
from pydantic import BaseModel, Field

from ..model.errors import InputError
from ..workspace.setup import Setup
from .edits import Edit

UNEXPECTED = "Something went wrong on our side: undo the last change. The server's log has details."
log = logging.getLogger("forecastle")
Screen = Literal["blocked", "fitting", "stale", "ready"]


class Look(BaseModel):
    """What the user is looking at. It is not part of the setup, so undo leaves it alone."""

    tab: str = "overview"
    theme: Literal["light", "dark"] = "light"
    zoom: Literal["all", "recent"] | tuple[str, str] | None = None
    width: int = Field(1100, ge=200)  # of the results, in pixels

    @property
    def main_column(self) -> int:
        """The room for a chart in the wider of two cards, which a narrow page stacks."""
        return (self.width * 3 // 5 if self.width > 760 else self.width) - 32


class Request(BaseModel):
    page: str = Field("", max_length=64)  # one for each load of the page
    setup: Setup | None = None
    last_good: Setup | None = None
    previous_spec: dict[str, Any] | None = None  # before the last change
    tuned: Setup | None = None  # when the tuner was last started
    look: Look = Look()
    payload: dict[str, Any] = {}

    @property
    def action(self) -> str | None:
        """`start` or `cancel`, for the channel's job."""
        return self.payload.get("action")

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
    again: bool  # a job is running, so the page should ask again
    fresh: bool  # a job's regions are now those of the current setup
    sampled: bool  # the posterior is ready, or in the results: is shown
    edits: list[Edit]
    amendments: list[Edit]  # edits that are no step to undo, and lapse if the setup has changed
    notice: str
    failure: str
    choices: list[dict[str, Any]]  # ways to try a failed request again
    download: dict[str, str]  # its name, and its bytes in base64


Handler = Callable[[Request], Answer]


def open_channels(app: Dash, handlers: Mapping[str, Handler]) -> None:
    server: flask.Flask = app.server

    @server.post(f"{app.config.routes_pathname_prefix}ask/<channel>")
    def ask(channel: str) -> flask.Response:
        # Only JSON is accepted, which another site's page cannot send without asking first.
        answer = _guarded(handlers.get(channel) or flask.abort(404), flask.request.get_json())
        body = orjson.dumps(answer, default=_serialisable, option=orjson.OPT_SERIALIZE_NUMPY)
        return flask.Response(body, mimetype="application/json")


def _serialisable(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value.to_plotly_json()


def _guarded(handler: Handler, data: dict[str, Any]) -> Answer:
    try:
        return handler(Request.model_validate(data))
    except InputError as error:
        return {"failure": str(error)}
    except Exception:
        log.exception("A request failed")
        return {"failure": UNEXPECTED}
