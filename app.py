"""The dashboard: `create_app()`, the WSGI `server`, and `main()`, which serves it."""

import atexit
import logging
import mimetypes
import os
import re
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from dash import Dash
from flask import Flask
from waitress.server import create_server

from forecastle.components.framework.access import guard
from forecastle.components.page import build_page
from forecastle.components.text.templates import ASSETS
from forecastle.files import MAX_FILE_BYTES
from forecastle.model import InputError
from forecastle.workspace.runtime.memory import share_one_heap
from forecastle.workspace.server import ServerWorkspace

if TYPE_CHECKING:
    from forecastle.components.notebook import Analysis, Data

# An upload travels as base64, which is a third larger than the file.
MAX_REQUEST_BYTES = MAX_FILE_BYTES * 3 // 2
# Windows' registry can give these any type, and a browser refuses a file of the wrong one.
ASSET_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".svg": "image/svg+xml",
}


def create_app(
    home: Path | None = None,
    file: tuple[str, bytes] | None = None,
    *,
    token: str | None = None,
    prefix: str | None = None,
    scheduler: str | None = None,
) -> Dash:
    """A `file` (name, bytes) is open when the page loads. The rest default to the environment."""
    folder, token = home or _setting("HOME"), token or _setting("TOKEN")
    prefix = f"/{(prefix or _setting('PREFIX') or '').strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w.~-]+)*", prefix, re.ASCII):
        raise InputError("The prefix must be a plain path, such as /forecast.")
    workspace = ServerWorkspace(
        Path(folder) if folder else None, scheduler or _setting("SCHEDULER")
    )
    opening = workspace.project_for(*file) if file else None
    for ending, kind in ASSET_TYPES.items():
        mimetypes.add_type(kind, ending)
    app = Dash(
        "forecastle",
        title="Forecastle",
        update_title="",
        assets_folder=str(ASSETS),
        requests_pathname_prefix=f"{prefix}/",
        routes_pathname_prefix="/",
        assets_path_ignore=["framework", "features"],  # main.mjs imports them
        suppress_callback_exceptions=True,  # most controls appear only once a file is open
    )
    app.server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.server.extensions["forecastle"] = workspace
    build_page(app, workspace, opening)
    guard(app, token, prefix)
    return app


def _setting(name: str) -> str | None:
    return os.environ.get(f"FORECASTLE_{name}") or None


def _bind(host: str, port: int) -> list[socket.socket]:
    """A socket for each of the host's addresses, all on one port, which no other server shares.

    Waitress would bind with SO_REUSEADDR, which on Windows takes a port that is in use.
    """
    option = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
    name = None if host == "*" else host.strip("[]")
    found = socket.getaddrinfo(name, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    sockets = []
    for family, kind, _, _, (address, _, *scope) in dict.fromkeys(found):
        sockets.append(bound := socket.socket(family, kind))
        bound.setsockopt(socket.SOL_SOCKET, option, 1)
        if family == socket.AF_INET6:
            bound.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        bound.bind((address, port, *scope))
        port = bound.getsockname()[1]
    return sockets


def _listener(app: Dash, host: str, port: int) -> tuple[Callable[[], None], str]:
    """The function that serves until the end, and the page's address."""
    try:
        sockets = _bind(host, port)
        listener = create_server(
            app.server, sockets=sockets, threads=24, clear_untrusted_proxy_headers=False
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "no such address"
        message = f"Cannot listen on {host}:{port} ({reason}): choose another --port or --host."
        raise InputError(message) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page load always queues
    port = sockets[0].getsockname()[1]
    name = {"0.0.0.0": socket.gethostname(), "::": socket.gethostname()}.get(host, host)
    origin = f"http://{f'[{name}]' if ':' in name else name}:{port}"
    return listener.run, f"{origin}{app.config.requests_pathname_prefix}"


def run_server(app: Dash, host: str, port: int, open_browser: bool, query: str = "") -> None:
    share_one_heap()
    serve, address = _listener(app, host, port)
    address = f"{address}{query}".removesuffix("/")
    print(f"Forecastle is running at {address} (Ctrl-C stops it)", flush=True)
    if open_browser and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with closing(app.server.extensions["forecastle"]) as workspace:
        workspace.runner.pools["live"].start()
        workspace.projects.tidy()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # the same clean end as Ctrl-C
        serve()


def dashboard(data: "Data | Analysis", open_browser: bool = True) -> str:
    """Serves the page on loopback until Python exits, with this open on it. Gives its address."""
    from forecastle.components.notebook import Analysis

    with TemporaryDirectory() as folder:
        file = Path(folder, "analysis.forecastle")
        (data if isinstance(data, Analysis) else Analysis(data)).export(file)
        app = create_app(file=(file.name, file.read_bytes()))
    serve, address = _listener(app, "127.0.0.1", 0)
    threading.Thread(target=serve, daemon=True).start()
    atexit.register(app.server.extensions["forecastle"].close)
    if open_browser:
        webbrowser.open(address)
    return address


def main() -> None:
    from forecastle.cli import main as run_command

    run_command()


@cache
def __getattr__(name: str) -> Flask:
    """`server` is made when first asked for, so that importing this module starts nothing."""
    if name != "server":
        raise AttributeError(name)
    server: Flask = create_app().server
    return server


if __name__ == "__main__":
    main()
