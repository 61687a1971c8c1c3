"""The dashboard: `create_app()`, the WSGI `server`, and `main()`, which serves it."""

import logging
import os
import re
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import closing
from functools import cache
from pathlib import Path

from dash import Dash
from flask import Flask
from waitress.server import create_server

from forecastle.components.access import guard
from forecastle.components.page import build_page
from forecastle.components.templates import ASSETS
from forecastle.files import MAX_FILE_BYTES
from forecastle.model import InputError
from forecastle.workspace.memory import share_one_heap
from forecastle.workspace.workspace import Workspace

# An upload travels as base64, which is a third larger than the file.
MAX_REQUEST_BYTES = MAX_FILE_BYTES * 3 // 2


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
    workspace = Workspace(Path(folder) if folder else None, scheduler or _setting("SCHEDULER"))
    opening = workspace.project_for(*file).id if file else None
    app = Dash(
        "forecastle",
        title="Forecastle",
        update_title="",
        assets_folder=str(ASSETS),
        requests_pathname_prefix=f"{prefix}/",
        routes_pathname_prefix="/",
        assets_path_ignore=["modules"],  # main.mjs imports them
        suppress_callback_exceptions=True,  # most controls appear only once a file is open
    )
    app.server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.server.extensions["forecastle"] = workspace
    build_page(app, workspace, opening)
    guard(app, token, prefix)
    return app


def _setting(name: str) -> str | None:
    return os.environ.get(f"FORECASTLE_{name}") or None


def run_server(app: Dash, host: str, port: int, open_browser: bool, query: str = "") -> None:
    share_one_heap()
    try:
        listener = create_server(
            app.server, host=host, port=port, threads=24, clear_untrusted_proxy_headers=False
        )
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "no such address"
        message = f"Cannot listen on {host}:{port} ({reason}): choose another --port or --host."
        raise InputError(message) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page load always queues
    port = getattr(listener, "effective_port", port)
    name = {"0.0.0.0": socket.gethostname(), "::": socket.gethostname()}.get(host, host)
    path = f"{app.config.requests_pathname_prefix}{query}".removesuffix("/")
    address = f"http://{f'[{name}]' if ':' in name else name}:{port}{path}"
    print(f"Forecastle is running at {address} (Ctrl-C stops it)", flush=True)
    if open_browser and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with closing(app.server.extensions["forecastle"]) as workspace:
        workspace.live_pool.start()
        workspace.projects.tidy()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # the same clean end as Ctrl-C
        listener.run()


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
