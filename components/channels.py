"""How the page asks the server for things: a request store, a callback, and an answer store.

`channels.mjs` keeps one request in flight on each channel and lets the latest win. Dash alone would
send every step of a drag and paint none of them.
"""

import logging
from collections.abc import Callable
from typing import Any, Literal, TypedDict

from dash import ClientsideFunction, Dash, Input, Output, dcc
from dash.development.base_component import Component
from pydantic import BaseModel

from ..model.errors import InputError
from ..workspace.setup import Setup
from .edits import Edit

UNEXPECTED = "Something went wrong on our side: undo the last change. The server's log has details."
log = logging.getLogger("forecastle")


class Look(BaseModel):
    """What the user is looking at. It is not part of the setup, so undo leaves it alone."""

    tab: str = "overview"
    theme: Literal["light", "dark"] = "light"
    zoom: Literal["all", "recent"] | tuple[str, str] | None = None
    width: int = 1440


class Request(BaseModel):
    setup: Setup | None = None
    last_good: Setup | None = None
    look: Look = Look()
    payload: dict[str, Any] = {}


class Answer(TypedDict, total=False):
    figure: dict[str, Any]  # the forecast chart, which is painted before all else
    regions: dict[str, Any]  # the children of elements, by id
    screen: Literal["blocked", "stale", "ready"]
    edits: list[Edit]
    notice: str
    failure: str
    choices: list[dict[str, Any]]  # ways to try a failed request again
    download: dict[str, Any]


Handler = Callable[[Request], Answer]


def open_channel(app: Dash, name: str, handler: Handler) -> list[Component]:
    """Register a channel's callbacks, and return its stores for the layout."""
    request, answer, busy = (f"{name}-{part}" for part in ("request", "answer", "busy"))

    @app.callback(
        Output(answer, "data"),
        Input(request, "data"),
        running=[(Output(busy, "data"), True, False)],
        prevent_initial_call=True,
    )
    def respond(data: dict[str, Any]) -> dict[str, Any]:
        return {"channel": name, "ticket": data.get("ticket"), **_guarded(handler, data)}

    on_change(app, "receive", Input(answer, "data"))
    on_change(app, "watchBusy", Input(busy, "data"))
    return [dcc.Store(store) for store in (request, answer, busy)]


def on_change(app: Dash, function: str, *inputs: Any, initially: bool = False) -> None:
    """Call a function of `main.mjs` when a prop changes."""
    app.clientside_callback(
        ClientsideFunction("forecastle", function), *inputs, prevent_initial_call=not initially
    )


def _guarded(handler: Handler, data: dict[str, Any]) -> Answer:
    try:
        return handler(Request.model_validate(data))
    except InputError as error:
        return {"failure": str(error)}
    except Exception:
        log.exception("A request failed")
        return {"failure": UNEXPECTED}
